"""Finding the table in a text: its delimiter, its header and the lines that hold its rows."""

import re
import statistics
from dataclasses import dataclass

from mpt_symbolic.data.cells import is_instant, is_missing, is_value
from mpt_symbolic.data.text.header import Header, find_header
from mpt_symbolic.data.text.lines import WHITESPACE, is_ignored, split

# Where several fit equally well the first wins: commas and blanks also occur inside cells.
DELIMITERS = (";", "\t", "|", ",", WHITESPACE)
# The layout is judged on this many lines. They outvote a stray one, and take under a millisecond.
SAMPLE_LINES = 12

_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|std|min|max):?", re.IGNORECASE)
_DAMAGED_NUMBER = re.compile(r"\d|^[#*]|^[-+]?inf(inity)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where a table lies among the lines of a text, which are counted from 0."""

    delimiter: str
    header: Header
    rows: range
    sample: list[list[str]]  # the cells of a few rows
    width: int  # the number of cells in a typical row


def find_layout(lines: list[str], delimiter: str | None, decimal: str | None) -> Layout | None:
    """The layout, or None if no line holds numbers."""
    picked = _sample(lines)
    delimiter = delimiter or find_delimiter(lines, decimal)
    sample = [row for line in picked if any(map(is_value, row := split(line, delimiter)))]
    if not sample:
        return None
    width = max(statistics.multimode(map(len, sample)))
    sample = [row for row in sample if len(row) >= width]
    shape = _RowShape(delimiter, width, _numeric_columns(sample, width), _form(sample[0][0]))
    start = next((number for number, line in enumerate(lines) if shape.fits(line)), None)
    if start is None:
        return None
    header = find_header(lines, start, delimiter, sample, width)
    if header.lines:
        start = max(header.lines) + 1
    elif start and len(split(lines[start - 1], delimiter)) == width:
        start -= 1  # perhaps a damaged row
    rest = range(start, len(lines))
    first, last = (
        next((number for number in order if shape.resembles(lines[number])), None)
        for order in (rest, reversed(rest))
    )
    if first is None or last is None:
        return None
    return Layout(delimiter, header, range(first, last + 1), sample, width)


@dataclass(frozen=True)
class _RowShape:
    """What the rows of a table look like, as opposed to its titles and footers."""

    delimiter: str
    width: int
    numeric: list[int]  # the columns that hold values
    lead: str  # the form of a row's first cell

    def _cells(self, line: str) -> list[str]:
        cells = [] if is_ignored(line) else split(line, self.delimiter)
        is_date = len(cells) == 1 and is_instant(cells[0])
        is_title = is_date and _form(cells[0]) != self.lead  # "March 2024"
        return [] if is_title else cells

    def fits(self, line: str) -> bool:
        """Whether the line has values, and nothing else, where rows have them."""
        cells = self._cells(line)
        if self.delimiter == WHITESPACE and len(cells) < self.width:
            return False
        filled = [cells[i] for i in self.numeric if i < len(cells) and not is_missing(cells[i])]
        return bool(filled) and all(map(is_value, filled))

    def resembles(self, line: str) -> bool:
        """Whether the line is a row, even a damaged one, which must be reported and not skipped."""
        cells = self._cells(line)
        if len(cells) <= self.numeric[0] or _SUMMARY.fullmatch(cells[0]):
            return False
        lead = cells[self.numeric[0]]
        if self.fits(line) or is_value(lead):
            return True
        full = len(cells) == self.width and any(map(is_value, cells))
        return full and bool(_DAMAGED_NUMBER.search(lead))


def _form(cell: str) -> str:
    """The marks of a cell, without its digits and letters."""
    return re.sub(r"\w+", "_", cell)


def _sample(lines: list[str]) -> list[str]:
    """Lines with digits, spread over the later half of the text, where no preamble reaches."""

    def usable(line: str) -> bool:
        return not is_ignored(line) and any(map(str.isdigit, line))

    later = lines[len(lines) // 2 :]
    picked = list(filter(usable, later[:: len(later) // SAMPLE_LINES + 1]))
    if 2 * len(picked) < SAMPLE_LINES:
        picked = list(filter(usable, lines))[-SAMPLE_LINES:]
    return picked


def find_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that frees values, leaves fewest of them fused, and gives even rows."""
    sample = _sample(lines)

    def misfit(delimiter: str) -> tuple[bool, int, int]:
        rows = [split(line, delimiter) for line in sample]
        cells = [cell for row in rows for cell in row]
        widths = {len(row) for row in rows}
        return not any(map(is_value, cells)), sum(map(_is_fused, cells)), len(widths)

    found = [d for d in DELIMITERS[:-1] if 2 * sum(d in line for line in sample) >= len(sample)]
    if decimal == "," and not any('"' in line for line in sample):
        found = [delimiter for delimiter in found if delimiter != ","]
    if not sample or not found:
        return WHITESPACE
    if len(found) == 1 and not any(WHITESPACE in line or "\t\t" in line for line in sample):
        return found[0]
    return min([*found, WHITESPACE], key=misfit)


def _is_fused(cell: str) -> bool:
    """Whether the cell is no value, but values with another delimiter between or after them."""
    parts = re.findall(r"[^;|,\s]+", cell)
    return bool(parts) and not is_value(cell) and all(map(is_value, parts))


def _numeric_columns(sample: list[list[str]], width: int) -> list[int]:
    """The columns that hold values in at least half as many rows as the fullest does."""
    counts = [sum(is_value(row[i]) for row in sample) for i in range(width)]
    fullest = max(counts)
    return [i for i in range(width) if 2 * counts[i] > fullest] or [0]
