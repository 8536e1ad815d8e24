"""Dividing long windows into parts of a few relaxation times.

The path equation holds on any part of a window, and the parts' errors are uncorrelated. A stretch
far longer than the relaxation time forgets its ends: they then say nothing of Θ within it, and the
moments pull the drift towards zero.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.codegen.kernels import Kernels, components, sizes
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.raw.moments import rate_on
from mpt_symbolic.windows.batches import batches

# Long parts bias the drift, and short ones blur it. Beside the standard error, the bias falls with
# the root of the total duration. All three are in relaxation times.
SHORTEST, LONGEST, TOTAL_FOR_LONGEST = 2.0, 5.0, 10_000.0
ENOUGH = 2500.0  # in all; with less, 95% intervals were seen to cover only 80 to 90% of the time
FEWEST_STEPS = 16  # that leave room for hats of several widths


def divided(dataset: Dataset, rate: float) -> Dataset:
    """`rate` is the inverse of the relaxation time."""
    total = _relaxation_times(dataset, rate)
    length = np.clip(LONGEST * math.sqrt(total / TOTAL_FOR_LONGEST), SHORTEST, LONGEST)
    parts = [part for series in dataset.series for part in _parts(series, rate / length)]
    return replace(dataset, series=tuple(parts))


def pilot_rate(dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats]) -> float:
    """The rate by a regression of the increments.

    The selection of the windows biases it, but the less the longer they are.
    """
    fits = (regression(dataset, kernels, shape) for shape in anchors)
    return rate_on(dataset, kernels, min(fits, key=lambda fit: fit[0])[1])


def scarcity_doubts(dataset: Dataset, rate: float) -> list[str]:
    total = _relaxation_times(dataset, rate)
    doubt = (
        f"The windows last {total:.0f} relaxation times in all. Below {ENOUGH:.0f}, the drift "
        "tends to come out too weak and its errors too small. Give more windows."
    )
    return [doubt] if 0 < total < ENOUGH else []  # a constant drift has no relaxation time


def total_duration(dataset: Dataset) -> float:
    return float(sum(series.t[-1] - series.t[0] for series in dataset.series))


def _relaxation_times(dataset: Dataset, rate: float) -> float:
    return rate * total_duration(dataset)


def _parts(series: Series, per_time: float) -> list[Series]:
    steps = len(series.t) - 1
    count = math.ceil(min(steps // FEWEST_STEPS, (series.t[-1] - series.t[0]) * per_time))
    if count <= 1:
        return [series]
    marks = [k * steps // count for k in range(count + 1)]
    return [series.take(slice(first, last + 1)) for first, last in pairwise(marks)]


def regression(dataset: Dataset, kernels: Kernels, shape: Floats) -> tuple[float, Point]:
    """Of the increments on the terms: the misfit, and the drift. ε² is left at zero."""
    count, terms, _ = sizes(kernels)
    r_factor = np.zeros((terms + count, terms + count))
    for t, x in batches(dataset):
        roots = np.sqrt(np.diff(t)[:, 1:]).reshape(-1, 1)
        # The sample before an increment shares no measurement noise with it.
        design = kernels.terms(x[:, :-2].reshape(-1, count), shape) * roots
        moves = np.diff(x, axis=1)[:, 1:].reshape(-1, count) / roots
        r_factor = triangle_of(np.vstack([r_factor, np.hstack([design, moves])]))
    norms = np.linalg.norm(r_factor, axis=0)
    norms[norms == 0] = 1
    unit, u, misfit = r_factor / norms, np.zeros(terms + count), 0.0
    for i in range(count):
        own = np.flatnonzero(components(kernels) == i)
        fitted = np.linalg.lstsq(unit[:, own], unit[:, terms + i])[0]
        misfit += float(np.sum((unit[:, own] @ fitted - unit[:, terms + i]) ** 2))
        u[own] = fitted * norms[terms + i] / norms[own]
    return misfit, Point(tuple(range(terms)), u, shape)
