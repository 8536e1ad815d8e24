"""Text tables: NumPy's parser for the clean ones, and a cell-by-cell one for the rest."""

import csv
import re
from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import evident_decimal, is_value
from mpt_symbolic.data.table import Column, Options, RawTable, option
from mpt_symbolic.data.text.body import decimal_mark, split_rows
from mpt_symbolic.data.text.declarations import declared_markers
from mpt_symbolic.data.text.layout import Layout, find_delimiter, find_layout
from mpt_symbolic.data.text.lines import WHITESPACE, is_ignored, split
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

_DELIMITER_HINT = re.compile(r'"?sep=([^"])"?\s*')  # Excel's first line


def delimited_table(
    lines: list[str], source: str, options: Options, delimiter: str | None = None
) -> RawTable:
    """Read the one table in the lines of a text. Messages count them from 1."""
    if hint := _DELIMITER_HINT.fullmatch(lines[0]):
        delimiter, lines[0] = hint[1], ""
    try:
        if options.transpose:
            lines = _transposed(lines, delimiter or find_delimiter(lines, options.decimal))
            source, delimiter = f"{source}, transposed", "\t"
        layout = find_layout(lines, delimiter, options.decimal)
        if layout is None:
            raise InputError(
                f"{source} holds no data: no line is a row of numbers. Give a table with a row for "
                "each sample, its cells separated by commas, semicolons, tabs or spaces."
            )
        return _table(lines, layout, source, options.decimal)
    except csv.Error as error:
        raise InputError(f"{source} is not a table: {error}. Check its quotes.") from error


def _transposed(lines: list[str], delimiter: str) -> list[str]:
    """Tab-separated lines, one for each column of those lines that hold several values."""
    rows = [split(line, delimiter) for line in lines if not is_ignored(line)]
    rows = [row for row in rows if sum(map(is_value, row)) > 1]
    if rows and names.is_path(rows[0][0]) and len(set(rows[0])) == len(rows[0]):
        rows[0][0] = "t"  # the corner of a table with a run in each row, below the times
    return ["\t".join(column) for column in zip_longest(*rows, fillvalue="")] or [""]


def _table(lines: list[str], layout: Layout, source: str, decimal: str | None) -> RawTable:
    _check_commas(lines, layout, source, decimal)
    header = layout.header
    outside = [*range(layout.rows.start), *range(layout.rows.stop, len(lines))]
    skipped = [
        number
        for number in outside
        if number not in header.lines
        and not is_ignored(lines[number])
        and split(lines[number], layout.delimiter)
    ]
    numbers: Sequence[int] = layout.rows
    repeats: list[int] = []
    if columns := _clean_columns(lines, layout, decimal):
        decimal = "."
        if len(columns[0]) < len(numbers):
            numbers = [number for number in numbers if lines[number].strip()]
    else:
        rows, repeats = split_rows(lines, layout, source)
        skipped = sorted(skipped + [number for number in repeats if not is_ignored(lines[number])])
        numbers = list(rows)
        cells = zip_longest(*rows.values(), fillvalue="")
        columns = [np.array(column, dtype=object) for column in cells]
        decimal = decimal or decimal_mark(rows, layout.delimiter, source)
    columns += [np.full(len(numbers), np.nan)] * (len(header.names) - len(columns))
    markers, doubts = declared_markers({number: lines[number] for number in outside})
    notes = [f"{source}: {note}" for note in (*header.notes, *doubts)]
    return RawTable(
        source,
        tuple(header.names + [""] * (len(columns) - len(header.names))),
        tuple(columns),
        lambda row: f"line {numbers[row] + 1}",
        decimal,
        (*_skipped_notes(lines, skipped, source), *notes),
        units={i: unit for i, unit in enumerate(header.units) if unit},
        markers=markers,
        blocks=np.searchsorted(repeats, numbers) if repeats else None,
    )


def _skipped_notes(lines: list[str], skipped: list[int], source: str) -> tuple[str, ...]:
    places = [f"line {number + 1} ({lines[number].strip()[:30]!r})" for number in skipped]
    return (f"{source}: skipped text that is no row, on {listing(places)}.",) if places else ()


def _check_commas(lines: list[str], layout: Layout, source: str, decimal: str | None) -> None:
    """Refuse rows such as 1,5 that could be one number or two, unless a header says which."""
    if decimal or layout.delimiter != "," or layout.width != 2 or len(layout.header.names) >= 2:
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
    if 0 < len(layout.header.names) < layout.width:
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
