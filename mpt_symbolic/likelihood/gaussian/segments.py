"""Recordings cut into segments of one length, which are filtered side by side, each in a lane.

A filter forgets its start geometrically. So a segment from within a series begins a few samples
early, and the likelihood counts only the increments after this warm-up.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.data.samples import Samples

VECTOR, MOST_LANES = 16, 64  # lanes that a compiled loop takes at once; and that fit in the cache
OVERHEAD = 12  # lanes whose work a round costs however few it has


class Schedule(NamedTuple):
    """What each lane meets in each round. The first axis counts rounds, and the last one lanes."""

    places: Ints  # of the sample
    observed: Floats  # (rounds, n, lanes)
    inputs: Floats  # (rounds, k, lanes)
    steps: Floats  # that led to the sample; 0 where the filter starts afresh
    counted: Bools  # whether the likelihood counts that increment


@dataclass(frozen=True, eq=False)
class Segments:
    """A segment may span several runs, which are the stretches without a gap."""

    samples: Samples
    steps: Floats  # (N,) that led to each sample; 0 where a run begins
    first: Ints  # each segment's first sample
    edges: Ints  # segment k counts the increments between the samples edges[k] and edges[k + 1]
    # Of the samples at which the filter starts: the prior that keeps noise from diluting the fit.
    mean: Floats
    covariance: Floats
    variances: Floats  # of all samples

    @cached_property
    def increments(self) -> int:
        """How many are counted."""
        return int(np.count_nonzero(self.steps))

    @cached_property
    def longest(self) -> float:
        return float(self.steps.max())

    @cached_property
    def schedule(self) -> Schedule:
        low, high = self.edges[:-1], self.edges[1:]
        wanted = self.first + np.arange(1 + np.max(high - self.first))[:, None]
        places = np.minimum(wanted, high)
        steps = np.where((wanted > self.first) & (wanted <= high), self.steps[places], 0)
        observed, inputs = (
            np.ascontiguousarray(each[places].transpose(0, 2, 1), dtype=float)
            for each in (self.samples.x, self.samples.inputs)
        )
        return Schedule(places, observed, inputs, steps, (steps > 0) & (places > low))


def cut_segments(samples: Samples, gap: float, warm_up: int) -> Segments:
    """Steps longer than `gap` are left out; at least one must be shorter.

    L lanes cost (N/L + warm-up)(L + overhead), which is least at L² = overhead·N/warm-up.
    """
    steps = np.append(0, np.where(samples.steps > gap, 0, samples.steps))
    best = math.sqrt(OVERHEAD * len(steps) / warm_up)
    lanes = min(VECTOR * math.ceil(best / VECTOR), MOST_LANES)
    edges = np.arange(lanes + 1) * (len(steps) - 1) // lanes
    begins = np.flatnonzero(steps == 0)
    own = begins[np.searchsorted(begins, edges[:-1], side="right") - 1]
    first = np.maximum(edges[:-1] - warm_up, own)
    starts = np.union1d(first, begins)
    return Segments(samples, steps, first, edges, *_prior(samples.x, starts))


def _prior(x: Floats, first: Ints) -> tuple[Floats, Floats, Floats]:
    """The first samples' mean and covariance, with the spread of all as one more sample."""
    mean, variances = x[first].mean(axis=0), np.array([column.var() for column in x.T])
    deviations = x[first] - mean
    return mean, (deviations.T @ deviations + np.diag(variances)) / len(first), variances
