"""Headers of several rows: levels of names, and a row of units."""

import re
from itertools import accumulate

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import is_value
from mpt_symbolic.data.text.lines import COMMENT, WHITESPACE, is_ignored, split
from mpt_symbolic.data.units import bare, is_unit, time_unit_name


def row_of_units(line: str, headers: list[str], delimiter: str) -> list[str]:
    """The units in the line below a header, if that is what most of its cells are."""
    if comment := COMMENT.match(line):
        line = line[comment.end() :]
    elif is_ignored(line):
        return []
    cells = split(line, delimiter)
    if delimiter == WHITESPACE:
        cells = re.findall(r"[(\[][^)\]]*[)\]]|\S+", line)
    filled = [cell for cell in cells if cell]
    lines_up = len(cells) == len(headers) or (delimiter != WHITESPACE and len(cells) < len(headers))
    known = [is_unit(cell) or time_unit_name(cell) is not None for cell in filled]
    is_mostly = 2 * sum(known) > len(filled) or (2 * sum(known) == len(filled) > 0 and known[0])
    if not lines_up or not is_mostly or any(map(names.is_standard, filled)):
        return []
    return [bare(cell) for cell in cells]


def _own_or_merged(left: str, cell: str) -> str:
    return cell or left  # a cell that spans several columns is written in the first


def joined_levels(
    lines: list[str], number: int, cells: list[str], start: int, delimiter: str
) -> tuple[list[str], tuple[int, ...]]:
    """The names, with those above them that tell columns apart, and the lines that gave them.

    A data frame writes a line for each level of its columns, then one with its index's name alone.
    """
    below = split(lines[number + 1], delimiter) if number + 1 < start else []
    times = [cell for cell in cells if names.time_rank(cell)]
    is_indexed = len(below) == 1 and delimiter in lines[number + 1] and not times
    is_repeated = len(set(cells)) < len(cells) and len(times) < 2
    if delimiter == WHITESPACE or is_ignored(lines[number]) or not (is_indexed or is_repeated):
        return cells, (number,)
    levels, top = [cells[1:]], number
    while top and not is_ignored(lines[top - 1]):
        above = split(lines[top - 1], delimiter)
        if not 1 < len(above) <= len(cells) or any(map(is_value, above)):
            break
        above += [""] * (len(cells) - len(above))
        levels.insert(0, list(accumulate(above[1:], _own_or_merged)))
        top -= 1
    telling = [level for level in levels if len(set(level)) > 1] or levels[:1]
    joined = [" ".join(filter(None, parts)) for parts in zip(*telling, strict=True)]
    if len(levels) < 2 or len(set(joined)) < len(joined):
        return cells, (number,)
    joined = [cell if cell in times else name for cell, name in zip(cells[1:], joined, strict=True)]
    return [below[0] if is_indexed else cells[0], *joined], (*range(top, number + 1 + is_indexed),)
