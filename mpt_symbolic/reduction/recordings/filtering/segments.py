"""Recordings cut into segments of similar length, which are filtered side by side.

A filter forgets its start geometrically. So a segment from within a series begins a few samples
early, and the likelihood counts only the increments after this warm-up.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Dataset

# Segments that advance together, times the dimension: so many make the cost of a call small, and
# more would not fit in the processor's cache.
LANES = 2048
WARM_UPS = 32  # the length of a segment at which its warm-up costs next to nothing
STRETCH = 1024  # successive samples that thinning keeps together, for the tests of memory


class JoinedSeries(NamedTuple):
    """All series, one after another."""

    steps: Floats  # (N - 1,) from each sample to the next; infinite between two series
    x: Floats  # (N, n)
    starts: Ints  # of each series

    def thinned(self, samples: int) -> JoinedSeries:
        """About this many samples, in stretches spread evenly over the data."""
        if len(self.x) <= samples + STRETCH:
            return self
        firsts = np.linspace(0, len(self.x) - STRETCH, -(-samples // STRETCH)).astype(np.int64)
        kept = firsts[:, None] + np.arange(STRETCH)
        steps = np.column_stack([self.steps[kept[:, :-1]], np.full(len(kept), np.inf)])
        starts = np.searchsorted(kept.ravel(), self.starts)
        return JoinedSeries(steps.ravel()[:-1], self.x[kept.ravel()], starts)


def join_series(dataset: Dataset) -> JoinedSeries:
    series = dataset.series
    starts = np.cumsum([0, *(len(each.t) for each in series[:-1])])
    steps = np.diff(np.concatenate([each.t for each in series]))
    steps[starts[1:] - 1] = np.inf
    x = series[0].x if len(series) == 1 else np.concatenate([each.x for each in series])
    return JoinedSeries(steps, x, starts)


@dataclass(frozen=True, eq=False)
class Segments:
    """The integer arrays have one entry a segment, in the order of the data."""

    samples: JoinedSeries
    first: Ints  # sample
    length: Ints  # in increments, with the warm-up
    warm_up: Ints
    longest: Floats  # of its steps
    # Of the segments' first samples: the prior that keeps measurement noise from diluting the fit.
    mean: Floats
    covariance: Floats
    variances: Floats  # of all samples

    @property
    def increments(self) -> int:
        """How many are counted."""
        return int(np.sum(self.length - self.warm_up))

    @cached_property
    def blocks(self) -> list[Segments]:
        """Groups of segments that take about as much work each."""
        order = np.lexsort((self.longest, self.length))
        count = round(len(order) * len(self.mean) / LANES)
        return [*map(self._subset, np.array_split(order, count or 1))]

    def _subset(self, chosen: Ints) -> Segments:
        return replace(
            self,
            first=self.first[chosen],
            length=self.length[chosen],
            warm_up=self.warm_up[chosen],
            longest=self.longest[chosen],
        )


def cut_segments(samples: JoinedSeries, gap: float, warm_up: int) -> Segments:
    """Steps longer than `gap` are left out; at least one must be shorter."""
    breaks = np.flatnonzero(samples.steps > gap)
    begins, ends = np.r_[0, breaks + 1], np.r_[breaks, len(samples.steps)]
    runs = ends - begins  # increments without a gap
    target = np.clip(runs.sum() * samples.x.shape[1] // LANES, warm_up, WARM_UPS * warm_up)
    pieces = -(-runs // target)
    number = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    begins, runs, pieces = (np.repeat(each, pieces) for each in (begins, runs, pieces))
    low, high = begins + number * runs // pieces, begins + (number + 1) * runs // pieces
    first = np.maximum(low - warm_up, begins)
    longest = np.maximum.reduceat(samples.steps, np.column_stack([first, high]).ravel()[:-1])[::2]
    longest[-1] = samples.steps[first[-1] : high[-1]].max()
    return Segments(samples, first, high - first, low - first, longest, *_prior(samples.x, first))


def _prior(x: Floats, first: Ints) -> tuple[Floats, Floats, Floats]:
    """The first samples' mean and covariance, with the spread of all as one more sample."""
    mean, variances = x[first].mean(axis=0), np.array([column.var() for column in x.T])
    deviations = x[first] - mean
    return mean, (deviations.T @ deviations + np.diag(variances)) / len(first), variances
