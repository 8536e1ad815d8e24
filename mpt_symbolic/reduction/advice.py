"""Which further path would best tell the best model from its rivals."""

import math
from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.domain import singular_terms
from mpt_symbolic.estimation.problem import Point, Problem, Survey

REACH = 0.5  # share of the data's range by which the ends may lie beyond it
LEVELS = 5  # candidate ends in one dimension
RANDOM_ENDS = 40  # candidate pairs in more
NODES = 24  # along a candidate path
RIVALS = 3
TELLING = 3.0  # standard deviations of separation below which a path is not worth advising


def separating_path(
    kernels: Kernels,
    problem_at: Callable[[Floats], Problem],
    series: Sequence[Series],
    survey: Survey,
    best: Point,
    rivals: Sequence[Point],
) -> str | None:
    """A sentence naming its ends, or None if no path like the present ones would do.

    To first order, two models' paths differ by the twice-integrated difference of their
    accelerations along the straight line. Each rival may refit itself to the old and new samples.
    """
    duration = float(np.median([each.t[-1] - each.t[0] for each in series]))
    samples = float(np.median([len(each.t) for each in series]))
    share = (np.arange(NODES) + 0.5) / NODES
    green = np.minimum.outer(share, share) - np.outer(share, share)
    line = np.linalg.qr(np.vander(share, 2))[0]  # the ends are fitted, not known
    response = (green - line @ line.T @ green) * duration**2 / NODES * math.sqrt(samples / NODES)
    count = len(survey.speed)
    points = [best, *rivals[:RIVALS]]
    known, columns = [], []
    for point in points:
        used = [*point.support, *range(len(point.u) - count, len(point.u))]
        slopes = problem_at(point.shape).jacobian(kernels, point.u)[:, used]
        known.append(triangle_of(np.column_stack([slopes, np.zeros(len(slopes))])))
        slopes = kernels.jacobian(point.u[:-count], point.u[-count:])[:, used]
        columns.append(
            np.column_stack([slopes, point.b(kernels)]).reshape(count, -1, len(used) + 1)
        )

    def separation(ends: Floats) -> float:
        x = ends[0] + np.outer(share, ends[1] - ends[0])
        v = np.tile((ends[1] - ends[0]) / duration, (NODES, 1))
        if any(singular_terms(kernels, x, point.shape) for point in points):
            return 0.0
        paths = [
            np.vstack(
                response
                @ kernels.theta(x, v, point.shape)
                @ each
                / survey.measurement_noise[:, None, None]
            )
            for point, each in zip(points, columns, strict=True)
        ]

        def distance(true: int, refitted: int) -> float:
            system = np.vstack([known[refitted], paths[refitted]])
            system[-len(paths[true]) :, -1] -= paths[true][:, -1]
            return float(abs(triangle_of(system)[-1, -1]))

        # A model that holds all of another's terms can always mimic it, but not the reverse.
        return min(max(distance(0, k), distance(k, 0)) for k in range(1, len(points)))

    candidates = _candidate_ends(series)
    distances = [separation(ends) for ends in candidates]
    if not max(distances) > TELLING:
        return None
    start, end = (", ".join(f"{x:g}" for x in state) for state in candidates[np.argmax(distances)])
    start, end = (f"({start})", f"({end})") if count > 1 else (start, end)
    return f"A further path from {start} to {end} in time {duration:.3g} would separate them best."


def _candidate_ends(series: Sequence[Series]) -> Floats:
    """Pairs of round states in and around the data, (candidates, 2, n)."""
    low = np.min([each.x.min(axis=0) for each in series], axis=0)
    width = np.max([each.x.max(axis=0) for each in series], axis=0) - low
    if len(low) == 1:
        shares = np.array(
            [pair for pair in permutations(np.linspace(0, 1, LEVELS), 2) if pair[0] < pair[1]]
        )[:, :, None]
    else:
        shares = np.random.default_rng(0).uniform(size=(RANDOM_ENDS, 2, len(low)))
    unit = 10 ** np.floor(np.log10(width) - 1)
    return np.asarray(
        ((low + width * (shares * (1 + 2 * REACH) - REACH)) / unit).round() * unit + 0.0
    )
