"""Columns that hold dates, and the time that elapses between dates."""

import re
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data import names
from mpt_symbolic.data.cells import filled_numbers, holds_instants, is_whole, numbers
from mpt_symbolic.data.columns.dates import instants, times_of_day
from mpt_symbolic.data.columns.time_column import Clock
from mpt_symbolic.data.table import Column, RawTable
from mpt_symbolic.data.units import SECONDS_IN

_DAY = np.timedelta64(24, "h")
_DATE_HEADER = re.compile(r"(\w+_)?date|datum|month|year_?month|yyyy_?mm(_?dd)?")
# Dates without marks, by their number of digits. Other numbers under "Date" count days or years.
_DIGITS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_UNMARKED = re.compile(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(\d\d){0,3})?")


def calendar_instants(
    table: RawTable, clock: Clock, date_format: str | None, one_path: bool
) -> Column | None:
    """The datetime64 or timedelta64 of each row; None if the clock's column holds plain numbers."""
    assert clock.column is not None
    column, cells = clock.column, table.columns[clock.column]
    if cells.dtype.kind in "mM":
        return cells
    if holds_instants(cells) or (date_format and cells.dtype.kind == "O" and not clock.finer):
        dates = instants(table, column, date_format, one_path)
        if clock.finer:
            return dates + times_of_day(table, clock.finer[0])
        return _past_midnight(dates) if dates.dtype.kind == "m" and one_path else dates
    if clock.finer:
        spelling = " ".join(["%Y", "%m", "%d", "%H"][: len(clock.columns)])
    elif date_format or _DATE_HEADER.fullmatch(names.key(table.headers[column])):
        spelling = date_format or _unmarked_format(filled_numbers(table, column))
    else:
        return None
    if not spelling:
        return None
    parts = np.column_stack([numbers(table, i) for i in clock.columns])
    text = [" ".join(f"{n:.15g}" for n in row) if np.isfinite(row).all() else "" for row in parts]
    columns = list(table.columns)
    columns[column] = np.array(text, dtype=object)
    return instants(replace(table, columns=tuple(columns)), column, spelling, one_path)


def _unmarked_format(values: Floats) -> str:
    """The format of whole numbers that are all dates such as 202401 or 20240131, or else ""."""
    if not is_whole(values) or not all(_UNMARKED.fullmatch(f"{value:.0f}") for value in values):
        return ""
    return _DIGITS[len(f"{values[0]:.0f}")]


def _past_midnight(clocks: Column) -> Column:
    """Count the days, where times of day rise but for a fall of over twelve hours."""
    filled = np.flatnonzero(~np.isnat(clocks))
    increments = np.diff(clocks[filled])
    midnights = increments < -_DAY / 2
    rises = increments >= np.timedelta64(0, "s")
    if clocks[filled].max() >= _DAY or not (midnights | rises).all() or not rises.any():
        return clocks
    # After a longer pause than any other, it is as likely a second run's stopwatch.
    if (increments[midnights] + _DAY > 2 * increments[rises].max()).any():
        return clocks
    counted = clocks.copy()
    counted[filled[1:]] += np.cumsum(midnights) * _DAY
    return counted


def elapsed(dates: Column, unit: str) -> Floats:
    """The time since the earliest date. In months or years, monthly data are evenly spaced."""
    if np.datetime_data(dates.dtype)[0] in ("Y", "M"):
        dates = dates.astype(f"{dates.dtype.kind}8[s]")
    if unit in ("month", "year") and dates.dtype.kind == "M":
        months = dates.astype("M8[M]")
        for edge in (months, months + np.timedelta64(1, "M")):  # the same day from either end
            if len(np.unique((dates - edge)[~np.isnat(dates)])) == 1:
                counts: Floats = (months - np.fmin.reduce(months)) / np.timedelta64(1, "M")
                return counts / 12 if unit == "year" else counts
    seconds: Floats = (dates - np.fmin.reduce(dates)) / np.timedelta64(1, "s")
    return seconds / SECONDS_IN[unit]
