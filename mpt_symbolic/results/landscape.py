"""Equilibria, barriers and mean passage times of a scalar equation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.results.process import (
    LEVEL,
    REACH,
    Field,
    Process,
    Route,
    crossing,
    integral,
    log_density,
    velocity,
)

Interval: TypeAlias = tuple[float, float]

GRID = 2001  # points on which each stretch is integrated: errors are near 1e-6
# Equilibria are sought on ever finer grids, until they lie this many cells apart on average.
SEARCHES, CELLS_APART = (4001, 64_007, 1_000_003), 200
SECTIONS, NARROWINGS = 64, 9  # narrow a grid cell to rounding error
LARGEST_EXPONENT = 700.0  # exp overflows soon after this


@dataclass(frozen=True)
class Equilibrium:
    """A zero of f.

    Attributes
    ----------
    position : float
    stable : bool
        True for a well, and False for the top of a barrier.
    position_interval : (float, float) or None
        The 95% interval, given that the equilibrium exists.
    probability : float or None
        That it exists.
    """

    position: float
    stable: bool
    position_interval: Interval | None = None
    probability: float | None = None


@dataclass(frozen=True)
class Passage:
    """From one well to the next.

    Attributes
    ----------
    start, end : float
        The wells. On a circle `end` is unwrapped, so that `end - start` gives the direction.
    barrier : float
        The rise of the potential U = -∫f.
    mean_time : float or None
        The mean first-passage time; on a circle, the inverse of the rate of such hops. None if
        the noise is undetermined, or the time is beyond all numbers.
    barrier_kt : float or None
        The rise of the free energy -∫2f/g² + ln g², which is `barrier`/D for constant noise.
    barrier_interval, mean_time_interval, barrier_kt_interval : (float, float) or None
        95% intervals; None where the data do not bear them out.
    observed_time, observed_time_interval, events : float, (float, float) and int, or None
        As counted in a recording: the mean time, its 95% interval and the number of passages.
    """

    start: float
    end: float
    barrier: float
    mean_time: float | None
    barrier_kt: float | None = None
    barrier_interval: Interval | None = None
    mean_time_interval: Interval | None = None
    barrier_kt_interval: Interval | None = None
    observed_time: float | None = None
    observed_time_interval: Interval | None = None
    events: int | None = None


@dataclass(frozen=True)
class Landscape:
    """What a scalar equation does within the range of its data.

    Attributes
    ----------
    equilibria : tuple of Equilibrium
    passages : tuple of Passage
        Both ways between neighbouring wells.
    peaks : tuple of float
        The maxima of the stationary density. They are the wells, unless the noise depends on the
        state or a circle is tilted.
    probability : float or None
        That there are just this many wells.
    velocity, velocity_interval : float and (float, float), or None
        On a circle, the mean speed round it and the 95% interval.
    """

    equilibria: tuple[Equilibrium, ...]
    passages: tuple[Passage, ...]
    peaks: tuple[float, ...] = ()
    probability: float | None = None
    velocity: float | None = None
    velocity_interval: Interval | None = None


def potential(drift: Field, x: Floats) -> Floats:
    """U = -∫f on a fine grid, zero at its first point."""
    return -integral(drift(x), x)


def survey(process: Process, points: Sequence[Equilibrium] | None = None) -> Landscape:
    """The landscape without intervals; with `points`, that of these equilibria alone."""
    points = equilibria(process) if points is None else points
    points = [point for point in points if process.is_seen(point.position, point.position)]
    passages = []
    for route in routes(process, points):
        barrier, in_kt, log_time = crossing(process, route, GRID).tolist()
        time = math.exp(log_time) if log_time < LARGEST_EXPONENT else None
        passages.append(Passage(route.start, route.end, barrier, time, finite(in_kt)))
    speed = finite(float(velocity(process, GRID))) if process.period else None
    peaks = tuple(x for x in _peaks(process) if process.is_seen(x, x))
    return Landscape(tuple(points), tuple(passages), peaks, velocity=speed)


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


@np.errstate(all="ignore")  # the drift may have poles
def equilibria(process: Process) -> tuple[Equilibrium, ...]:
    for points in SEARCHES:
        x = process.grid(points)
        # The seam of a circle is moved off the round numbers, at which equilibria like to lie.
        found = _roots(process.drift, x - (x[1] - x[0]) / math.e if process.period else x)
        if len(found) * CELLS_APART < points:
            break
    return found


def surroundings(process: Process, points: Sequence[Equilibrium]) -> list[float]:
    """The positions, between the two that bound them: the range's ends, or those a turn away."""
    places = [point.position for point in points]
    if process.period and places:
        return [places[-1] - process.period, *places, places[0] + process.period]
    low, high = process.grid(2).tolist()
    return [low, *places, high]


def routes(process: Process, points: Sequence[Equilibrium]) -> Iterator[Route]:
    """Both ways between each pair of neighbouring wells that the data connect."""
    places, turn = surroundings(process, points), process.period
    wells = [k for k, point in enumerate(points, 1) if point.stable]
    if turn:
        ring = [places[k] for k in wells]
        ring = [*(x - turn for x in ring[-1:]), *ring, *(x + turn for x in ring[:1])]
        for k, before, after in zip(wells, ring, ring[2:], strict=False):
            yield Route(before, places[k - 1], places[k], after)
            yield Route(after, places[k + 1], places[k], before)
        return
    reach = REACH * (process.high - process.low)
    for left, right in pairwise(wells):
        if not process.is_seen(places[left], places[right]):
            continue
        yield Route(process.low - reach, places[left - 1], places[left], places[right])
        yield Route(process.high + reach, places[right + 1], places[right], places[left])


def _roots(drift: Field, x: Floats) -> tuple[Equilibrium, ...]:
    f = drift(x)
    x, f = x[np.isfinite(f) & (f != 0)], f[np.isfinite(f) & (f != 0)]
    cells = np.flatnonzero(np.sign(f[:-1]) != np.sign(f[1:]))
    left, right, falling = x[cells], x[cells + 1], f[cells] > 0
    rows = np.arange(len(cells))
    for _ in range(NARROWINGS if len(cells) else 0):
        cuts = np.linspace(left, right, SECTIONS + 1, axis=1)
        passed = (drift(cuts.ravel()).reshape(cuts.shape) > 0) != falling[:, None]
        passed[:, -1] = True
        first = 1 + passed[:, 1:].argmax(axis=1)
        left, right = cuts[rows, first - 1], cuts[rows, first]
    is_root = abs(drift(left)) <= np.maximum(abs(f[cells]), abs(f[cells + 1]))  # not a pole
    roots = np.where(abs(left) < np.spacing(abs(x).max(initial=0)), 0.0, left)[is_root]
    return tuple(map(Equilibrium, roots.tolist(), falling[is_root].tolist()))


@np.errstate(all="ignore")
def _peaks(process: Process) -> tuple[float, ...]:
    """Where the slope of the density, taken in the middle of each cell, turns negative."""
    x = process.grid(SEARCHES[0])
    step = x[1] - x[0]
    middles = x[:-1] + step / 2
    if process.period:
        slope = np.diff(log_density(process, x))
        middles, slope = np.r_[x[0] - step / 2, middles], np.r_[slope[-1], slope]
        if not abs(slope).sum() > LEVEL:
            return ()
    else:  # that of its logarithm is (2f - (g²)′)/g²
        squared = process.diffusion(x)
        slope = 2 * process.drift(middles) - np.diff(squared) / step
        slope[~(np.minimum(squared[1:], squared[:-1]) > 0)] = np.nan
    tops = np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0))
    return tuple((middles[tops] + step * slope[tops] / (slope[tops] - slope[tops + 1])).tolist())
