"""Fisher scoring for the dense fit, which knows neither sparsity nor the user's constraints."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.qp import Limits, least_squares
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.reduction.recordings.filtering.flow import Flow

MAX_ITERATIONS, MAX_HALVINGS = 30, 12
SETTLED = 1.0  # the gain in log-likelihood that is not worth another step, since a part is fitted
# The variance of the noise may fall to this share of itself in one step, which keeps it positive.
LEAST_SHARE = 0.1
DAMPING = 1e-7  # of directions that the data leave open, as a share of the others
# The prior's widths, in the sizes that a term needs to fill a whole increment. Being wide, it only
# keeps terms that the part of the data cannot tell apart from running away together.
RIDGE = 10.0


def most_promising(flow: Flow, points: Sequence[Point], free: Ints) -> Point:
    """The model from which one step of scoring promises the highest likelihood."""

    def promise(point: Point) -> float:
        taylor = flow.expand(point, free)
        if not np.isfinite(taylor.value):
            return -np.inf
        return taylor.value + float(np.sum(square_root(taylor)[1] ** 2)) / 2

    return max(points, key=promise) if len(points) > 1 else points[0]


def climb(flow: Flow, point: Point, free: Ints, states: Floats, bounds: Floats) -> Point:
    """With step halving. It keeps g² positive at `states`, and the nuisance within `bounds`."""
    unknowns = flow.terms.unknowns
    ranges = np.reshape([*unknowns.kernels.basis.parameters.values()], (-1, 2))
    unbounded = np.full(unknowns.size, np.inf)
    lower = np.concatenate([-unbounded, ranges[:, 0], bounds[0]])
    upper = np.concatenate([unbounded, ranges[:, 1], bounds[1]])
    moving = np.r_[free, len(lower) - len(point.nuisance) : len(lower)]
    precision = np.zeros(len(lower))
    precision[unknowns.beta] = _ridge(flow, point, states)

    def posterior(point: Point) -> Taylor:
        value, score, information = flow.expand(point, free)
        pull = precision * _flat(point)
        value -= float(pull @ _flat(point)) / 2
        return Taylor(value, score - pull[moving], information + np.diag(precision[moving]))

    here = posterior(point)
    for _ in range(MAX_ITERATIONS if np.isfinite(here.value) else 0):
        values, step = _flat(point), np.zeros(len(lower))
        room = np.array([lower - values, upper - values])[:, moving]
        step[moving] = _step(here, room, *_positivity(unknowns, point, states, moving))
        if here.score @ step[moving] / 2 < SETTLED:
            break
        for halving in range(MAX_HALVINGS):
            trial = _moved(point, np.clip(values + step / 2**halving, lower, upper))
            if (there := posterior(trial)).value > here.value:
                break
        else:
            break
        point, gain, here = trial, there.value - here.value, there
        if halving and gain < SETTLED:
            break
    return point


def with_diffusion_terms(unknowns: Unknowns, point: Point, states: Floats) -> Point:
    """A model of constant noise, with the positive g² that comes nearest to it at `states`."""
    terms, u = unknowns.diffusion_terms(states, point.shape), np.zeros(unknowns.size)
    u[unknowns.beta], u[unknowns.s] = point.u[unknowns.beta], point.u[-unknowns.dimensions :]
    for i, s in enumerate(u[unknowns.s]):
        own = np.flatnonzero(unknowns.components[unknowns.gamma] == i)
        sizes = np.maximum(np.linalg.norm(terms[:, own], axis=0), np.finfo(float).tiny)
        design, ones = terms[:, own] / sizes, np.ones(len(states))
        gamma = np.linalg.lstsq(design, ones)[0]
        if (design @ gamma).min() < 0:
            lengths = np.linalg.norm(design, axis=1)
            floor = LEAST_SHARE * lengths[lengths > 0] / lengths.mean()
            with suppress(SolveError):  # the likelihood then says whether the first γ will do
                gamma = least_squares(
                    design, ones, Limits(design[lengths > 0], floor, floor + np.inf)
                )
        u[unknowns.gamma.start + own] = s * gamma / sizes
    return point._replace(support=tuple(range(unknowns.terms)), u=u)


def _ridge(flow: Flow, point: Point, states: Floats) -> Floats:
    """The prior's precision for each coefficient of the drift."""
    unknowns = flow.terms.unknowns
    speed = flow.terms.increment / np.median(flow.segments.longest)
    sizes = np.mean(unknowns.kernels.terms(states, point.shape) ** 2, axis=0)
    return np.asarray(sizes / (RIDGE * speed[unknowns.components[unknowns.beta]]) ** 2)


def _positivity(
    unknowns: Unknowns, point: Point, states: Floats, moving: Ints
) -> tuple[Floats, Floats]:
    """g² wherever it is positive, and its derivatives in the moving unknowns."""
    count, squares = unknowns.dimensions, unknowns.diffusion(states, point)
    rows = np.zeros((len(states), count, len(_flat(point))))
    if unknowns.diffusion_basis:
        owned = unknowns.components[unknowns.gamma] == np.arange(count)[:, None]
        rows[:, :, unknowns.gamma] = unknowns.diffusion_terms(states, point.shape)[:, None] * owned
    else:
        rows[:, :, unknowns.s] = np.eye(count)
    return squares[squares > 0], rows[squares > 0][:, moving]


def _step(taylor: Taylor, room: Floats, squares: Floats, slopes: Floats) -> Floats:
    """The best step within `room` that leaves a share of each g², found by cutting planes."""
    sizes = np.sqrt(np.diag(taylor.information))
    sizes = np.where(sizes > 0, sizes, 1)
    root, pull = square_root(taylor)
    matrix = np.vstack([root / sizes, DAMPING * np.eye(len(sizes))])
    target, shares = np.pad(pull, (0, len(sizes))), slopes / sizes / squares[:, None]
    rows = np.vstack([np.eye(len(sizes)), shares])
    lower = np.append(room[0] * sizes, np.full(len(shares), LEAST_SHARE - 1))
    upper = np.append(room[1] * sizes, np.full(len(shares), np.inf))
    step, cuts = np.linalg.lstsq(matrix, target)[0], list[int]()
    with suppress(SolveError):  # step halving then has to do
        while len(cuts) < 2 * len(sizes):
            excess = np.maximum(lower - rows @ step, rows @ step - upper)
            if excess.max() < LEAST_SHARE / 2:
                break
            cuts.append(int(excess.argmax()))
            step = least_squares(matrix, target, Limits(rows[cuts], lower[cuts], upper[cuts]))
    return np.asarray(step / sizes)


def _flat(point: Point) -> Floats:
    return np.concatenate([point.u, point.shape, point.nuisance])


def _moved(point: Point, values: Floats) -> Point:
    u, shape, nuisance = np.split(values, np.cumsum([len(point.u), len(point.shape)]))
    return point._replace(u=u, shape=shape, nuisance=nuisance)
