"""Which further path would best tell the best model from its rivals."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.domain import extent, singular_terms
from mpt_symbolic.estimation.problem import Problem, Reduction
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.paths.continuous.linearisation import linearised_equation

REACH = 0.5  # share of the data's range by which the ends may lie beyond it
LEVELS = 5  # candidate ends in one dimension
RANDOM_ENDS = 24  # candidate pairs in more
NODES = 32  # of a candidate path: advice needs no more than a sketch
NEWTON_STEPS, SETTLED = 15, 1e-3  # and the last step's size, as a share of the distance
MIRRORED = 1e-3  # relative difference within which a rival is the best drift with its sign changed
TELLING = 3.0  # standard deviations of separation below which a path is not worth advising


class Further(NamedTuple):
    ends: Floats  # (2, n)
    duration: float


class _Sketch(NamedTuple):
    """A path at its inner nodes, and the path's response to a force there, with its ends free."""

    x: Floats
    v: Floats
    response: Floats  # (n·NODES, n·(NODES - 2))


def advice(
    unknowns: Unknowns,
    reduction: Reduction,
    series: Sequence[Series],
    points: Sequence[Point],
    origin: Floats,
) -> str:
    """What would help most, in words. `points` holds the best model and then its rivals."""
    best, *rivals = (point.u[unknowns.beta] for point in points)
    if rivals and np.allclose(rivals[0], -best, MIRRORED, 0):
        return (
            "The drifts f and -f give the same paths. To choose, name a state that is stable, "
            "with Constraints(stable=[...]) or --stable, or bound the sign of one term."
        )
    if unknowns.kernels.basis.inputs:
        return "Further paths under other inputs or over a wider range, or less noise, would help."
    noise = reduction.scales.measurement_noise
    if rivals and (further := separating_path(unknowns, reduction.problem, series, noise, points)):
        start, end = (_state_text(state + origin) for state in further.ends)
        return (
            f"A further path from {start} to {end} in time {further.duration:.3g} would "
            "separate them best."
        )
    return "Further paths over a wider range, or less noise, would help."


def _state_text(state: Floats) -> str:
    text = ", ".join(f"{x + 0.0:.12g}" for x in state)  # adding zero turns -0 into 0
    return text if len(state) == 1 else f"({text})"


def separating_path(
    unknowns: Unknowns,
    problem_at: Callable[[Floats], Problem],
    series: Sequence[Series],
    noise: Floats,
    points: Sequence[Point],
) -> Further | None:
    """The path to record next, or None if no path like the present ones would do.

    `points` holds the best model and then its rivals. The separation of two models is the misfit
    that is left, on the old and the new samples, when one refits itself to the other's path.
    """
    duration = float(np.median([each.t[-1] - each.t[0] for each in series]))
    samples, count = float(np.median([len(each.t) for each in series])), len(noise)
    precision = np.repeat(math.sqrt(samples / NODES) / noise, NODES)[:, None]
    known, columns, kernels = [], [], unknowns.kernels
    for point in points:
        used = [*point.support, *range(unknowns.terms, unknowns.size)]
        slopes = problem_at(point.shape).jacobian(unknowns, point.u)[:, used]
        known.append(triangle_of(np.column_stack([slopes, np.zeros(len(slopes))])))
        slopes = unknowns.b_slopes(point.u)[:, used]
        columns.append(
            np.column_stack([slopes, unknowns.b(point.u)]).reshape(count, -1, len(used) + 1)
        )

    def separation(ends: Floats) -> float:
        sketch = _sketch(kernels, points[0], ends, duration)
        if sketch is None or any(singular_terms(kernels, sketch.x, each.shape) for each in points):
            return 0.0
        paths = [
            precision
            * sketch.response
            @ (kernels.theta(sketch.x, sketch.v, point.shape) @ each).reshape(-1, each.shape[2])
            for point, each in zip(points, columns, strict=True)
        ]

        def distance(true: int, refitted: int) -> float:
            system = np.vstack([known[refitted], paths[refitted]])
            system[-len(paths[true]) :, -1] -= paths[true][:, -1]
            return float(abs(triangle_of(system)[-1, -1]))

        # A model that holds all of another's terms can always mimic it, but not the reverse.
        return min(max(distance(0, k), distance(k, 0)) for k in range(1, len(points)))

    candidates = _candidate_ends(series)
    distances = np.nan_to_num([separation(ends) for ends in candidates])
    return Further(candidates[distances.argmax()], duration) if distances.max() > TELLING else None


def _sketch(kernels: Kernels, point: Point, ends: Floats, duration: float) -> _Sketch | None:
    """The model's path between two states, by Newton's method on central differences."""
    count, step, unit = ends.shape[1], duration / (NODES - 1), np.eye(NODES)
    stencils = np.array(
        [unit[1:-1], (unit[2:] - unit[:-2]) / (2 * step), np.diff(unit, 2, axis=0) / step**2]
    )
    b, z = Unknowns(kernels).b(point.u).reshape(count, -1).T, np.linspace(ends[0], ends[1], NODES)
    inner = np.tile(np.isin(range(NODES), [0, NODES - 1], invert=True), count)
    for _ in range(NEWTON_STEPS):
        x, v, acceleration = stencils @ z
        equation = linearised_equation(kernels.theta_slopes(x, v, point.shape) @ b, stencils)
        force = (kernels.theta(x, v, point.shape) @ b - acceleration).T.ravel()
        if not np.isfinite(equation).all() or not np.isfinite(force).all():
            return None
        shift = np.linalg.lstsq(equation[:, inner], force)[0].reshape(count, -1).T
        z[1:-1] += shift
        if abs(shift).max() < SETTLED * abs(ends[1] - ends[0]).max():
            return _Sketch(x, v, np.asarray(np.linalg.pinv(equation), dtype=float))
    return None


def _candidate_ends(series: Sequence[Series]) -> Floats:
    """Pairs of round states in and around the data, (candidates, 2, n)."""
    low, high = extent(series)
    width = high - low
    if len(low) == 1:
        shares = np.array(list(combinations(np.linspace(0, 1, LEVELS), 2)))[:, :, None]
    else:
        shares = np.random.default_rng(0).uniform(size=(RANDOM_ENDS, 2, len(low)))
    states, unit = (
        low + width * (shares * (1 + 2 * REACH) - REACH),
        10 ** np.floor(np.log10(width) - 1),
    )
    return np.asarray((states / unit).round() * unit)
