"""How probable each model is: Laplace's approximation, summed over the accounts of the error."""

import math
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import components
from mpt_symbolic.estimation.error_models import ErrorModel, error_models, row_weights
from mpt_symbolic.estimation.problem import Point, Problem
from mpt_symbolic.estimation.space import SHAPE_RIDGE, Space, penalty, values

# In a sparse model every term matters: the prior fades for terms below this share of the largest.
SLIGHT_TERM = 0.2
LINEAR = 1e-3  # scaled standard error below which the model is linear across its posterior


@dataclass(frozen=True, eq=False)
class Assessment:
    point: Point
    evidence: float  # the logarithm of the posterior, up to a constant
    error: ErrorModel  # the most probable one for this model
    triangle: Floats  # R, with RᵀR the posterior precision of the scaled unknowns in use
    ridge: Floats  # the prior's part of that precision's diagonal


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

    def weigh(
        self, problem: Problem, point: Point, to_beat: float = -math.inf
    ) -> Assessment | None:
        """Assess a model near its optimum; None if its evidence is surely below `to_beat`."""
        space = self._space
        problem = space.with_equalities(problem, point.shape)
        unknowns = space.unknowns(point.support)
        scale = space.scale(point.shape)[unknowns]
        size, count = len(unknowns), len(point.support) + space.dimensions
        scaled = (values(point)[unknowns] / scale)[:count]
        cost, pull = penalty(scaled)
        ridge = np.array([pull] * count + [SHAPE_RIDGE] * (size - count))
        priors = self._offsets + space.log_prior(len(point.support)) - cost / 2
        priors += (size - count) * math.log(2 * math.pi) / 2
        live = np.flatnonzero(priors - np.log(ridge).sum() / 2 > to_beat)
        if not len(live):
            return None

        # One QR for each account refits the model, in the truncation error's sizes and the unknowns.
        slopes = problem.jacobian(space.kernels, point.u)[:, unknowns] * scale
        system = np.column_stack(
            [problem.truncation, slopes, problem.residual(space.kernels, point.u)]
        )
        rows, extra = problem.truncation.shape
        stacked = np.zeros((len(live), rows + extra + size, extra + size + 1))
        stacked[:, :rows] = self._weights[live, :, None] * system
        stacked[:, :rows, :extra] *= self._truncated[live, None]
        stacked[:, rows:, :-1] = np.diag(np.sqrt([1] * extra + [*ridge]))
        stacked[:, rows + extra : rows + extra + count, -1] = math.sqrt(pull) * scaled
        factors = np.asarray(np.linalg.qr(stacked, mode="r"))
        diagonals = abs(np.diagonal(factors, axis1=1, axis2=2))
        misfit = diagonals[:, -1] ** 2 - pull * scaled @ scaled
        logs = priors[live] - misfit / 2 - np.log(diagonals[:, :-1]).sum(axis=1)
        if not np.isfinite(logs).all() or (evidence := np.logaddexp.reduce(logs)) < to_beat:
            return None

        best = int(np.argmax(logs))
        error, triangle = self._errors[live[best]], factors[best, extra:-1, extra:-1]
        triangle, narrowing = self._narrowed(error.whiten(problem), point, triangle, ridge)
        evidence += self._log_materiality(point, scaled, triangle) - math.log(narrowing)
        return Assessment(point, float(evidence), error, triangle, ridge)

    def _narrowed(
        self, problem: Problem, point: Point, triangle: Floats, ridge: Floats
    ) -> tuple[Floats, float]:
        """Correct the posterior's widest direction for G's curvature; also return by what factor.

        Where the Jacobian loses rank at the optimum alone, the linear posterior is far too wide.
        """
        space, kernels = self._space, self._space.kernels
        _, strengths, directions = np.linalg.svd(triangle)
        unknowns = space.unknowns(point.support)
        if strengths[-1] * LINEAR > 1 or unknowns[-1] >= len(point.u):
            return triangle, 1.0
        scale, step = space.scale(point.shape)[unknowns], np.zeros(len(point.u))
        step[unknowns] = directions[-1] * scale / strengths[-1]
        # G is quadratic but for ratios of ε², so a short step gives its curvature.
        share = (
            min(1, 0.01 / abs(step / point.u)[space.terms :].max()) if space.dimensions > 1 else 1
        )
        ahead, here = (
            problem.jacobian(kernels, u)[:, : len(step)] for u in (point.u + share * step, point.u)
        )
        bend = np.concatenate([(ahead - here) @ step / (2 * share), 0 * ridge])
        system = np.column_stack(
            [np.vstack([here[:, unknowns] * scale, np.diag(np.sqrt(ridge))]), bend]
        )
        unabsorbed = np.asarray(np.linalg.qr(system, mode="r"))[-1, -1]
        factor = (1 + unabsorbed**2) ** 0.25
        if not 1 < factor < math.inf:
            return triangle, 1.0
        row = math.sqrt(factor**2 - 1) * strengths[-1] * directions[-1]
        return np.asarray(np.linalg.qr(np.vstack([triangle, row]), mode="r")), factor

    def _log_materiality(self, point: Point, scaled: Floats, triangle: Floats) -> float:
        """The prior's fading of terms that are surely slight beside others in their component."""
        count = len(point.support)
        squares = scaled[:count] ** 2 + (np.linalg.inv(triangle)[:count] ** 2).sum(axis=1)
        owners = components(self._space.kernels)[list(point.support)]
        largest = np.max(scaled[:count] ** 2 * (owners == owners[:, None]), axis=1, initial=0)
        optional = ~self._space.knowledge.required[list(point.support)]
        fading = squares / (squares + SLIGHT_TERM**2 * np.minimum(largest, 1))
        return float(np.log(fading[optional]).sum())
