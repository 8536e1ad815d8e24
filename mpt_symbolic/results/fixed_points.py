"""The zeros of a drift in several dimensions, and their types."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.results.draws import Draws, draw_models, interval
from mpt_symbolic.results.landscape import Interval
from mpt_symbolic.results.model import Model, at_inputs
from mpt_symbolic.results.process import MARGIN, Field, one_turn

STARTS = 64  # of Newton's method, for each dimension
ITERATIONS = 45  # a simple zero takes under ten once it is near, and a triple one thirty
# As shares of the data's range: the step of central differences, the longest step of Newton's
# method, the step at which it has converged, and the distance within which two zeros are one,
# which is how well a triple zero can be placed.
NUDGE, LONGEST_STEP, CONVERGED, SAME = 1e-5, 0.25, 1e-10, 1e-4
NEUTRAL = 1e-7  # a real part this small beside the largest eigenvalue is lost in the differences
SINGULAR = 1e13  # a condition number that leaves a step no correct digits
TYPES = (
    "stable node",
    "stable focus",
    "unstable node",
    "unstable focus",
    "saddle",
    "centre",
    "degenerate",
)


@dataclass(frozen=True)
class FixedPoint:
    """An isolated zero of f.

    Attributes
    ----------
    position : tuple of float
    type : str
        "stable node", "stable focus", "unstable node", "unstable focus", "saddle", "centre", or
        "degenerate" if an eigenvalue is zero.
    eigenvalues : tuple of (float, float)
        The real and imaginary parts of those of ∂f/∂x.
    position_interval : tuple of (float, float), or None
        The 95% interval of each coordinate, to first order in the drift's error.
    probability : float or None
        That the type is right.
    """

    position: tuple[float, ...]
    type: str
    eigenvalues: tuple[tuple[float, float], ...]
    position_interval: tuple[Interval | None, ...] | None = None
    probability: float | None = None


def box_of(model: Model) -> tuple[Floats, Floats, Floats]:
    """The lower corner and the widths of the data's range, and which variables close a circle."""
    periods = model.period or (None,) * len(model.extent)
    spans = [one_turn(*span, period) for span, period in zip(model.extent, periods, strict=True)]
    low, high, turn = np.array(spans, dtype=float).T
    return low, high - low, np.isfinite(turn)


@np.errstate(all="ignore")  # Newton's method may meet a pole
def fixed_points_of(models: Sequence[Model]) -> tuple[FixedPoint, ...]:
    """Those of the first model within the data's range, with the doubt between all the models."""
    models = list(map(at_inputs, models))
    best, draws = models[0], draw_models(models)
    low, width, closed = box_of(best)
    found = []
    for place in sorted((low + width * _zeros(best, low, width, closed)).tolist()):
        position = np.where(np.abs(place) < CONVERGED * width, 0.0, place)
        slopes = linearise(best, position[None], width)[1]
        eigenvalues = np.sort_complex(np.linalg.eigvals(slopes))
        parts = tuple((value.real, value.imag) for value in eigenvalues[0].tolist())
        point = FixedPoint(tuple(position.tolist()), TYPES[_types(slopes)[0]], parts)
        if draws and point.type != "degenerate":
            point = _with_doubt(point, best, draws, width)
        found.append(point)
    return tuple(found)


def linearise(drift: Field, states: Floats, width: Floats) -> tuple[Floats, Floats]:
    """f (..., points, n) and ∂f/∂x (..., points, n, n), with each variable in units of `width`."""
    count = len(width)
    nudges = NUDGE * np.vstack([np.zeros(count), np.diag(width), -np.diag(width)])
    f = drift((states[:, None] + nudges).reshape(-1, count)) / width
    f = f.reshape(*f.shape[:-2], len(states), len(nudges), count)
    slopes = (f[..., 1 : count + 1, :] - f[..., count + 1 :, :]) / (2 * NUDGE)
    return f[..., 0, :], np.nan_to_num(np.swapaxes(slopes, -1, -2), posinf=0, neginf=0)


def _zeros(model: Model, low: Floats, width: Floats, closed: Floats) -> Floats:
    """Damped Newton iterations from seeded starts, in coordinates from 0 to 1."""
    u = np.random.default_rng(0).random((STARTS * len(low), len(low)))
    zeros: list[Floats] = []
    for left in reversed(range(ITERATIONS)):
        f, slopes = linearise(model, low + width * u, width)
        regular = np.isfinite(f).all(axis=1) & (np.linalg.cond(slopes, 1) < SINGULAR)
        steps = np.linalg.solve(slopes[regular], f[regular, :, None])[..., 0]
        lengths = abs(steps).max(axis=1)
        u = u[regular] - steps / np.maximum(lengths / LONGEST_STEP, 1)[:, None]
        u = np.where(closed, (u + SAME) % 1 - SAME, u)
        outside = abs(u - 0.5).max(axis=1) - 0.5
        new = u[(lengths < (CONVERGED if left else NUDGE)) & (outside < MARGIN)]
        for zero in zeros:
            new = new[abs(new - zero).max(axis=1) > SAME]
        while len(new):
            zeros.append(new[0])
            new = new[abs(new - new[0]).max(axis=1) > SAME]
        u = u[(lengths >= CONVERGED) & (outside < LONGEST_STEP)]
        if not len(u):
            break
    return np.reshape(zeros, (-1, len(low)))


def _types(slopes: Floats) -> Ints:
    """Indices into TYPES, for Jacobians (..., n, n)."""
    eigenvalues = np.linalg.eigvals(slopes)
    least = NEUTRAL * abs(eigenvalues).max(axis=-1, keepdims=True)
    shrinks, grows = eigenvalues.real < -least, eigenvalues.real > least
    turns = (abs(eigenvalues.imag) > least).any(axis=-1)
    is_stable, is_unstable = shrinks.all(axis=-1), grows.all(axis=-1)
    cases = {  # the first that holds decides
        "degenerate": ~(np.linalg.cond(slopes, 1) < 1 / NEUTRAL),
        "stable focus": is_stable & turns,
        "stable node": is_stable,
        "unstable focus": is_unstable & turns,
        "unstable node": is_unstable,
        "saddle": shrinks.any(axis=-1) & grows.any(axis=-1),
    }
    return np.select([*cases.values()], [*map(TYPES.index, cases)], TYPES.index("centre"))


def _with_doubt(point: FixedPoint, best: Model, draws: Draws, width: Floats) -> FixedPoint:
    state = np.array([point.position])
    f, slopes = linearise(draws.drift, state, width)
    moved = state - width * np.linalg.solve(linearise(best, state, width)[1][0], f[:, 0].T).T
    same = _types(slopes) == TYPES.index(point.type)
    spans = tuple(map(interval, point.position, moved.T))
    return replace(point, position_interval=spans, probability=float(same.mean()))
