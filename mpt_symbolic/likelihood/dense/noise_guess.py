"""The first guess of a g² that varies, and the choice among guesses of the shape parameters."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import square_root
from mpt_symbolic.estimation.qp import Limits, least_squares
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter

FLOOR = 0.1  # of the constant g², that the guess keeps where its terms are of their usual size


def most_promising(kalman: GaussianFilter, points: Sequence[Point], free: Ints) -> Point:
    """The model from which one step of scoring promises the highest likelihood."""

    def promise(point: Point) -> float:
        taylor = kalman.expand(point, free)
        if not np.isfinite(taylor.value):
            return -np.inf
        return taylor.value + float(np.sum(square_root(taylor)[1] ** 2)) / 2

    return max(points, key=promise) if len(points) > 1 else points[0]


def with_noise_terms(
    kalman: GaussianFilter, constant: Point, anchors: Sequence[Floats], states: Floats
) -> Point:
    """From a model of constant noise. Shape parameters that only g² holds try every anchor."""
    unknowns = kalman.terms.unknowns
    plain, u = Unknowns(unknowns.kernels), np.zeros(unknowns.size)
    u[unknowns.beta], u[unknowns.s] = constant.u[plain.beta], constant.u[plain.s]
    point = constant._replace(u=u)
    is_settled = np.isin(point.places()[1], unknowns.in_use(point.support))
    shapes = np.unique(np.where(is_settled, point.shape, anchors), axis=0)
    points = [_nearest(unknowns, point._replace(shape=shape), states) for shape in shapes]
    return most_promising(kalman, points, point.places()[0][unknowns.gamma])


def _nearest(unknowns: Unknowns, point: Point, states: Floats) -> Point:
    """With the positive g² that comes nearest to ε² at `states`."""
    terms, u = unknowns.diffusion_terms(states, point.shape), point.u.copy()
    for i, squared in enumerate(u[unknowns.s]):
        own = unknowns.components[unknowns.gamma] == i
        sizes = np.maximum(np.linalg.norm(terms[:, own], axis=0), np.finfo(float).tiny)
        design, ones = terms[:, own] / sizes, np.ones(len(states))
        gamma = np.linalg.lstsq(design, ones)[0]
        if (design @ gamma).min() < 0:
            lengths = np.linalg.norm(design, axis=1)
            floor = FLOOR * lengths[lengths > 0] / lengths.mean()
            limits = Limits(design[lengths > 0], floor, floor + np.inf)
            with suppress(SolveError):  # the likelihood then says whether the first γ will do
                gamma = least_squares(design, ones, limits)
        u[unknowns.gamma][own] = squared * gamma / sizes
    return point._replace(support=tuple(range(unknowns.terms)), u=u)
