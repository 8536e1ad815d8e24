"""One model's passage times, barriers and velocity, with their errors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.harmonic import acting_part
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.results.draws import Draws, process_of
from mpt_symbolic.results.model import Model, hidden_of
from mpt_symbolic.results.process import Route, rise
from mpt_symbolic.results.sampled import tally as counted
from mpt_symbolic.results.sampled.response import design, displaced, response_variance
from mpt_symbolic.results.sampled.sampler import Run, Sampler
from mpt_symbolic.results.sampled.scheme import Tables, lay_course
from mpt_symbolic.results.sampled.tally import Tally, pooled
from mpt_symbolic.results.sampled.walkers import Course

SIGNIFICANT = 5.0  # errors by which a peak stands out: the highest of many ripples reaches four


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
        drawn, x = Draws(((self.model, numbers),)), course.x[:, None]
        parts = (acting_part(linear_part(each)) for each in hidden)
        equations = map(Tables, parts, drawn.drift(x)[..., 0], drawn.diffusion(x)[..., 0])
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
    process = process_of(model)
    part = acting_part(linear_part(hidden_of(model)))
    course = lay_course(process_of(among), part, milestones)
    tables = Tables(part, process.drift(course.x), process.diffusion(course.x))
    sampler = Sampler.suiting(course, tables)
    return Measurement(model, sampler, sampler.explore(tables, steps))


def _unrolled(course: Course, binned: Floats) -> tuple[Floats, Floats]:
    """The bins' centres and values; on a circle, over three turns."""
    x, period = counted.bin_centres(course), course.turn[0]
    return (np.r_[x - period, x, x + period], np.tile(binned, 3)) if period else (x, binned)


@np.errstate(all="ignore")
def _jackknife(statistic: Callable[[Tally], Floats], blocks: Sequence[Tally]) -> Floats:
    """The standard error, from leaving out each block in turn."""
    values = [statistic(pooled([*blocks[:k], *blocks[k + 1 :]])) for k in range(len(blocks))]
    return np.asarray(np.std(values, axis=0) * math.sqrt(len(blocks) - 1))
