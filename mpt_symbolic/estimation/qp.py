"""Least squares under linear constraints. This is the only place that calls OSQP.

OSQP reports "solved" on wrong answers once a problem is ill-conditioned. So each problem is
whitened by its triangular factor, which leaves a nearest-point problem with the identity for its
Hessian, and each answer's optimality is checked here.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import osqp
from scipy.linalg import solve_triangular
from scipy.sparse import csc_matrix

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.errors import SolveError

TOLERANCE = 1e-10  # asked of OSQP, on a problem scaled to order one
ACCEPTED = 1e-7  # optimality residual above which its answer is refused
MAX_ITERATIONS = 20_000
INDEPENDENT = 1e-13  # relative singular value below which an equality repeats the others

# OSQP swaps the process's handler of Ctrl-C for its own during a solve. Of two solves that overlap,
# the later would put back the earlier's, and leave Ctrl-C dead.
_SOLVING = threading.Lock()


class InfeasibleError(SolveError):
    """No point meets the constraints."""


class Limits(NamedTuple):
    """lower ≤ rows @ x ≤ upper; equal limits make an equality."""

    rows: Floats
    lower: Floats
    upper: Floats


class NearestPoint:
    """Minimises ‖w - target‖ under limits on fixed rows; setting up costs more than solving."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        count, size = rows.shape
        identity = csc_matrix((np.ones(size), np.arange(size), np.arange(size + 1)))
        self._solver = osqp.OSQP(algebra="builtin")
        self._solver.setup(
            *(identity, np.zeros(size), csc_matrix(rows), -np.ones(count), np.ones(count)),
            eps_abs=TOLERANCE,
            eps_rel=TOLERANCE,
            max_iter=MAX_ITERATIONS,
            adaptive_rho_interval=25,  # counted, not timed, so that runs repeat exactly
            warm_starting=False,
            polishing=False,  # it would print to standard output
            verbose=False,
        )

    def __call__(self, target: Floats, lower: Floats, upper: Floats) -> Floats:
        reached = self._rows @ target
        scale = max(abs(target).max(), abs(reached - reached.clip(lower, upper)).max(initial=0))
        scale = scale or 1.0
        target, lower, upper = target / scale, lower / scale, upper / scale  # contiguous copies
        self._solver.update(q=-target, l=lower, u=upper)
        with _SOLVING:
            answer = self._solver.solve(raise_error=False)
        status = answer.info.status_val
        if status == osqp.SolverStatus.OSQP_SIGINT:
            raise KeyboardInterrupt
        if status == osqp.SolverStatus.OSQP_PRIMAL_INFEASIBLE:
            raise InfeasibleError("no point meets the constraints. Remove one of them.")
        if status != osqp.SolverStatus.OSQP_SOLVED:
            raise SolveError(f"OSQP stopped with the status '{answer.info.status}'.")
        w, pull = answer.x, answer.y
        reached = self._rows @ w
        gradient = w - target + self._rows.T @ pull
        slack = reached - (reached + pull).clip(lower, upper)  # feasibility and complementarity
        if not abs(np.concatenate([gradient, slack])).max() <= ACCEPTED * max(1, abs(w).max()):
            raise SolveError("OSQP called a point optimal that is not.")
        return np.asarray(w * scale)


def least_squares(matrix: Floats, target: Floats, limits: Limits) -> Floats:
    """The x that minimises ‖matrix @ x - target‖ within limits; `matrix` has full column rank."""
    size = matrix.shape[1]
    factor = triangle_of(np.column_stack([matrix, target]))[:size]
    r_factor = factor[:, :size]
    # In w = r_factor @ (x - free), the objective is ‖w‖ and the limits are exact differences.
    free = solve_triangular(r_factor, factor[:, size], check_finite=False)
    rows = solve_triangular(r_factor, limits.rows.T, trans="T", check_finite=False).T
    lengths, reached = np.linalg.norm(rows, axis=1), limits.rows @ free
    lower, upper = (limits.lower - reached) / lengths, (limits.upper - reached) / lengths
    if not np.isfinite(free).all() or not (np.isfinite(lengths) & (lengths > 0)).all():
        raise SolveError("the least-squares problem is singular.")
    whitened = _orthonormal_equalities(Limits(rows / lengths[:, None], lower, upper))
    w = NearestPoint(whitened.rows)(np.zeros(size), whitened.lower, whitened.upper)
    return np.asarray(free + solve_triangular(r_factor, w, check_finite=False))


def cutting_planes(
    solve: Callable[[Limits], Floats], limits: Limits, candidates: Limits, slack: float, most: int
) -> Floats:
    """Kelley's method, for `candidates` of which few will bind.

    While the answer exceeds one of them by `slack`, the worst joins the limits, up to `most` times.
    """
    x = solve(limits)
    for _ in range(most if len(candidates.rows) else 0):
        reached = candidates.rows @ x
        excess = np.maximum(candidates.lower - reached, reached - candidates.upper)
        if excess[worst := int(excess.argmax())] < slack:
            break
        pairs = zip(limits, candidates, strict=True)
        limits = Limits(*(np.concatenate([own, others[[worst]]]) for own, others in pairs))
        x = solve(limits)
    return x


def _orthonormal_equalities(limits: Limits) -> Limits:
    """The same feasible set: whitening makes rows nearly parallel, which stalls OSQP."""
    equal = limits.lower == limits.upper
    if equal.sum() < 2:
        return limits
    left, values, right = np.linalg.svd(limits.rows[equal], full_matrices=False)
    kept = values > INDEPENDENT * values[0]
    level = (left.T @ limits.lower[equal])[kept] / values[kept]
    if not np.allclose(left[:, kept] @ (level * values[kept]), limits.lower[equal], ACCEPTED):
        raise InfeasibleError("the equalities contradict each other. Remove one of them.")
    return Limits(
        np.vstack([right[kept], limits.rows[~equal]]),
        np.concatenate([level, limits.lower[~equal]]),
        np.concatenate([level, limits.upper[~equal]]),
    )
