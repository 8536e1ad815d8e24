"""Error control: the cheapest filter whose errors are small beside the standard errors.

A step of scoring is a regression of the innovations and their squares on their derivatives. Two
schemes give slightly different targets, and the projection of the difference on the columns is the
distance between their estimates, in standard errors. It is measured on a part of the data.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.policy import TOLERATED_BIAS
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter

PROBED = 4096  # samples, enough for the size of an error
# The order of the Runge-Kutta method and its substeps in the longest step, by rising cost. The last
# serves only to check the one before it.
INTEGRATORS = ((2, 1), (3, 1), (4, 1), (4, 2), (4, 4), (4, 8), (4, 16), (4, 32), (4, 64))
CLOSURES = ((2, False), (3, False), (3, True), (4, False), (4, True))  # degree and skewed update
MAX_CUMULANTS = 35  # a closure's cost grows with the square of their number
FORGOTTEN = 0.01  # what the warm-up leaves of a filter's start
MAX_WARM_UP = 500  # beyond this the steps are too few for the lanes; a shorter one loses precision


def controlled(kalman: GaussianFilter, point: Point, *, closure: bool = True) -> GaussianFilter:
    """With the first scheme that is accurate for this model, or else the most accurate one.

    Without `closure` only the integrator is chosen, for the degree two.
    """
    error_between = _errors(kalman, point)

    @cache
    def is_defined(scheme: Scheme) -> bool:
        """The errors are measured on a part, which may lack the state at which a scheme fails."""
        return not closure or replace(kalman, scheme=scheme).is_defined(point)

    def chosen(checks: Iterable[tuple[Scheme, Scheme]]) -> Scheme:
        errors = {}
        for scheme, finer in checks:
            errors[scheme] = error_between(scheme, finer)
            if errors[scheme] <= TOLERATED_BIAS and is_defined(scheme):
                return scheme
        ranked = sorted(errors, key=errors.__getitem__)
        return next(filter(is_defined, ranked), ranked[0])

    longest = kalman.thinned(PROBED).segments.longest
    dimensions = kalman.blocks.dimensions * (1 + len(kalman.blocks.declared))
    scheme = chosen(pairwise(Scheme(2, k, longest / count) for k, count in INTEGRATORS))
    if closure:
        scheme = chosen(
            (
                scheme._replace(degree=degree, skewed=skewed),
                scheme._replace(degree=degree + 1, skewed=True),
            )
            for degree, skewed in CLOSURES
            if math.comb(dimensions + degree, degree) <= MAX_CUMULANTS
        )
    return replace(kalman, scheme=scheme)


def filter_error(kalman: GaussianFilter, point: Point) -> float:
    """A bound on the bias of this model's estimates, in standard errors."""
    finer = Scheme(kalman.scheme.degree + 1, 4, kalman.scheme.substep / 2, skewed=True)
    return _errors(kalman, point)(kalman.scheme, finer)


def exposure_error(kalman: GaussianFilter, point: Point, exposure: float) -> float:
    """The bias from taking the mean over an exposure τ for the state at its middle.

    Where the flow bends, the two differ by ẍτ²/24, with ẍ = (f·∇)f.
    """
    part, unknowns = kalman.thinned(PROBED), kalman.terms.unknowns
    states = part.samples.points(slice(None))
    drift, slopes = unknowns.drift(states, point), unknowns.jacobians(states, point)
    middles = part.samples.x - np.einsum("ni,nij->nj", drift, slopes) * exposure**2 / 24
    corrected = replace(part, samples=replace(part.samples, x=middles))
    targets = (each.regression(point)[0] for each in (part, corrected))
    return _distances(kalman, part, point)(*targets)


def warm_up_for(retained: float) -> int:
    """`retained` is the share of a prediction that an update keeps, R/S."""
    if not abs(retained) < FORGOTTEN ** (1 / MAX_WARM_UP):
        return MAX_WARM_UP
    return 1 + math.ceil(math.log(FORGOTTEN) / math.log(max(abs(retained), FORGOTTEN)))


def _errors(kalman: GaussianFilter, point: Point) -> Callable[[Scheme, Scheme], float]:
    """The distance between two schemes' estimates."""
    part = kalman.thinned(PROBED)
    distance = _distances(kalman, part, point)
    target = cache(lambda scheme: replace(part, scheme=scheme).regression(point)[0])
    return lambda scheme, finer: distance(target(scheme), target(finer))


def _distances(
    kalman: GaussianFilter, part: GaussianFilter, point: Point
) -> Callable[[Floats, Floats], float]:
    """Between the estimates of all terms from two targets; infinite if one is undefined."""
    unknowns = kalman.terms.unknowns
    rows = part.regression(point, np.union1d(range(unknowns.size), unknowns.in_use(point.support)))
    columns = np.where(np.isfinite(rows).all(axis=0), rows[1:], 0)
    information, scale = columns @ columns.T, kalman.segments.increments / part.segments.increments

    def distance(target: Floats, other: Floats) -> float:
        with np.errstate(all="ignore"):
            change = Taylor(0, columns @ (target - other), information)
            if not change.is_finite:
                return math.inf
            return float(np.linalg.norm(square_root(change)[1])) * math.sqrt(scale)

    return distance
