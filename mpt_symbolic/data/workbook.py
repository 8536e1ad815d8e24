"""Excel workbooks. A sheet is read as the text that it would be exported as."""

import csv
import io
import warnings
from dataclasses import replace
from datetime import timedelta

from mpt_symbolic.data.cells import is_value
from mpt_symbolic.data.delimited import text_table
from mpt_symbolic.data.roles import find
from mpt_symbolic.data.table import Options, RawTable, listing, option
from mpt_symbolic.errors import InputError

# A sheet with fewer rows of two values is a cover page or a list of settings, not a table.
MIN_TABLE_ROWS = 3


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
    table = text_table(text, source, options.decimal, delimiter)
    return replace(table, notes=notes + table.notes)


def _sheets(content: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and other things we do not read
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            # Some programs record a wrong size, which would cut the table short.
            sheet.reset_dimensions()
            sheets[sheet.title] = [list(map(_text, row)) for row in sheet.values]
        book.close()
    return sheets


def _text(value: object) -> str:
    """A cell on one line. `str` of a float reads back exactly."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    return "" if value is None else " ".join(str(value).splitlines())


def _holds_table(rows: list[list[str]]) -> bool:
    return sum(sum(map(is_value, row)) > 1 for row in rows) >= MIN_TABLE_ROWS
