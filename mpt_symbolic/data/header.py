"""Telling the line that names the columns from titles, comments and rows of units."""

import re

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import is_value
from mpt_symbolic.data.lines import COMMENT, WHITESPACE, is_ignored, split

_UNIT = re.compile(r"|[(\[].*|[fpnµμumck]?(s|sec|m|N|V|A)|min|h|yr|seconds|K|rad|deg|a\.?u\.?|-")


def find_header(
    lines: list[str], start: int, delimiter: str, sample: list[list[str]], width: int
) -> tuple[int | None, list[str]]:
    """The line that names the columns and its names: the nearest one above the rows that fits."""
    if _is_pandas_header(lines[start : start + 2], delimiter):
        indexed = not split(lines[start], delimiter)[0]
        return start, ["index"] if indexed else []
    found: list[tuple[int, list[str]]] = []
    for number in reversed(range(start)):
        if headers := _headers(lines[number], delimiter, sample, width):
            found.append((number, headers))
    if not found:
        return None, []
    found.sort(key=lambda candidate: is_ignored(lines[candidate[0]]))
    (number, headers), *others = found
    if others and others[0][0] == number - 1 and not any(map(names.time_rank, headers)):
        above = others[0][1]
        if any(map(names.time_rank, above)) or all(map(_UNIT.fullmatch, headers)):
            return others[0]  # the nearer line holds units
    return number, headers


def _is_pandas_header(lines: list[str], delimiter: str) -> bool:
    """Whether a first row 0, 1, ... numbers the columns: its index is blank, or time 0 recurs."""
    if len(lines) < 2:
        return False
    first, second = (split(line, delimiter) for line in lines)
    numbers = [cell for cell in first if cell]
    if len(first) < 2 or not second or numbers != [str(i) for i in range(len(numbers))]:
        return False
    return not first[0] or bool(re.fullmatch(r"0[.,]0+(e\+0+)?", second[0]))


def _headers(line: str, delimiter: str, sample: list[list[str]], width: int) -> list[str]:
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
    if not cells or (comment and not known):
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


def _has_row_names(sample: list[list[str]]) -> bool:
    """Whether the first cells are distinct whole numbers."""
    firsts = [row[0] for row in sample]
    return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
