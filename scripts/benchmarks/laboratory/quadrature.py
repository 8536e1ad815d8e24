"""A scalar system's true equilibria, barriers and mean passage times."""

from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson, quad, simpson
from scipy.optimize import brentq

from scripts.benchmarks.laboratory.system import STATE, System, vectorised

POINTS = 4001  # of Simpson's rule on each side of a well
BEYOND = 0.03  # of the domain, to find an equilibrium on its boundary


class Hop(NamedTuple):
    start: float
    end: float
    barrier: float  # the rise of U = -∫f
    mean_time: float


class TrueLandscape(NamedTuple):
    equilibria: list[tuple[float, bool]]  # with whether each is stable
    hops: list[Hop]


@cache
def true_landscape(system: System) -> TrueLandscape:
    """On a circle it spans three turns, so that the middle one has all its neighbours."""
    field, period = vectorised(STATE[:1], [*system.f, *system.squares]), system.period
    low, high = system.domain or (-2 * (period or 0), 2 * (period or 0))

    def f(x: float) -> float:
        return float(field(np.array([x]))[0])

    beyond = BEYOND * (high - low)
    x = np.linspace(low - beyond, high + beyond, POINTS - 1)  # which misses a symmetric zero
    above = field(x[None])[0] > 0
    roots = [(brentq(f, *x[k : k + 2]), bool(above[k])) for k in np.flatnonzero(np.diff(above))]
    wells, hops = [place for place, stable in roots if stable], []
    for k, (left, right) in enumerate(pairwise(wells)):
        (top,) = (place for place, _ in roots if left < place < right)
        for start, end, wall, behind in (left, right, low, k - 1), (right, left, high, k + 2):
            if not period or 0 <= behind < len(wells):
                time = _mean_time(
                    field, wells[behind] if period else wall, start, end, bool(period)
                )
                hops.append(Hop(start, end, -quad(f, start, top)[0], time))
    return TrueLandscape(roots, hops)


def _mean_time(field: Any, rear: float, start: float, end: float, absorbing: bool) -> float:
    """By Green's function, from the scale function S and the speed density m = 2/(g²S′).

    The rear reflects, or on a circle absorbs. The time is then the mean wait for either
    neighbouring well over the chance that it is this one: the inverse rate of these hops.
    """
    sides = []
    for limit in rear, end:
        x = np.linspace(start, limit, POINTS)
        (f, square), dx = field(x[None]), x[1] - x[0]
        slope = np.exp(-cumulative_simpson(2 * f / square, dx=dx, initial=0))
        scale = cumulative_simpson(slope, dx=abs(dx), initial=0)  # |S - S(start)|
        sides.append((scale, 2 * abs(dx) / (square * slope)))
    (back, behind), (forth, ahead) = sides
    returning = 1 - back / back[-1] if absorbing else 1
    return float(forth[-1] * simpson(returning * behind) + simpson((forth[-1] - forth) * ahead))
