"""Fisher scoring: the maximum of one support's posterior, each step by the OSQP loop."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Likelihood, Quadratic, quadratic_about
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.solve.sqp import solve_sqp
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point

MAX_STEPS, HALVINGS = 25, 6
TRUSTED_RATIO = 3.0  # by which one step may change ε²: in it the likelihood is far from quadratic


class ScoringStep(NamedTuple):
    quadratic: Quadratic  # about the present model
    optimum: Point  # of that quadratic, with the prior and the constraints
    gain: float  # in log-posterior, that it promises


def scoring_steps(space: ModelSpace, likelihood: Likelihood, start: Point) -> Iterator[ScoringStep]:
    """θ ← θ + I⁻¹g with step halving, until the caller is content or no step goes uphill.

    `start` meets the constraints. Raises SolveError as `solve_sqp` does.
    """
    frame = Parametrisation(space, start.support, start.shape)
    free = frame.used

    def log_prior(point: Point) -> float:
        return -frame.prior(frame.coordinates(point))[0] / 2

    current = quadratic_about(likelihood, space.unknowns, start, free)
    for _ in range(MAX_STEPS):
        if current is None:
            return
        here, height = current.centre, current.value + log_prior(current.centre)
        optimum = current.completed(solve_sqp(space, current.problem, here))
        residual = current.problem(optimum.shape).residual(space.unknowns, optimum.u)
        promised = current.ceiling - float(residual @ residual) / 2 + log_prior(optimum)
        yield ScoringStep(current, optimum, max(promised - height, 0))
        trusted = trusted_share(optimum.u[space.unknowns.s] / here.u[space.unknowns.s])
        for share in trusted * 0.5 ** np.arange(HALVINGS):
            trial = _between(here, optimum, float(share))
            current = quadratic_about(likelihood, space.unknowns, trial, free)
            if current is not None and current.value + log_prior(trial) > height:
                break
        else:
            return


def trusted_share(ratios: Floats) -> float:
    """Of a step that would change each ε² by these factors."""
    change = ratios - 1
    return 1 / float(max(1, *change / (TRUSTED_RATIO - 1), *change / (1 / TRUSTED_RATIO - 1)))


def _between(here: Point, there: Point, share: float) -> Point:
    return there._replace(
        u=here.u + share * (there.u - here.u),
        shape=here.shape + share * (there.shape - here.shape),
        nuisance=here.nuisance + share * (there.nuisance - here.nuisance),
    )
