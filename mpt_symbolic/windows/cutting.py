"""Windows of a rough path: cutting valid ones, and noticing invalid ones."""

from dataclasses import replace
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError
from mpt_symbolic.fitting.sampling import MIN_SAMPLES, between_gaps, usual_step
from mpt_symbolic.windows.batches import batches
from mpt_symbolic.windows.reactive import FEWEST, PROBED, common_cut, crossings

# A valid window of rough samples seldom ends at its extreme, and one cut at first passage always
# does. The warning comes at this share of the windows, plus so much over their samples.
ENDS_AT_EXTREME, SHORT_WINDOW = 0.6, 3.0
LOOK_CUT = "The series look cut"


def cutting_doubts(dataset: Dataset, *, free: bool = False) -> list[str]:
    """A warning if series seem to be cut by what happens inside them, as reactive pieces are.

    `free` runs may well start at their extreme, on a barrier or far from the wells.
    """
    if len(dataset.series) < FEWEST:
        return []
    cuts = (common_cut(dataset.series, i) for i in range(len(dataset.variables)))
    cut = next(filter(None, cuts), None)
    if cut is None and not _at_extremes(dataset)[int(free) :].any():
        return []
    levels = f"({cut.levels[0]:g}, {cut.levels[1]:g})" if cut and cut.levels else "(a, b)"
    how = "around a crossing" if cut and (cut.margin or not cut.levels) else "at first passage"
    remedy = (
        f"Fit them with kind='reactive', levels={levels} (--kind reactive --levels)."
        if len(dataset.variables) == 1
        else "Cut windows of a fixed length and keep them by their ends alone, as cut_windows "
        "(--cut) does; kind='reactive' takes one variable."
    )
    return [f"{LOOK_CUT} {how}, which biases this fit. {remedy}"]


def is_of_cutting(doubt: str) -> bool:
    return doubt.startswith(LOOK_CUT)


def _at_extremes(dataset: Dataset) -> Bools:
    """Whether the series start, and whether they end, at their extreme in each variable, (2, n).

    Their middle halves are the control: with little noise, any stretch does so.
    """
    probed = replace(dataset, series=dataset.series[:: 1 + len(dataset.series) // PROBED])
    whole, control = np.zeros((2, 2, len(dataset.variables)))
    for _, x in batches(probed):
        quarter = x.shape[1] // 4
        for count, part in (whole, x), (control, x[:, quarter : x.shape[1] - quarter]):
            extremes = np.array([part.min(axis=1), part.max(axis=1)])[:, :, None]
            count += (part[:, [0, -1]] == extremes).any(axis=0).sum(axis=0) / len(probed.series)
    samples = np.median([len(series.t) for series in probed.series])
    often = whole >= ENDS_AT_EXTREME + SHORT_WINDOW / samples
    return np.asarray(often & (control < ENDS_AT_EXTREME))


def cut_windows(
    data: Any,
    start: Any,
    end: Any,
    duration: float | None = None,
    *,
    both_ways: bool = True,
    margin: float = 0.0,
) -> Dataset:
    """Cut the transitions out of a recording, in one of the two ways that can be fitted.

    Parameters
    ----------
    data
        A recording, in any form that `read_data` takes.
    start, end : (low, high)
        Two regions of the first variable, or one such pair a variable. None leaves a side open.
    duration : float, optional
        With it, each series is tiled with windows of that duration, and those that start in one
        region and end in the other are kept, for ``kind="transitions"``. Without it, the pieces
        run from the last sample in one region to the first in the other, for ``kind="reactive"``.
    both_ways : bool
        Whether to keep the way back too.
    margin : float
        A further time before and after each reactive piece.

    Returns
    -------
    Dataset
        Data for `identify`.

    Examples
    --------
    >>> t = np.arange(40.0)
    >>> pieces = cut_windows((t, np.cos(t / 4)), (None, -0.9), (0.9, None))
    >>> [(float(piece.t[0]), float(piece.t[-1])) for piece in pieces.series]
    [(1.0, 11.0), (14.0, 24.0), (26.0, 36.0)]
    """
    dataset = read_data(data)
    regions = [_region(given, len(dataset.variables)) for given in (start, end)]
    if not 0 <= margin < np.inf or (margin and duration is not None):
        raise InputError(f"cannot use the margin {margin:g}. Give a time, and no duration with it.")
    windows, gapped = [], 0
    for series in (each for each in dataset.series if len(each.t) >= MIN_SAMPLES):
        step, pieces = usual_step(series), list(between_gaps(series))
        gapped += len(pieces) - 1
        for piece in pieces:
            x = piece.x
            leaves, arrives = (((low <= x) & (x <= high)).all(axis=1) for low, high in regions)
            if duration is None:
                spans = crossings(arrives - leaves.astype(float), (-1, 1))
            else:
                marks = np.arange(0, len(x), _length(duration, step))
                spans = np.column_stack([marks[:-1], marks[1:]])
            first, last = spans.T
            kept = (leaves[first] & arrives[last]) | (both_ways & arrives[first] & leaves[last])
            for a, b in (spans[kept] + np.array([-1, 1]) * round(margin / step)).clip(0):
                label = f"{series.label}, from t = {piece.t[a]:g}"
                windows.append(replace(piece.take(slice(a, b + 1)), label=label))
    if not windows:
        raise InputError(
            "no window leads from one region to the other. Widen them, or give a longer duration."
        )
    note = f"The recording has {gapped} gap(s). No window spans one, so a transition there is lost."
    notes = (*dataset.notes, note) if gapped else dataset.notes
    return replace(dataset, series=tuple(windows), notes=notes)


def _length(duration: float, step: float) -> int:
    if not (MIN_SAMPLES - 1) * step <= duration < np.inf:
        raise InputError(
            f"cannot cut windows of duration {duration:g} from steps of {step:g}. "
            f"Give a duration that holds at least {MIN_SAMPLES} samples."
        )
    return round(duration / step)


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
