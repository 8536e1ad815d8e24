"""Colvars' trajectories with vectors, which fill one column each: `( 0.1 , 0.2 , 0.3 )`.

Those of scalars alone are a plain table.
"""

import re
from collections.abc import Sequence

from mpt_symbolic.data.programs.blocks import OPENING_LINES, Block, blocks_table
from mpt_symbolic.data.table import RawTable
from mpt_symbolic.variables import default_variables

_HEADER = re.compile(r"\s*#\s*(step\s.*)")
_CELL = re.compile(r"\([^()]*\)|\S+")
_PUNCTUATION = str.maketrans("(,)", "   ")


def read(lines: list[str], source: str) -> RawTable | None:
    """The header comes again every so often, and names other columns if they have changed."""
    opening = lines[:OPENING_LINES]
    has_vectors = any("(" in line.partition("#")[0] for line in opening)
    if not has_vectors or not _HEADER.match(next(filter(str.strip, opening))):
        return None
    blocks: list[Block] = []
    for number, line in enumerate(lines):
        if header := _HEADER.match(line):
            blocks.append(Block(header[1].split(), []))
        elif line.partition("#")[0].strip():
            blocks[-1].rows.append(number)
    blocks = [block for block in blocks if block.rows]
    widths: dict[str, int] = {}
    for block in blocks:
        for name, cell in zip(block.names, _CELL.findall(lines[block.rows[0]]), strict=False):
            widths.setdefault(name, cell.count(",") + 1)
    if max(widths.values()) == 1:
        return None
    expanded = [Block(_components(block.names, widths), block.rows) for block in blocks]
    return blocks_table([line.translate(_PUNCTUATION) for line in lines], expanded, source)


def _components(names: Sequence[str], widths: dict[str, int]) -> list[str]:
    """A vector `r` becomes r_x, r_y, r_z; a longer one r_x1, r_x2, ..."""
    columns = []
    for name in names:
        axes = default_variables(widths.get(name, 1))
        columns += [f"{name}_{axis}" for axis in axes] if len(axes) > 1 else [name]
    return columns
