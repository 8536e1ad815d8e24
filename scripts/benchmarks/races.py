"""Warm fits of raw data beside StochasticForceInference's."""

from collections.abc import Iterator
from functools import partial

from mpt_symbolic import identify
from scripts.benchmarks import peers, samples
from scripts.benchmarks.accuracy import ROUTES, WITH_DIFFUSION, peer_errors
from scripts.benchmarks.samples import Sample
from scripts.benchmarks.stored import remembered
from scripts.benchmarks.timing import Ratio, best_time, seconds, times


def targets() -> Iterator[Ratio]:
    yield _race(samples.FINE, peers.LINEAR, 10)
    yield _race(samples.COARSE, peers.PARAMETRIC, 10)
    yield _race(samples.ROTATING, peers.PARAMETRIC, 10)
    yield _race(samples.NOISY, peers.PARAMETRIC, 1)
    for sample in WITH_DIFFUSION:  # against its more accurate route
        errors = {route: peer_errors(sample, route).sum() for route in ROUTES}
        yield _race(sample, min(errors, key=errors.__getitem__), 10)


def _race(sample: Sample, route: str, target: float) -> Ratio:
    data = sample.make()
    ours = best_time(partial(identify, data, **sample.options), repeats=2)
    fit = partial(peers.force_inference, sample, data, route)
    work = f"{sample.name}: speed-up over `{route}`"
    first, warm = remembered(work, data, lambda: [seconds(fit), seconds(fit)])
    return Ratio(
        work, warm / ours, target, True, f"{times(ours, warm)}; its first call {first:.0f} s"
    )
