"""The times and states of one source, picked out of its table."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.cells import numbers
from mpt_symbolic.data.columns.path_labels import encode
from mpt_symbolic.data.columns.roles import assign_roles
from mpt_symbolic.data.columns.time_axis import column_unit, time_axis
from mpt_symbolic.data.names import stem, variable_names
from mpt_symbolic.data.programs.trackers import with_convention
from mpt_symbolic.data.table import Options, RawTable, numbered_row
from mpt_symbolic.errors import InputError


@dataclass(frozen=True, eq=False)
class RawRows:
    """Unchecked rows of one source, with NaN for empty cells."""

    source: str
    t: Floats  # (rows,)
    x: Floats  # (rows, dimensions)
    variables: tuple[str, ...]
    locate: Callable[[int], str] = numbered_row
    paths: Ints | None = None  # (rows,): a position in `labels`, or -1 for an empty cell
    labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    time_unit: str = ""
    period: tuple[float | None, ...] = ()
    markers: tuple[float, ...] = ()  # as in `RawTable`
    blocks: Ints | None = None  # as in `RawTable`
    is_sortable: bool = False  # the times are surely times, so the rows may be sorted by them
    is_table: bool = False  # so that a message may suggest the options that choose columns
    other_time: str = ""  # the title of a column that may be the time instead
    first_date: np.datetime64 | None = None  # that t = 0 stands for
    inputs: tuple[Floats, ...] = ()  # (rows,) each
    input_names: tuple[str, ...] = ()
    input_units: Mapping[str, str] = field(default_factory=dict)

    def take(self, rows: Ints) -> "RawRows":
        """These rows, which messages still name by their first place."""
        return replace(
            self,
            t=self.t[rows],
            x=self.x[rows],
            inputs=tuple(column[rows] for column in self.inputs),
            paths=None if self.paths is None else self.paths[rows],
            blocks=None if self.blocks is None else self.blocks[rows],
            locate=lambda row: self.locate(int(rows[row])),
        )

    def with_input(self, name: str, column: Floats) -> "RawRows":
        if name in self.variables:
            raise InputError(f"the input {name} has the name of a variable. Give it another.")
        return replace(self, inputs=(*self.inputs, column), input_names=(*self.input_names, name))

    def noting(self, note: str) -> "RawRows":
        """The same, with a note that begins with the source."""
        return replace(self, notes=(*self.notes, f"{self.source}: {note}"))

    def error(self, row: int, message: str) -> InputError:
        """An error that begins with the place of a row."""
        return InputError(f"{self.source}, {self.locate(row)}: {message}")


def table_samples(table: RawTable, options: Options) -> RawRows:
    """Pick the time, the states and the path labels out of a table."""
    if not table.columns or not len(table.columns[0]):
        raise InputError(f"{table.source} holds no data. Give a table with a row for each sample.")
    table = with_convention(table)
    roles = assign_roles(table, options)
    paths, labels = encode(table, roles.paths)
    axis = time_axis(table, roles.clock, paths, options)
    runs = [np.column_stack([numbers(table, i) for i in run]) for run in roles.runs.columns]
    states = roles.runs.columns[0]
    samples = RawRows(
        table.source,
        axis.t,
        runs[0],
        variable_names(roles.runs.headers),
        table.locate,
        paths,
        labels,
        table.notes + roles.notes + axis.notes,
        _units(table, states),
        axis.unit,
        tuple(table.periods.get(i) for i in states),
        table.markers,
        table.blocks,
        is_sortable=roles.clock.is_named,
        is_table=True,
        other_time="" if roles.clock.rival is None else table.title(roles.clock.rival),
        first_date=axis.first_date,
    )
    for choice, i in zip(options.inputs, roles.inputs, strict=True):
        (by_header,) = variable_names([table.headers[i] or f"u{i + 1}"])
        name = str(choice) if str(choice).isidentifier() else by_header
        samples = samples.with_input(name, numbers(table, i))
        samples = replace(samples, input_units={**samples.input_units, name: column_unit(table, i)})
    return samples if len(runs) == 1 else stacked_runs(samples, runs, roles.runs.labels)


def _units(table: RawTable, states: tuple[int, ...]) -> tuple[str, ...]:
    """The unit of each state. In "F (left)" and "F (right)" the brackets are part of the name."""
    stems = Counter(stem(table.headers[i]) for i in states)
    return tuple(
        column_unit(table, i) if stems[stem(table.headers[i])] == 1 else table.units.get(i, "")
        for i in states
    )


def stacked_runs(samples: RawRows, runs: list[Floats], labels: tuple[str, ...]) -> RawRows:
    """Runs that share their times, one below the other, as paths."""
    rows = len(samples.t)
    stacked = samples.take(np.tile(np.arange(rows), len(runs)))
    paths = np.repeat(np.arange(len(runs)), rows)
    if stacked.paths is not None:
        paths = np.where(stacked.paths < 0, -1, paths * len(samples.labels) + stacked.paths)
        labels = tuple(f"{run}/{path}" for run in labels for path in samples.labels)
    return replace(stacked, x=np.concatenate(runs), paths=paths, labels=labels)
