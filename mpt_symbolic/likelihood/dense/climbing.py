"""The posterior of the dense fit, which knows neither sparsity nor the user's constraints."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.periodogram import frequency_places
from mpt_symbolic.estimation.qp import Limits, cutting_planes, least_squares
from mpt_symbolic.estimation.solve.ascent import TRUSTED_RATIO, Region, Step, ascend, damped_step
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.censoring import is_clear
from mpt_symbolic.likelihood.gaussian.field_jets import Terms
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.limits import least_variances, nuisance_bounds
from mpt_symbolic.raw.moments import confining_speed

MAX_STEPS = 30
SETTLED = 1.0  # the gain in log-likelihood that is not worth another step, since a part is fitted
MOST_GAIN = 1.0  # for each innovation; a start that is further off leads nowhere
OPTIMISM = 3.0  # times the gain that the next step promises, that a whole climb may yet bring
# The variance of the noise may fall to this share of itself in one step, which keeps it positive.
LEAST_SHARE = 0.1
STEADYING = 1e-7  # information in directions that the data leave open, as a share of the others
# The prior's widths, in the sizes that a term needs to fill a whole increment. Being wide, it only
# keeps terms that the part of the data cannot tell apart from running away together.
RIDGE = 10.0


@dataclass(frozen=True, eq=False)
class _Expansion:
    point: Point
    taylor: Taylor  # with the prior
    full_step: Floats  # in the moving unknowns, under the constraints

    def promised(self, step: Floats) -> float:
        _, score, information = self.taylor
        return float(score @ step - step @ information @ step / 2)

    @property
    def gain(self) -> float:
        return self.promised(self.full_step) if self.taylor.is_finite else 0.0


class DensePosterior:
    """g² stays positive at `states`, and the nuisance parameters within their limits.

    Lengths are Marquardt's: each unknown counts in its standard error if all others were known.
    """

    def __init__(self, kalman: GaussianFilter, point: Point, states: Floats) -> None:
        self._kalman, self._states, self._unknowns = kalman, states, kalman.terms.unknowns
        unknowns, size = self._unknowns, len(point.flat())
        of_u, of_shape, of_nuisance = point.places()
        self._limits = np.outer([-1, 1], np.full(size, np.inf))
        for place, limits in zip(of_shape, unknowns.kernels.basis.parameters.values(), strict=True):
            self._limits[:, place] = limits
        self._limits[:, of_nuisance] = nuisance_bounds(kalman, point)
        # The periodogram of all the data places a frequency better than a part of them could.
        held = [of_shape[k] for k in frequency_places(unknowns.kernels.basis)]
        if kalman.terms.smoothing is not None:
            held = [*of_shape]
            self._limits[:, of_shape] = point.shape
        if unknowns.diffusion_basis:  # ε² then only follows γ
            held.extend(of_u[unknowns.s])
        self._free = np.setdiff1d(unknowns.in_use(point.support), held)
        self._moving = np.append(self._free, of_nuisance)
        self._reach = np.full(size, np.inf)
        self._reach[of_nuisance[kalman.blocks.slices.hidden]] = np.log(TRUSTED_RATIO)
        self._count = kalman.segments.increments * unknowns.dimensions
        self._precision = np.zeros(size)
        self._precision[unknowns.beta] = _ridge(kalman, point, states)
        self._highest = self._about(point)

    @property
    def here(self) -> Taylor:
        """About the highest point so far."""
        return self._highest.taylor

    @property
    def promise(self) -> float:
        """The height that a climb should reach.

        Variances that are r times too small promise N(r - 1)²/4 by the quadratic, but yield only
        N(r - 1 - ln r)/2. All of the gain is taken to be of that kind, or a bad start would win.
        """
        excess = 2 * math.sqrt(max(self._highest.gain, 0) / self._count)
        return self.here.value + min((excess - math.log1p(excess)) / 2, MOST_GAIN) * self._count

    def climb(self, to_beat: float = -np.inf) -> Point:
        """To the optimum, or until it shows that the height `to_beat` is out of reach."""
        if not self.here.is_finite:
            return self._highest.point
        for here, step, left in ascend(self, self._highest, MAX_STEPS):
            self._highest = here
            hoped = min(OPTIMISM * here.gain, MOST_GAIN * self._count)
            if step.is_restrained:
                hoped = min(hoped, left * step.promised)
            if step.promised < SETTLED or here.taylor.value + hoped < to_beat:
                break
        return self._highest.point

    def step(self, here: _Expansion, region: Region) -> Step[Point]:
        (value, score, information), step = here.taylor, here.full_step
        sizes = _sizes(information)
        if is_restrained := bool(np.linalg.norm(sizes * step) > region.radius):
            curvature = information / np.outer(sizes, sizes)
            damping = damped_step(curvature, score / sizes, region.radius)[1]
            damped = Taylor(value, score, information + damping * np.diag(sizes**2))
            step = self._constrained(here.point, damped)
        length = float(np.linalg.norm(sizes * step))
        return Step(self._moved(here.point, step), length, here.promised(step), is_restrained)

    def visit(self, here: _Expansion, target: Point) -> tuple[_Expansion, float]:
        taylor = self._expand(target)
        gained = taylor.value - here.taylor.value
        return (self._about(target, taylor), gained) if gained > 0 else (here, gained)

    def _about(self, point: Point, taylor: Taylor | None = None) -> _Expansion:
        taylor = taylor or self._expand(point)
        if not taylor.is_finite:
            return _Expansion(point, taylor, np.zeros(len(self._moving)))
        return _Expansion(point, taylor, self._constrained(point, taylor))

    def _constrained(self, point: Point, taylor: Taylor) -> Floats:
        room = (self._limits - point.flat()).clip(-self._reach, self._reach)[:, self._moving]
        squares, slopes = _positivity(self._kalman.terms, point, self._states, self._moving)
        return _step(taylor, room, squares, slopes)

    def _moved(self, point: Point, change: Floats) -> Point:
        """With hidden variables f and ε² go as powers of the times, so ε² moves by a factor."""
        unknowns, values = self._unknowns, point.flat()
        step = np.zeros(len(values))
        step[self._moving] = change
        moved = np.clip(values + step, *self._limits)
        if self._kalman.blocks.declared:
            ratios = (step[unknowns.s] / values[unknowns.s]).clip(max=2 * np.log(TRUSTED_RATIO))
            moved[unknowns.s] = values[unknowns.s] * np.exp(ratios)
        point = point.with_flat(moved)
        if unknowns.diffusion_basis:
            point.u[unknowns.s] = unknowns.diffusion(self._states, point).mean(axis=0)
        elif self._kalman.blocks.measured:  # as ε² falls, so does what an exposure can take away
            own = point.nuisance[self._kalman.blocks.slices.variances]
            np.maximum(own, least_variances(self._kalman, point), out=own)
        return point

    def _expand(self, point: Point) -> Taylor:
        value, score, information = self._kalman.expand(point, self._free)
        pull, precision = self._precision * point.flat(), self._precision[self._moving]
        value -= float(pull @ point.flat()) / 2
        return Taylor(value, score - pull[self._moving], information + np.diag(precision))


def _ridge(kalman: GaussianFilter, point: Point, states: Floats) -> Floats:
    """The prior's precision for each coefficient of the drift."""
    if kalman.terms.smoothing is not None:
        return kalman.terms.smoothing
    unknowns = kalman.terms.unknowns
    speed = kalman.terms.increment / kalman.step
    if kalman.blocks.declared:  # inertia or a filter keeps most of the drift from one increment
        confining = confining_speed(point.u[unknowns.s], np.sqrt(kalman.segments.variances))
        speed = np.maximum(speed, confining)
    sizes = np.mean(unknowns.kernels.terms(states, point.shape) ** 2, axis=0)
    return np.asarray(sizes / (RIDGE * speed[unknowns.components[unknowns.beta]]) ** 2)


def _positivity(terms: Terms, point: Point, states: Floats, moving: Ints) -> tuple[Floats, Floats]:
    """g² wherever it is clear of zero, and its derivatives in the moving unknowns."""
    unknowns = terms.unknowns
    count, squares = unknowns.dimensions, unknowns.diffusion(states, point)
    rows = np.zeros((len(states), count, len(point.flat())))
    if unknowns.diffusion_basis:
        owned = unknowns.components[unknowns.gamma] == np.arange(count)[:, None]
        rows[:, :, unknowns.gamma] = unknowns.diffusion_terms(states, point.shape)[:, None] * owned
    else:
        rows[:, :, unknowns.s] = np.eye(count)
    kept = is_clear(unknowns, point, states, terms.noise)
    return squares[kept], rows[kept][:, moving]


def _sizes(information: Floats) -> Floats:
    sizes: Floats = np.sqrt(np.diag(information))
    return np.where(sizes > 0, sizes, 1.0)


def _step(taylor: Taylor, room: Floats, squares: Floats, slopes: Floats) -> Floats:
    """The best step within `room` that leaves a share of each g²."""
    sizes, (root, pull) = _sizes(taylor.information), square_root(taylor)
    matrix = np.vstack([root / sizes, STEADYING * np.eye(len(sizes))])
    target, shares = np.pad(pull, (0, len(sizes))), slopes / sizes / squares[:, None]
    candidates = Limits(
        np.vstack([np.eye(len(sizes)), shares]),
        np.append(room[0] * sizes, np.full(len(shares), LEAST_SHARE - 1)),
        np.append(room[1] * sizes, np.full(len(shares), np.inf)),
    )
    steps: list[Floats] = [np.linalg.lstsq(matrix, target)[0].astype(float)]

    def solve(limits: Limits) -> Floats:
        if len(limits.rows):
            steps.append(least_squares(matrix, target, limits))
        return steps[-1]

    with suppress(SolveError):  # the last step that was found then has to do
        none = Limits(*(each[:0] for each in candidates))
        cutting_planes(solve, none, candidates, LEAST_SHARE / 2, 2 * len(sizes))
    return steps[-1] / sizes
