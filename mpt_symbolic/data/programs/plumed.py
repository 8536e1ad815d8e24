"""PLUMED's COLVAR files: `#! FIELDS` names the columns, and `#! SET` gives an angle's range."""

import math
import re
from dataclasses import replace

from mpt_symbolic.data.programs.blocks import OPENING_LINES, Block, blocks_table
from mpt_symbolic.data.table import Convention, RawTable

_FIELDS = re.compile(r"#!\s*FIELDS\s(.*)")
_SET = re.compile(r"#!\s*SET\s+(\S+)\s+(\S+)")
_LIMIT = re.compile(r"([-+]?)(\d+\.?\d*(?:e[-+]?\d+)?)?\*?(pi)?(?:/([1-9]\d*))?", re.IGNORECASE)
_BIAS = re.compile(r".*\.(r?bias|rct|work|force2|zed|neff|nker)")


def read(lines: list[str], source: str) -> RawTable | None:
    """A restart appends the header again, perhaps with other fields or in the middle of a row."""
    if not any(_FIELDS.match(line.lstrip()) for line in lines[:OPENING_LINES]):
        return None
    blocks: list[Block] = []
    settings: dict[str, str] = {}
    for number, line in enumerate(lines):
        if "#" in line and (fields := _FIELDS.search(line)):
            blocks.append(Block(fields[1].split(), []))
        elif line.lstrip().startswith("#"):
            settings.update(_SET.findall(line))
        elif blocks and line.strip():
            blocks[-1].rows.append(number)
    table = blocks_table(lines, blocks, source)
    periods = {i: p for i, name in enumerate(table.headers) if (p := _period(name, settings))}
    table = replace(table, periods=periods)
    if not (biases := [i for i, name in enumerate(table.headers) if _BIAS.fullmatch(name)]):
        return table
    note = (
        f"{source}: {table.title(biases[0])} shows that the run was biased, so a fitted drift "
        "includes the force of the bias."
    )
    states = [i for i, name in enumerate(table.headers) if i not in biases and name != "time"]
    return replace(table, notes=(*table.notes, note), convention=Convention(states=tuple(states)))


def _period(name: str, settings: dict[str, str]) -> float | None:
    low, high = (_limit(settings.get(f"{end}_{name}", "")) for end in ("min", "max"))
    is_periodic = settings.get(f"periodic_{name}") != "false"  # a grid has limits too
    return high - low if is_periodic and high > low else None


def _limit(text: str) -> float:
    """The value of "-pi", "2*pi" or "0.5"; NaN for anything else."""
    parts = _LIMIT.fullmatch(text)
    if not parts or not (parts[2] or parts[3]):
        return math.nan
    return float(parts[1] + (parts[2] or "1")) * (math.pi if parts[3] else 1) / int(parts[4] or 1)
