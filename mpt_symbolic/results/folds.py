"""Tipping points: the values of an input at which a well vanishes, where f = ∂f/∂x = 0."""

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
STENCIL = NUDGE * np.array([(i, j) for j in (-1, 0, 1) for i in (-1, 0, 1)])


@dataclass(frozen=True)
class Fold:
    """Where a well meets the top beside it, with the other inputs at their medians.

    Attributes
    ----------
    input : str
    value : float
        That of the input.
    value_interval : (float, float) or None
        The 95% interval, over the model and its rivals. None if a rival may have no such fold, or
        if the data do not bear the equation out.
    position : float
        The state at which the two meet.
    extrapolated : bool
        Whether the value or the position lies beyond the data.
    """

    input: str
    value: float
    value_interval: Interval | None
    position: float
    extrapolated: bool


@dataclass(frozen=True, eq=False)
class Plane:
    """The state and one input of a scalar model, each scaled so that the data span 0 to 1."""

    model: Model
    number: int  # of the input

    @property
    def corners(self) -> Floats:
        """The data's lowest and highest (state, input)."""
        (low,), (width,), _ = box_of(self.model)
        return np.transpose([(low, low + width), self.model.input_extent[self.number]])

    def unscaled(self, points: Floats) -> Floats:
        low, high = self.corners
        return np.asarray(low + (high - low) * points)

    def drift(self, draws: Draws, points: Floats) -> Floats:
        """f, (draws, P), at points (P, 2), or at each draw's own (draws, P, 2)."""
        states = np.tile([0.0, *self.model.input_medians], (*points.shape[:-1], 1))
        states[..., [0, 1 + self.number]] = self.unscaled(points)
        return draws.drift(states)[..., 0]


@np.errstate(all="ignore")  # a term may have a pole, or overflow beyond the data
def folds_of(models: Sequence[Model]) -> tuple[Fold, ...]:
    """Those of the first model, which is scalar, with the doubt between all."""
    planes = (Plane(models[0], k) for k in range(len(models[0].inputs)))
    draws = draw_models(models) if models[0].inputs else None
    return tuple(
        _with_interval(fold, plane, point, draws) if draws else fold
        for plane in planes
        for fold, point in sorted(_folds_in(plane), key=lambda pair: pair[0].value)
    )


def _folds_in(plane: Plane) -> Iterator[tuple[Fold, Floats]]:
    """Each with its scaled place. Those nearest to the data come first."""
    best = alone(plane.model)
    reach = REACH * [not box_of(plane.model)[2][0], 1]
    axes = (np.linspace(-r, 1 + r, count) for r, count in zip(reach, GRID, strict=True))
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    f = plane.drift(best, grid.reshape(-1, 2)).reshape(GRID)
    slopes = np.asarray(np.gradient(f, axis=0))
    starts = grid[:-1, :-1][_changes_sign(f) & _changes_sign(slopes)]
    starts = starts[np.argsort(_beyond(starts), kind="stable")[:MOST_STARTS]]
    points = _newton(lambda at: plane.drift(best, at.reshape(-1, 2)), starts)
    kept: list[Floats] = []
    for point in points[(abs(points - 0.5) <= 0.5 + reach).all(axis=1)]:
        if len(kept) < MOST_FOLDS and all(abs(point - other).max() > SAME for other in kept):
            kept.append(point)
            position, value = plane.unscaled(point).tolist()
            name = plane.model.inputs[plane.number]
            yield Fold(name, value, None, position, bool(_beyond(point))), point


def _beyond(points: Floats) -> Floats:
    return np.asarray((abs(points - 0.5).max(axis=-1) - 0.5).clip(0))


def _changes_sign(values: Floats) -> Bools:
    """Within each cell of a grid."""
    corners = np.array([values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]])
    return np.asarray((corners.min(axis=0) < 0) & (corners.max(axis=0) > 0))


def _with_interval(fold: Fold, plane: Plane, point: Floats, draws: Draws) -> Fold:
    starts = np.tile(point, (len(draws), 1))
    values = plane.unscaled(_newton(lambda at: plane.drift(draws, at), starts))[:, 1]
    return replace(fold, value_interval=interval(fold.value, values))


def _newton(drift: Callable[[Floats], Floats], starts: Floats) -> Floats:
    """Newton's method for f = ∂f/∂x = 0 from each start, (count, 2); NaN where it fails."""
    points, steps = starts.copy(), np.zeros_like(starts)
    for _ in range(ITERATIONS if len(starts) else 0):
        f = drift(points[:, None] + STENCIL).reshape(-1, 3, 3).T  # by state, input and start
        slopes = (f[2] - f[0]) / (2 * NUDGE)
        value, f_x, f_xx = f[1, 1], slopes[1], (f[2, 1] - 2 * f[1, 1] + f[0, 1]) / NUDGE**2
        f_u, f_xu = (f[1, 2] - f[1, 0]) / (2 * NUDGE), (slopes[2] - slopes[0]) / (2 * NUDGE)
        by_cramer = np.column_stack([f_u * f_x - f_xu * value, f_xx * value - f_x * f_x])
        steps = by_cramer / (f_x * f_xu - f_u * f_xx)[:, None]
        steps[(by_cramer == 0).all(axis=1) & (f_xu != 0)] = 0  # a pitchfork, met exactly
        points += steps / np.maximum(abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        if not (abs(steps) > CONVERGED).any():
            break
    return np.where((abs(steps) < SAME / 10).all(axis=1, keepdims=True), points, np.nan)
