"""Windows of a rough path: cutting valid ones, and noticing invalid ones."""

from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError
from mpt_symbolic.reduction.sampling import MIN_SAMPLES, between_gaps, usual_step
from mpt_symbolic.reduction.windows.batches import batches

# A valid window of rough samples seldom ends at its extreme, and one cut at first passage always
# does. The warning comes at this share of the windows, plus so much over their samples.
ENDS_AT_EXTREME, SHORT_WINDOW = 0.6, 3.0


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
        pieces = list(between_gaps(series))
        gapped += len(pieces) - 1
        for piece in pieces:
            marks = np.arange(0, len(piece.t), length)
            x = piece.x[marks]
            leaves, arrives = (((low <= x) & (x <= high)).all(axis=1) for low, high in regions)
            kept = (leaves[:-1] & arrives[1:]) | (both_ways & arrives[:-1] & leaves[1:])
            for k in marks[:-1][kept]:
                part, label = slice(k, k + length + 1), f"{series.label}, from t = {piece.t[k]:g}"
                windows.append(Series(piece.t[part], piece.x[part], label))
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
