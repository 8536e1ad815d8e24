"""The OSQP loop: sequential quadratic programming, with the Gauss-Newton Hessian.

Each step δ minimises ‖r + Jδ‖², for the residual r and its generated Jacobian J, under the
linearised constraints.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.domain import singular_terms
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.qp import InfeasibleError, Limits, cutting_planes, least_squares
from mpt_symbolic.estimation.solve.monotonicity import is_monotone
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point

MAX_ITERATIONS = 40
HALVINGS = 8
PATIENCE = 6  # iterations allowed without a new least cost
# The loop ends when a step promises less than this much of the cost, or of one unit of χ².
RELATIVE_GAIN, ABSOLUTE_GAIN = 1e-6, 1e-3
MET = 1e-9  # violation of an equality, relative to the data's scale, that counts as none
# If OSQP fails on a step, it is posed again with these shares of the largest curvature added.
DAMPINGS = (0.0, 1e-12, 1e-8, 1e-4)
LEAST_SHARE, MAX_CUTS = 1e-7, 12  # g² stays above this share of its mean, by so many constraints
VANISHING = 1e-4  # where a rough fit has less than this share, that floor is not imposed


class _State(NamedTuple):
    v: Floats
    point: Point
    problem: Problem
    residual: Floats  # of the data, and then of the prior
    root: Floats  # the prior's rows
    cost: float
    violation: Floats  # of the equalities
    diffusions: Floats  # g² over the data, where it has terms of its own

    @property
    def is_feasible(self) -> bool:
        return bool((abs(self.violation) < MET).all() and (self.diffusions > 0).all())


def solve_sqp(
    space: ModelSpace,
    problem_at: Callable[[Floats], Problem],
    start: Point,
    hopeless: float = math.inf,
) -> Point:
    """The optimum near `start` under g² > 0, the user's constraints and the parameters' ranges.

    A model whose linearised cost stays above `hopeless` is given up, and comes back unsolved.
    Raises SolveError if no step can be solved, or if the constraints cannot be met.
    """
    frame = Parametrisation(space, start.support, start.shape)
    bounds = frame.bounds()

    def visit(v: Floats) -> _State | None:
        v = np.clip(v, *bounds)
        point = frame.point(v)
        if len(point.shape) and singular_terms(space.kernels, space.states, point.shape):
            return None
        problem, (cost, root, pull) = problem_at(point.shape), frame.prior(v)
        misfit = problem.residual(space.unknowns, point.u)
        violation = space.equalities(point.shape).residual(space.unknowns, point.u)
        cost += float(misfit @ misfit)
        diffusions = np.empty(0)
        if space.unknowns.diffusion_basis:
            diffusions = space.diffusions(point.shape).residual(space.unknowns, point.u)
        residual = np.concatenate([misfit, pull])
        state = _State(v, point, problem, residual, root, cost, violation, diffusions)
        return state if np.isfinite(cost) else None

    state = best = visit(frame.coordinates(start))
    waited, bold = 0, True
    for iteration in range(MAX_ITERATIONS):
        if bold and (state is None or waited > PATIENCE):  # uphill steps led nowhere
            state, bold = best, False
        if state is None or best is None:
            break
        matrix = np.vstack([frame.jacobian(state.problem, state.point), np.diag(state.root)])
        equalities = frame.jacobian(space.equalities(state.point.shape), state.point)
        step = _positive_step(frame, matrix, state, _limits(state, equalities, bounds - state.v))
        gain = float(np.sum((matrix @ step) ** 2))
        if iteration and best.is_feasible and min(state.cost - gain, best.cost) > hopeless:
            return best.point._replace(solved=False)
        converged = gain < ABSOLUTE_GAIN + RELATIVE_GAIN * state.cost and state.is_feasible
        state = _line_search(visit, state, step, matrix if bold else None)
        if state is not None:
            improved = not best.is_feasible or (state.is_feasible and state.cost <= best.cost)
            best, waited = (state, 0) if improved else (best, waited + 1)
        if converged:
            break
    if best is None or not best.is_feasible:
        raise InfeasibleError("no model with these terms meets the constraints. Loosen them.")
    return best.point._replace(solved=True)


def _limits(state: _State, equalities: Floats, room: Floats) -> Limits:
    identity = np.eye(len(state.v))
    bounded, binding = np.isfinite(room).any(axis=0), abs(equalities).max(axis=1) > MET
    return Limits(
        np.vstack([identity[bounded], equalities[binding]]),
        *(np.concatenate([side[bounded], -state.violation[binding]]) for side in room),
    )


def _positive_step(frame: Parametrisation, matrix: Floats, state: _State, limits: Limits) -> Floats:
    """A step that keeps g² positive."""
    if not len(state.diffusions):
        return _step(matrix, state, limits)
    rows = frame.jacobian(frame.space.diffusions(state.point.shape), state.point)
    floors = Limits(rows, LEAST_SHARE - state.diffusions, np.full(len(rows), np.inf))
    return cutting_planes(partial(_step, matrix, state), limits, floors, LEAST_SHARE / 2, MAX_CUTS)


def _step(matrix: Floats, state: _State, limits: Limits) -> Floats:
    identity = np.eye(matrix.shape[1])
    target = np.concatenate([-state.residual, np.zeros(len(identity))])
    for damping in DAMPINGS:
        damped = np.vstack([matrix, np.sqrt(damping) * abs(matrix).max() * identity])
        try:
            return least_squares(damped, target, limits)
        except SolveError as error:
            failure = error
    raise failure


def _line_search(
    visit: Callable[[Floats], _State | None], state: _State, step: Floats, matrix: Floats | None
) -> _State | None:
    """Halve the step until the cost falls or, given the Jacobian, until the next is shorter."""
    for share in 0.5 ** np.arange(HALVINGS):
        if (trial := visit(state.v + share * step)) is None:
            continue
        if trial.cost <= state.cost or not state.is_feasible:
            return trial
        if matrix is None:
            continue
        following = np.linalg.lstsq(matrix, trial.residual, rcond=0)[0]
        if is_monotone(float(following @ following), float(step @ step), float(share)):
            return trial
    return None
