"""Standard errors that hold along a curved ridge of the posterior, by profiling it.

Where twins lie along a curve, Laplace's ellipsoid is tangent to that curve and far too short. So
the ridge is followed, and the covariance is widened until a point at which the log-likelihood has
fallen by d²/2 lies within d standard errors. Wald's intervals then hold the profile's (Venzon and
Moolgavkar), at every level that is followed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.estimation.likelihood import Likelihood
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.policy import SURE
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point

STEPS, CORRECTIONS = 24, 3  # along the ridge each way, and back onto it after each
SHORT = 1.25  # factor by which the ellipsoid must fall short, to be worth a pass over the data


def with_profiled_errors(
    ranked: list[Assessment],
    likelihood: Likelihood,
    space: ModelSpace,
    problem_at: Callable[[Floats], Problem],
) -> list[Assessment]:
    """`problem_at` stands cheaply for the likelihood in `space`, and shows where the ridge runs.

    The likelihood itself says how high it is there.
    """
    leading = contenders(ranked)
    return [
        _widened(each, likelihood, space, problem_at)
        if each.point.solved and each in leading
        else each
        for each in ranked
    ]


def _widened(
    found: Assessment,
    likelihood: Likelihood,
    space: ModelSpace,
    problem_at: Callable[[Floats], Problem],
) -> Assessment:
    frame, r_factor = found.frame, found.r_factor
    centre = frame.coordinates(found.point)

    def deviance(v: Floats) -> float:
        point = frame.point(v)._replace(nuisance=found.point.nuisance)
        return -2 * likelihood.expand(point, frame.used[:0]).value

    least, widest = None, np.linalg.svd(r_factor)[2][-1]
    stand_in = Parametrisation(space, found.point.support, found.point.shape)
    for direction in widest, -widest:
        deviate = 1.0  # the most on the way, since a twin beyond a dip is a model of its own
        for v in _beyond_the_tangent(stand_in, problem_at, found.point, direction):
            whitened = r_factor @ (v - centre)
            if (distance := float(np.linalg.norm(whitened))) < SHORT * deviate:
                continue
            least = deviance(centre) if least is None else least
            if not (fall := deviance(v) - least) < SURE**2:
                break
            deviate = math.sqrt(max(deviate**2, fall))
            shrinking = max(1 - deviate / distance, 0) * np.outer(whitened, whitened) / distance**2
            r_factor = triangle_of(r_factor - shrinking @ r_factor)
    return replace(found, r_factor=r_factor)


def _beyond_the_tangent(
    frame: Parametrisation, problem_at: Callable[[Floats], Problem], start: Point, direction: Floats
) -> Iterator[Floats]:
    """The points of the ridge at which the residual has changed less than Laplace expects.

    It is followed by pseudo-arclength continuation, in steps of one standard error.
    """
    space, bounds = frame.space, frame.bounds()

    def linearised(v: Floats) -> tuple[Floats, Floats, Floats]:
        point, (_, root, pull) = frame.point(v), frame.prior(v)
        problem = space.with_equalities(problem_at(point.shape), point.shape)
        matrix = np.vstack([frame.jacobian(problem, point), np.diag(root)])
        return problem.residual(space.unknowns, point.u), pull, matrix

    v = centre = frame.coordinates(start)
    first, pull, matrix = linearised(v)
    tangent = matrix
    for _ in range(STEPS):
        strengths, axes = np.linalg.svd(matrix, full_matrices=False)[1:]
        direction, across = math.copysign(1, axes[-1] @ direction) * axes[-1], axes[:-1].T
        v = v + direction * min(1 / strengths[-1], np.linalg.norm(v) / 2)
        for correction in range(CORRECTIONS + 1):
            v = v.clip(*bounds)
            residual, pull, matrix = linearised(v)
            if not (np.isfinite(residual).all() and np.isfinite(matrix).all()):
                return
            if correction < CORRECTIONS:
                v = v - across @ np.linalg.lstsq(matrix @ across, np.append(residual, pull))[0]
        if residual @ residual > first @ first + SURE**2:
            return
        if np.linalg.norm(tangent @ (v - centre)) > SHORT * np.linalg.norm(residual - first):
            yield v
