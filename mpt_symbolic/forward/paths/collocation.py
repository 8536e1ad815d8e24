"""Descending from a guess to a solution of the path equation, on a mesh that follows the path.

Damped Newton steps lower the action. The damping is a continuation from gradient flow, which
converges from afar, to Newton's method, which converges fast.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.forward.paths.action import action, gradient, gross_action, hessian
from mpt_symbolic.forward.paths.boundary_problem import BoundaryProblem
from mpt_symbolic.forward.paths.curve import Curve

# Mesh tolerances, relative to the path's size: enough to tell downhill, and for the answer.
ROUGH, FINE = 1e-6, 1e-12
ROUNDING = 16 * np.finfo(float).eps  # of a coefficient, relative to the states themselves
MAX_PIECES = 2000  # hundreds of turns or jumps; a descent that needs more is running away
MAX_ROUNDS = 50  # of refinement: a piece halved so often is as short as the rounding of time
STEPS_PER_ROUND = 12  # so that the mesh keeps up with a moving jump
# A symmetric guess can crawl along a ridge that it cannot leave. It is given up, to be pushed off.
RIDGE_ROUNDS = 3

# Dampings, as pure numbers. The least is just above the Hessian's own rounding error.
LEAST_DAMPING, FIRST_DAMPING, MOST_DAMPING, DAMPING_RATIO = 1e-10, 1e-2, 1e20, 8.0
# Along a direction with less curvature than this, rounding decides where the minimum is.
FLAT = 1e-7
SETTLED = 1e-13  # a relative fall of the action that rounding hides
CORRECTIONS = 3  # each gains a power of the step's length
MAX_POLISHES = 20  # each at least halves the step
ACCEPTED = 1e-8  # the residual of a solution, as a displacement relative to the path's size


def collocate(problem: BoundaryProblem, curve: Curve) -> tuple[Curve, bool]:
    """The curve that the descent reaches, and whether it solves the path equation."""
    damping, tolerance, on_ridge = FIRST_DAMPING, ROUGH, 0
    for _ in range(MAX_ROUNDS):
        settled = True
        if tolerance == ROUGH:
            curve, damping, settled = _descend(problem, curve, damping)
        else:
            curve = _polish(problem, curve)
        floor = ROUNDING * abs(curve.x).max(axis=0)
        coarse = curve.unresolved(tolerance * problem.scale(curve) + floor)
        if len(coarse) + coarse.sum() > MAX_PIECES + len(problem.protocol.corners):
            break
        if coarse.any():
            curve = curve.split(coarse)
        elif tolerance == FINE:
            residual = hessian(problem, curve).solve(1.0, gradient(problem, curve))
            return curve, _size(problem, curve, residual) < ACCEPTED
        elif settled:
            tolerance = FINE
        elif hessian(problem, curve).solver(FIRST_DAMPING) is None:
            on_ridge += 1
            if on_ridge == RIDGE_ROUNDS:
                break
        if not np.isfinite(action(problem, curve)):  # new nodes have shown a pole on the way
            break
    return curve, False


def dampings(least: float) -> Iterator[float]:
    """Ever heavier dampings."""
    while least < MOST_DAMPING:
        yield least
        least *= DAMPING_RATIO


def _descend(problem: BoundaryProblem, curve: Curve, damping: float) -> tuple[Curve, float, bool]:
    """Take some steps. Returns the curve, the next damping, and whether no step helps any more."""
    for _ in range(STEPS_PER_ROUND):
        stepped = _step(problem, curve, damping)
        if stepped is None:
            if damping == LEAST_DAMPING:
                return curve, FIRST_DAMPING, True
            damping = LEAST_DAMPING
        else:
            curve, damping = stepped[0], max(stepped[1] / DAMPING_RATIO, LEAST_DAMPING)
    return curve, damping, False


def _step(problem: BoundaryProblem, curve: Curve, least: float) -> tuple[Curve, float] | None:
    """The least damped step that measurably lowers the action, with its damping."""
    level, noise = action(problem, curve), SETTLED * gross_action(problem, curve)
    slope, curvature = gradient(problem, curve), hessian(problem, curve)
    for damping in dampings(least):
        if solve := curvature.solver(damping):
            if not slope @ solve(slope) > noise:
                break
            for trial in _trials(problem, curve, slope, solve):
                if action(problem, trial) < level - noise / 4:
                    return trial, damping
    return None


def _trials(
    problem: BoundaryProblem, curve: Curve, slope: Floats, solve: Callable[[Floats], Floats]
) -> Iterator[Curve]:
    """Newton's step, then corrections across it.

    Moving a jump in time follows a narrow, curved valley of the action. A straight step climbs
    its wall, and the corrections lead back to its floor.
    """
    step = solve(slope)
    yield (trial := curve.moved(-step))
    for _ in range(CORRECTIONS):
        correction = solve(gradient(problem, trial))
        correction -= step * (slope @ correction) / (slope @ step)
        if not abs(correction).max() < abs(step).max():
            return
        yield (trial := trial.moved(-correction))


def _polish(problem: BoundaryProblem, curve: Curve) -> Curve:
    """Newton's method on the path equation itself, for as long as its steps shrink."""
    previous = np.inf
    for _ in range(MAX_POLISHES):
        step = hessian(problem, curve).solve(FLAT, gradient(problem, curve))
        size = _size(problem, curve, step)
        if not size < previous / 2:
            break
        curve, previous = curve.moved(-step), size
        if size < FINE:
            break
    return curve


def _size(problem: BoundaryProblem, curve: Curve, step: Floats) -> float:
    return float(np.max(abs(step).reshape(-1, curve.x.shape[1]) / problem.scale(curve)))
