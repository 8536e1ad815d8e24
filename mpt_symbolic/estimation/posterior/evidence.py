"""How probable each model is: Laplace's approximation, summed over the error models."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.estimation.error_models import WHITE, ErrorModel, error_models
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.policy import SLIGHT_TERM
from mpt_symbolic.estimation.posterior.error_sum import NEGLIGIBLE, weigh_errors, weigh_white
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.space import ModelSpace, Nesting
from mpt_symbolic.estimation.unknowns import Point

LINEAR = 1e-3  # standard error, in coordinates, below which G is linear across the posterior
PROBE = 1e-3  # length of the step that measures G's curvature
SAME_OPTIMUM = 9.0  # squared distance, in standard errors, within which two optima are one
SAME_DIGITS = 1e-6  # or their relative distance, where rounding exceeds the standard errors


@dataclass(frozen=True, eq=False)
class Assessment:
    point: Point
    frame: Parametrisation
    evidence: float  # the logarithm of the posterior, up to a constant
    nonlocal_penalty: float  # what its slight terms took from that
    error: ErrorModel  # the most probable one for this model
    r_factor: Floats  # R, with RᵀR the posterior precision of the coordinates
    root: Floats  # the square root of the prior's part of that precision, which is diagonal
    quadratic: Quadratic | None = None  # for a likelihood, that on which it was weighed

    @cached_property
    def deviates(self) -> Floats:
        """Each term's distance from zero in standard errors; infinite if it is required."""
        support, errors = list(self.point.support), np.linalg.inv(self.r_factor)
        found = abs(self.frame.coordinates(self.point)) / np.linalg.norm(errors, axis=1)
        return np.where(
            self.frame.space.constraints.required[support], np.inf, found[: len(support)]
        )

    def holds(self, point: Point) -> bool:
        """Whether that is the same optimum."""
        if point.support != self.point.support:
            return False
        v, other = self.frame.coordinates(self.point), self.frame.coordinates(point)
        near = np.sum((self.r_factor @ (other - v)) ** 2) < SAME_OPTIMUM
        return bool(near) or np.allclose(v, other, SAME_DIGITS, 0)


class LaplaceEvidence:
    """Weighs models on problems that share their rows."""

    def __init__(self, space: ModelSpace, problem: Problem) -> None:
        self._space = space
        problem = space.with_equalities(problem, space.anchors[0])
        self._catalogue = error_models(problem, space.scales.smooth_odds)
        self._weights = self._catalogue.weights(problem)
        self._offsets = np.log(self._weights).sum(axis=1) + self._catalogue.log_priors
        self._known: dict[tuple[object, ...], tuple[float, Assessment | None]] = {}

    def assess(self, problem: Problem, point: Point, to_beat: float) -> Assessment | None:
        """Assess a model near its optimum; None only if its evidence is below `to_beat`."""
        key = point.support, point.u.tobytes(), point.shape.tobytes()
        missed, found = self._known.get(key, (math.inf, None))
        if found is None and to_beat < missed:
            found = self._assess(problem, point, to_beat)
            self._known[key] = to_beat, found
        return found and replace(found, point=point)

    def _assess(self, problem: Problem, point: Point, to_beat: float) -> Assessment | None:
        space, frame = self._space, Parametrisation(self._space, point.support, point.shape)
        if not space.constraints.admits(point):
            return None
        problem, v = space.with_equalities(problem, point.shape), frame.coordinates(point)
        cost, root, pull = frame.prior(v)
        shapes = len(v) - frame.noise.stop
        priors = self._offsets + space.log_prior(len(point.support)) - cost / 2
        priors += shapes * math.log(2 * math.pi) / 2
        if not priors.max() - np.log(root).sum() > to_beat:
            return None

        residual = problem.residual(space.unknowns, point.u)
        system = np.vstack([frame.jacobian(problem, point).T, residual])
        prior, room = np.array([root, pull]), np.ascontiguousarray(frame.bounds() - v)
        logs, r_factor = self._weighed(problem, system, prior, room, priors, to_beat - NEGLIGIBLE)
        if not to_beat < (evidence := np.logaddexp.reduce(logs)) < math.inf:
            return None
        error = self._catalogue.errors[int(logs.argmax())]
        r_factor, narrowing = _curvature_corrected(frame, problem, error, point, r_factor)
        nonlocal_penalty = _nonlocal_penalty(frame, v, r_factor)
        evidence -= nonlocal_penalty + math.log(narrowing)
        return Assessment(point, frame, float(evidence), nonlocal_penalty, error, r_factor, root)

    def _weighed(
        self,
        problem: Problem,
        system: Floats,
        prior: Floats,
        room: Floats,
        priors: Floats,
        least: float,
    ) -> tuple[Floats, Floats]:
        """Each error model refits the model and the sizes of the truncation error."""
        if self._catalogue.errors == [WHITE]:
            refitted, r_factor = weigh_white(system, prior, room)
            return priors + refitted, r_factor
        size, extra = prior.shape[1], problem.truncation.shape[1]
        r_factor = np.empty((size, size))
        logs = weigh_errors(
            np.ascontiguousarray(np.vstack([problem.truncation.T, system])),
            np.hstack([np.tile([[1.0], [0.0]], extra), prior]),
            room,
            self._catalogue.families,
            self._weights,
            self._catalogue.truncated,
            priors,
            least,
            r_factor,
        )
        return logs, r_factor


def _curvature_corrected(
    frame: Parametrisation, problem: Problem, error: ErrorModel, point: Point, r_factor: Floats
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
    whitened = error.whiten_columns(problem, np.column_stack([here, curvature]))
    system = np.vstack([whitened, np.eye(len(v), len(v) + 1) * frame.prior(v)[1][:, None]])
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
    exempt = frame.space.constraints.required[support]
    if frame.space.nesting is Nesting.REQUIRED:  # about an arbitrary origin, lower terms are free
        exempt[: max(np.count_nonzero(owners == 0) - 1, 0)] = True
    return float(np.log1p(slightness[~exempt] ** 2).sum())
