"""How often the interval of a tipping point holds it, and what an input costs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mpt_symbolic import identify
from scripts.benchmarks.laboratory import flawed
from scripts.benchmarks.timing import Ratio, best_time, times

FOLD = 2 / 27**0.5  # of u + x - x³
RAMPS = {"past the fold": 0.6, "that stops short of it": 0.3}
RUNS, SAMPLES = 50, 10_000


def targets() -> Iterator[Ratio]:
    for name, reach in RAMPS.items():
        found = [_interval(reach, np.random.default_rng(seed)) for seed in range(RUNS)]
        holds = [ends[0] <= FOLD <= ends[1] for ends in found if ends]
        detail = f"{sum(holds)} of {len(holds)}, in {RUNS} fits"
        work = f"A ramp {name}: intervals that hold it, %"
        yield Ratio(work, 100 * float(np.mean(holds)), 90, True, detail)
    random = np.random.default_rng(0)
    data, u = flawed.recording("none", 0, 100_000, random), np.sin(np.arange(100_000) / 500)
    plain = best_time(partial(identify, data, kind="recording"), 2)
    forced = best_time(partial(identify, data, kind="recording", inputs={"u": u}), 2)
    work = "100,000 samples: time with an input over time without"
    yield Ratio(work, forced / plain, 2, False, times(forced, plain))


def _interval(reach: float, random: np.random.Generator) -> tuple[float, float] | None:
    """That of the fold at which the first well vanishes."""
    data, u = flawed.ramp(reach, SAMPLES, random)
    result = identify(data, kind="recording", inputs={"u": u})
    folds = [] if result.verdict == "no_fit" else result.folds()
    lower = [fold for fold in folds if np.less(fold.position, 0)]
    nearest = min(lower, key=lambda fold: abs(np.add(fold.position, 3**-0.5)), default=None)
    return nearest.value_interval if nearest else None
