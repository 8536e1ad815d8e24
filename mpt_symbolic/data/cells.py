"""Cells as people and programs spell them, turned into numbers."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.table import Column, RawTable, option
from mpt_symbolic.errors import InputError

_MISSING = re.compile(r"|#?n/?a|<na>|[+-]?nan|nat|null|none|missing|[-–—]+|[?.]", re.IGNORECASE)
_MARKER = re.compile(r"-?(99+(\.9+)?|9\.99+|999\.25|888+(\.8+)?|3276[78]|1e\+(0[7-9]|10))|-9|65535")
HUGE = 1e19  # fill values are 1e20, 1e30, 9.97e36 and the like
_NOT_PLAIN = re.compile(r"[^-+.\deE]")  # without these, `float` reads a cell as we do, but sooner

CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])[Mm])?")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH = rf"(?i:{'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in MONTHS)}|sept)"
DATE = re.compile(
    r"(?P<day>(?!\d\.\d\.\d$)\d{1,4}(?P<mark>[-/.])\w{1,3}(?P=mark)\d{1,4}"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?:,?[ T](?P<clock>.*))?"
    r"|(?P<month>\d{4}(?:[-/]|-?M)(?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/]\d{4}"
    rf"|{_MONTH}[- ](?:\d\d){{1,2}}|\d{{4}}[- ]{_MONTH})"
    r"|(?P<year>\d{4})[- ]?Q(?P<quarter>[1-4])"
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
    return is_number(cell) or is_instant(cell)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_instant(cell: str) -> bool:
    """Whether the cell is a date or a clock time. 1.234.567 only resembles a date."""
    return bool(CLOCK.fullmatch(cell) or DATE.fullmatch(cell)) and not is_number(cell)


def is_usual_marker(value: float) -> bool:
    """Whether programs write this number for a missing value: nines, or the limit of a type."""
    size = abs(value)  # no marker is small, and formatting is slow
    return size >= HUGE or (size > 8 and bool(_MARKER.fullmatch(f"{value:.7g}")))


def first_filled(cells: Column) -> str:
    """The first cell of a column of text that is not empty."""
    return next((cell for cell in cells if not is_missing(cell)), "")


def is_empty(cells: Column) -> bool:
    """Whether every cell of a column is."""
    if cells.dtype.kind == "f":
        return bool(np.isnan(cells[0]) and np.isnan(cells).all())
    return cells.dtype.kind == "O" and not first_filled(cells)


def is_text(cells: Column) -> bool:
    """Whether no cell of a column is a value."""
    return cells.dtype.kind == "O" and not any(map(is_value, cells))


def holds_instants(cells: Column) -> bool:
    """Whether a column holds dates, clock times or durations."""
    return cells.dtype.kind in "mM" or (cells.dtype.kind == "O" and is_instant(first_filled(cells)))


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
    if table.decimal == "." and not _NOT_PLAIN.search("".join(cells)):
        with suppress(ValueError):
            return cells.astype(np.float64)
    values = [parse_number(cell, table.decimal) for cell in cells]
    if None in values:
        raise _not_a_number(table, column, values.index(None))
    return np.array(values, dtype=np.float64)


def filled_numbers(table: RawTable, column: int) -> Floats:
    """The finite numbers of a column; none if it holds anything but numbers."""
    cells = table.columns[column]
    if cells.dtype.kind == "O" and not is_number(first_filled(cells)):
        return np.empty(0)
    try:
        values = numbers(table, column)
    except InputError:
        return np.empty(0)
    return values[np.isfinite(values)]


def is_whole(values: Floats) -> bool:
    """Whether there are values, and all are whole numbers."""
    return bool(len(values) and (values == np.rint(values)).all())


def _not_a_number(table: RawTable, column: int, row: int) -> InputError:
    cell = table.columns[column][row]
    remedy = "Correct the cell or leave it empty."
    if evident_decimal([cell]):
        remedy = (
            f"The decimal mark is taken to be {table.decimal!r}: use one mark throughout, "
            f"or set it with {option('decimal')}."
        )
    elif is_instant(cell):
        remedy = f"Only a time column can hold dates: name it with {option('time')}."
    return InputError(
        f"{table.source}, {table.locate(row)}: {cell[:40]!r} in {table.title(column)} "
        f"is not a finite number. {remedy}"
    )
