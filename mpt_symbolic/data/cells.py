"""Cells as people and programs spell them, turned into numbers."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.table import RawTable, option
from mpt_symbolic.errors import InputError

_MISSING = re.compile(r"|#?n/?a|<na>|[+-]?nan|nat|null|none|missing|[-–—]+|[?.]", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)")
_DATE = re.compile(
    r"((?!\d\.\d\.\d$)\d{1,4}([-/.])\w{1,3}\2\d{1,4}|\d\d? [A-Z][a-z]{2} \d{4})([ T].*)?"
)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Fortran writes 1.5D-03, and drops the letter from a three-digit exponent: 1.5-100."""
    return re.compile(
        rf"(?P<sign>[-+−–]?)(?=[{decimal}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{thousands}'’ \u00a0\u2009\u202f]\d{{3}})+)"
        rf"(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eEdD](?P<exponent>[-+−]?\d+)|(?(fraction)(?P<bare>[-+]\d{3})))?"
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or one of the usual words for that."""
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark, a date or a clock time."""
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBER.values(), _CLOCK, _DATE))


def parse_number(cell: str, decimal: str) -> float | None:
    """The correctly rounded value of a cell; NaN if it is empty, None if it is no number."""
    parts = _NUMBER[decimal].fullmatch(cell)
    if parts is None:
        return math.nan if is_missing(cell) else None
    sign = "" if parts["sign"] in "+" else "-"
    whole = parts["whole"] if parts["whole"].isdigit() else re.sub(r"\D", "", parts["whole"])
    exponent = (parts["exponent"] or parts["bare"] or "0").replace("−", "-")
    return float(f"{sign}{whole}.{parts['fraction'] or ''}e{exponent}")


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that is a number under one mark only (unlike 1,234)."""
    for cell in cells:
        marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return None


def numbers(table: RawTable, column: int) -> Floats:
    """A column as floats, with NaN for its empty cells."""
    cells = table.columns[column]
    if cells.dtype.kind in "fiub":
        return cells.astype(np.float64, copy=False)
    if cells.dtype.kind != "O":
        raise InputError(
            f"{table.source}: {table.title(column)} holds {cells.dtype} values, not real numbers. "
            f"Choose other columns with {option('columns')}."
        )
    values = [parse_number(cell, table.decimal) for cell in cells]
    if None in values:
        raise _not_a_number(table, column, values.index(None))
    return np.array(values, dtype=np.float64)


def _not_a_number(table: RawTable, column: int, row: int) -> InputError:
    cell = table.columns[column][row]
    remedy = "Correct the cell or leave it empty."
    if evident_decimal([cell]):
        remedy = (
            f"The decimal mark is taken to be {table.decimal!r}: use one mark throughout, "
            f"or set it with {option('decimal')}."
        )
    elif _DATE.fullmatch(cell):
        remedy = "Write dates year first, like 2024-01-31 12:00:00, and only in the time column."
    return InputError(
        f"{table.source}, {table.locate(row)}: {cell[:40]!r} in {table.title(column)} "
        f"is not a finite number. {remedy}"
    )


def elapsed_seconds(table: RawTable, column: int) -> Floats | None:
    """Seconds since the earliest entry of a column of dates or clock times; None for others."""
    cells = table.columns[column]
    if cells.dtype.kind == "O":
        first = next((cell for cell in cells if not is_missing(cell)), "")
        if not (_CLOCK.fullmatch(first) or _DATE.fullmatch(first)):
            return None
        if parse_number(first, table.decimal) is not None:  # 1.234.567 resembles a date
            return None
        cells = np.array([_instant(table, column, row) for row in range(len(cells))])
    if cells.dtype.kind not in "mM":
        return None
    seconds: Floats = (cells - np.fmin.reduce(cells)) / np.timedelta64(1, "s")
    return seconds


def _instant(table: RawTable, column: int, row: int) -> np.datetime64:
    """An ISO 8601 date, or a clock time counted from the start of 1970."""
    cell = table.columns[column][row]
    if is_missing(cell):
        return np.datetime64("NaT", "us")
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return np.datetime64(round(((hours * 60 + minutes) * 60 + seconds) * 1e6), "us")
    try:
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        raise _not_a_number(table, column, row) from None
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(moment, "us")
