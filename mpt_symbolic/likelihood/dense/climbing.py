"""Fisher scoring for the dense fit, which knows neither sparsity nor the user's constraints."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.periodogram import frequency_places
from mpt_symbolic.estimation.qp import Limits, least_squares
from mpt_symbolic.estimation.solve.scoring import TRUSTED_RATIO
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.raw.moments import confining_speed

MAX_ITERATIONS, MAX_TRIALS = 30, 12
FIRST_DAMPING, DAMPING_RATIO = 0.01, 4.0  # Marquardt's λ after a failure, and its later changes
SETTLED = 1.0  # the gain in log-likelihood that is not worth another step, since a part is fitted
MOST_GAIN = 1.0  # for each innovation; a start that is further off leads nowhere
OPTIMISM = 3.0  # times the gain that the next step promises, that a whole climb may yet bring
# The variance of the noise may fall to this share of itself in one step, which keeps it positive.
LEAST_SHARE = 0.1
STEADYING = 1e-7  # information in directions that the data leave open, as a share of the others
# The prior's widths, in the sizes that a term needs to fill a whole increment. Being wide, it only
# keeps terms that the part of the data cannot tell apart from running away together.
RIDGE = 10.0


def most_promising(kalman: GaussianFilter, points: Sequence[Point], free: Ints) -> Point:
    """The model from which one step of scoring promises the highest likelihood."""

    def promise(point: Point) -> float:
        taylor = kalman.expand(point, free)
        if not np.isfinite(taylor.value):
            return -np.inf
        return taylor.value + float(np.sum(square_root(taylor)[1] ** 2)) / 2

    return max(points, key=promise) if len(points) > 1 else points[0]


class Ascent:
    """With Marquardt's damping. g² stays positive at `states`, and the nuisance in `bounds`."""

    def __init__(
        self, kalman: GaussianFilter, point: Point, states: Floats, bounds: Floats
    ) -> None:
        self._flow, self._states, self._unknowns = kalman, states, kalman.terms.unknowns
        unknowns, size = self._unknowns, len(point.flat())
        ranges = np.reshape([*unknowns.kernels.basis.parameters.values()], (-1, 2)).T
        unbounded = np.outer([-1, 1], np.full(unknowns.size, np.inf))
        self._limits = np.hstack([unbounded, ranges, bounds])
        self._free = unknowns.in_use(point.support)
        if unknowns.diffusion_basis:  # ε² then only follows γ
            self._free = np.setdiff1d(self._free, np.arange(unknowns.size)[unknowns.s])
        # The periodogram of all the data places a frequency better than a part of them could.
        frequencies = [unknowns.size + k for k in frequency_places(unknowns.kernels.basis)]
        self._free = self._free[~np.isin(self._free, frequencies)]
        nuisance = np.arange(size - kalman.blocks.size, size)
        self._moving = np.append(self._free, nuisance)
        self._reach = np.full(size, np.inf)
        self._reach[nuisance[kalman.blocks.slices.hidden]] = np.log(TRUSTED_RATIO)
        self._count = kalman.segments.increments * unknowns.dimensions
        self._precision = np.zeros(size)
        self._precision[unknowns.beta] = _ridge(kalman, point, states)
        self._arrive(point, self._posterior(point))

    @property
    def promise(self) -> float:
        """The height that a climb should reach.

        Variances that are r times too small promise N(r - 1)²/4 by the quadratic, but yield only
        N(r - 1 - ln r)/2. All of the gain is taken to be of that kind, or a bad start would win.
        """
        excess = 2 * math.sqrt(max(self._gain, 0) / self._count)
        return self.here.value + min((excess - math.log1p(excess)) / 2, MOST_GAIN) * self._count

    def climb(self, to_beat: float = -np.inf) -> Point:
        """To the optimum, or until it shows that the height `to_beat` is out of reach."""
        damping = 0.0
        for left in range(MAX_ITERATIONS, 0, -1):
            hoped = min(OPTIMISM * self._gain, MOST_GAIN * self._count)
            if self._gain < SETTLED or self.here.value + hoped < to_beat:
                break
            for _ in range(MAX_TRIALS):
                trial = self._moved(self._damped(damping) if damping else self._step)
                if (there := self._posterior(trial)).value > self.here.value:
                    break
                damping = max(DAMPING_RATIO * damping, FIRST_DAMPING)
            else:
                break
            gained = there.value - self.here.value
            self._arrive(trial, there)
            if damping and (gained < SETTLED or there.value + left * gained < to_beat):
                break
            damping /= DAMPING_RATIO
        return self._point

    def _arrive(self, point: Point, here: Taylor) -> None:
        self._point, self.here, self._gain = point, here, 0.0
        if here.is_finite:
            self._step = self._damped(0.0)
            step = self._step[self._moving]
            self._gain = float(here.score @ step - step @ here.information @ step / 2)

    def _damped(self, damping: float) -> Floats:
        """Marquardt's step, whose information has `damping` times its diagonal added."""
        point, (value, score, information) = self._point, self.here
        damped = Taylor(value, score, information + damping * np.diag(np.diag(information)))
        room = (self._limits - point.flat()).clip(-self._reach, self._reach)[:, self._moving]
        positivity = _positivity(self._unknowns, point, self._states, self._moving)
        step = np.zeros(len(self._reach))
        step[self._moving] = _step(damped, room, *positivity)
        return step

    def _moved(self, step: Floats) -> Point:
        """With hidden variables f and ε² go as powers of the times, so ε² moves by a factor."""
        unknowns, values = self._unknowns, self._point.flat()
        moved = np.clip(values + step, *self._limits)
        if self._flow.blocks.declared:
            ratios = (step[unknowns.s] / values[unknowns.s]).clip(max=2 * np.log(TRUSTED_RATIO))
            moved[unknowns.s] = values[unknowns.s] * np.exp(ratios)
        point = self._point.with_flat(moved)
        if unknowns.diffusion_basis:
            point.u[unknowns.s] = unknowns.diffusion(self._states, point).mean(axis=0)
        return point

    def _posterior(self, point: Point) -> Taylor:
        value, score, information = self._flow.expand(point, self._free)
        pull, precision = self._precision * point.flat(), self._precision[self._moving]
        value -= float(pull @ point.flat()) / 2
        return Taylor(value, score - pull[self._moving], information + np.diag(precision))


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


def _ridge(kalman: GaussianFilter, point: Point, states: Floats) -> Floats:
    """The prior's precision for each coefficient of the drift."""
    unknowns = kalman.terms.unknowns
    speed = kalman.terms.increment / kalman.step
    if kalman.blocks.declared:  # inertia or a filter keeps most of the drift from one increment
        confining = confining_speed(point.u[unknowns.s], np.sqrt(kalman.segments.variances))
        speed = np.maximum(speed, confining)
    sizes = np.mean(unknowns.kernels.terms(states, point.shape) ** 2, axis=0)
    return np.asarray(sizes / (RIDGE * speed[unknowns.components[unknowns.beta]]) ** 2)


def _positivity(
    unknowns: Unknowns, point: Point, states: Floats, moving: Ints
) -> tuple[Floats, Floats]:
    """g² wherever it is positive, and its derivatives in the moving unknowns."""
    count, squares = unknowns.dimensions, unknowns.diffusion(states, point)
    rows = np.zeros((len(states), count, len(point.flat())))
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
    matrix = np.vstack([root / sizes, STEADYING * np.eye(len(sizes))])
    target, shares = np.pad(pull, (0, len(sizes))), slopes / sizes / squares[:, None]
    rows = np.vstack([np.eye(len(sizes)), shares])
    lower = np.append(room[0] * sizes, np.full(len(shares), LEAST_SHARE - 1))
    upper = np.append(room[1] * sizes, np.full(len(shares), np.inf))
    step, cuts = np.linalg.lstsq(matrix, target)[0], list[int]()
    with suppress(SolveError):  # damping then has to do
        while len(cuts) < 2 * len(sizes):
            excess = np.maximum(lower - rows @ step, rows @ step - upper)
            if excess.max() < LEAST_SHARE / 2:
                break
            cuts.append(int(excess.argmax()))
            step = least_squares(matrix, target, Limits(rows[cuts], lower[cuts], upper[cuts]))
    return np.asarray(step / sizes)
