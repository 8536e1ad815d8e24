"""The OSQP loop: Gauss-Newton steps on the generated Jacobian, each a constrained QP."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.domain import singular_terms
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.problem import Point, Problem
from mpt_symbolic.estimation.qp import InfeasibleError, Limits, least_squares
from mpt_symbolic.estimation.space import Space

MAX_ITERATIONS = 40
HALVINGS = 8
PATIENCE = 6  # iterations allowed without a new least cost
# The loop ends when a step promises less than this much of the cost, or of one unit of χ².
RELATIVE_GAIN, ABSOLUTE_GAIN = 1e-6, 1e-3
MET = 1e-9  # violation of an equality, relative to the data's scale, that counts as none
# If OSQP fails on a step, it is posed again with these shares of the largest curvature added.
DAMPINGS = (0.0, 1e-12, 1e-8, 1e-4)


class _State(NamedTuple):
    v: Floats
    point: Point
    problem: Problem
    residual: Floats  # of the data, and then of the prior
    root: Floats  # the prior's rows
    cost: float
    violation: Floats  # of the equalities

    @property
    def is_feasible(self) -> bool:
        return bool((abs(self.violation) < MET).all())


def solve_sqp(space: Space, problem_at: Callable[[Floats], Problem], start: Point) -> Point:
    """The optimum near `start` under ε² > 0, the user's constraints and the parameters' ranges.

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
        misfit = problem.residual(space.kernels, point.u)
        violation = space.equalities(point.shape).residual(space.kernels, point.u)
        cost += float(misfit @ misfit)
        state = _State(v, point, problem, np.concatenate([misfit, pull]), root, cost, violation)
        return state if np.isfinite(cost) else None

    state = best = visit(frame.coordinates(start))
    waited, bold = 0, True
    for _ in range(MAX_ITERATIONS):
        if bold and (state is None or waited > PATIENCE):  # uphill steps led nowhere
            state, bold = best, False
        if state is None or best is None:
            break
        matrix = np.vstack([frame.jacobian(state.problem, state.point), np.diag(state.root)])
        equalities = frame.jacobian(space.equalities(state.point.shape), state.point)
        step = _step(matrix, state, equalities, bounds - state.v)
        gain = float(np.sum((matrix @ step) ** 2))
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


def _step(matrix: Floats, state: _State, equalities: Floats, room: Floats) -> Floats:
    identity = np.eye(matrix.shape[1])
    bounded, binding = np.isfinite(room).any(axis=0), abs(equalities).max(axis=1) > MET
    limits = Limits(
        np.vstack([identity[bounded], equalities[binding]]),
        *(np.concatenate([side[bounded], -state.violation[binding]]) for side in room),
    )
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
        if np.linalg.norm(following) < (1 - share / 2) * np.linalg.norm(step):
            return trial
    return None
