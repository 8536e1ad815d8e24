"""One model's passage times, barriers and velocity, with their errors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.harmonic import acting_part
from mpt_symbolic.model.linear_part import Hidden, linear_part
from mpt_symbolic.results.draws import Draws, process_of
from mpt_symbolic.results.model import Model, estimates, hidden_of, thermal_speeds
from mpt_symbolic.results.process import Route, rise
from mpt_symbolic.results.sampled import tally as counted
from mpt_symbolic.results.sampled.response import design, displaced, response_variance
from mpt_symbolic.results.sampled.sampler import Run, Sampler
from mpt_symbolic.results.sampled.scheme import Tables, lay_course
from mpt_symbolic.results.sampled.tally import Tally, pooled
from mpt_symbolic.results.sampled.walkers import Course, Friction

SIGNIFICANT = 5.0  # errors by which a peak stands out: the highest of many ripples reaches four
# In thermal speeds. They lie 8% apart, so that a cubic friction errs by half a percent.
SPEEDS = np.sinh(np.linspace(-5, 5, 129))


@dataclass(frozen=True, eq=False)
class Measurement:
    """Values are ln T and the barrier in kT for each exit of each milestone, then the velocity."""

    model: Model
    sampler: Sampler
    run: Run

    @cached_property
    def values(self) -> Floats:
        return self._values(pooled(self.run.blocks))

    @cached_property
    def errors(self) -> Floats:
        """From the model's covariance and from the simulation's own noise."""
        points, course = design(self.model), self.sampler.course
        numbers, hidden = displaced(self.model, points)
        equations = (
            _tables(self.model, *each, course) for each in zip(numbers, hidden, strict=True)
        )
        runs = (
            self.sampler.repeat(self.run, each, self.run.steps // len(points)) for each in equations
        )
        values = np.array([self._values(pooled(run.blocks)) for run in runs])
        noise = _jackknife(self._values, self.run.blocks)
        return np.sqrt([response_variance(points, each) for each in values.T] + noise**2)

    @cached_property
    def peaks(self) -> tuple[float, ...]:
        """The maxima of the density that stand out from the simulation's noise."""
        from scipy.signal import find_peaks

        course = self.sampler.course
        x, density = _unrolled(course, counted.density(course, pooled(self.run.blocks)))
        tops, found = find_peaks(density, prominence=0)
        left, right = found["left_bases"], found["right_bases"]
        troughs = np.where(density[left] > density[right], left, right)

        def contrasts(tally: Tally) -> Floats:
            """A slow variable moves a peak and its trough together, which leaves their ratio."""
            own = _unrolled(course, counted.density(course, tally))[1]
            return np.asarray(1 - own[troughs] / own[tops])

        noise = _jackknife(contrasts, self.run.blocks)
        tops = tops[contrasts(pooled(self.run.blocks)) > SIGNIFICANT * noise]
        before, at, after = (density[tops + k] for k in (-1, 0, 1))
        places = x[tops] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * at + after))
        return tuple(places[(course.low <= places) & (places < course.high)].tolist())

    def rows(self, ways: Sequence[Route]) -> list[int]:
        """Where the values of these passages are, followed by the velocity."""
        marks, exits = self.sampler.course.marks, np.argwhere(counted.exits(self.sampler.course))
        ends = [(marks[home + 1], marks[home + 2 * side]) for home, side in exits]
        return [2 * ends.index((way.start, way.end)) + k for way in ways for k in (0, 1)] + [-1]

    @np.errstate(all="ignore")
    def _values(self, tally: Tally) -> Floats:
        course, step = self.sampler.course, self.sampler.step
        times = step * counted.passage_steps(course, tally)
        x, height = _unrolled(course, -np.log(counted.density(course, tally)))
        values = []
        for home, side in np.argwhere(counted.exits(course)):
            onwards = slice(None, None, 2 * side - 1)
            start, end = (abs(x[onwards] - course.marks[home + k]).argmin() for k in (1, 2 * side))
            values += [np.log(times[home, side]), rise(height[onwards][: end + 1], start)]
        speed = counted.advance_per_step(course, tally) / step if course.turn[0] else math.nan
        return np.array([*values, speed])


@lru_cache(maxsize=64)
def measure(model: Model, among: Model, milestones: tuple[float, ...], steps: int) -> Measurement:
    """Simulate a model over the states that the data of `among` explored."""
    hidden, numbers = hidden_of(model), np.array([each.representative for each in estimates(model)])
    course = lay_course(process_of(among), acting_part(linear_part(hidden)), milestones)
    tables = _tables(model, numbers, hidden, course)
    sampler = Sampler.suiting(course, tables)
    return Measurement(model, sampler, sampler.explore(tables, steps))


def _tables(model: Model, numbers: Floats, hidden: Sequence[Hidden], course: Course) -> Tables:
    """The model with these numbers in the place of its estimates."""
    equation, x = Draws(((model, numbers[None]),)), course.x[:, None]
    part = acting_part(linear_part(hidden))
    plain = Tables(part, equation.drift(x).ravel(), equation.diffusion(x).ravel())
    if not (thermal := thermal_speeds(model)):
        return plain
    speeds = SPEEDS * max(thermal.values())
    points = np.stack(np.meshgrid(course.x, speeds), axis=-1).reshape(-1, 2)
    added = equation.drift(points).reshape(len(speeds), -1) - plain.drift
    return plain._replace(friction=Friction(speeds, np.nan_to_num(added, posinf=0, neginf=0)))


def _unrolled(course: Course, binned: Floats) -> tuple[Floats, Floats]:
    """The bins' centres and values; on a circle, over three turns."""
    x, period = counted.bin_centres(course), course.turn[0]
    return (np.r_[x - period, x, x + period], np.tile(binned, 3)) if period else (x, binned)


@np.errstate(all="ignore")
def _jackknife(statistic: Callable[[Tally], Floats], blocks: Sequence[Tally]) -> Floats:
    """The standard error, from leaving out each block in turn."""
    values = [statistic(pooled([*blocks[:k], *blocks[k + 1 :]])) for k in range(len(blocks))]
    return np.asarray(np.std(values, axis=0) * math.sqrt(len(blocks) - 1))
