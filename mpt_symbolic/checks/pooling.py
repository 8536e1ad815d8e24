"""Any number of series as one pair of arrays, thinned so that statistics are quick."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.data.dataset import Series

MAX_SERIES = 10_000  # joining more would take longer than the statistics
GAP = 8.0  # median steps, beyond which an interval ends a run: random times seldom pass it
PROBES = 2000  # values from which a median or a quantile is taken


class Pooled(NamedTuple):
    t: Floats  # (samples,)
    x: Floats  # (samples, n)
    run: Ints  # the same number for samples that follow each other without a gap
    inputs: Floats = np.empty((0, 0))  # (samples, k); only `pool` gives these and the next
    series: Ints = np.empty(0, np.int64)

    def take(self, rows: slice | Bools) -> "Pooled":
        return Pooled._make(each[rows] if len(each) else each for each in self)

    def steps(self, count: int) -> Floats:
        """The means of `count` equally likely classes of the intervals within runs."""
        first = spread(len(self.t) - 1, PROBES)
        first = first[self.run[first] == self.run[first + 1]]
        steps = np.sort(self.t[first + 1] - self.t[first])
        return np.asarray(np.repeat(steps, count).reshape(count, -1).mean(axis=1))


def spread(total: int, count: int) -> Ints:
    """At most `count` rising indices below `total`, which no regular pattern keeps step with."""
    if total <= count:
        return np.arange(max(total, 0))
    jitter = np.random.default_rng(0).random(count)
    return ((np.arange(count) + jitter) * (total / max(count, 1))).astype(np.int64)


def chosen(series: Sequence[Series]) -> list[Series]:
    return [series[k] for k in spread(len(series), MAX_SERIES).tolist()]


def pool(
    series: Sequence[Series], stride: int, limit: int, periods: Sequence[float | None] = ()
) -> Pooled:
    """Every `stride`-th sample, up to `limit` in all: whole series, or the start of long ones."""
    total = sum(len(each.t) for each in series) / stride
    series = series[:: max(1, min(math.floor(total / limit), len(series) // 2))]
    times, states, inputs, room = [], [], [], limit
    for each in series:
        if room < 2:
            break
        times.append(each.t[: room * stride : stride])
        states.append(_unwrapped(each.x[: room * stride], periods)[::stride])
        inputs.append(each.inputs[: room * stride : stride])
        room -= len(times[-1])
    t = np.concatenate(times)
    steps, seams = np.diff(t), np.cumsum([len(each) for each in times[:-1]], dtype=np.int64) - 1
    steps[seams] = np.inf
    probes = steps[spread(len(steps), PROBES)]
    ends = np.flatnonzero(steps > GAP * np.median(probes[np.isfinite(probes)]))
    lengths = np.diff(ends, prepend=-1, append=len(t) - 1)
    run, numbers = (np.repeat(np.arange(len(n)), n) for n in (lengths, list(map(len, times))))
    return Pooled(t, np.concatenate(states), run, np.concatenate(inputs), numbers)


def _unwrapped(x: Floats, periods: Sequence[float | None]) -> Floats:
    for i, period in enumerate(periods):
        if period and np.ptp(x[:, i]) <= period:  # a wider range is unwrapped already
            x = x.copy()
            x[1:, i] -= period * np.cumsum(np.round(np.diff(x[:, i]) / period))
    return x
