"""Excel workbooks. A sheet is read as the text that it would be exported as."""

import csv
import io
import math
import re
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from mpt_symbolic.data.cells import is_value
from mpt_symbolic.data.names import find
from mpt_symbolic.data.programs.recognition import text_table
from mpt_symbolic.data.table import Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

# A sheet with fewer rows of two values is a cover page or a list of settings, not a table.
MIN_TABLE_ROWS = 3
# Times are stored as days, to 15 digits. One that is this close to a whole millisecond is one.
PRECISION = 2e-15
FIRST_DAY = 10_000  # 1927: a later time of day belongs to a date, an earlier one to a stopwatch
LAST_DAY = 2_957_000  # about the year 9999, where dates end


def workbook_table(content: bytes, source: str, options: Options) -> RawTable:
    """The chosen sheet, or the only one that holds a table. Formulas give their saved values."""
    sheets = _sheets(content)
    titles = list(sheets)
    notes: tuple[str, ...] = ()
    if options.sheet is not None:
        title = titles[find(options.sheet, titles, source, "sheet")]
    else:
        filled = [title for title in titles if any(map(any, sheets[title]))] or titles[:1]
        tables = [title for title in filled if _holds_table(sheets[title])] or filled
        if len(tables) > 1:
            raise InputError(
                f"{source} has data on the sheets {listing([repr(title) for title in tables])}. "
                f"Choose one with {option('sheet')}."
            )
        title = tables[0]
        if len(filled) > 1:
            notes = (f"{source}: read only the sheet {title!r}; the others hold no table.",)
    rows = sheets[title]
    if max(map(len, rows), default=0) == 1:  # a whole line of text may sit in each cell
        text, delimiter = "\n".join("".join(row) for row in rows), None
    else:
        export = io.StringIO()
        csv.writer(export, "excel-tab").writerows(rows)
        text, delimiter = export.getvalue(), "\t"
    source = f"{source}, sheet {title}" if len(titles) > 1 else source
    table = text_table(text, source, options, delimiter)
    return replace(table, notes=notes + table.notes)


def _sheets(content: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and other things we do not read
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        # openpyxl would round times to milliseconds, and wrap them at 24 hours. It has no public
        # way to give the stored count of days.
        book._date_formats = set()  # type: ignore[attr-defined]
        for sheet in book.worksheets:
            # Some programs record a wrong size, which would cut the table short.
            sheet.reset_dimensions()
            sheets[sheet.title] = [[_text(cell, book.epoch) for cell in row] for row in sheet.rows]
        book.close()
    return sheets


def _text(cell: Any, epoch: datetime) -> str:
    """A cell on one line."""
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else " ".join(str(value).splitlines())
    meaning = _meaning(cell.number_format)
    if meaning == "number" or not abs(value) < LAST_DAY:
        return _unmarked(value)
    span = timedelta(days=value)
    rounded = timedelta(milliseconds=round(span / timedelta(milliseconds=1)))
    if abs(span - rounded) <= abs(span) * PRECISION:
        span = rounded
    if meaning == "duration" or value < 0:
        return _unmarked(span.total_seconds())
    if meaning == "clock" and value < FIRST_DAY:
        minutes, seconds = divmod(span.days * 86400 + span.seconds, 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}.{span.microseconds:06d}"
    is_early = meaning == "date" and value < 60 and epoch.year < 1900  # Excel has 29 February 1900
    return str(epoch + span + timedelta(days=is_early))


@lru_cache
def _meaning(number_format: str) -> str:
    """What a format shows its number as. "d h:mm" is a clock that counts the days."""
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    if not is_date_format(number_format):
        return "number"
    if is_timedelta_format(number_format):
        return "duration"
    codes = re.sub(r'\[.*?\]|".*?"|am/pm', "", number_format.casefold())
    return "clock" if ":" in codes and "y" not in codes else "date"


def _unmarked(number: float) -> str:
    """1.001 as 1001e-3, which reads back exactly whichever decimal mark the text cells have."""
    if not isinstance(number, float) or not math.isfinite(number):
        return str(number)
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _holds_table(rows: list[list[str]]) -> bool:
    return sum(sum(map(is_value, row)) > 1 for row in rows) >= MIN_TABLE_ROWS
