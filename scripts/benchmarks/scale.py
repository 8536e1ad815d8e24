"""Time and memory from 1e5 to 1e7 samples."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace

from mpt_symbolic import identify, most_probable_path
from mpt_symbolic.data.dataset import Dataset
from scripts.benchmarks import samples
from scripts.benchmarks.timing import Ratio

SIZES = (100_000, 1_000_000, 10_000_000)


def _path(size: int) -> Dataset:
    return samples.blurred(most_probable_path(samples.WELL, 0.7, -1.2, 1.4, 2, size), 1e-4, 0)


def _windows(size: int) -> Dataset:
    """The same 500 windows again and again, each time with other noise."""
    some = samples.transitions(500)
    return samples.blurred(replace(some, series=some.series * (size // SIZES[0])), 0.02, 0)


MAKERS: dict[str, Callable[[int], Dataset]] = {
    "path": _path,
    "transitions": _windows,
    "recording": samples.recording,
}


def measure() -> list[Ratio]:
    return [ratio for kind in MAKERS for ratio in _growth(kind)]


def _growth(kind: str) -> Iterator[Ratio]:
    seconds, peaks, held = [], [], []
    for size in SIZES:
        data = MAKERS[kind](size)
        tracemalloc.start()
        identify(data, "quintic", kind=kind)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        held.append(sum(series.t.nbytes + series.x.nbytes for series in data.series))
        began = time.perf_counter()
        identify(data, "quintic", kind=kind)
        seconds.append(time.perf_counter() - began)
    detail = ", ".join(f"{each:.2f} s" for each in seconds)
    yield Ratio(
        f"{kind}: time at 1e7 over time at 1e5", seconds[-1] / seconds[0], 100, False, detail
    )
    growth = 1 + (peaks[-1] - peaks[-2]) / (held[-1] - held[-2])
    detail = f"{', '.join(f'{peak / 1e6:.0f} MB' for peak in peaks)} beside the data"
    yield Ratio(f"{kind}: peak memory for each byte of data", growth, 4, False, detail)
