"""From columns with roles to checked series: gaps, paths, logarithms and the order of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.cells import elapsed_seconds, is_missing, numbers
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.names import unit, variable_names
from mpt_symbolic.data.roles import assign_roles
from mpt_symbolic.data.table import Column, Options, RawTable, numbered_row, option
from mpt_symbolic.errors import InputError


@dataclass(frozen=True, eq=False)
class Samples:
    """Unchecked rows of one source, with NaN for empty cells."""

    source: str
    t: Floats  # (rows,)
    x: Floats  # (rows, dimensions)
    variables: tuple[str, ...]
    locate: Callable[[int], str] = numbered_row
    paths: Ints | None = None  # (rows,): a position in `labels`, or -1 for an empty cell
    labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    units: tuple[tuple[str, str], ...] = ()  # of "time" and the variables, or empty

    def take(self, rows: Ints) -> "Samples":
        """These rows, which messages still name by their first place."""
        return replace(
            self,
            t=self.t[rows],
            x=self.x[rows],
            paths=None if self.paths is None else self.paths[rows],
            locate=lambda row: self.locate(int(rows[row])),
        )

    def error(self, row: int, message: str) -> InputError:
        """An error that begins with the place of a row."""
        return InputError(f"{self.source}, {self.locate(row)}: {message}")


def table_samples(table: RawTable, options: Options) -> Samples:
    """Pick the time, the states and the path labels out of a table."""
    if not table.columns or not len(table.columns[0]):
        raise InputError(f"{table.source} holds no data. Give a table with a row for each sample.")
    roles = assign_roles(table, options)
    notes = table.notes + roles.notes
    paths, labels = (None, ()) if roles.path is None else _encode(table.columns[roles.path])
    if roles.time is None:
        assert options.step is not None
        t = options.step * _positions(paths, len(table.columns[0]))
    elif (seconds := elapsed_seconds(table, roles.time)) is not None:
        t = seconds
        notes += (f"{table.source}: time is in seconds since the earliest row.",)
    else:
        t = numbers(table, roles.time)
    x = np.column_stack([numbers(table, i) for i in roles.states])
    variables = variable_names([table.headers[i] for i in roles.states])
    columns = zip(("time", *variables), (roles.time, *roles.states), strict=True)
    units = tuple((name, unit(table.headers[i])) for name, i in columns if i is not None)
    return Samples(table.source, t, x, variables, table.locate, paths, labels, notes, units)


def _encode(cells: Column) -> tuple[Ints, tuple[str, ...]]:
    """Number the labels in their order of appearance. Only the first row of a run is looked at."""
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    codes: dict[str, int] = {}
    labels = [normalize("NFKC", str(cell)).removesuffix(".0") for cell in cells[starts].tolist()]
    runs = [-1 if is_missing(label) else codes.setdefault(label, len(codes)) for label in labels]
    return np.repeat(runs, np.diff(starts, append=len(cells))), tuple(codes)


def _positions(paths: Ints | None, rows: int) -> Floats:
    """How many rows of the same path come before each row."""
    positions = np.arange(rows, dtype=np.float64)
    if paths is not None:
        order = np.argsort(paths, kind="stable")
        positions[order] = np.arange(rows) - np.searchsorted(paths[order], paths[order])
    return positions


def assemble(samples: Samples, options: Options) -> Dataset:
    """Check the rows and split them into series. Clean contiguous arrays are not copied."""
    samples = _complete_rows(samples)
    if options.log:
        samples = _logarithms(samples)
    if samples.paths is not None and (samples.paths[1:] < samples.paths[:-1]).any():
        samples = samples.take(np.argsort(samples.paths, kind="stable"))
    series, any_falling = [], False
    for label, rows in _spans(samples):
        t, x = samples.t[rows], samples.x[rows]
        falling = _is_falling(samples, rows)
        any_falling |= falling
        if options.backwards:
            t = 0.0 - t  # unlike -t, this never gives -0.0
        if falling != options.backwards:
            t, x = t[::-1], x[::-1]
        series.append(Series(np.ascontiguousarray(t), np.ascontiguousarray(x), label))
    notes = samples.notes
    if len(series) > 1 and (lone := [one.label for one in series if len(one.t) == 1]):
        notes += (f"{lone[0]} has a single row. Is its label misspelt?",)
    if any_falling and not options.backwards:
        notes += (
            f"{samples.source}: time falls from row to row, so the rows were reversed. "
            f"If it is an age, say so with {option('backwards')}.",
        )
    return Dataset(tuple(series), samples.variables, notes)


def _complete_rows(samples: Samples) -> Samples:
    """Leave out the rows that have an empty cell, and refuse infinite values."""
    labelled = samples.paths is None or samples.paths.min() >= 0
    # NaN and infinity show in the extremes, and those need no temporary array.
    extremes = [extreme(a) for a in (samples.t, samples.x) for extreme in (np.min, np.max)]
    if labelled and np.isfinite(extremes).all():
        return samples
    infinite = np.isinf(samples.t) | np.isinf(samples.x).any(axis=1)
    if infinite.any():
        raise samples.error(
            int(infinite.argmax()), "a value is infinite. Correct it or leave the cell empty."
        )
    empty = np.isnan(samples.t) | np.isnan(samples.x).any(axis=1)
    if samples.paths is not None:
        empty |= samples.paths < 0
    if empty.all():
        raise InputError(
            f"{samples.source} holds no data: every row has an empty cell. "
            f"Choose columns that are filled with {option('columns')}."
        )
    note = (
        f"{samples.source}: left out {empty.sum()} of {len(empty)} rows for an empty or NaN cell, "
        f"starting at {samples.locate(int(empty.argmax()))}."
    )
    return replace(samples.take(np.flatnonzero(~empty)), notes=(*samples.notes, note))


def _logarithms(samples: Samples) -> Samples:
    if samples.x.min() <= 0:
        row, state = np.argwhere(samples.x <= 0)[0]
        raise samples.error(
            int(row),
            f"{samples.variables[state]} = {samples.x[row, state]:g} has no logarithm. "
            f"Empty the cell, or leave out {option('log')}.",
        )
    variables = tuple(f"log_{name}" for name in samples.variables)
    return replace(samples, x=np.log(samples.x), variables=variables)


def _spans(samples: Samples) -> list[tuple[str, slice]]:
    """The label and the rows of each path, for rows that are grouped by path."""
    paths = samples.paths
    if paths is None:
        return [(samples.source, slice(0, len(samples.t)))]
    starts = np.flatnonzero(np.diff(paths, prepend=-1)).tolist()
    return [
        (f"{samples.source}, path {samples.labels[paths[start]]}", slice(start, stop))
        for start, stop in zip(starts, [*starts[1:], len(paths)], strict=True)
    ]


def _is_falling(samples: Samples, rows: slice) -> bool:
    """Whether time falls throughout. It must do that or rise throughout."""
    t = samples.t[rows]
    rises = t[1:] > t[:-1]
    if rises.all():
        return False
    falls = t[1:] < t[:-1]
    if falls.all():
        return True
    before = rows.start + int(np.argmin(rises if rises.sum() >= falls.sum() else falls))
    earlier, later = samples.t[before : before + 2].tolist()
    if earlier == later:
        fault = f"the time {later!r} repeats that of {samples.locate(before)}. Remove one row"
        fault += " or save the times with more digits"
    else:
        fault = f"time turns back, from {earlier!r} to {later!r}. Sort the rows by time"
    raise samples.error(
        before + 1,
        f"{fault}; for several paths, name the column that tells them apart with {option('path')}.",
    )
