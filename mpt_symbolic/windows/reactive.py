"""Reactive pieces: from the last sample beyond one level to the first beyond the other."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.errors import InputError

Levels = tuple[float, float]

FEWEST = 20  # pieces from which a common cut can be told
PROBED = 500  # pieces that are looked at
AGREEING = 0.95  # share of the pieces that must show a cut
WHOLE_MARGINS = 0.75  # and that need both margins, which the ends of a recording cut short
# At a cut the states lie closer together than before and after it, by this factor. Among n pieces,
# chance gives the factor exp(1.3/√n) for each standard deviation.
PINNED, BY_CHANCE = 2.5, 9.0
LONGEST = 5000  # samples of a margin
MANY_LOST = 0.05  # share of equally long windows that may be too short for their crossing


class Cut(NamedTuple):
    """What the pieces themselves show."""

    levels: Levels | None  # if they share them
    margin: int  # samples before the last exit, and after the first arrival


def read_levels(levels: Any) -> Levels:
    try:
        low, high = map(float, levels if not isinstance(levels, str) else ())
    except (TypeError, ValueError):
        low = high = math.nan
    if not math.isfinite(high - low):
        raise InputError(f"cannot use {levels!r} as levels. Give two numbers, as in (-0.9, 0.9).")
    if low >= high:
        raise InputError(f"the levels {low:g} and {high:g} do not rise. Give the lower one first.")
    return low, high


def crossings(x: Floats, levels: Levels) -> Ints:
    """The first and the last sample of each reactive piece, (count, 2)."""
    outside = np.flatnonzero((x <= levels[0]) | (x >= levels[1]))
    changes = np.flatnonzero(np.diff(x[outside] >= levels[1]))
    return np.column_stack([outside[changes], outside[changes + 1]])


def reactive_pieces(dataset: Dataset, given: Any) -> tuple[Dataset, Levels, list[bool], list[str]]:
    """The pieces that cross, the levels, which series were kept, and doubts about the cut."""
    if len(dataset.variables) > 1:
        raise InputError(
            f"kind='reactive' takes one variable, and the data have {len(dataset.variables)}. "
            "Choose the reaction coordinate with --columns."
        )
    levels, notes = None if given is None else read_levels(given), []
    shown = (common_cut(dataset.series) or Cut(None, 0)).levels
    if shown and not (levels and _agree(levels, shown, dataset.series)):
        instead = f", and not at {levels[0]:g} and {levels[1]:g}" if levels else ""
        note = f"The pieces are cut at {shown[0]:g} and {shown[1]:g}{instead}. Took those levels."
        if levels is None or _is_crossed(levels, dataset.series):
            levels, notes = shown, [note]
    if levels is None:
        raise InputError(
            "the pieces do not show at which levels they were cut. Give levels=(a, b) (--levels)."
        )
    kept = [s.x.min() <= levels[0] and s.x.max() >= levels[1] for s in dataset.series]
    if not any(kept):
        raise InputError(
            f"no piece crosses from {levels[0]:g} to {levels[1]:g} or back. Give the levels at "
            "which the pieces were cut, and keep the first sample beyond each."
        )
    doubts = []
    if lost := len(kept) - sum(kept):
        first = dataset.series[kept.index(False)].label
        notes.append(
            f"Left out {lost} piece(s) that never cross both levels, the first being {first}."
        )
        if lost > MANY_LOST * len(kept) and len({len(s.t) for s in dataset.series}) == 1:
            doubts.append(
                f"{lost / len(kept):.0%} of the windows are too short to hold their crossing, so "
                "the slow crossings are missing. Give longer windows, or levels closer together."
            )
    series = tuple(each for each, crosses in zip(dataset.series, kept, strict=True) if crosses)
    return replace(dataset, series=series, notes=(*dataset.notes, *notes)), levels, kept, doubts


def common_cut(series: Sequence[Series], column: int = 0) -> Cut | None:
    """None unless the series were cut by what happens inside them."""
    if len(series) < FEWEST:
        return None
    pieces = [each.x[:, column] for each in series[:: 1 + len(series) // PROBED]]
    if np.median([len(x) for x in pieces]) > 2 * LONGEST:
        return Cut(levels, 0) if (levels := _shared_levels(pieces)) else None
    if levels := _shared_levels(pieces):
        return Cut(levels, 0)
    for oriented in pieces, [x[::-1] for x in pieces]:
        if (margin := _pinned_index(oriented)) is not None:
            return Cut(_levels_within(pieces, margin), margin)
    middles = [x[max(len(x) // 2 - min(map(len, pieces)) // 2, 0) :] for x in pieces]
    return None if _pinned_index(middles) is None else Cut(None, 0)


def _levels_within(pieces: Sequence[Floats], margin: int) -> Levels | None:
    """The samples on either side of a cut lie about as close together as those on it."""
    tried = (m for m in (margin, margin - 1, margin + 1) if m)
    inner = ([x[m:-m] for x in pieces if len(x) > 2 * m + 2] for m in tried)
    return next(filter(None, (_shared_levels(each, WHOLE_MARGINS) for each in inner)), None)


def _shared_levels(pieces: Sequence[Floats], share: float = AGREEING) -> Levels | None:
    """The roundest numbers that part the pieces' ends from all that lies between them."""
    pieces = [x for x in pieces if len(x) > 2]
    if len(pieces) < FEWEST:
        return None
    ends = np.sort([(x[0], x[-1]) for x in pieces]).reshape(-1, 2)
    inner = np.array([(x[1:-1].min(), x[1:-1].max()) for x in pieces]).reshape(-1, 2)
    clean = (ends[:, 0] < inner[:, 0]) & (inner[:, 1] < ends[:, 1])
    if clean.mean() < share:
        return None
    lower = _parting(ends[clean, 0], inner[clean, 0])
    upper = _parting(inner[clean, 1], ends[clean, 1])
    return None if lower is None or upper is None or lower >= upper else (lower, upper)


def _parting(below: Floats, above: Floats) -> float | None:
    """The roundest of the numbers that lie within most of the intervals, if nearly all hold it."""
    marks = np.union1d(below, above)
    held = np.searchsorted(np.sort(below), marks, "right") - np.searchsorted(
        np.sort(above), marks, "right"
    )
    best = int(held.argmax())
    if held[best] < AGREEING * len(below):
        return None
    low, high = float(marks[best]), float(marks[best + 1])
    rounded = (round((low + high) / 2, digits) for digits in range(-30, 46))
    return next((value for value in rounded if low < value < high), (low + high) / 2)


def _pinned_index(pieces: Sequence[Floats]) -> int | None:
    """A place inside the pieces where they pass one state, or one of two, all at once."""
    length = int(np.quantile([len(x) for x in pieces], 1 - AGREEING))
    if length < 5:
        return None
    table = np.array([x[:length] for x in pieces if len(x) >= length])
    table = table[:, :LONGEST]
    quartiles = np.quantile(table, [0.25, 0.75], axis=0)
    spread = np.quantile(abs(table - quartiles[:, None]).min(axis=0), 0.6, axis=0)
    k = 1 + int(spread[1:-1].argmin())
    elsewhere = min(np.median(spread[:k]), np.median(spread[k + 1 :]))
    factor = max(PINNED, math.exp(BY_CHANCE / math.sqrt(len(table))))
    return k if 0 < factor * spread[k] < elsewhere else None


def _agree(given: Levels, shown: Levels, series: Sequence[Series]) -> bool:
    """Within half a step; or with no sample between them, as when the values are quantised."""
    pieces = [each.x[:, 0] for each in series[:FEWEST]]
    step = np.sqrt(np.mean(np.concatenate([np.diff(x) for x in pieces]) ** 2))
    alike = all(np.array_equal(crossings(x, given), crossings(x, shown)) for x in pieces)
    return alike or bool(np.allclose(given, shown, 0, step / 2))


def _is_crossed(levels: Levels, series: Sequence[Series]) -> bool:
    """Whether some piece crosses these levels: if none does, they are a mistake to report."""
    return any(each.x.min() <= levels[0] and each.x.max() >= levels[1] for each in series)
