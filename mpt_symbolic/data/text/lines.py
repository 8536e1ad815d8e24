"""Single lines of a text table: comments, rules and cells."""

import csv
import re

WHITESPACE = " "  # as a delimiter: any run of blanks

COMMENT = re.compile(r"\s*\"?(#(?![A-Z/0]+[!?]|N/A|[,;\t]\S)|%|//|!|@)+")  # not Excel's #DIV/0!
_TRAILING_COMMENT = re.compile(r"\s[#%!]\s.*")
_RULE = re.compile(r"[-=_+|:\s]*[-=_]{3}[-=_+|:\s]*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')
_CLOSING_QUOTE = re.compile(r'[^"]*"($|[,;\t])')

# A quote that is still open after this many lines is a stray one, not a cell with line breaks.
MAX_LINES_IN_CELL = 5


def split_lines(text: str) -> list[str]:
    """Lines, whatever ends them. A quoted cell's line breaks become blanks; no line moves down."""
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    lines = text.split("\n")
    if '"' in text:
        for start, line in enumerate(lines):
            if line.count('"') % 2 and _OPEN_QUOTE.search(line):
                _close_quote(lines, start)
    return lines


def _close_quote(lines: list[str], start: int) -> None:
    for end in range(start + 1, min(start + MAX_LINES_IN_CELL, len(lines))):
        if lines[end].count('"') % 2:
            if _CLOSING_QUOTE.match(lines[end]):
                lines[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
            return


def is_ignored(line: str) -> bool:
    """Whether the line is blank, a comment or a rule."""
    return not line.strip() or bool(COMMENT.match(line) or _RULE.fullmatch(line))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes, padding or empty cells at the end."""
    if '"' not in line:
        line = _TRAILING_COMMENT.sub("", line)
        cells = line.split(None if delimiter == WHITESPACE else delimiter)
    elif delimiter == WHITESPACE:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("'\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
