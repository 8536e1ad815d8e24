"""From an equation to the tables, the walls and the step with which its walkers run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.harmonic import Harmonic, at_rest
from mpt_symbolic.model.linear_part import LinearPart, velocity_row
from mpt_symbolic.model.linear_step import linear_step, loadings
from mpt_symbolic.results.process import REACH, Process
from mpt_symbolic.results.sampled.walkers import Course, Friction, Scheme

POINTS = 3001  # of a table: linear interpolation then errs by about 1e-5
BIAS = 0.01  # that the step may cause in the logarithm of a passage time
STABLE = 0.5  # the most that a step may relax x by, on the steep sides of the data's range
STEEP = 0.9  # the quantile of |f′| that stands for those sides; its maximum may lie at a pole
STRIDES = 4  # the drift and the noise are resolved on this fraction of a gap between milestones
NOISE_CHANGE = 0.1  # the relative change of g² in a step, which is taken to first order only
DAMPING = 0.1  # the most that the terms' friction may change the velocity by in a step
THERMAL = 2.0  # standard deviations of the velocity, within which that friction is taken
SHORTER, TRIALS = 0.8, 100  # the search for a step


class Tables(NamedTuple):
    """One equation on a course's grid."""

    part: LinearPart
    drift: Floats
    diffusion: Floats
    friction: Friction = Friction()


def lay_course(process: Process, part: LinearPart, milestones: Sequence[float]) -> Course:
    period = process.period
    if period:
        marks = np.r_[milestones[-1] - period, milestones, milestones[0] + period]
        x = np.linspace(marks[0] - period / 2, marks[-1] + period / 2, POINTS)
    else:
        marks = np.r_[-np.inf, milestones, np.inf]
        reach = REACH * (process.high - process.low)
        x = np.linspace(process.low - reach, process.high + reach, POINTS)
    low, high = process.shown if process.visited else process.grid(2).tolist()
    return Course(x, marks, (period or 0.0) * at_rest(part), low, high)


@np.errstate(all="ignore")  # the drift may have poles, or overflow beyond the data
def make_scheme(course: Course, tables: Tables, step: float) -> Scheme:
    exact = linear_step(tables.part, step)
    thermal, steady = exact.thermal, exact.steady
    if np.ptp(tables.diffusion) == 0:  # one set of normal numbers then serves both
        thermal, steady = 0 * thermal, thermal * tables.diffusion[0] + steady
    drift, noise = np.nan_to_num([tables.drift, np.sqrt(tables.diffusion)], posinf=0, neginf=0)
    walls = _walls(course, tables, exact.push[0])
    matrices = exact.decay, exact.push, exact.ramp, loadings(thermal), loadings(steady)
    return Scheme(drift, noise, walls, *matrices, tables.friction, velocity_row(tables.part))


def _walls(course: Course, tables: Tables, mobility: float) -> tuple[float, float]:
    """Walkers stay where the equation is defined, and beyond the data while f points back.

    A slope too steep for the step is a wall as well: it would throw a walker over the barrier.
    """
    x, (first, last) = course.x, course.marks[[1, -2]]
    if course.turn[0]:
        return float(x[0]), float(x[-1])
    confined = (course.low <= x) & (x <= course.high) | (tables.drift * (first - x) > 0)
    resolved = abs(np.gradient(tables.drift, x)) * mobility < 2 * STABLE
    barred = ~(confined & resolved & (tables.diffusion >= 0))
    spacing = x[1] - x[0]
    low = x[barred & (x < first - spacing)].max(initial=x[0]) + spacing
    high = x[barred & (x > last + spacing)].min(initial=x[-1]) - spacing
    return float(low), float(high)


def between_milestones(course: Course) -> slice:
    """The grid's points that passages cross; the data's range if there are no passages."""
    marks = course.marks[np.isfinite(course.marks)]
    first, last = np.searchsorted(
        course.x, marks[[0, -1]] if len(marks) > 1 else [course.low, course.high]
    )
    return slice(first - 1, last + 1)


@np.errstate(all="ignore")
def typical_well(course: Course, tables: Tables) -> Harmonic:
    """The harmonic well with the root mean square of f′ and the mean g² between the milestones."""
    inner = between_milestones(course)
    slopes = np.gradient(tables.drift, course.x)[inner]
    diffusion = float(np.nanmean(tables.diffusion[inner].clip(0)))
    free = diffusion / np.ptp(course.x[inner]) ** 2  # stands in for a drift that is flat
    return Harmonic(tables.part, max(_root_mean_square(slopes), free), diffusion)


@np.errstate(all="ignore")
def choose_step(course: Course, tables: Tables) -> float:
    """The longest step that is stable, and that gets the temperature right.

    A passage time varies as exp(barrier/temperature), so a higher barrier needs a shorter step.
    """
    x, inner, well = course.x, between_milestones(course), typical_well(course, tables)
    stride = min(np.diff(course.marks).min(), course.high - course.low) / STRIDES
    f, squared = tables.drift[inner], tables.diffusion[inner]
    slopes = abs(np.gradient(tables.drift, x))[(course.low <= x) & (x <= course.high)]
    fastest = max(
        np.nanquantile(slopes, STEEP),
        np.nanmedian(abs(f)) / stride,
        well.diffusion / stride**2,
        STABLE * np.nanmedian(np.gradient(squared, x[inner]) ** 2 / squared) / NOISE_CHANGE**2,
    )
    climbs = np.nansum(abs(f)) * (x[1] - x[0]) / 2 / max(1, np.isfinite(course.marks).sum() - 1)
    tolerance = BIAS / max(1.0, climbs / well.temperature)
    step = 1 / abs(np.linalg.eigvals(well.rates)).min()
    step = min(step, DAMPING / _damping(course, tables, well))
    for _ in range(TRIALS):
        is_stable = linear_step(tables.part, step).push[0] * fastest <= STABLE
        if is_stable and abs(_variance(well, step) / well.covariance[0, 0] - 1) <= tolerance:
            break
        step *= SHORTER
    return float(step)


def _damping(course: Course, tables: Tables, well: Harmonic) -> np.float64:
    """The rate at which the terms' friction acts on thermal speeds, where it is strong."""
    (speeds, table), row = tables.friction, velocity_row(tables.part)
    if not len(speeds):
        return np.float64(0)
    inside = (course.low <= course.x) & (course.x <= course.high)
    thermal = abs(speeds) <= THERMAL * np.sqrt(well.covariance[row, row])
    slopes = abs(np.gradient(table[:, inside], speeds, axis=0)[thermal]).max(axis=0)
    return np.float64(np.quantile(slopes, STEEP) * tables.part.forcing[row])


def _variance(well: Harmonic, step: float) -> float:
    """The scheme's own stationary variance of x in a harmonic well, where Z ↦ M Z + G noise."""
    exact, identity = linear_step(well.part, step), np.eye(len(well.rates))
    push, ramp = (well.stiffness * np.outer(each, identity[0]) for each in exact[1:3])
    gain = identity - ramp
    matrix = gain @ (exact.decay - push) + ramp
    noise = gain @ (exact.thermal * well.diffusion + exact.steady) @ gain.T
    return float(np.linalg.solve(np.eye(noise.size) - np.kron(matrix, matrix), noise.ravel())[0])


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values[np.isfinite(values)] ** 2)))
