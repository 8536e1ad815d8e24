"""The standard table, as text that `read_data` reads back exactly."""

from collections.abc import Iterator, Sequence

import numpy as np

from mpt_symbolic.data.dataset import Series

# About a megabyte of text at a time: long recordings stream, and the cost of a chunk is slight.
ROWS_PER_CHUNK = 20_000


def format_table(series: Sequence[Series], variables: Sequence[str]) -> Iterator[str]:
    """Yield CSV in chunks of whole lines. Several series get a `path` column, counted from 1.

    `variables` names the states and then the inputs.
    """
    several = len(series) > 1
    yield ("path," if several else "") + ",".join(["t", *variables]) + "\n"
    for number, one in enumerate(series, start=1):
        line = (f"{number}," if several else "") + "%r" + ",%r" * len(variables) + "\n"
        points = one.points
        for start in range(0, len(one.t), ROWS_PER_CHUNK):
            rows = slice(start, start + ROWS_PER_CHUNK)
            block = np.column_stack([one.t[rows], points[rows]])
            yield line * len(block) % tuple(block.ravel().tolist())
