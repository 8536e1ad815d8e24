"""A part of the data that is small enough for quick statistics."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.data.samples import Samples, join

MAX_SERIES = 10_000  # joining more would take longer than the statistics
GAP = 8.0  # median steps, beyond which an interval ends a run: random times seldom pass it
PROBES = 2000  # values from which a median or a quantile is taken


def step_classes(data: Samples, count: int) -> Floats:
    """The means of `count` equally likely classes of the intervals within runs."""
    steps = np.sort(data.steps[spread(len(data.steps), PROBES)])
    steps = steps[steps < np.inf]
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
) -> Samples:
    """Every `stride`-th sample, up to `limit` in all: whole series, or the start of long ones."""
    total = sum(len(each.t) for each in series) / stride
    series = series[:: max(1, min(math.floor(total / limit), len(series) // 2))]
    kept, room = [], limit
    for each in series:
        if room < 2:
            break
        end = room * stride
        x, inputs = _unwrapped(each.x[:end], periods), each.inputs[:end:stride]
        kept.append(replace(each, t=each.t[:end:stride], x=x[::stride], inputs=inputs))
        room -= len(inputs)
    data = join(kept)
    probes = data.steps[spread(len(data.steps), PROBES)]
    return data.with_gaps(data.steps > GAP * np.median(probes[probes < np.inf]))


def _unwrapped(x: Floats, periods: Sequence[float | None]) -> Floats:
    for i, period in enumerate(periods):
        if period and np.ptp(x[:, i]) <= period:  # a wider range is unwrapped already
            x = x.copy()
            x[1:, i] -= period * np.cumsum(np.round(np.diff(x[:, i]) / period))
    return x
