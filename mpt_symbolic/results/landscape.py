"""Equilibria, barriers and mean passage times of a scalar equation dX = f dt + ε dB."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Floats

GRID = 4001  # points on which the potential is integrated: errors are near 1e-6
# Equilibria are sought on ever finer grids, until they lie this many cells apart on average.
SEARCHES, CELLS_APART = (GRID, 64_007, 1_000_003), 200
MARGIN = 0.02  # of the range, to catch the equilibria at which a path starts and ends
REACH = 1.0  # ranges beyond the data over which a well's outer wall is followed
BISECTIONS = 50  # narrow a grid cell to rounding error
LARGEST_EXPONENT = 700.0  # exp overflows soon after this


@dataclass(frozen=True)
class Equilibrium:
    position: float
    stable: bool


@dataclass(frozen=True)
class Passage:
    """From one stable equilibrium to the next."""

    start: float
    end: float
    barrier: float  # the rise of the potential U = -∫f
    mean_time: float | None  # None if ε is undetermined, or the time is beyond all numbers


@dataclass(frozen=True)
class Landscape:
    equilibria: tuple[Equilibrium, ...]
    passages: tuple[Passage, ...]


def potential(drift: Callable[[Floats], Floats], x: Floats) -> Floats:
    """U = -∫f on a fine grid, zero at its first point."""
    f = drift(x)
    return np.concatenate([[0.0], -np.cumsum((f[1:] + f[:-1]) / 2 * np.diff(x))])


@np.errstate(all="ignore")  # the drift may have poles, or overflow beyond the data
def survey(
    drift: Callable[[Floats], Floats], epsilon: float | None, low: float, high: float
) -> Landscape:
    """The landscape between two states."""
    width = high - low
    for points in SEARCHES:
        x = np.linspace(low - MARGIN * width, high + MARGIN * width, points)
        equilibria = _equilibria(drift, x)
        if len(equilibria) * CELLS_APART < points:
            break
    wells = [point.position for point in equilibria if point.stable]
    passages = []
    for left, right in pairwise(wells):
        for start, end, wall in (left, right, low), (right, left, high):
            barrier = float(potential(drift, np.linspace(start, end, GRID)).max())
            beyond = wall + np.sign(start - end) * REACH * width
            time = _mean_time(drift, epsilon, start, end, wall, beyond) if epsilon else None
            passages.append(Passage(start, end, barrier, time))
    return Landscape(equilibria, tuple(passages))


def _equilibria(drift: Callable[[Floats], Floats], x: Floats) -> tuple[Equilibrium, ...]:
    f = drift(x)
    x, f = x[np.isfinite(f) & (f != 0)], f[np.isfinite(f) & (f != 0)]
    cells = np.flatnonzero(np.sign(f[:-1]) != np.sign(f[1:]))
    left, right, falling = x[cells], x[cells + 1], f[cells] > 0
    for _ in range(BISECTIONS if len(cells) else 0):
        middle = (left + right) / 2
        before = (drift(middle) > 0) == falling
        left, right = np.where(before, middle, left), np.where(before, right, middle)
    is_root = abs(drift(left)) <= np.maximum(abs(f[cells]), abs(f[cells + 1]))  # not a pole
    roots = np.where(abs(left) < np.spacing(abs(x).max(initial=0)), 0.0, left)[is_root]
    return tuple(map(Equilibrium, roots.tolist(), falling[is_root].tolist()))


def _mean_time(
    drift: Callable[[Floats], Floats],
    epsilon: float,
    start: float,
    end: float,
    wall: float,
    beyond: float,
) -> float | None:
    """T = (2/ε²) ∫ dy exp(2U(y)/ε²) ∫ dz exp(-2U(z)/ε²), y from start to end and z behind y.

    Behind the start, z runs past the data's edge `wall` for as long as the drift points back.
    """
    inside = (wall - start) * (beyond - start) > 0  # the well may lie just outside the data
    outside = np.linspace(wall if inside else start, beyond, GRID)[1:]
    confining = drift(outside) * np.sign(end - start) > 0
    edge = beyond if confining.all() else outside[np.argmin(confining)]
    x = np.concatenate([np.linspace(edge, start, GRID)[:-1], np.linspace(start, end, GRID)])
    height, step = 2 * potential(drift, x) / epsilon**2, abs(np.diff(x))
    cells = np.logaddexp(-height[1:], -height[:-1]) + np.log(step / 2)
    exponent = (height[1:] + np.logaddexp.accumulate(cells))[-GRID:]
    exponent += np.log(2 * step[-1] / epsilon**2)
    if not exponent.max() < LARGEST_EXPONENT:
        return None
    return float(np.trapezoid(np.exp(exponent)))
