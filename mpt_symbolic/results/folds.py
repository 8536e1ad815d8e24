"""Tipping points: the values of an input at which a well vanishes, where f = det ∂f/∂x = 0."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.results.draws import Draws, alone, draw_models, interval
from mpt_symbolic.results.fixed_points import box_of
from mpt_symbolic.results.landscape import Interval
from mpt_symbolic.results.model import Model

# How far beyond the data a fold is sought, in their ranges: in the state, and in the input.
REACH = np.array([0.25, 2.0])
GRID = (200, 400)  # likewise; even, so that no point lies on an axis of symmetry
MOST_STARTS = 400  # of Newton's method
MOST_FOLDS = 12  # for each input; a periodic one has two in every period
ITERATIONS = 40  # a fold takes five, and a pitchfork halves its error in each
# As shares of the ranges: the step of the differences, the longest step of Newton's method, the
# step at which it has converged, and the distance within which two folds are one.
NUDGE, LONGEST_STEP, CONVERGED, SAME = 1e-4, 0.1, 1e-7, 2e-3

Drift = Callable[[Floats], Floats]  # from scaled points (count, P, n + 1) to f, (count, P, n)


@dataclass(frozen=True)
class Fold:
    """Where a well meets the top or saddle beside it, with the other inputs at their medians.

    Attributes
    ----------
    input : str
    value : float
        That of the input.
    value_interval : (float, float) or None
        The 95% interval, over the model and its rivals. None if a rival may have no such fold, or
        if the data do not bear the equation out.
    position : float, or tuple of float in a system
        The state at which the two meet.
    extrapolated : bool
        Whether the value or the position lies beyond the data.
    """

    input: str
    value: float
    value_interval: Interval | None
    position: float | tuple[float, ...]
    extrapolated: bool


@dataclass(frozen=True, eq=False)
class Plane:
    """The state and one input of a model, each scaled so that the data span 0 to 1."""

    model: Model
    number: int  # of the input

    @property
    def corners(self) -> Floats:
        """The data's lowest and highest (state, input)."""
        low, width, _ = box_of(self.model)
        return np.column_stack([[low, low + width], self.model.input_extent[self.number]])

    @property
    def reach(self) -> Floats:
        """How far beyond those a fold is sought. A circle has no beyond."""
        return np.append(REACH[0] * ~box_of(self.model)[2].astype(bool), REACH[1])

    def unscaled(self, points: Floats) -> Floats:
        low, high = self.corners
        return np.asarray(low + (high - low) * points)

    def drift(self, draws: Draws, points: Floats) -> Floats:
        """The scaled f, (draws, P, n), at points (P, n + 1), or at each draw's own."""
        count, (low, high) = len(self.model.variables), self.corners
        states = np.tile([*[0.0] * count, *self.model.input_medians], (*points.shape[:-1], 1))
        states[..., [*range(count), count + self.number]] = self.unscaled(points)
        return np.asarray(draws.drift(states) / (high - low)[:count])


@np.errstate(all="ignore")  # a term may have a pole, or overflow beyond the data
def folds_of(models: Sequence[Model]) -> tuple[Fold, ...]:
    """Those of the first model, with the doubt between all."""
    planes = (Plane(models[0], k) for k in range(len(models[0].inputs)))
    draws = draw_models(models) if models[0].inputs else None
    return tuple(
        _with_interval(fold, plane, point, draws) if draws else fold
        for plane in planes
        for fold, point in sorted(_folds_in(plane), key=lambda pair: pair[0].value)
    )


def _folds_in(plane: Plane) -> Iterator[tuple[Fold, Floats]]:
    """Each with its scaled place. Those nearest to the data come first."""
    best, kept = alone(plane.model), list[Floats]()

    def drift(at: Floats) -> Floats:
        return plane.drift(best, at.reshape(-1, at.shape[-1])).reshape(*at.shape[:-1], -1)

    is_scalar = len(plane.model.variables) == 1
    points = _newton(drift, _crossings(drift, plane.reach) if is_scalar else _scattered(plane))
    points = points[(abs(points - 0.5) <= 0.5 + plane.reach).all(axis=1)]
    for point in points[np.argsort(_beyond(points), kind="stable")]:
        is_new = all(abs(point - other).max() > SAME for other in kept)
        if len(kept) < MOST_FOLDS and is_new and _ends_a_well(drift, point):
            kept.append(point)
            *state, value = plane.unscaled(point).tolist()
            name, position = plane.model.inputs[plane.number], tuple(state)
            is_beyond = bool(_beyond(point))
            yield Fold(name, value, None, position[0] if is_scalar else position, is_beyond), point


def _crossings(drift: Drift, reach: Floats) -> Floats:
    """The cells of a grid in which both a scalar f and its slope change their signs."""
    axes = (np.linspace(-r, 1 + r, count) for r, count in zip(reach, GRID, strict=True))
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    f = drift(grid)[..., 0]
    starts = grid[:-1, :-1][_changes_sign(f) & _changes_sign(np.asarray(np.gradient(f, axis=0)))]
    return np.asarray(starts[np.argsort(_beyond(starts), kind="stable")[:MOST_STARTS]])


def _scattered(plane: Plane) -> Floats:
    """Seeded starts within the data."""
    return np.random.default_rng(0).random((MOST_STARTS, len(plane.reach)))


def _ends_a_well(drift: Drift, point: Floats) -> bool:
    """Whether every direction decays but the fold's own. Else two unstable points meet."""
    rates = np.linalg.eigvals(_linearised(drift, point[None, None])[1][0, 0])
    return bool((np.delete(rates, abs(rates).argmin()).real < 0).all())


def _beyond(points: Floats) -> Floats:
    return np.asarray((abs(points - 0.5).max(axis=-1) - 0.5).clip(0))


def _changes_sign(values: Floats) -> Bools:
    """Within each cell of a grid."""
    corners = np.array([values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]])
    return np.asarray((corners.min(axis=0) < 0) & (corners.max(axis=0) > 0))


def _with_interval(fold: Fold, plane: Plane, point: Floats, draws: Draws) -> Fold:
    starts = np.tile(point, (len(draws), 1))
    values = plane.unscaled(_newton(lambda at: plane.drift(draws, at), starts))[:, -1]
    return replace(fold, value_interval=interval(fold.value, values))


def _stencil(size: int, moved: int) -> Floats:
    """No move, then one up along each of the first axes, and then one down."""
    moves = NUDGE * np.eye(moved, size)
    return np.vstack([np.zeros(size), moves, -moves])


def _differenced(values: Floats) -> tuple[Floats, Floats]:
    """From values (…, stencil, k): those at its middle, and their slopes (…, k, axes)."""
    up, down = np.split(values[..., 1:, :], 2, axis=-2)
    return values[..., 0, :], np.swapaxes(up - down, -1, -2) / (2 * NUDGE)


def _linearised(drift: Drift, points: Floats) -> tuple[Floats, Floats]:
    """f and ∂f/∂x at points (count, P, n + 1)."""
    size = points.shape[-1]
    around = points[:, :, None] + _stencil(size, size - 1)
    f = drift(around.reshape(len(points), -1, size))
    return _differenced(f.reshape(*around.shape[:-1], -1))


def _newton(drift: Drift, starts: Floats) -> Floats:
    """Newton's method for f = det ∂f/∂x = 0 from each start; NaN where it fails.

    At a pitchfork the equations are singular, so a step is the shortest that solves them.
    """
    points, size, left = starts.copy(), starts.shape[1], np.zeros(len(starts))
    for _ in range(ITERATIONS if len(starts) else 0):
        f, slopes = _linearised(drift, points[:, None] + _stencil(size, size))
        values, jacobian = _differenced(np.dstack([f, np.linalg.det(slopes)]))
        sizes = abs(jacobian).max(axis=2, keepdims=True) + np.finfo(float).tiny
        values, jacobian = values[..., None] / sizes, jacobian / sizes
        steps = np.linalg.pinv(np.nan_to_num(jacobian, posinf=0, neginf=0)) @ values
        left = np.maximum(abs(steps), abs(jacobian @ steps - values)).max(axis=(1, 2))
        points -= steps[..., 0] / np.maximum(abs(steps).max(axis=1) / LONGEST_STEP, 1)
        if not (abs(steps) > CONVERGED).any():
            break
    return np.where(left[:, None] < SAME / 10, points, np.nan)
