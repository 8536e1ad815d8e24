"""A stretch of a recording with the estimates of its state and hidden variables, for a figure."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.samples import join
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.fitting.traces import trace
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.smoother import smoothed
from mpt_symbolic.model.harmonic import at_rest
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.results.record import Trace

SHOWN_TIMES = 50  # of the slowest hidden variable
POINTS, MOST_SAMPLES = 1500, 30_000  # that are kept, and that are smoothed


def hidden_trace(
    dataset: Dataset, kalman: GaussianFilter, point: Point, origin: Floats
) -> Trace | None:
    """The start of the longest series. `fitted` holds x, and then each hidden variable."""
    hidden = kalman.blocks.hidden(point.nuisance)
    slowest = max(each.time for each in hidden) / kalman.step
    longest = max(range(len(dataset.series)), key=lambda k: len(dataset.series[k].t))
    series = dataset.series[longest]
    series = series.take(slice(int(np.clip(SHOWN_TIMES * slowest, POINTS, MOST_SAMPLES))))
    samples = join([series])
    if samples.steps.min() > kalman.gap:
        return None
    states = smoothed(replace(kalman, samples=samples, noise=kalman.noise[[longest]]), point)
    if not np.isfinite(states).all():
        return None
    states += np.outer(at_rest(linear_part(hidden)), origin)
    rows = np.linspace(0, len(states) - 1, min(len(states), POINTS)).round().astype(np.int64)
    estimates = states[rows].reshape(len(rows), -1).T.tolist()
    return replace(trace(series, rows, origin), fitted=tuple(map(tuple, estimates)))
