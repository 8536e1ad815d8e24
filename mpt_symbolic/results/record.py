"""The fields of a result, apart from the ways to show and store it."""

import csv
import io
import os
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.output import write_text
from mpt_symbolic.results.free_form import FreeForm
from mpt_symbolic.results.model import Model
from mpt_symbolic.results.observed import Checks, Comparison

Verdict: TypeAlias = Literal["identified", "ambiguous", "no_fit"]
Rows: TypeAlias = tuple[tuple[float, ...], ...]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: tuple[tuple[float | str | None, ...], ...] = field(repr=False)

    def write_csv(self, file: str | os.PathLike[str]) -> None:
        write_text(file, csv_text(self))


def csv_text(table: Table) -> str:
    text = io.StringIO()
    rows = (map(_inert, row) for row in (table.columns, *table.rows))
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _inert(cell: float | str | None) -> float | str | None:
    """A leading blank keeps a spreadsheet from running text, such as a drift, as a formula."""
    return f" {cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


@dataclass(frozen=True)
class Trace:
    """A thinned series, kept for plots. Each of `x` and `fitted` has one tuple a variable."""

    t: tuple[float, ...]
    x: Rows
    fitted: Rows | None = None  # the best model's path at the same times
    inputs: Rows = ()  # one tuple an input


@dataclass(frozen=True)
class Record:
    verdict: Verdict
    explanation: str  # the verdict's reason, and what would settle it
    models: tuple[Model, ...]  # the best, then the rivals that the data cannot rule out
    basis: Basis  # every answer is relative to it
    kind: str = "path"
    method: str = "auto"
    warnings: tuple[str, ...] = ()
    measurement_noise: tuple[float, ...] = ()  # its typical standard deviation in each variable
    grid: Table | None = None  # the published method's errors and estimates
    traces: tuple[Trace, ...] = field(default=(), repr=False)
    units: tuple[str, ...] = ()  # of each variable; "" if unknown
    time_unit: str = ""
    levels: tuple[float, float] | None = None  # between which reactive pieces were cut
    scheme: str | None = None  # the discrete action that a path solves
    free_form: FreeForm | None = field(default=None, repr=False)
    checks: Checks | None = field(default=None, repr=False)
    columns: tuple[str, ...] = ()  # the data's own names for the variables
    exposure: float = 0.0  # the time over which each sample is an average
    doubts: tuple[str, ...] = field(default=(), repr=False)  # the warnings of broken assumptions
    comparisons: tuple[Comparison, ...] = field(default=(), repr=False)
    samples: int | None = None  # that were fitted; results of formats 1 and 2 do not say
    series: int | None = None  # likewise: the paths, runs, windows or pieces
    log_likelihood: float | None = None  # of the best model, if the fit was by a likelihood
    conditions: Rows = ()  # the values of the inputs, if each series keeps to one of a few
    # A stretch of a recording, whose `fitted` holds the state and then each hidden variable.
    hidden_trace: Trace | None = field(default=None, repr=False)
    input_units: tuple[str, ...] = ()  # of each input of the basis; "" if unknown


def measurement_errors(record: Record) -> Floats:
    """The measurement noise's standard deviation in each variable."""
    return np.array(record.measurement_noise or [0.0] * len(record.basis.variables)).clip(0)
