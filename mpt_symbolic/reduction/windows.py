"""Windows of a rough path: cutting valid ones, noticing invalid ones, and working on many."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError
from mpt_symbolic.reduction.cleaning import MIN_SAMPLES

BATCH_SAMPLES = 32_768  # held at once with all their features
PROBED_STEPS = 1000  # enough for a median
GAP = 4.0  # a step of this many usual steps is a gap in a recording
# A valid window of rough samples seldom ends at its extreme, and one cut at first passage always
# does. The warning comes at this share of the windows, plus so much over their samples.
ENDS_AT_EXTREME, SHORT_WINDOW = 0.6, 3.0


class Batch(NamedTuple):
    """Windows with the same number of samples."""

    t: Floats  # (windows, samples)
    x: Floats  # (windows, samples, n)


def batches(dataset: Dataset) -> Iterator[Batch]:
    by_length = defaultdict(list)
    for series in dataset.series:
        by_length[len(series.t)].append(series)
    for length, group in by_length.items():
        size = max(1, BATCH_SAMPLES // length)
        for first in range(0, len(group), size):
            chosen = group[first : first + size]
            yield Batch(np.array([s.t for s in chosen]), np.array([s.x for s in chosen]))


def usual_step(series: Series) -> float:
    """The median step, from samples spread over the series."""
    stride = 1 + len(series.t) // PROBED_STEPS
    return float(np.median(series.t[1::stride] - series.t[:-1:stride]))


def typical_step(dataset: Dataset) -> float:
    """The usual step, averaged over the series by their durations."""
    probed = dataset.series[:: 1 + len(dataset.series) // PROBED_STEPS]
    durations = [series.t[-1] - series.t[0] for series in probed]
    return float(np.average([usual_step(series) for series in probed], weights=durations))


def cutting_doubts(dataset: Dataset) -> list[str]:
    """A warning if the windows seem to end at a first passage, or to start at a last exit."""
    extreme = np.zeros((2, len(dataset.variables)))
    for _, x in batches(dataset):
        ends = x[:, [0, -1]]
        at_edge = (ends == x.max(axis=1, keepdims=True)) | (ends == x.min(axis=1, keepdims=True))
        extreme += at_edge.sum(axis=0)
    share = extreme.max() / len(dataset.series)
    samples = np.median([len(series.t) for series in dataset.series])
    if share < ENDS_AT_EXTREME + SHORT_WINDOW / samples:
        return []
    return [
        f"{share:.0%} of the windows start or end at their extreme value, so they look cut at "
        "first passage, which biases the drift. Cut windows of a fixed length and keep them by "
        "their ends alone, as cut_windows (--cut) does."
    ]


def cut_windows(
    data: Any, start: Any, end: Any, duration: float, *, both_ways: bool = True
) -> Dataset:
    """Windows of a recording that are valid for kind="transitions".

    Each series is tiled with windows of one duration, and those are kept that start in the region
    `start` and finish in `end`, or with `both_ways` the reverse. A region is (low, high) for the
    first variable, or one such pair a variable; None leaves a side open.
    """
    dataset = read_data(data)
    regions = [_region(given, len(dataset.variables)) for given in (start, end)]
    windows, gapped = [], 0
    for series in (each for each in dataset.series if len(each.t) >= MIN_SAMPLES):
        step = usual_step(series)
        if not (MIN_SAMPLES - 1) * step <= duration < np.inf:
            raise InputError(
                f"cannot cut windows of duration {duration:g} from steps of {step:g}. "
                f"Give a duration that holds at least {MIN_SAMPLES} samples."
            )
        length = round(duration / step)
        gaps = np.flatnonzero(np.diff(series.t) > GAP * step) + 1
        gapped += len(gaps)
        for first, last in zip([0, *gaps], [*gaps, len(series.t)], strict=True):
            marks = np.arange(first, last, length)
            x = series.x[marks]
            leaves, arrives = (((low <= x) & (x <= high)).all(axis=1) for low, high in regions)
            kept = (leaves[:-1] & arrives[1:]) | (both_ways & arrives[:-1] & leaves[1:])
            for k in marks[:-1][kept]:
                part, label = slice(k, k + length + 1), f"{series.label}, from t = {series.t[k]:g}"
                windows.append(Series(series.t[part], series.x[part], label))
    if not windows:
        raise InputError(
            "no window leads from one region to the other. Widen them, or give a longer duration."
        )
    note = f"The recording has {gapped} gap(s). No window spans one, so a transition there is lost."
    return Dataset(tuple(windows), dataset.variables, dataset.notes + ((note,) if gapped else ()))


def _region(given: Any, dimensions: int) -> Floats:
    """The lower and upper limits, (2, n)."""
    limits = np.tile([-np.inf, np.inf], (dimensions, 1))
    try:
        pairs = np.array(given, dtype=float).reshape(-1, 2)
        limits[: len(pairs)] = np.where(np.isnan(pairs), limits[: len(pairs)], pairs)
    except (TypeError, ValueError):
        limits[:] = np.nan
    if not (limits[:, 0] < limits[:, 1]).all():
        raise InputError(f"cannot use {given!r} as a region. Give (low, high) for each variable.")
    return limits.T
