"""How probable each model is: Laplace's approximation, summed over the accounts of the error."""

import math
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.codegen.kernels import components
from mpt_symbolic.estimation.chart import Chart
from mpt_symbolic.estimation.error_models import ErrorModel, error_models, row_weights
from mpt_symbolic.estimation.problem import Point, Problem
from mpt_symbolic.estimation.space import Space

# In a sparse model every term matters: the prior fades for terms below this share of the largest.
SLIGHT_TERM = 0.2
LINEAR = 1e-3  # standard error, in coordinates, below which G is linear across the posterior
AT_BOUND = 1e-9  # distance, in coordinates, at which a point rests on a bound
PROBE = 1e-3  # length of the step that measures G's curvature


@dataclass(frozen=True, eq=False)
class Assessment:
    point: Point
    chart: Chart
    evidence: float  # the logarithm of the posterior, up to a constant
    fading: float  # what its slight terms took from that
    error: ErrorModel  # the most probable one for this model
    triangle: Floats  # R, with RᵀR the posterior precision of the coordinates
    root: Floats  # the square root of the prior's part of that precision, which is diagonal


class Balance:
    """Weighs models on problems that share their rows."""

    def __init__(self, space: Space, problem: Problem) -> None:
        self._space = space
        problem = space.with_equalities(problem, space.anchors[0])
        priors = error_models(problem, space.survey.smooth_odds)
        self._errors = list(priors)
        level, decay, self._truncated = np.transpose(self._errors)[:, :, None]
        self._weights = row_weights(problem, level, decay)
        self._offsets = np.log(self._weights).sum(axis=1) + list(priors.values())

    def weigh(self, problem: Problem, point: Point, to_beat: float) -> Assessment | None:
        """Assess a model near its optimum; None if its evidence is below `to_beat`."""
        space, chart = self._space, Chart(self._space, point.support, point.shape)
        problem, v = space.with_equalities(problem, point.shape), chart.coordinates(point)
        cost, root, pull = chart.prior(v)
        shapes = len(v) - chart.noise.stop
        priors = self._offsets + space.log_prior(len(point.support)) - cost / 2
        priors += shapes * math.log(2 * math.pi) / 2
        live = np.flatnonzero(priors - np.log(root).sum() > to_beat)
        if not len(live):
            return None

        # One QR for each account refits the model and the sizes of the truncation error.
        residual = problem.residual(space.kernels, point.u)
        system = np.column_stack([problem.truncation, chart.jacobian(problem, point), residual])
        rows, extra = problem.truncation.shape
        stacked = np.zeros((len(live), rows + extra + len(v), extra + len(v) + 1))
        stacked[:, :rows] = self._weights[live, :, None] * system
        stacked[:, :rows, :extra] *= self._truncated[live, None]
        stacked[:, rows:, :-1] = np.diag([1] * extra + [*root])
        stacked[:, rows + extra :, -1] = pull
        factors = triangle_of(stacked)
        diagonals = abs(np.diagonal(factors, axis1=1, axis2=2))
        misfit = diagonals[:, -1] ** 2 - pull @ pull
        misfit += _trespass(factors, (chart.bounds() - v), extra) ** 2
        logs = priors[live] - misfit / 2 - np.log(diagonals[:, :-1]).sum(axis=1)
        if not np.isfinite(logs).all() or (evidence := np.logaddexp.reduce(logs)) < to_beat:
            return None

        best = int(np.argmax(logs))
        error, triangle = self._errors[live[best]], factors[best, extra:-1, extra:-1]
        triangle, narrowing = _narrowed(chart, error.whiten(problem), point, triangle)
        fading = _fading(chart, v, triangle)
        evidence -= fading + math.log(narrowing)
        return Assessment(point, chart, float(evidence), fading, error, triangle, root)


def _trespass(factors: Floats, room: Floats, extra: int) -> Floats:
    """By how many standard errors each refit leaves the bounds that the point itself rests on."""
    resting = np.flatnonzero((abs(room) < AT_BOUND).any(axis=0))
    if not len(resting) or not np.isfinite(factors).all():
        return np.zeros(len(factors))
    rows = np.linalg.inv(factors[:, :-1, :-1])[:, extra + resting]
    step = -np.einsum("hkj,hj->hk", rows, factors[:, :-1, -1])
    beyond = abs(step - step.clip(*room[:, resting]))
    return np.asarray((beyond / np.linalg.norm(rows, axis=2)).max(axis=1))


def _narrowed(
    chart: Chart, problem: Problem, point: Point, triangle: Floats
) -> tuple[Floats, float]:
    """Correct the posterior's widest direction for G's curvature; also return by what factor.

    Where the Jacobian loses rank at the optimum alone, the linear posterior is far too wide.
    """
    _, strengths, directions = np.linalg.svd(triangle)
    v, width, direction = chart.coordinates(point), 1 / strengths[-1], directions[-1]
    if width < LINEAR or len(v) > chart.noise.stop:
        return triangle, 1.0
    step = math.copysign(PROBE, direction[chart.noise.start]) * direction  # keeps ε² positive
    here, ahead = (chart.jacobian(problem, each) for each in (point, chart.point(v + step)))
    bend = (ahead - here) @ step * (width / PROBE) ** 2 / 2
    system = np.block([[here, bend[:, None]], [np.diag(chart.prior(v)[1]), np.zeros((len(v), 1))]])
    factor = (1 + triangle_of(system)[-1, -1] ** 2) ** 0.25
    if not 1 < factor < math.inf:
        return triangle, 1.0
    row = math.sqrt(factor**2 - 1) * direction / width
    return triangle_of(np.vstack([triangle, row])), factor


def _fading(chart: Chart, v: Floats, triangle: Floats) -> float:
    """What the log-prior loses for terms that are slight beside others in their component."""
    support, count = list(chart.support), len(chart.support)
    squares = v[:count] ** 2 + (np.linalg.inv(triangle)[:count] ** 2).sum(axis=1)
    owners = components(chart.space.kernels)[support]
    largest = np.max(v[:count] ** 2 * (owners == owners[:, None]), axis=1, initial=0)
    slightness = SLIGHT_TERM**2 * np.minimum(largest, 1) / squares
    return float(np.log1p(slightness[~chart.space.knowledge.required[support]] ** 2).sum())
