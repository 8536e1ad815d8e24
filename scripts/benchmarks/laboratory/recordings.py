"""Raw data as instruments give them, and as experimenters cut them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, repeat

import numpy as np
from numpy.random import Generator

from scripts.benchmarks.laboratory.system import Floats, Series, System
from scripts.benchmarks.laboratory.trajectories import trajectory

BURN_IN = 20  # relaxation times that a run is left to forget its start
STRETCH = 100_000  # samples recorded at a time, until enough pieces have been cut


@dataclass(frozen=True)
class Instrument:
    step: float
    noise: Floats | float = 0.0  # the standard deviation of the measurement, in each variable
    exposure: float = 0.0  # the share of a step over which a sample is averaged
    resolution: Floats | float = 0.0  # to which values are rounded
    jitter: float = 0.0  # steps are uniform within this share of the usual one

    def record(self, system: System, samples: int, random: Generator, start: int = 0) -> Series:
        """A free run that began at one of the system's landmarks."""
        state = system.landmarks[start % len(system.landmarks)]
        (state,) = trajectory(system, state, np.array([BURN_IN * system.relaxation]), random)
        shares = random.uniform(1 - self.jitter, 1 + self.jitter, samples)
        x = trajectory(system, state, self.step * shares, random, self.exposure)
        if np.any(self.noise):
            x += self.noise * random.standard_normal(x.shape)
        if np.any(self.resolution):
            x = self.resolution * np.round(x / self.resolution)
        return self.step * np.cumsum(shares), x

    def collect(
        self,
        system: System,
        cut: Callable[[Floats], Iterator[slice]],
        count: int,
        random: Generator,
    ) -> list[Series]:
        """Pieces of fresh recordings, cut by the first variable as the instrument shows it."""

        def pieces(stream: Generator) -> Iterator[Series]:
            t, x = self.record(system, STRETCH, stream, int(stream.integers(2)))
            return ((t[kept] - t[kept.start], x[kept].copy()) for kept in cut(x[:, 0]))

        return list(islice(chain.from_iterable(map(pieces, repeat(random))), count))


def windows(x: Floats, levels: tuple[float, float], samples: int) -> Iterator[slice]:
    """The tiles that start beyond one level and end beyond the other."""
    ends = np.sort(x[: len(x) // samples * samples].reshape(-1, samples)[:, [0, -1]])
    for tile in np.flatnonzero((ends[:, 0] <= levels[0]) & (ends[:, 1] >= levels[1])):
        yield slice(tile * samples, (tile + 1) * samples)


def crossings(x: Floats, levels: tuple[float, float], margin: int = 0) -> Iterator[slice]:
    """From the last sample beyond one level to the first beyond the other, with margins."""
    sides = (x >= levels[1]).astype(int) - (x <= levels[0])
    (beyond,) = np.nonzero(sides)
    for k in np.flatnonzero(np.diff(sides[beyond])):
        first, last = beyond[k] - margin, beyond[k + 1] + margin
        if first >= 0 and last < len(x):
            yield slice(first, last + 1)


def with_gaps(series: Series, count: int, random: Generator) -> Series:
    """The series without that many inner stretches, which make up about a tenth of it."""
    t, x = series
    length, kept = len(t) // (10 * count), np.ones(len(t), bool)
    for first in random.integers(length, len(t) - 2 * length, count):
        kept[first : first + length] = False
    return t[kept], x[kept]
