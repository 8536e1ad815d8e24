"""The rows of a text table, cell by cell, where they are more than plain numbers."""

import re
from collections.abc import Iterable
from itertools import chain

from mpt_symbolic.data.cells import evident_decimal, is_value
from mpt_symbolic.data.table import option
from mpt_symbolic.data.text.header import header_names
from mpt_symbolic.data.text.layout import Layout
from mpt_symbolic.data.text.lines import WHITESPACE, is_ignored, split
from mpt_symbolic.errors import InputError


def split_rows(
    lines: list[str], layout: Layout, source: str
) -> tuple[dict[int, list[str]], list[int]]:
    """The cells of each row by its line, in the header's order, and the lines that repeat it.

    In a single column, a blank line is an empty cell.
    """
    width = len(layout.header.names) if len(layout.header.names) > 1 else layout.width
    if (
        not layout.header.names and layout.delimiter != WHITESPACE
    ):  # the last cells may be mostly empty
        width = max(width, lines[layout.rows.start].count(layout.delimiter) + 1)
    above = {line.strip() for line in lines[: layout.rows.start] if not is_ignored(line)}
    above = {line for line in above if not any(map(is_value, split(line, layout.delimiter)[:1]))}
    name = max(layout.header.names, key=len, default="")
    rows, repeats, order = {}, [], None
    for number in layout.rows:
        line = lines[number]
        if name and name in line and (places := _repeated_header(line, layout)):
            order = None if places == sorted(places) else places
            repeats.append(number)
            continue
        if repeats[-1:] == [number - 1] and line.strip() in above:  # the units come again too
            repeats.append(number)
            continue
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
            if width > len(layout.rows):
                remedy += f" If each row is a series, give {option('transpose')}."
            raise InputError(
                f"{source}, line {number + 1}: the table has {width} columns, but "
                f"{line.strip()[:40]!r} has {len(cells)}. {remedy}"
            )
        rows[number] = [cells[i] if i < len(cells) else "" for i in order] if order else cells
    return rows, repeats


def _repeated_header(line: str, layout: Layout) -> list[int]:
    """Where the line has each of the header's names, if it has just these."""
    first = layout.header.names
    again = header_names(line, layout.delimiter, layout.sample, layout.width)
    if again == first:
        return list(range(len(first)))
    is_shuffled = sorted(again) == sorted(first) and len(set(first)) == len(first)
    return [again.index(name) for name in first] if is_shuffled else []


def decimal_mark(rows: dict[int, list[str]], delimiter: str, source: str) -> str:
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
