"""LAMMPS's logs, dumps and vectors of `fix ave/time`. Its scalars are a plain table."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.data.cells import is_number, parse_number
from mpt_symbolic.data.programs.blocks import OPENING_LINES, Block, blocks_table
from mpt_symbolic.data.programs.trackers import varying
from mpt_symbolic.data.table import Convention, RawTable, option

# Unwrapped coordinates come first, because they do not jump at the walls of the box.
_COORDINATES = (("xu", "yu", "zu"), ("x", "y", "z"), ("xsu", "ysu", "zsu"), ("xs", "ys", "zs"))


def read_log(lines: list[str], source: str) -> RawTable | None:
    """The thermodynamic output of every run. A minimisation's steps are no time."""
    if not any(line.startswith("LAMMPS (") for line in lines[:OPENING_LINES]):
        return None
    blocks: list[Block] = []
    is_running = is_latest = False
    for number, line in enumerate(lines):
        cells = line.split()
        if "Step" in cells[:2] and not line.lstrip().startswith("#") and "=" not in cells:
            blocks.append(Block(cells, []))
            is_running = is_latest = True
        elif line.startswith("Loop time of"):
            is_running = False
        elif line.startswith("Minimization stats") and is_latest:
            del blocks[-1]
            is_latest = False
        elif is_running and cells and is_number(cells[0]):  # warnings come between the rows
            blocks[-1].rows.append(number)
    table = blocks_table(lines, blocks, source)
    note = (
        f"{source}: joined {len(blocks)} runs. Leave out any that differ, such as an "
        f"equilibration, with {option('window')}."
    )
    return replace(
        table,
        notes=(*table.notes, note) if blocks[1:] else table.notes,
        convention=Convention(frame=table.headers.index("Step")),
    )


def read_dump(lines: list[str], source: str) -> RawTable | None:
    """Each atom is a path. Coordinates that are wrapped into a periodic box have its length."""
    items = [number for number, line in enumerate(lines[:OPENING_LINES]) if line[:5] == "ITEM:"]
    if not any(lines[number].startswith("ITEM: TIMESTEP") for number in items):
        return None
    steps: list[str] = []
    walls: list[str] = []
    block, item, step, boxes = Block([], []), "", "", []
    for number, line in enumerate(lines):
        if line.startswith("ITEM:"):
            item, *words = line[len("ITEM:") :].split() or [""]
            if item == "ATOMS" and not block.names:
                block = Block(words, [])
            walls = words[1:] if item == "BOX" else walls
        elif item == "ATOMS" and line.strip():
            block.rows.append(number)
            steps.append(step)
        elif item == "TIMESTEP" and line.strip():
            step = line.strip()
        elif item == "BOX" and line.strip():
            boxes.append(line.split())
    table = _with_steps(blocks_table(lines, [block], source), steps, "id")
    places = {name: i for i, name in enumerate(table.headers)}
    axes = next((axes for axes in _COORDINATES if axes[0] in places), ())
    states = varying(table, [places[name] for name in axes if name in places])
    periods = {places[name]: one for name, one in _periods(walls, boxes).items() if name in places}
    return replace(table, periods=periods, convention=replace(table.convention, states=states))


def _periods(walls: list[str], boxes: list[list[str]]) -> dict[str, float]:
    """The periods of wrapped coordinates. `boxes` has the limits of x, y and z at each step."""
    periods: dict[str, float] = {}
    for k, (axis, wall) in enumerate(zip("xyz", walls, strict=False)):
        limits = {tuple(box) for box in boxes[k::3]}
        if wall == "pp" and len(walls) == 3 and len(limits) == 1:  # upright, and of constant size
            low, high = (parse_number(limit, ".") or 0.0 for limit in (*limits.pop(), "0")[:2])
            periods |= {axis: high - low, f"{axis}s": 1.0}
    return periods


def read_vectors(lines: list[str], source: str) -> RawTable | None:
    """Under each line "step, number of rows" stands a vector, and each of its rows is a path."""
    if len(lines) < 3 or not lines[1].casefold().startswith("# timestep number-of-"):
        return None
    block, steps, step, left = Block(lines[2].lstrip("#").split(), []), [], "", 0
    for number, line in enumerate(lines):
        if (cells := line.split()) and not line.startswith("#"):
            if left:
                block.rows.append(number)
                steps.append(step)
                left -= 1
            elif cells[1:] and cells[1].isdecimal():
                step, left = cells[0], int(cells[1])
    table = blocks_table(lines, [block], source)
    return _with_steps(table, steps, table.headers[0])


def _with_steps(table: RawTable, steps: list[str], path: str) -> RawTable:
    """The table behind a column of time steps."""
    headers = ("TimeStep", *table.headers)
    return replace(
        table,
        headers=headers,
        columns=(np.array(steps[: len(table.columns[0])], dtype=object), *table.columns),
        convention=Convention(frame=0, path=headers.index(path) if path in headers else None),
    )
