"""Dwell times and transition times, read from the samples at which levels are passed."""

from collections.abc import Sequence

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.checks.binning import histogram, points
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.results.observed import Durations, Dwells

FEWEST = 3  # stays or transitions that are worth a mean
SHOWN, BINS = 10, 24  # points of a survival curve, and the most bins of durations
OFF_THE_STEP = 1 + 1e-6  # or rounding would decide whether a stay of whole steps passes a mark
LONGEST = 0.995  # the quantile of the durations at which their histogram ends


def _visits(data: Samples, low: float, high: float) -> tuple[Ints, Ints]:
    """The first and last samples of each visit at or beyond a level, and which level: 0 or 1."""
    zone = (data.x[:, 0] >= high).astype(np.int8) - (data.x[:, 0] <= low)
    changes = np.r_[True, (zone[1:] != zone[:-1]) | (data.run[1:] != data.run[:-1]), True]
    rows = np.flatnonzero((changes[:-1] | changes[1:]) & (zone != 0))
    return rows, (zone[rows] > 0).astype(np.int64)


def dwells(
    data: Samples, low: float, high: float, marks: Floats | None = None
) -> tuple[Dwells, ...]:
    """The stays at each of two levels, with their survival at the times `marks` or at its own."""
    rows, levels = _visits(data, low, high)
    lengths, levels, entered, left = _stays(data, rows, levels)
    return tuple(
        _summary(*way, lengths[own], entered[own], left[own], marks)
        for own, way in ((levels == 0, (low, high)), (levels == 1, (high, low)))
        if left[own].sum() >= FEWEST
    )


def turns(
    data: Samples, level: float, period: float, marks: Floats | None = None
) -> tuple[Dwells, ...]:
    """The stays at a point of a circle, until it is reached again a whole turn away."""
    lengths, _, entered, left = _stays(data, *_passings(data, [level], period))
    if left.sum() < FEWEST:
        return ()
    return (_summary(level, level + period, lengths, entered, left, marks),)


def waits(
    data: Samples, start: float, end: float, wells: Sequence[float], period: float | None
) -> tuple[Floats, Bools]:
    """The stays at `start`, and whether each ended at `end`; on a circle, at any of the wells."""
    if not period:
        lengths, levels, _, left = _stays(data, *_visits(data, min(start, end), max(start, end)))
        own = levels == (start > end)
        return lengths[own], left[own]
    lengths, levels, _, left = _stays(data, *_passings(data, wells, period))
    own = levels % len(wells) == wells.index(start)
    onwards = (np.diff(levels, append=0) > 0) == (end > start)
    return lengths[own], (left & onwards)[own]


def _passings(data: Samples, marks: Sequence[float], period: float) -> tuple[Ints, Ints]:
    """The samples that have just passed one of the marks on a circle, and which, counting turns."""
    turn, angle = np.divmod(data.x[:, 0] - marks[0], period)
    behind = np.searchsorted(np.subtract(marks, marks[0]), angle, "right") - 1
    sector = turn.astype(np.int64) * len(marks) + behind
    rows = 1 + np.flatnonzero((sector[1:] != sector[:-1]) & (data.run[1:] == data.run[:-1]))
    return rows, sector[rows] + (sector[rows] < sector[rows - 1])


def stays_like(data: Samples, seen: Dwells, period: float | None, marks: Floats) -> Dwells | None:
    """The same stays in other data, if those have enough of them."""
    low, high = sorted((seen.level, seen.target))
    found = turns(data, seen.level, period, marks) if period else dwells(data, low, high, marks)
    return next((each for each in found if each.level == seen.level), None)


def _stays(data: Samples, rows: Ints, levels: Ints) -> tuple[Floats, Ints, Bools, Bools]:
    """Each stay's length and level, and whether its start and its end were seen."""
    run = data.run[rows]
    new = (np.diff(run, prepend=-1) != 0) | (np.diff(levels, prepend=0) != 0)
    rows, levels, run = rows[new], levels[new], run[new]
    entered, left = np.diff(run, prepend=-1) == 0, np.diff(run, append=-1) == 0
    ends = np.where(left, np.roll(rows, -1), np.searchsorted(data.run, run, "right") - 1)
    return data.t[ends] - data.t[rows], levels, entered, left


def _summary(
    level: float, target: float, lengths: Floats, entered: Bools, left: Bools, marks: Floats | None
) -> Dwells:
    order = np.lexsort((~left[entered], lengths[entered]))
    times, ended = lengths[entered][order], left[entered][order]
    at_risk = np.arange(len(times), 0, -1)
    survival = np.cumprod(1 - ended / at_risk)
    greenwood = survival * np.sqrt(np.cumsum(ended / at_risk / (at_risk - 1).clip(1)))
    ends = times[ended]
    last = ends[: -max(FEWEST, len(ends) // 200)][-1:]  # beyond it too few stays are left
    if marks is None:
        marks = np.outer(last, np.arange(1, SHOWN + 1) / SHOWN).ravel() * OFF_THE_STEP
    passed = np.searchsorted(times, marks, "right")
    curve = points(marks, np.r_[1.0, survival][passed], np.r_[0.0, greenwood][passed])
    return Dwells(level, target, int(left.sum()), float(lengths.sum() / left.sum()), curve)


def crossings(data: Samples, low: float, high: float) -> tuple[Ints, Ints]:
    """The last sample at one level and the first at the other, for each transition either way."""
    rows, levels = _visits(data, low, high)
    crossed = (np.diff(levels) != 0) & (np.diff(data.run[rows]) == 0)
    return rows[:-1][crossed], rows[1:][crossed]


def central_crossings(data: Samples, low: float, high: float) -> tuple[Ints, Ints]:
    """The one nearest to the middle of each run. Of the others, margins hold only quick ones."""
    first, last = crossings(data, low, high)
    run = data.run[first]
    ends = np.searchsorted(data.run, run) + np.searchsorted(data.run, run, "right") - 1
    order = np.lexsort((abs(first + last - ends), run))
    nearest = order[np.diff(run[order], prepend=-1) != 0]
    return first[nearest], last[nearest]


def durations(data: Samples, low: float, high: float, step: float) -> Durations | None:
    first, last = central_crossings(data, low, high)
    times = data.t[last] - data.t[first]
    if len(times) < FEWEST:
        return None
    # Each bin holds the same whole number of steps, or the histogram would be a comb.
    count = min(BINS, int(np.sqrt(len(times))) + 2)
    width = np.ceil(np.quantile(times, LONGEST) / step / count)
    bins = histogram(times, step * (0.5 + width * np.arange(count + 1)))
    stderr = float(times.std(ddof=1) / np.sqrt(len(times)))
    return Durations(len(times), float(times.mean()), stderr, bins)
