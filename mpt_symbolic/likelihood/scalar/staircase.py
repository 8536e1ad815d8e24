"""Inputs that change slowly, as a staircase: each of a few levels is then a condition.

A level is the mean of the inputs that it stands for, so what it leaves out of the drift, d, has no
effect to first order (Berkson's error). To second order, d adds to the noise.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans, vq

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.estimation.domain import STATES, thinned
from mpt_symbolic.estimation.policy import TOLERATED_BIAS

COUNTS = (4, 6, 8, 12, 16, 24)  # of levels, which are tried in turn
FEWEST_STEPS = 300  # for each level, whose free form they must fix
SHORTEST_STAIR = 8  # steps on average; shorter ones could not show a measurement noise

Field = Callable[[Floats], Floats]  # of states with their inputs


class Staircase(NamedTuple):
    dataset: Dataset  # whose series are the stairs
    origins: Ints  # the series from which each was cut


def staircase_for(
    dataset: Dataset, drift: Field, diffusion: Field, to_beat: float
) -> Staircase | None:
    """The coarsest that is accurate, or else the best; None unless its error is below `to_beat`."""
    steps, best = sum(len(series.t) - 1 for series in dataset.series), None
    for count in (each for each in COUNTS if each * FEWEST_STEPS <= steps):
        levels, numbers = _clustered(dataset, count)
        if sum(1 + np.count_nonzero(np.diff(own)) for own in numbers) * SHORTEST_STAIR > steps:
            break
        if (error := _error(dataset, levels, numbers, drift, diffusion)) < to_beat:
            to_beat, best = error, (levels, numbers)
        if error <= TOLERATED_BIAS:
            break
    return best and _cut(dataset, *best)


def _clustered(dataset: Dataset, count: int) -> tuple[Floats, list[Ints]]:
    """By k-means: the levels, and the number of the level of each step of each series."""
    some = thinned(dataset, STATES)[:, 1:]
    unit = np.where(np.ptp(some, axis=0) > 0, some.std(axis=0), 1)
    centres = kmeans(some / unit, count, seed=0)[0]
    middles = [(series.inputs[1:] + series.inputs[:-1]) / 2 for series in dataset.series]
    numbers = [vq(own / unit, centres)[0].astype(np.int64) for own in middles]
    every, values = np.concatenate(numbers), np.vstack(middles)
    sums = np.transpose([np.bincount(every, column) for column in values.T])
    return sums / np.bincount(every).clip(1)[:, None], numbers


def _error(
    dataset: Dataset, levels: Floats, numbers: list[Ints], drift: Field, diffusion: Field
) -> float:
    """In standard errors, from z = d√Δ/g: that of each level's mean drift, and that of g²."""

    def deviates(series: Series, own: Ints) -> Floats:
        """At the two ends of each step, (2, steps)."""
        x = series.x[:-1]
        held = np.hstack([x, levels[own]])
        ends = [drift(np.hstack([x, u])) for u in (series.inputs[:-1], series.inputs[1:])]
        weights = np.sqrt(np.diff(series.t) / abs(diffusion(held)[:, 0]))
        return np.asarray((ends - drift(held))[..., 0] * weights)

    z, every = np.hstack(list(map(deviates, dataset.series, numbers))), np.concatenate(numbers)
    of_drift = np.sum(np.bincount(every, z.mean(axis=0)) ** 2 / np.bincount(every).clip(1))
    return math.sqrt(of_drift + np.mean(z**2) ** 2 * len(every) / 2)


def _cut(dataset: Dataset, levels: Floats, numbers: list[Ints]) -> Staircase:
    """Neighbouring stairs share a sample, so that no step is lost."""
    stairs, origins = [], []
    for k, (series, own) in enumerate(zip(dataset.series, numbers, strict=True)):
        for first, last in pairwise([0, *(1 + np.flatnonzero(np.diff(own))), len(own)]):
            stair = series.take(slice(first, last + 1))
            stairs.append(replace(stair, inputs=np.tile(levels[own[first]], (len(stair.t), 1))))
            origins.append(k)
    return Staircase(replace(dataset, series=tuple(stairs)), np.array(origins))
