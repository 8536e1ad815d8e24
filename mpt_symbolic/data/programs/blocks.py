"""Blocks of blank-separated rows, each under names of its own, as simulations write them."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mpt_symbolic.data.cells import evident_decimal
from mpt_symbolic.data.table import Column, RawTable
from mpt_symbolic.errors import InputError

# A program says who it is within this many lines.
OPENING_LINES = 1000


class Block(NamedTuple):
    names: Sequence[str]
    rows: list[int]  # lines of the text, counted from 0


def blocks_table(lines: list[str], blocks: Sequence[Block], source: str) -> RawTable:
    """The blocks one below the other, with their columns matched by name.

    A block's last row may be cut short, as when its program was stopped or is still running.
    """
    blocks = [block for block in blocks if block.rows]
    cut = [b.rows.pop() for b in blocks if len(_cells(lines[b.rows[-1]])) < len(b.names)]
    blocks = [block for block in blocks if block.rows]
    if not blocks:
        raise InputError(f"{source} holds no data: no full row follows its header. Let it run on.")
    parsed = [_values(lines, block, source) for block in blocks]
    decimal = None
    if texts := [values for values in parsed if values.dtype.kind == "O"]:
        decimal = evident_decimal(chain.from_iterable(values.flat for values in texts))
        parsed = [values.astype(str).astype(object) for values in parsed]
    keys = [_keys(block.names) for block in blocks]
    places = {key: place for place, key in enumerate(dict.fromkeys(chain(*keys)))}
    numbers = np.concatenate([block.rows for block in blocks])
    owners = np.repeat(np.arange(len(blocks)), [len(block.rows) for block in blocks])
    columns = np.full((len(places), len(numbers)), "" if texts else np.nan, parsed[0].dtype)
    start = 0
    for own, values in zip(keys, parsed, strict=True):
        columns[[places[key] for key in own], start : start + len(values)] = values.T
        start += len(values)
    return RawTable(
        source,
        tuple(name for name, _ in places),
        tuple(columns),
        lambda row: f"line {numbers[row] + 1}",
        decimal or ".",
        tuple(f"{source}: left out line {number + 1}, which is cut short." for number in cut),
        blocks=owners,
    )


def _keys(names: Sequence[str]) -> list[tuple[str, int]]:
    """Each name, with how often it came before."""
    return [(name, names[:i].count(name)) for i, name in enumerate(names)]


def _cells(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _values(lines: list[str], block: Block, source: str) -> Column:
    """(rows, columns): numbers, or text if any cell is no plain number."""
    width = len(block.names)
    try:
        values = np.loadtxt([lines[number] for number in block.rows], ndmin=2)
        if values.shape == (len(block.rows), width):
            return values
    except ValueError:
        pass
    rows = [_cells(lines[number]) for number in block.rows]
    for number, cells in zip(block.rows, rows, strict=True):
        if len(cells) != width:
            raise InputError(
                f"{source}, line {number + 1}: the table has {width} columns, but "
                f"{lines[number].strip()[:40]!r} has {len(cells)}. Correct the line, or begin it "
                "with #."
            )
    return np.array(rows, dtype=object)
