"""Dates and clock times as people spell them, turned into NumPy's instants."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from mpt_symbolic.data.cells import CLOCK, DATE, MONTHS, first_filled, is_missing
from mpt_symbolic.data.table import Column, RawTable, option
from mpt_symbolic.errors import InputError

EPOCH = datetime(1970, 1, 1)
FIRST_YEAR = 1969  # of the century in which POSIX puts a year of two digits
_TICK = timedelta(microseconds=1)
_NOT_A_TIME = np.iinfo(np.int64).min
_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(MONTHS, start=1)}


def instants(table: RawTable, column: int, date_format: str | None, one_path: bool) -> Column:
    """A column of text as datetime64, or as timedelta64 if it holds clock times."""
    first = first_filled(table.columns[column])
    if date_format is not None:
        return _parsed(table, column, lambda cell: datetime.strptime(cell, date_format))
    if CLOCK.fullmatch(first):
        return _parsed(table, column, lambda cell: EPOCH + _clock(cell)) - np.datetime64(EPOCH)
    readings, failures = [], []
    for order in _orders(first):
        try:
            readings.append(_dates(table, column, order))
        except InputError as failure:
            failures.append(failure)
    if not readings:
        raise max(failures, key=lambda failure: getattr(failure, "row", 0))
    for is_likely in (_is_monotonic, _is_monthly) if one_path else ():
        readings = [one for one in readings if is_likely(one[~np.isnat(one)])] or readings
    if not all(np.array_equal(one, readings[0], equal_nan=True) for one in readings[1:]):
        row = list(table.columns[column]).index(first)
        raise InputError(
            f"{table.source}, {table.locate(row)}: no date settles which number of {first!r} is "
            f"the day. Give the order with {option('date_format')}, such as '%d/%m/%Y', "
            "or write dates like 2024-01-31."
        )
    return readings[0]


def _dates(table: RawTable, column: int, order: str) -> Column:
    """Years of two digits lie in POSIX's century, unless the dates run across its end."""
    dates = _parsed(table, column, partial(_date, order=order, first_year=FIRST_YEAR))
    years = dates[~np.isnat(dates)].astype("M8[Y]").astype(np.int64) + EPOCH.year
    if not {FIRST_YEAR, FIRST_YEAR + 99} <= set(years.tolist()):
        return dates
    distinct = np.unique(years)
    first_year = int(distinct[np.diff(distinct).argmax() + 1]) - 100  # after the longest gap
    return _parsed(table, column, partial(_date, order=order, first_year=first_year))


class _UnreadDateError(InputError):
    """Keeps the row, since the reading that came furthest is the one to report."""

    row = 0


def _parsed(table: RawTable, column: int, read: Callable[[str], datetime]) -> Column:
    ticks = []
    for row, cell in enumerate(table.columns[column]):
        try:
            moment = read(cell)
        except (ValueError, OverflowError, re.error):
            if is_missing(cell):
                ticks.append(_NOT_A_TIME)
                continue
            error = _UnreadDateError(
                f"{table.source}, {table.locate(row)}: cannot read {cell[:40]!r} in "
                f"{table.title(column)} as a time. Correct it, or give the spelling with "
                f"{option('date_format')}, such as '%d/%m/%Y %H:%M'."
            )
            error.row = row
            raise error from None
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        ticks.append((moment - EPOCH) // _TICK)
    return np.array(ticks, dtype=np.int64).view("M8[us]")


def _orders(cell: str) -> tuple[str, ...]:
    """The orders of year, month and day that a date may be in."""
    parts = re.findall(r"\d+|[A-Za-z]+", cell)
    if len(parts) < 2 or (len(parts[0]) >= 4 and parts[0].isdigit()):
        return ("ymd",)
    if parts[0].isalpha():
        return ("mdy",)
    if parts[1].isalpha():
        return ("dmy",)
    return ("dmy", "mdy") if max(map(len, parts[1:3])) == 4 else ("dmy", "mdy", "ymd")


def _date(cell: str, order: str, first_year: int) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    if not (found := DATE.fullmatch(cell)):
        raise ValueError(cell)
    if found["quarter"]:
        return datetime(int(found["year"]), 3 * int(found["quarter"]) - 2, 1)
    words = re.findall(r"\d+|[A-Za-z]{3,}", found["day"] or found["month"])
    parts = dict(zip(order if found["day"] else order.replace("d", ""), words, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) <= 2:
        year = first_year + (year - first_year) % 100
    month = _MONTH_NUMBERS.get(parts["m"][:3].casefold()) or int(parts["m"])
    day, clock = datetime(year, month, int(parts.get("d", 1))), (found["clock"] or "").strip()
    clock = re.sub(r"\s*(UTC|GMT)$", "", clock)
    if not clock:
        return day
    if CLOCK.fullmatch(clock):
        return day + _clock(clock, of_day=True)
    return datetime.fromisoformat(f"{day.date()} {clock.replace(' ', '')}")  # with a time zone


def _clock(cell: str, of_day: bool = False) -> timedelta:
    """h:mm:ss. Two parts are m:ss, except in a time of day."""
    if not (found := CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    *parts, half = found.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    hours, minutes, seconds = [*numbers, 0][:3] if of_day or half else [0, *numbers][-3:]
    if half:
        hours = hours % 12 + 12 * (half in "Pp")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def times_of_day(table: RawTable, column: int) -> Column:
    """The clock times that go with a column of dates, as timedelta64."""
    since_epoch = _parsed(table, column, lambda cell: EPOCH + _clock(cell, of_day=True))
    return since_epoch - np.datetime64(EPOCH)


def _is_monotonic(dates: Column) -> bool:
    return bool((dates[1:] >= dates[:-1]).all() or (dates[1:] <= dates[:-1]).all())


def _is_monthly(dates: Column) -> bool:
    """Whether they are even in months across a new year, and so not twelve days of each January."""
    months = dates.astype("M8[M]").astype(np.int64)
    steps = np.diff(months)
    return bool(np.ptp(months) >= 12 and steps[0] and (steps == steps[0]).all())
