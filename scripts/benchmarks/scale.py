"""Time and memory from 1e5 to 1e7 samples."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mpt_symbolic import identify, most_probable_path
from scripts.benchmarks import samples
from scripts.benchmarks.laboratory import flawed
from scripts.benchmarks.laboratory.system import Series
from scripts.benchmarks.timing import Ratio, seconds

SIZES = (100_000, 1_000_000, 10_000_000)
INERTIAL = "recording with inertia"  # which nobody declares


def _path(size: int) -> list[Series]:
    path = most_probable_path("x - x**3", 0.7, -1.2, 1.4, 2, size)
    return samples.blurred([(path.t, path.x)], 1e-4, 0)


def many_windows(size: int) -> list[Series]:
    """Of 200 samples each, with measurement noise."""
    return samples.blurred(replace(samples.WINDOWS, size=size).make(), 0.02, 0)


MAKERS: dict[str, Callable[[int], list[Series]]] = {
    "path": _path,
    "transitions": many_windows,
    "recording": lambda size: replace(samples.FINE, size=size).make(),
    INERTIAL: lambda size: [flawed.recording("inertia", 0.5, size, np.random.default_rng(0))],
}


def targets() -> Iterator[Ratio]:
    for kind in MAKERS:
        yield from _growth(kind)


def _growth(kind: str) -> Iterator[Ratio]:
    spent, peaks, held = [], [], []
    for size in SIZES:
        data = MAKERS[kind](size)
        fit = partial(identify, data, "quintic", kind=kind.split()[0])
        tracemalloc.start()
        fit()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        held.append(sum(t.nbytes + x.nbytes for t, x in data))
        spent.append(seconds(fit))
    detail = ", ".join(f"{each:.2f} s" for each in spent)
    yield Ratio(f"{kind}: time at 1e7 over time at 1e5", spent[-1] / spent[0], 100, False, detail)
    if kind == INERTIAL:
        yield Ratio(f"{kind}: seconds at 1e5", spent[0], 10, False)
    growth = 1 + (peaks[-1] - peaks[-2]) / (held[-1] - held[-2])
    detail = f"{', '.join(f'{peak / 1e6:.0f} MB' for peak in peaks)} beside the data"
    yield Ratio(f"{kind}: peak memory for each byte of data", growth, 4, False, detail)
