"""Text tables: NumPy's parser for the clean ones, and a cell-by-cell one for the rest."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

import numpy as np

from mpt_symbolic.data.cells import evident_decimal, is_value
from mpt_symbolic.data.layout import Layout, find_layout
from mpt_symbolic.data.lines import WHITESPACE, is_ignored, split, split_lines
from mpt_symbolic.data.table import Column, RawTable, listing, option
from mpt_symbolic.errors import InputError

_DELIMITER_HINT = re.compile(r'"?sep=([^"])"?\s*')  # Excel's first line


def text_table(
    text: str, source: str, decimal: str | None, delimiter: str | None = None
) -> RawTable:
    """Read the one table in a text. Messages count its lines from 1."""
    lines = split_lines(text)
    if hint := _DELIMITER_HINT.fullmatch(lines[0]):
        delimiter, lines[0] = hint[1], ""
    try:
        layout = find_layout(lines, delimiter, decimal)
        if layout is None:
            raise InputError(
                f"{source} holds no data: no line is a row of numbers. Give a table with a row for "
                "each sample, its cells separated by commas, semicolons, tabs or spaces."
            )
        return _table(lines, layout, source, decimal)
    except csv.Error as error:
        raise InputError(f"{source} is not a table: {error}. Check its quotes.") from error


def _table(lines: list[str], layout: Layout, source: str, decimal: str | None) -> RawTable:
    _check_commas(lines, layout, source, decimal)
    skipped = [
        number
        for number in chain(range(layout.rows.start), range(layout.rows.stop, len(lines)))
        if number != layout.header_line
        and not is_ignored(lines[number])
        and split(lines[number], layout.delimiter)
    ]
    numbers: Sequence[int] = layout.rows
    if columns := _clean_columns(lines, layout, decimal):
        decimal = "."
        if len(columns[0]) < len(numbers):
            numbers = [number for number in numbers if lines[number].strip()]
    else:
        rows = _rows(lines, layout, source)
        repeats = [number for number, cells in rows.items() if cells and cells == layout.headers]
        for number in repeats:
            del rows[number]
        skipped = sorted(skipped + repeats)
        numbers = list(rows)
        cells = zip_longest(*rows.values(), fillvalue="")
        columns = [np.array(column, dtype=object) for column in cells]
        decimal = decimal or _decimal(rows, layout.delimiter, source)
    columns += [np.full(len(numbers), np.nan)] * (len(layout.headers) - len(columns))
    headers = layout.headers + [""] * (len(columns) - len(layout.headers))
    return RawTable(
        source,
        tuple(headers),
        tuple(columns),
        lambda row: f"line {numbers[row] + 1}",
        decimal,
        _skipped_notes(lines, skipped, source),
    )


def _skipped_notes(lines: list[str], skipped: list[int], source: str) -> tuple[str, ...]:
    places = [f"line {number + 1} ({lines[number].strip()[:30]!r})" for number in skipped]
    return (f"{source}: skipped text that is no row, on {listing(places)}.",) if places else ()


def _check_commas(lines: list[str], layout: Layout, source: str, decimal: str | None) -> None:
    """Refuse rows such as 1,5 that could be one number or two, unless a header says which."""
    if decimal or layout.delimiter != "," or layout.width != 2 or len(layout.headers) >= 2:
        return
    if all(re.fullmatch(r"\d+([eE][-+]?\d+)?", row[1]) for row in layout.sample) and all(
        re.fullmatch(r"[-+]?\d+", row[0]) for row in layout.sample
    ):
        start = layout.rows.start
        raise InputError(
            f"{source}, line {start + 1}: {lines[start].strip()!r} could be two numbers, or one "
            f"with a decimal comma. Give the decimal mark with {option('decimal')}."
        )


def _clean_columns(lines: list[str], layout: Layout, decimal: str | None) -> list[Column]:
    """The columns if every line is blank or a full row of plain numbers, else nothing."""
    decimal = decimal or evident_decimal(chain.from_iterable(layout.sample))
    if decimal is None and layout.delimiter == ";":  # its writers may mean a thousand by 1.000
        return []
    if 0 < len(layout.headers) < layout.width:
        return []
    body = lines[layout.rows.start : layout.rows.stop]
    if decimal == ",":
        if layout.delimiter == "," or any("." in line for line in body):
            return []
        body = [line.replace(",", ".") for line in body]
    delimiter = None if layout.delimiter == WHITESPACE else layout.delimiter
    try:
        values = np.loadtxt(body, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return []
    has_empty_cells = layout.width == 1 and len(values) < len(body)
    return [] if has_empty_cells else list(values.T)


def _rows(lines: list[str], layout: Layout, source: str) -> dict[int, list[str]]:
    """The cells of each row by its line. In a single column, a blank line is an empty cell."""
    width = len(layout.headers) if len(layout.headers) > 1 else layout.width
    if not layout.headers and layout.delimiter != WHITESPACE:  # the last cells may be mostly empty
        width = max(width, lines[layout.rows.start].count(layout.delimiter) + 1)
    rows = {}
    for number in layout.rows:
        line = lines[number]
        if is_ignored(line) and (line.strip() or (width > 1 and layout.delimiter not in line)):
            continue
        cells = split(line, layout.delimiter)
        if layout.delimiter == WHITESPACE and width > 1 and not cells:
            continue
        # Between blanks an empty cell leaves no trace, so a short row cannot be lined up.
        short = layout.delimiter == WHITESPACE and 0 < len(cells) < width
        if short or any(map(is_value, cells[width:])):
            remedy = (
                "Write NaN for a missing value, and begin comments with #."
                if short
                else "Give each column a header, and use semicolons between decimal commas."
            )
            raise InputError(
                f"{source}, line {number + 1}: the table has {width} columns, but "
                f"{line.strip()[:40]!r} has {len(cells)}. {remedy}"
            )
        rows[number] = cells
    return rows


def _decimal(rows: dict[int, list[str]], delimiter: str, source: str) -> str:
    """The decimal mark that the cells show. 1,234 alone does not, nor 1.234 between semicolons."""
    if decimal := evident_decimal(chain.from_iterable(rows.values())):
        return decimal
    marks = ",." if delimiter == ";" else ","
    for number, cells in rows.items():
        if cell := _first_with_mark(cells, marks):
            raise InputError(
                f"{source}, line {number + 1}: the mark in {cell!r} could be decimal or separate "
                f"thousands. Give the decimal mark with {option('decimal')}."
            )
    return "."


def _first_with_mark(cells: Iterable[str], marks: str) -> str | None:
    return next((cell for cell in cells if re.fullmatch(rf"\W?\d+[{marks}]\d{{3}}", cell)), None)
