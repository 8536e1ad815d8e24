"""How probable each model is: Laplace's approximation, summed over the accounts of the error."""

import math
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.estimation.error_models import ErrorModel, error_models, row_weights
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point

# In a sparse model every term matters: the prior fades for terms below this share of the largest.
SLIGHT_TERM = 0.2
LINEAR = 1e-3  # standard error, in coordinates, below which G is linear across the posterior
AT_BOUND = 1e-9  # distance, in coordinates, at which a point rests on a bound
PROBE = 1e-3  # length of the step that measures G's curvature


@dataclass(frozen=True, eq=False)
class Assessment:
    point: Point
    frame: Parametrisation
    evidence: float  # the logarithm of the posterior, up to a constant
    nonlocal_penalty: float  # what its slight terms took from that
    error: ErrorModel  # the most probable one for this model
    r_factor: Floats  # R, with RᵀR the posterior precision of the coordinates
    root: Floats  # the square root of the prior's part of that precision, which is diagonal


class LaplaceEvidence:
    """Weighs models on problems that share their rows."""

    def __init__(self, space: Space, problem: Problem) -> None:
        self._space = space
        problem = space.with_equalities(problem, space.anchors[0])
        priors = error_models(problem, space.survey.smooth_odds)
        self._errors = list(priors)
        level, decay, self._truncated = np.transpose(self._errors)[:, :, None]
        self._weights = row_weights(problem, level, decay)
        self._offsets = np.log(self._weights).sum(axis=1) + list(priors.values())

    def assess(self, problem: Problem, point: Point, to_beat: float) -> Assessment | None:
        """Assess a model near its optimum; None if its evidence is below `to_beat`."""
        space, frame = (
            self._space,
            Parametrisation(self._space, point.support, point.shape),
        )
        if not space.knowledge.admits(point):
            return None
        problem, v = space.with_equalities(problem, point.shape), frame.coordinates(point)
        cost, root, pull = frame.prior(v)
        shapes = len(v) - frame.noise.stop
        priors = self._offsets + space.log_prior(len(point.support)) - cost / 2
        priors += shapes * math.log(2 * math.pi) / 2
        live = np.flatnonzero(priors - np.log(root).sum() > to_beat)
        if not len(live):
            return None

        # One QR for each account refits the model and the sizes of the truncation error.
        residual = problem.residual(space.unknowns, point.u)
        system = np.column_stack([problem.truncation, frame.jacobian(problem, point), residual])
        rows, extra = problem.truncation.shape
        stacked = np.zeros((len(live), rows + extra + len(v), extra + len(v) + 1))
        stacked[:, :rows] = self._weights[live, :, None] * system
        stacked[:, :rows, :extra] *= self._truncated[live, None]
        stacked[:, rows:, :-1] = np.diag([1] * extra + [*root])
        stacked[:, rows + extra :, -1] = pull
        factors = triangle_of(stacked)
        diagonals = abs(np.diagonal(factors, axis1=1, axis2=2))
        misfit = diagonals[:, -1] ** 2 - pull @ pull
        misfit += _bound_violation(factors, (frame.bounds() - v), extra) ** 2
        logs = priors[live] - misfit / 2 - np.log(diagonals[:, :-1]).sum(axis=1)
        if not np.isfinite(logs).all() or (evidence := np.logaddexp.reduce(logs)) < to_beat:
            return None

        best = int(np.argmax(logs))
        error, r_factor = self._errors[live[best]], factors[best, extra:-1, extra:-1]
        r_factor, narrowing = _curvature_corrected(frame, error.whiten(problem), point, r_factor)
        nonlocal_penalty = _nonlocal_penalty(frame, v, r_factor)
        evidence -= nonlocal_penalty + math.log(narrowing)
        return Assessment(point, frame, float(evidence), nonlocal_penalty, error, r_factor, root)


def _bound_violation(factors: Floats, room: Floats, extra: int) -> Floats:
    """By how many standard errors each refit leaves the bounds that the point itself rests on."""
    resting = np.flatnonzero((abs(room) < AT_BOUND).any(axis=0))
    if not len(resting) or not np.isfinite(factors).all():
        return np.zeros(len(factors))
    rows = np.linalg.inv(factors[:, :-1, :-1])[:, extra + resting]
    step = -np.einsum("hkj,hj->hk", rows, factors[:, :-1, -1])
    beyond = abs(step - step.clip(*room[:, resting]))
    return np.asarray((beyond / np.linalg.norm(rows, axis=2)).max(axis=1))


def _curvature_corrected(
    frame: Parametrisation, problem: Problem, point: Point, r_factor: Floats
) -> tuple[Floats, float]:
    """Correct the posterior's widest direction for G's curvature; also return by what factor.

    Where the Jacobian loses rank at the optimum alone, the linear posterior is far too wide.
    """
    _, strengths, directions = np.linalg.svd(r_factor)
    v, width, direction = frame.coordinates(point), 1 / strengths[-1], directions[-1]
    if width < LINEAR or len(v) > frame.noise.stop:
        return r_factor, 1.0
    step = math.copysign(PROBE, direction[frame.noise.start]) * direction  # keeps ε² positive
    here, ahead = (frame.jacobian(problem, each) for each in (point, frame.point(v + step)))
    curvature = (ahead - here) @ step * (width / PROBE) ** 2 / 2
    system = np.block(
        [[here, curvature[:, None]], [np.diag(frame.prior(v)[1]), np.zeros((len(v), 1))]]
    )
    factor = (1 + triangle_of(system)[-1, -1] ** 2) ** 0.25
    if not 1 < factor < math.inf:
        return r_factor, 1.0
    row = math.sqrt(factor**2 - 1) * direction / width
    return triangle_of(np.vstack([r_factor, row])), factor


def _nonlocal_penalty(frame: Parametrisation, v: Floats, r_factor: Floats) -> float:
    """What the log-prior loses for terms that are slight beside others in their sum."""
    support, count = list(frame.support), len(frame.support)
    squares = v[:count] ** 2 + (np.linalg.inv(r_factor)[:count] ** 2).sum(axis=1)
    owners = frame.space.unknowns.sums[support]
    largest = np.max(v[:count] ** 2 * (owners == owners[:, None]), axis=1, initial=0)
    slightness = SLIGHT_TERM**2 * np.minimum(largest, 1) / squares
    return float(np.log1p(slightness[~frame.space.knowledge.required[support]] ** 2).sum())
