"""Telling the lines that name the columns from titles, comments and rows of units."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import is_value, parse_number
from mpt_symbolic.data.text.header_rows import joined_levels, row_of_units
from mpt_symbolic.data.text.lines import COMMENT, WHITESPACE, is_ignored, split
from mpt_symbolic.data.units import is_unit

_LINK = re.compile(
    r"versus|vs\.?|against|over|of|the|and|in|for|with|from|to|by|is|are|at|as|per|each|every"
    r"|along|during|after|through|[=:]|-+"
)
# A comment is tested against this many rows at the top, and as many spread over the rest.
PROBED_ROWS = 64


@dataclass(frozen=True)
class Header:
    """What the lines above a table say of its columns."""

    names: list[str] = field(default_factory=list)
    lines: tuple[int, ...] = ()  # those that gave the names and the units
    units: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()


def find_header(
    lines: list[str], start: int, delimiter: str, sample: list[list[str]], width: int
) -> Header:
    """The header of the rows that begin at `start`: the nearest lines above them that fit."""
    if _is_pandas_header(lines[start : start + 2], delimiter):
        return Header([] if split(lines[start], delimiter)[0] else ["index"], (start,))
    later = start + PROBED_ROWS
    probes = lines[start:later] + lines[later :: len(lines) // PROBED_ROWS + 1]
    rows = [split(line, delimiter) for line in probes if not is_ignored(line)]
    found = {
        number: cells
        for number in reversed(range(start))
        if (cells := header_names(lines[number], delimiter, sample, width))
        and not (is_ignored(lines[number]) and _is_belied(cells, rows))
    }
    if start - 2 in found and len(found.get(start - 1, ())) == 1 and delimiter in lines[start - 1]:
        del found[start - 1]  # the name of a data frame's index, below those of its columns
    if not found:
        return Header()
    number = _naming_line(found, min(found, key=lambda number: is_ignored(lines[number])))
    cells, used = joined_levels(lines, number, found[number], start, delimiter)
    below = next((n for n in range(max(used) + 1, start) if lines[n].strip()), start)
    units = row_of_units(lines[below], cells, delimiter) if below < start else []
    notes = [f"took line {below + 1} as the units."] if units else []
    if is_ignored(lines[number]) and _is_doubtful(cells):
        notes.append(f"took the comment on line {number + 1} as the names of the columns.")
    return Header(cells, (*used, below) if units else used, units, tuple(notes))


def _naming_line(found: dict[int, list[str]], nearest: int) -> int:
    """Of the lines that fit, directly above one another: the one with a time, or without units."""
    block = [nearest]
    while block[-1] - 1 in found and (len(block) < 2 or len(found[nearest]) > 2):
        block.append(block[-1] - 1)
    timed = [number for number in block if any(map(names.time_rank, found[number]))]
    if not timed:  # "Age,d18O" above "years,permil"
        timed = [number for number in block[:2] if not all(map(is_unit, found[number]))]
        if block[1:] and row_of_units("\t".join(found[nearest]), found[block[1]], "\t"):
            timed = block[1:2]
    return (timed or block)[0]


def _is_belied(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether the first column rises as a time does, but the words make it a label of paths, or
    put the time in a column that wanders.
    """
    first = _increments(rows, 0)
    if len(first) < 2 or min(first) <= 0 or names.time_rank(cells[0]) or names.is_index(cells[0]):
        return False
    if names.is_path(cells[0]):
        return True
    paths = [_increments(rows, i) for i, cell in enumerate(cells) if names.is_path(cell)]
    if any(all(map(float.is_integer, increments)) for increments in paths):
        return False
    time = next((_increments(rows, i) for i, cell in enumerate(cells) if names.time_rank(cell)), [])
    return bool(time) and min(time) < 0 < max(time)


def _increments(rows: list[list[str]], column: int) -> list[float]:
    cells = (row[column].replace(",", ".") for row in rows if column < len(row))
    values = [value for cell in cells if (value := parse_number(cell, ".")) is not None]
    return [later - earlier for earlier, later in pairwise(values)]


def _is_doubtful(cells: list[str]) -> bool:
    """Whether words move the time from the first column, though the first is no usual name."""
    tests = (names.time_rank, names.is_standard, names.is_path, names.is_counter, names.is_index)
    return any(map(names.time_rank, cells)) and not any(test(cells[0]) for test in tests)


def _is_pandas_header(lines: list[str], delimiter: str) -> bool:
    """Whether a first row 0, 1, ... numbers the columns: its index is blank, or time 0 recurs."""
    if len(lines) < 2:
        return False
    first, second = (split(line, delimiter) for line in lines)
    numbers = [cell for cell in first if cell]
    if len(first) < 2 or not second or numbers != [str(i) for i in range(len(numbers))]:
        return False
    return not first[0] or bool(re.fullmatch(r"0[.,]0+(e\+0+)?", second[0]))


def header_names(line: str, delimiter: str, sample: list[list[str]], width: int) -> list[str]:
    """The names in a line, if it can be the header of such rows."""
    if comment := COMMENT.match(line):
        line = re.sub(r"^\s*(columns?|fields)\s*:", "", line[comment.end() :], flags=re.IGNORECASE)
    elif is_ignored(line):
        return []
    cells = split(line, delimiter)
    if cells[:1] == ["#"] and len(cells) > width:  # a comment sign, not the header of an index
        del cells[0]
    if delimiter == WHITESPACE or len(cells) == 1:
        spellings = (
            cells,
            re.findall(r"[^\s,;]+(?:\s*[(\[][^)\]]*[)\]])?", line),  # "t (s) x (m)", "t, x"
            re.split(r"\s{2,}|\t", line.strip()),  # "elapsed time   bead position"
        )
        cells = next((words for words in spellings if len(words) == width), cells)
    known = any(names.time_rank(cell) or names.is_standard(cell) for cell in cells)
    if not cells or (comment and not (known or _begins_with_clock(cells, width))):
        return []
    if (delimiter == WHITESPACE or delimiter not in line) and '"' not in line and _is_prose(cells):
        return []
    if any(map(is_value, cells)) and not (known and len(cells) >= width > 2):
        return []
    like_r = '"' in line or (known and delimiter != ",")  # a comma may be a decimal mark
    if like_r and len(cells) == width - 1 and _has_row_names(sample):
        return ["", *cells]  # R leaves out the header of its row names
    if delimiter == WHITESPACE:
        return cells if len(cells) == width else []
    # A header that is too narrow is kept if it surely is one, so that the mismatch is reported.
    return cells if len(cells) >= width or (known and not any(" " in c for c in cells)) else []


def _begins_with_clock(cells: list[str], width: int) -> bool:
    """Whether the words are as many as the columns, and the first is one such as "TimeStep"."""
    is_clock = names.is_counter(cells[0]) or names.hints_at_time(cells[0]) or names.is_age(cells[0])
    return is_clock and len(cells) == width > 1 and not cells[0].endswith(":")


def _is_prose(cells: list[str]) -> bool:
    """Whether the cells are the words of a phrase, such as "position versus time"."""
    words = [cell.casefold() for cell in cells]
    return any(map(_LINK.fullmatch, words[1:-1])) or ("time", "series") in pairwise(words)


def _has_row_names(sample: list[list[str]]) -> bool:
    """Whether the first cells are distinct whole numbers."""
    firsts = [row[0] for row in sample]
    return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
