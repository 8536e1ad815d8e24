"""Samples of one variable, with their steps sorted into classes of nearly equal length."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.data.samples import Samples, join
from mpt_symbolic.fitting.sampling import GAP, PROBED_STEPS

START = -1  # the class of a sample that is not forecast: it begins a series, or follows a gap
# Between the steps of successive classes. A class has its members' mean step, so the variance of
# its increments is right, and their kurtosis is off by 0.01.
CLASS_RATIO = 1.25
# Cells shrink with the shortest step. So a sample is skipped if it follows another within this
# share of the step that is exceeded four times in five.
TOO_CLOSE, SHORT = 0.6, 0.2
RARE = 0.01  # share of the steps: long ones that are rarer are not worth a propagator of their own
STATES = 2000  # that stand for the data
GROUPS = 512  # of selected series, whose scores give the information to 6%
CHUNK = 1 << 19  # samples of a recording in one compiled call, so that Ctrl-C is soon heard


@dataclass(frozen=True, eq=False)
class ClassedSamples:
    joined: Samples
    classes: NDArray[np.int8]  # (N,): of the step that leads to each sample
    steps: Floats  # (C,): of each class, rising
    counts: Ints  # (C,)
    stretch: Floats  # (N,): each step over its class's; empty if all steps are equal
    groups: list[slice]  # that are independent
    extent: tuple[float, float]  # the range of the states, or one turn of an angle
    periodic: bool

    @cached_property
    def x(self) -> Floats:
        """(N,); angles are unwrapped."""
        return np.require(self.joined.x[:, 0], requirements=["C", "W"])

    @cached_property
    def step(self) -> float:
        """The mean step."""
        return float(np.average(self.steps, weights=self.counts))

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(self.classes == START)

    @cached_property
    def group_sizes(self) -> Ints:
        """The number of series in each."""
        return np.diff(np.searchsorted(self.starts, [0, *(group.stop for group in self.groups)]))

    def states(self, part: slice | Ints) -> Floats:
        """Within the extent."""
        low, high = self.extent
        return low + (self.x[part] - low) % (high - low) if self.periodic else self.x[part]

    def thinned(self, count: int = STATES) -> Floats:
        """About so many states, spread as the data are."""
        return self.states(np.linspace(0, len(self.x) - 1, min(count, len(self.x))).astype(int))


def lay_out(
    series: Sequence[Series], *, selected: bool, turn: tuple[float, float] | None = None
) -> ClassedSamples:
    """Selected series stay whole. `turn` is the range of an angle."""
    count = min(len(series), GROUPS) if selected else 1
    members = [series[k::count] for k in range(count)]  # neighbours may overlap, so part them
    joined = join([each for group in members for each in group])
    steps, begins = _steps_before(joined)
    probe = steps[~begins][:: 1 + len(steps) // (10 * PROBED_STEPS)]
    usual, shortest = float(np.median(probe)), TOO_CLOSE * float(np.quantile(probe, SHORT))
    if ((steps < shortest) & ~begins).any():
        joined = joined.take(_spaced(joined.t, begins, shortest))
        steps, begins = _steps_before(joined)
    if selected:
        firsts = joined.series_starts[np.cumsum([0, *map(len, members[:-1])])]
    else:
        firsts = np.arange(0, len(steps), CHUNK)
        begins[firsts] = True
    groups = [slice(*ends) for ends in pairwise([*firsts.tolist(), len(steps)])]
    classes, means, counts = _classify(steps, begins, usual, gaps=not selected)
    uneven = len(means) > 1 or np.ptp(probe) > usual / PROBED_STEPS
    stretch = steps / means[classes] if uneven else np.empty(0)
    extent = turn or (float(joined.x.min()), float(joined.x.max()))
    return ClassedSamples(joined, classes, means, counts, stretch, groups, extent, turn is not None)


def noise_classes(variances: Floats) -> list[Ints]:
    """The places of nearly equal variances. As with steps, each class will take its mean."""
    with np.errstate(divide="ignore"):
        rungs = np.rint(np.log(variances / (variances.max() or 1)) / np.log(CLASS_RATIO))
    return [np.flatnonzero(rungs == rung) for rung in np.unique(rungs)]


def ends_of(samples: ClassedSamples) -> ClassedSamples:
    """The first and the last sample of each series, as series of two."""
    firsts = samples.joined.series_starts
    lasts = np.append(firsts[1:], len(samples.x)) - 1
    ends = samples.joined.take(np.column_stack([firsts, lasts]).ravel())
    steps, begins = _steps_before(ends)
    begins |= steps == 0  # of a series with one sample
    classes, means, counts = _classify(steps, begins, float(np.median(steps[1::2])), gaps=False)
    groups = [slice(*pair) for pair in pairwise([0, *(2 * np.cumsum(samples.group_sizes))])]
    return ClassedSamples(ends, classes, means, counts, np.empty(0), groups, samples.extent, False)


def _steps_before(samples: Samples) -> tuple[Floats, Bools]:
    """The step that leads to each sample, and whether a run begins there instead."""
    begins = np.zeros(len(samples.t), dtype=bool)
    begins[samples.run_starts] = True
    return np.diff(samples.t, prepend=samples.t[0]), begins


def _classify(
    steps: Floats, begins: Bools, usual: float, *, gaps: bool
) -> tuple[NDArray[np.int8], Floats, Ints]:
    """Each step's class, and each class's mean step and size."""
    ladder = usual * CLASS_RATIO ** (np.arange(-60, 60) + 0.5)
    rungs = np.zeros(len(steps), dtype=np.int8)
    counts, totals = np.zeros(len(ladder) + 1, dtype=np.int64), np.zeros(len(ladder) + 1)
    _tally(steps, begins, ladder, rungs, counts, totals)
    means = totals / counts.clip(1)
    rare = (np.cumsum(counts[::-1])[::-1] < RARE * counts.sum()) & (means > GAP * usual)
    used = (counts > 0) & ~(rare & gaps)
    classes = np.where(used, np.cumsum(used) - 1, START).astype(np.int8)[rungs]
    classes[begins] = START
    return classes, means[used], counts[used]


@compiled
def _tally(
    steps: Floats,
    begins: Bools,
    ladder: Floats,
    rungs: NDArray[np.int8],
    counts: Ints,
    totals: Floats,
) -> None:
    rung = len(ladder) // 2
    for i in range(len(steps)):
        if not begins[i]:
            while rung < len(ladder) and steps[i] > ladder[rung]:
                rung += 1
            while rung > 0 and steps[i] <= ladder[rung - 1]:
                rung -= 1
            rungs[i] = rung
            counts[rung] += 1
            totals[rung] += steps[i]


@compiled
def _spaced(t: Floats, begins: Bools, shortest: float) -> Bools:
    """Which samples to keep, so that no step is shorter than `shortest`."""
    kept, last = begins.copy(), t[0]
    for i in range(len(t)):
        if begins[i] or t[i] - last >= shortest:
            kept[i], last = True, t[i]
    return kept
