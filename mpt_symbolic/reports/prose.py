"""Lines, lists and columns of plain text."""

import textwrap
from collections.abc import Sequence

WIDTH = 100
NUMERALS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Left-aligned columns; one that is empty below its heading is left out."""
    columns = [each for each in zip(*rows, strict=True) if len(rows) == 1 or any(each[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def counted(count: int, noun: str) -> str:
    return f"{NUMERALS[count] if count < len(NUMERALS) else count} {noun}{'s' * (count != 1)}"


def joined(items: Sequence[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)
