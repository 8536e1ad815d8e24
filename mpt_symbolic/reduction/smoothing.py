"""A smooth curve through one variable of a path, with an order and a noise taken from the data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

from mpt_symbolic.arrays import Floats
from mpt_symbolic.reduction.splines import Compressed, SplineSpace

DEGREE = 11  # high enough to follow a solver's path to rounding error in a few pieces
MAX_PIECES = 256
SAMPLES_PER_PIECE = 3  # fewer let a spline of this degree swing between the samples
GROWTH = 1.42  # of the number of pieces from one try to the next
PATIENCE = 2  # tries without gain that end the climb, once the residual looks like noise
PRECISION = 1e-13  # relative to the values: what double precision leaves of a computed path
LAGS = 8  # of the test for white residuals
WHITE = 45.0  # the Box-Pierce statistic that white noise passes once in a million times
MAX_DIGITS = 12  # beyond this, rounding is not told apart from arithmetic
ROUNDING_RANGE = 30.0  # most by which rounding may weigh one sample above another


@dataclass(frozen=True, eq=False)
class Smooth:
    space: SplineSpace
    coefficients: Floats
    weights: Floats  # of the samples; 1 for the least precise
    residual: Floats  # weighted
    noise: float  # the standard deviation of a sample of weight 1
    measured: bool  # whether that is white noise, and neither rounding nor a solver's error


def smooth(t: Floats, x: Floats) -> Smooth:
    """The spline that the Bayesian information criterion prefers."""
    fit = _climb(t, x, np.ones(len(t)), rounded=False)
    steps = _rounding_steps(x)
    if steps is not None and fit.noise**2 < 2 * np.mean(steps**2) / 12:
        weights = np.minimum(steps.max() / steps, ROUNDING_RANGE)
        return _climb(t, x, weights, rounded=True)
    return fit


def _spaces(t: Floats) -> Iterator[SplineSpace]:
    """Polynomials of rising degree, then more and more pieces with equal shares of the samples."""
    spare = 2 if len(t) < 12 else len(t) // 4  # samples left over to measure the noise by
    degrees = range(1, DEGREE + 1) if len(t) < 4 * DEGREE else (1, 3, 5, 7, 9, DEGREE)
    yield from (SplineSpace(t[[0, -1]], d) for d in degrees if d + 1 + spare <= len(t))
    pieces = 2
    while pieces <= min(MAX_PIECES, len(t) // SAMPLES_PER_PIECE, len(t) - spare - DEGREE):
        yield SplineSpace(t[np.linspace(0, len(t) - 1, pieces + 1).round().astype(int)], DEGREE)
        pieces = round(pieces * GROWTH)


def _climb(t: Floats, x: Floats, weights: Floats, *, rounded: bool) -> Smooth:
    count, floor = len(t), PRECISION * float(abs(x).max())

    @cache
    def fitted(k: int) -> Smooth:
        space, (triangle, target, leftover) = tried[k]
        coefficients = solve_triangular(triangle, target, check_finite=False)
        residual = (x - space.evaluate(coefficients, t)) * weights
        freedom = count - space.size
        # The variance gains one standard error, so that few samples do not look precise by luck.
        noise = math.sqrt(leftover / freedom * (1 + math.sqrt(2 / freedom)) + floor**2)
        measured = not rounded and noise > 2 * floor and _is_white(residual)
        return Smooth(space, coefficients, weights, residual, noise, measured)

    tried: list[tuple[SplineSpace, Compressed]] = []
    criteria = []
    for space in _spaces(t):
        tried.append((space, space.compress(t, x, weights)))
        leftover, freedom = tried[-1][1].leftover, count - space.size
        if leftover <= freedom * floor**2:
            return fitted(len(tried) - 1)
        price = space.size * math.log(count) * count / (freedom - 1)
        criteria.append(count * math.log(leftover) + price)
        best = int(np.argmin(criteria))
        if len(tried) - best > PATIENCE and _is_white(fitted(best).residual):
            break
    return fitted(best)


def _is_white(residual: Floats) -> bool:
    energy = float(residual @ residual)
    products = np.array([residual[k:] @ residual[:-k] for k in range(1, LAGS + 1)])
    return energy == 0 or bool(len(residual) * np.sum((products / energy) ** 2) < WHITE)


def _rounding_steps(x: Floats) -> Floats | None:
    """Each value's last digit, if all were printed to the same few decimals or digits."""
    leading = 10 ** np.floor(np.log10(np.maximum(abs(x), abs(x).max() * 10.0**-MAX_DIGITS)))
    probe = slice(None, None, max(1, len(x) // 200))
    for digits in range(1, MAX_DIGITS + 1):
        for unit in (np.broadcast_to(leading.max(), len(x)), leading):
            multiples = x[probe] / unit[probe] * 10.0 ** (digits - 1)
            if (abs(multiples - multiples.round()) <= 1e-14 * 10.0**digits).all():
                return np.asarray(unit * 10.0 ** (1 - digits))
    return None
