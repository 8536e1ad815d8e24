"""A smooth curve through one variable of a path, with an order and a noise taken from the data."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular

from mpt_symbolic.arrays import Floats
from mpt_symbolic.fitting.splines import Compressed, SplineSpace
from mpt_symbolic.paths.smoothing.autoregression import autoregression, cautious_memory, is_white

DEGREE = 11  # high enough to follow a solver's path to rounding error in a few pieces
MAX_PIECES = 256
SAMPLES_PER_PIECE = 3  # fewer let a spline of this degree swing between the samples
GROWTH = 1.3  # of the number of coefficients from one try to the next
PATIENCE = 2  # tries without gain that end the climb, once the residual looks like noise
# Correlated noise rewards every further piece a little. Once the misfit is below this share of the
# range, those tries must cut its variance by this factor: a smooth path gives thousands.
RESOLVED, STALLED = 0.01, 2.0
MAX_MEMORY = 0.99  # correlation of successive residuals
# Relative to the values: the misfit at which a curve is exact, and the least noise assumed, since
# rounding errors add up along a computed path.
PRECISION, LEAST_NOISE = 1e-13, 5e-12
TESTABLE = 200  # samples that the test needs; with fewer, a smooth misfit may pass for noise
MAX_DIGITS = 12  # beyond this, rounding is not told apart from arithmetic
PROBED = 200  # samples whose digits are looked at
ROUNDING_RANGE = 30.0  # most by which rounding may weigh one sample above another


@dataclass(frozen=True, eq=False)
class Smooth:
    space: SplineSpace
    coefficients: Floats
    r_factor: Floats  # of the weighted fit
    weights: Floats  # of the samples; 1 for the least precise
    residual: Floats  # weighted
    noise: float  # the standard deviation of a sample of weight 1
    white: bool  # whether the residuals are uncorrelated
    rounded: bool  # whether they come from the values' last digit
    measured: bool  # whether they are random noise, and neither rounding nor a solver's error
    exact: bool  # whether they are no more than arithmetic leaves
    memory: float = 0.0  # ρ, if that noise is an autoregression

    def miss(self, t: Floats, x: Floats) -> Floats:
        """By how many standard deviations of its prediction the curve misses other samples."""
        rows = self.space.matrix(t)
        leverage = np.sum(solve_triangular(self.r_factor, rows.T, trans="T") ** 2, axis=0)
        return np.asarray(abs(x - rows @ self.coefficients) / (self.noise * np.sqrt(1 + leverage)))


def smooth(t: Floats, x: Floats, like: Smooth | None = None) -> Smooth:
    """The spline that the Bayesian information criterion prefers.

    `like` is the curve of nearly the same samples. If it is exact, no smaller one is tried.
    """
    if like and like.exact:
        fit = _climb(t, x, np.broadcast_to(1.0, len(t)), rounded=False, least=like.space.size)
        if fit.exact:
            return fit
    fit = _climb(t, x, np.broadcast_to(1.0, len(t)), rounded=False)
    steps = _rounding_steps(x)
    if steps is not None and np.mean(fit.residual**2) < 2 * np.mean(steps**2) / 12:
        return _climb(t, x, rounding_weights(x), rounded=True)
    return fit


def rounding_weights(x: Floats) -> Floats:
    """The precision of each value by its last digit, with 1 for the least precise."""
    steps = _rounding_steps(x)
    return np.ones(len(x)) if steps is None else np.minimum(steps.max() / steps, ROUNDING_RANGE)


def _spaces(t: Floats) -> Iterator[SplineSpace]:
    """Polynomials of rising degree, then more and more pieces with equal shares of the samples."""
    spare = max(2, len(t) // 4)  # samples left over to measure the noise by
    degrees = range(1, DEGREE + 1) if len(t) < 4 * DEGREE else (1, 3, 5, 7, 9, DEGREE)
    yield from (SplineSpace(t[[0, -1]], d) for d in degrees if d + 1 + spare <= len(t))
    most = min(MAX_PIECES, len(t) // SAMPLES_PER_PIECE, len(t) - spare - DEGREE)
    pieces = 1
    while pieces < most:
        pieces = min(most, round((pieces + DEGREE) * GROWTH) - DEGREE)
        yield SplineSpace(t[np.linspace(0, len(t) - 1, pieces + 1).round().astype(int)], DEGREE)


def _climb(t: Floats, x: Floats, weights: Floats, *, rounded: bool, least: int = 0) -> Smooth:
    count, largest = len(t), float(abs(x).max()) or 1.0
    floor = LEAST_NOISE * largest

    @lru_cache(maxsize=1)
    def fitted(k: int) -> Smooth:
        space, (r_factor, target, leftover) = tried[k]
        coefficients = solve_triangular(r_factor, target, check_finite=False)
        residual = space.evaluate(coefficients, t)
        np.subtract(x, residual, out=residual)  # in place: a path may hold millions of samples
        residual *= weights
        freedom = count - space.size
        # The variance gains one standard error, so that few samples do not look precise by luck.
        variance, white = leftover / freedom * (1 + math.sqrt(2 / freedom)), is_white(residual)
        # Slow modes, which hold the drift, see correlated noise at its long-run variance.
        memory = 0 if white else np.clip(residual[1:] @ residual[:-1] / leftover, 0, MAX_MEMORY)
        noise = math.sqrt(variance * (1 + memory) / (1 - memory) + floor**2)
        exact = noise <= 2 * floor
        measured = white and not rounded and not exact
        return Smooth(
            space, coefficients, r_factor, weights, residual, noise, white, rounded, measured, exact
        )

    tried: list[tuple[SplineSpace, Compressed]] = []
    criteria = []
    for space in (space for space in _spaces(t) if space.size >= least):
        tried.append((space, space.compress(t, x, weights)))
        leftover, freedom = tried[-1][1].leftover, count - space.size
        if leftover <= freedom * (PRECISION * largest) ** 2:
            return fitted(len(tried) - 1)
        criteria.append(_criterion(leftover, count, space.size))
        best = int(np.argmin(criteria))
        if count >= TESTABLE and len(tried) - best > PATIENCE and fitted(best).white:
            return fitted(best)
    if not rounded and (fit := _autoregressive(map(fitted, range(best)), criteria[best])):
        return fit
    fit = fitted(min(best, _plateau(tried, count, float(np.ptp(x)))))
    # What the largest spline misses may be detail of the path that the samples are too few for.
    return replace(fit, measured=fit.measured and best < len(tried) - 1)


def _criterion(leftover: float, count: int, unknowns: int) -> float:
    """The Bayesian information criterion, with Hurvich and Tsai's correction for few samples."""
    price = unknowns * math.log(count) * count / max(count - unknowns - 1, 1)
    return count * math.log(leftover) + price


def _autoregressive(fits: Iterable[Smooth], to_beat: float) -> Smooth | None:
    """The best of these fits if its noise is an autoregression, and that beats white noise."""
    best = None
    for fit in fits:
        count, noise = len(fit.residual), autoregression(fit.residual)
        leftover = float(noise.innovations @ noise.innovations) * count / (count - 1)
        if (criterion := _criterion(leftover, count, fit.space.size + 1)) < to_beat:
            best, to_beat = (fit, noise, leftover), criterion
    if best is None:
        return None
    fit, noise, leftover = best
    if noise.memory <= 0 or not is_white(noise.innovations):
        return None
    variance = leftover / (count - fit.space.size)
    memory = cautious_memory(fit.residual, variance, fit.space.size)
    return replace(
        fit, noise=math.sqrt(variance / (1 - memory**2)), white=False, measured=True, memory=memory
    )


def _plateau(tried: list[tuple[SplineSpace, Compressed]], count: int, span: float) -> int:
    """The first try after which further pieces only follow correlated noise."""
    variances = [compressed.leftover / (count - space.size) for space, compressed in tried]
    for k, (now, later) in enumerate(zip(variances, variances[PATIENCE:], strict=False)):
        if tried[k][0].degree == DEGREE and now < min(STALLED * later, (RESOLVED * span) ** 2):
            return k
    return len(tried)


def _rounding_steps(x: Floats) -> Floats | None:
    """Each value's last digit, if all were printed to the same few decimals or digits."""
    largest, probe = abs(x).max(), x[:: max(1, len(x) // PROBED)]

    def steps(values: Floats, digits: int, fixed: bool) -> Floats:
        sizes = np.maximum(abs(values), largest * (1 if fixed else 10.0**-MAX_DIGITS))
        return np.asarray(10 ** (np.floor(np.log10(sizes)) + 1 - digits))

    for digits, fixed in product(range(1, MAX_DIGITS + 1), (True, False)):
        multiples = probe / steps(probe, digits, fixed)
        if (abs(multiples - multiples.round()) <= PRECISION / 10 * 10.0**digits).all():
            return steps(x, digits, fixed)
    return None
