"""What walkers counted, and the stationary passage times, density and velocity that follow.

Every count is taken relative to the time spent at its milestone. The milestones' shares of the time
follow from the rates of hops, so no run has to last until they have settled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.results.sampled.walkers import Course

BINS = 200
SMOOTHING = 1.5  # bins: under 1% of the range, which lowers a well of 15 kT by 0.02 kT
NEVER = 1e-100  # the rate that stands for a hop that was not seen


class Tally(NamedTuple):
    """Sums of the walkers' weights, by the milestone that they reached last."""

    stays: Floats  # over all steps, (milestones,)
    hops: Floats  # over the hops downwards and upwards, (milestones, 2)
    visits: Floats  # over the steps in each bin of x, (milestones, bins)

    @property
    @np.errstate(all="ignore")
    def rates(self) -> Floats:
        """Hops a step, (milestones, 2)."""
        return np.nan_to_num(self.hops / self.stays[:, None])


def empty_tally(milestones: int) -> Tally:
    return Tally(np.zeros(milestones), np.zeros((milestones, 2)), np.zeros((milestones, BINS)))


def pooled(tallies: Sequence[Tally]) -> Tally:
    return Tally(*(np.sum(counts, axis=0) for counts in zip(*tallies, strict=True)))


def shares(course: Course, tally: Tally) -> Floats:
    """The stationary law of the hops, by Grassmann, Taksar and Heyman's elimination.

    It never subtracts, so rates may differ by any number of orders.
    """
    count = len(tally.stays)
    rates = np.zeros((count, count))
    for home, side in np.argwhere(exits(course)):
        rates[home, (home + 2 * side - 1) % count] += max(tally.rates[home, side], NEVER)
    for last in range(count - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    law = np.ones(1)
    for last in range(1, count):
        law = np.r_[law, law @ rates[:last, last]]
        law /= law.sum()
    return law


def exits(course: Course) -> Bools:
    """Whether each milestone has a neighbour below and above, (milestones, 2)."""
    return np.asarray(np.isfinite(np.c_[course.marks[:-2], course.marks[2:]]))


@np.errstate(all="ignore")
def passage_steps(course: Course, tally: Tally) -> Floats:
    """The mean steps to the neighbour below and above, (milestones, 2).

    On a line they include the excursions to the milestones behind; on a circle they do not.
    """
    rates = tally.rates
    steps = 1 / rates
    if not course.turn[0]:
        for k in range(1, len(rates)):
            steps[k, 1] *= 1 + rates[k, 0] * steps[k - 1, 1]
            steps[-1 - k, 0] *= 1 + rates[-1 - k, 1] * steps[-k, 0]
    return steps


def advance_per_step(course: Course, tally: Tally) -> float:
    """The mean progress round a circle."""
    gaps = np.diff(course.marks)
    return float(shares(course, tally) @ (tally.rates * np.c_[-gaps[:-1], gaps[1:]]).sum(axis=1))


def bin_centres(course: Course) -> Floats:
    return course.low + (np.arange(BINS) + 0.5) * (course.high - course.low) / BINS


@np.errstate(all="ignore")
def density(course: Course, tally: Tally) -> Floats:
    """The stationary probability of each bin."""
    binned = shares(course, tally) @ np.nan_to_num(tally.visits / tally.stays[:, None])
    mode = "wrap" if course.turn[0] else "nearest"
    return np.asarray(gaussian_filter1d(binned, SMOOTHING, mode=mode))
