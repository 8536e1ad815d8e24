"""The times of a table's rows as numbers: from times, dates, frames or the count of the rows."""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data import names, units
from mpt_symbolic.data.cells import filled_numbers, is_whole, numbers
from mpt_symbolic.data.columns.calendar_time import calendar_instants, elapsed
from mpt_symbolic.data.columns.time_column import Clock
from mpt_symbolic.data.table import Options, RawTable, option
from mpt_symbolic.errors import InputError


class TimeAxis(NamedTuple):
    t: Floats  # (rows,), with NaN for empty cells
    unit: str
    notes: tuple[str, ...] = ()
    first_date: np.datetime64 | None = None  # that t = 0 stands for


def column_unit(table: RawTable, column: int) -> str:
    return table.units.get(column, units.stated_unit(table.headers[column]))


def time_axis(table: RawTable, clock: Clock, paths: Ints | None, options: Options) -> TimeAxis:
    """The time of each row. `paths` numbers the path of each row, if there are several."""
    if options.step is not None:
        t, notes = _steps(table, clock, paths)
        return TimeAxis(options.step * t, options.time_unit or "", notes)
    if clock.rate is not None:
        unit = _counting_unit(table, options)
        t = _positions(paths, len(table.columns[0])) / (clock.rate * units.SECONDS_IN[unit])
        note = f"{table.source}: took the times from the sample rate, {clock.rate:g} Hz."
        return TimeAxis(t, unit, (note,))
    assert clock.column is not None
    if (dates := calendar_instants(table, clock, options.date_format, paths is None)) is not None:
        unit = _counting_unit(table, options)
        note = f"{table.source}: time is in {_PLURALS.get(unit, unit)} since the earliest row."
        t = elapsed(dates, unit)
        if options.time_unit is None and np.nanmax(t, initial=0) >= units.DAY:
            note += f" Choose days, years or another unit with {option('time_unit')}."
        return TimeAxis(
            t, unit, (note,), np.fmin.reduce(dates) if dates.dtype.kind == "M" else None
        )
    header, unit = table.headers[clock.column], column_unit(table, clock.column)
    notes = ()
    if names.is_age(f"{header} ({unit})") and not options.backwards:
        notes = (
            f"{table.source}: {table.title(clock.column)} looks like an age, but was read as a "
            f"time that runs forwards. If it counts back from the present, give "
            f"{option('backwards')}: the drift depends on it.",
        )
    unit = _label(table, clock.column, options.time_unit)
    return TimeAxis(numbers(table, clock.column), unit, notes)


def _counting_unit(table: RawTable, options: Options) -> str:
    """The unit in which to count times that are known in seconds."""
    unit = options.time_unit or "s"
    if unit not in units.SECONDS_IN:
        raise InputError(
            f"the times of {table.source} cannot be counted in {unit!r}. "
            f"{option('time_unit')} must be one of {', '.join(units.SECONDS_IN)}."
        )
    return unit


def _label(table: RawTable, column: int, given: str | None) -> str:
    """The unit of a column of plain numbers: the file's, or else the user's."""
    header, stated = table.headers[column], column_unit(table, column)
    is_count = not stated and names.key(header) in ("frame", "step", "timestep")
    if not stated and len(header) > 1:  # a column headed "year" or "frame" is its own unit
        stated = names.key(header) if is_count else units.time_unit_name(header) or ""
    if stated and given not in (None, stated, units.time_unit_name(stated)):
        remedy = f"Leave out {option('time_unit')}"
        if is_count:
            remedy = f"Give the length of one {stated} with {option('step')} and {option('time')}"
        raise InputError(
            f"{table.source}: {table.title(column)} has the unit {stated!r}, and numbers are "
            f"never converted. {remedy}."
        )
    return stated or given or ""


_PLURALS = {"s": "seconds", "min": "minutes", "h": "hours"} | {
    unit: f"{unit}s" for unit in ("day", "week", "month", "year")
}


def _steps(table: RawTable, clock: Clock, paths: Ints | None) -> tuple[Floats, tuple[str, ...]]:
    """How many steps from time 0 each row lies."""
    rows = len(table.columns[0])
    positions = _positions(paths, rows)
    if clock.column is None:
        return positions, _unused_count(table) if paths is None else ()
    counts, title = numbers(table, clock.column), table.title(clock.column)
    if np.ptp(counts - positions) == 0:  # it only numbers the rows
        return positions, ()
    if clock.is_named:
        return counts, (f"{table.source}: time is {title} times the step.",)
    # "step" or "sample" may also be a stage or a specimen, or count what lies between two rows.
    order = np.arange(rows) if paths is None else np.argsort(paths, kind="stable")
    increments = np.diff(counts[order])[positions[order][1:] > 0]
    rises = increments[increments > 0]
    if 2 * len(rises) <= len(increments):
        return positions, (f"{table.source}: left out {title}, which does not count the rows.",)
    strides, frequencies = np.unique(rises, return_counts=True)
    stride = strides[frequencies.argmax()]
    note = f"{table.source}: time is {title} times the step."
    if stride != 1:
        note = (
            f"{table.source}: took the step as the time between rows, in which {title} rises by "
            f"{stride:g}. If it is the time for a rise of 1, name that column with "
            f"{option('time')} too."
        )
    if (increments == stride).all():
        return positions, (note,)
    return (counts - np.nanmin(counts)) / stride, (note,)


def _positions(paths: Ints | None, rows: int) -> Floats:
    """How many rows of the same path come before each row."""
    positions = np.arange(rows, dtype=np.float64)
    if paths is not None:
        order = np.argsort(paths, kind="stable")
        positions[order] = np.arange(rows) - np.searchsorted(paths[order], paths[order])
    return positions


def _unused_count(table: RawTable) -> tuple[str, ...]:
    """A note if the first column counts with gaps, which the step closes."""
    counts = filled_numbers(table, 0)
    increments = np.diff(counts)
    if len(table.columns) < 2 or not is_whole(increments) or not increments.min() > 0:
        return ()
    if not increments.min() == np.median(increments) <= increments.max() / 2:
        return ()
    return (
        f"{table.source}: {table.title(0)} skips numbers, but the rows were taken to be one step "
        f"apart. If it counts frames and some are lost, name it with {option('time')} too.",
    )
