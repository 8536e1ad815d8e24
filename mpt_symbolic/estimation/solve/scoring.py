"""The posterior of one support, whose quadratic is maximised by the OSQP loop."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from mpt_symbolic.estimation.likelihood import Likelihood, Quadratic, quadratic_about
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.solve.ascent import Region, Step, ascend, trusted_share
from mpt_symbolic.estimation.solve.sqp import solve_sqp
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point

MAX_STEPS = 24
STALLED = 0.01  # the gain in log-posterior for which a restrained step is not worth its pass


class ScoringStep(NamedTuple):
    quadratic: Quadratic  # about the present model
    optimum: Point  # of that quadratic, with the prior and the constraints
    gain: float  # in log-posterior, that it promises


def scoring_steps(space: ModelSpace, likelihood: Likelihood, start: Point) -> Iterator[ScoringStep]:
    """One for each model on the way up, until the caller is content or no step goes uphill.

    `start` meets the constraints. Raises SolveError as `solve_sqp` does.
    """
    posterior = _SupportPosterior(space, likelihood, start)
    if (first := posterior.about(start)) is None:
        return
    last = None
    for here, step, _ in ascend(posterior, first, MAX_STEPS):
        if here is not last:
            yield here.full_step
        if step.is_restrained and step.promised < STALLED:
            return
        last = here


class _SupportPosterior:
    """Lengths are in standard errors, so a restrained step is a share of the full one."""

    def __init__(self, space: ModelSpace, likelihood: Likelihood, start: Point) -> None:
        self.space, self._likelihood = space, likelihood
        self._frame = Parametrisation(space, start.support, start.shape)

    def log_prior(self, point: Point) -> float:
        return -self._frame.prior(self._frame.coordinates(point))[0] / 2

    def about(self, point: Point) -> "_Expansion | None":
        quadratic = quadratic_about(self._likelihood, self.space.unknowns, point, self._frame.used)
        return _Expansion(self, quadratic) if quadratic else None

    def step(self, here: "_Expansion", region: Region) -> Step[Point]:
        (quadratic, optimum, gain), of_noise = here.full_step, self.space.unknowns.s
        length, centre = math.sqrt(2 * gain), quadratic.centre
        trusted = trusted_share(optimum.u[of_noise] / centre.u[of_noise])
        is_restrained = trusted * length > region.radius
        share = region.radius / length if is_restrained else trusted
        target = optimum.with_flat(centre.flat() + share * (optimum.flat() - centre.flat()))
        return Step(target, share * length, gain * share * (2 - share), is_restrained)

    def visit(self, here: "_Expansion", target: Point) -> tuple["_Expansion", float]:
        there = self.about(target)
        return (there, there.height - here.height) if there else (here, -math.inf)


class _Expansion:
    def __init__(self, posterior: _SupportPosterior, quadratic: Quadratic) -> None:
        self._posterior, self._quadratic = posterior, quadratic
        self.height = quadratic.value + posterior.log_prior(quadratic.centre)

    @cached_property
    def full_step(self) -> ScoringStep:
        posterior, quadratic = self._posterior, self._quadratic
        solved = solve_sqp(posterior.space, quadratic.problem, quadratic.centre)
        optimum = quadratic.completed(solved)
        promised = quadratic.value_at(optimum) + posterior.log_prior(optimum)
        return ScoringStep(quadratic, optimum, max(promised - self.height, 0))
