"""A scalar diffusion dX = f dt + g dB, and the integrals that follow from f and g².

Everything acts along the last axis, so that one call serves one equation or many draws of it.
Φ = -∫2f/g² is the logarithm of the scale density; for constant noise it is U/D, with U = -∫f.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Bools, Floats

Field: TypeAlias = Callable[[Floats], Floats]
Stretches: TypeAlias = tuple[tuple[float, float], ...]  # of states; disjoint and rising

MARGIN = 0.02  # of the range, to catch the equilibria at which a path starts and ends
EDGE = 2  # cells beside a zero of g², in which the quadrature can feign a minimum
LEVEL = 1e-9  # a tilt in kT a turn that is only rounding
REACH = 1.0  # ranges beyond the data over which a well's outer wall is followed


@dataclass(frozen=True)
class Process:
    """f and g² between two states. Each maps (points,) to (points,) or to (draws, points)."""

    drift: Field
    diffusion: Field  # NaN if it is undetermined
    low: float
    high: float
    period: float | None = None  # set if `low` and `high` are one point of a circle
    margin: float = MARGIN
    visited: Stretches = ()  # by raw data, if that is known

    def grid(self, points: int) -> Floats:
        """The states among which equilibria are sought."""
        beyond = 0.0 if self.period else self.margin * (self.high - self.low)
        return np.linspace(self.low - beyond, self.high + beyond, points)

    @property
    def shown(self) -> tuple[float, float]:
        """The range in which the data show the drift. Beyond it, only one that confines counts."""
        if not self.visited:
            return self.low, self.high
        return max(self.low, self.visited[0][0]), min(self.high, self.visited[-1][1])

    def is_seen(self, start: ArrayLike, end: ArrayLike) -> Bools:
        """Whether the data cover all the way between two states."""
        first, last = np.minimum(start, end), np.maximum(start, end)
        stretches = self.visited or [(-np.inf, np.inf)]
        return np.asarray(np.any([(a <= first) & (last <= b) for a, b in stretches], axis=0))


class Route(NamedTuple):
    """The states that matter to a passage, in the order of travel."""

    rear: float  # how far back the process is followed; on a circle, the previous well
    rim: float  # the far side of the starting well
    start: float
    end: float


def joined_stretches(ranges: Floats) -> Stretches:
    """The union of ranges, (count, 2). A gap that the margins on its two sides close is none."""
    lows, highs = ranges[ranges[:, 0].argsort()].T
    highs = np.maximum.accumulate(highs)
    gaps = lows[1:] - highs[:-1] > 2 * MARGIN * (highs[-1] - lows[0])
    firsts, lasts = lows[np.append(True, gaps)], highs[np.append(gaps, True)]
    return tuple(zip(firsts.tolist(), lasts.tolist(), strict=True))


def goes_round(width: float, period: float) -> bool:
    """Whether a range of an angle, with its margins, closes the circle."""
    return (1 + 2 * MARGIN) * width >= period


def one_turn(low: float, high: float, period: float | None) -> tuple[float, float, float | None]:
    """The range to survey, and the period if the data go all the way round."""
    if period is None or not goes_round(high - low, period):
        return low, high, None
    first = -period / 2 if low < -period / 4 else 0.0  # the two usual conventions
    return first, first + period, period


def integral(values: Floats, x: Floats) -> Floats:
    """The running integral by the trapezoidal rule, zero at the first point.

    Importing SciPy's would add a tenth to the time of a whole command.
    """
    total = np.zeros(values.shape)
    np.cumsum((values[..., 1:] + values[..., :-1]) * (np.diff(x) / 2), -1, out=total[..., 1:])
    return total


@np.errstate(all="ignore")
def log_integral(exponent: Floats, x: Floats) -> Floats:
    """ln ∫ exp(exponent) |dx|, running; exact for an exponent that is linear in each cell."""
    change = np.fmax(abs(np.diff(exponent)), np.finfo(float).tiny)
    mean = -np.expm1(-change) / change  # over the cell, as a share of the larger end
    cells = np.maximum(exponent[..., 1:], exponent[..., :-1]) + np.log(mean * abs(np.diff(x)))
    total = np.full(exponent.shape, -np.inf)
    np.logaddexp.accumulate(cells, -1, out=total[..., 1:])
    return total


def log_scale(process: Process, x: Floats) -> Floats:
    """Φ, zero at the first point."""
    return -integral(2 * process.drift(x) / process.diffusion(x), x)


def free_energy(process: Process, x: Floats) -> Floats:
    """Φ + ln g², in units of kT: on a line, minus the logarithm of the stationary density."""
    return log_scale(process, x) + np.log(process.diffusion(x))


@np.errstate(all="ignore")
def log_density(process: Process, x: Floats) -> Floats:
    """The stationary density's logarithm, up to a constant; on a circle `x` spans one turn.

    There p(x) ∝ exp(-Φ(x))/g²(x) ∫ exp Φ over the turn ahead of x, which allows for a tilt.
    """
    if process.period is None:
        return -free_energy(process, x)
    scale = log_scale(process, x)
    behind, ahead = log_integral(scale, x), log_integral(scale[..., ::-1], x[::-1])[..., ::-1]
    return np.asarray(np.logaddexp(ahead, behind + scale[..., -1:]) - free_energy(process, x))


@np.errstate(all="ignore")
def committor(process: Process, x: Floats) -> Floats:
    """The chance of reaching the last point before the first: q′ ∝ exp Φ."""
    total = log_integral(log_scale(process, x), x)
    return np.asarray(np.exp(total - total[..., -1:]))


@np.errstate(all="ignore")  # the drift may have poles, or overflow beyond the data
def crossing(process: Process, route: Route, points: int) -> Floats:
    """The barrier in U, the barrier in kT, and the logarithm of the mean time: (3, ...).

    T = ∫ dy exp Φ(y) ∫ dz w(z) (2/g²) exp(-Φ(z)), y from start to end and z behind y. On a line
    w = 1 within the data, and beyond them for as long as the drift points back. On a circle w is
    the chance of returning to the start before the previous well, which makes 1/T the rate of
    hops in this direction.
    """
    legs = [np.linspace(*ends, points)[:-1] for ends in pairwise(route)]
    x = np.concatenate([*legs, [route.end]])
    rim, start = points - 1, 2 * (points - 1)
    f, squared = np.broadcast_arrays(process.drift(x), process.diffusion(x))

    low, high = process.shown
    within = (low <= x) & (x <= high) | bool(process.period)
    confined = within | (f * (route.end - route.start) > 0)
    reached = np.isfinite(f) & (squared > 0) & confined
    reached[..., start:] = True
    reached = np.logical_and.accumulate(reached[..., ::-1], -1)[..., ::-1]
    scale = -integral(np.where(reached, 2 * f / squared, 0), x)
    energy = np.where(reached, scale + np.log(squared / 2), np.inf)

    weight = -energy
    if process.period:
        back = log_integral(scale[..., : start + 1], x[: start + 1])
        weight[..., : start + 1] += back - back[..., -1:]
    time = log_integral((scale + log_integral(weight, x))[..., start:], x[start:])[..., -1]
    height = -integral(np.nan_to_num(f[..., rim:]), x[rim:])
    return np.array([rise(height, start - rim), rise(energy[..., rim:], start - rim), time])


def rise(height: Floats, start: int) -> Floats:
    """The largest climb from the point `start` on, or from the minimum just behind it.

    A slope that falls all the way to a boundary, as where g vanishes, has no such minimum.
    """
    behind = height[..., start::-1]
    falls = np.logical_and.accumulate(behind[..., 1:] < behind[..., :-1], -1).sum(-1, keepdims=True)
    bounded = falls + EDGE < np.isfinite(behind).sum(-1, keepdims=True)
    bottom = np.take_along_axis(behind, falls * bounded, -1)
    ahead = height[..., start:]
    return np.asarray((ahead - np.minimum(np.minimum.accumulate(ahead, -1), bottom)).max(-1))


@np.errstate(all="ignore")
def velocity(process: Process, points: int) -> Floats:
    """The mean speed round the circle, L (1 - exp ΔΦ)/T, with T the mean time of a turn L."""
    turn, x = process.high - process.low, process.low
    log_time = crossing(process, Route(x - turn, x - turn / 2, x, x + turn), points)[2]
    tilt = log_scale(process, process.grid(points))[..., -1]
    size = turn * np.exp(np.maximum(tilt, 0) - log_time) * np.expm1(-abs(tilt))
    return np.where(abs(tilt) < LEVEL, 0.0, np.sign(tilt) * size)
