"""Taking part of the samples: a window of time, every n-th sample, and parts of equal length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.notes import summed_up
from mpt_symbolic.data.table import option
from mpt_symbolic.errors import InputError

# A computed time, such as 3 × 0.1, misses the round number that it stands for by this share.
ROUNDING = 2 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Excerpt:
    """The arguments `window`, `every` and `split` of `read_data`, which apply in that order."""

    start: float
    end: float
    every: int
    split: int | None

    @classmethod
    def checked(cls, window: Any, every: Any, split: Any) -> "Excerpt":
        return cls(
            *_limits((None, None) if window is None else window),
            every=1 if every is None else _count("every", every, least=1),
            split=None if split is None else _count("split", split, least=2),
        )

    def of(self, dataset: Dataset) -> Dataset:
        if math.isfinite(self.start) or math.isfinite(self.end):
            dataset = _windowed(dataset, self.start, self.end)
        if self.every > 1:
            thinned = (one.take(slice(None, None, self.every)) for one in dataset.series)
            dataset = replace(dataset, series=tuple(thinned))
        return _split(dataset, self.split) if self.split else dataset


def _limits(window: Any) -> tuple[float, float]:
    try:
        first, last = window
        start = -math.inf if first is None else float(first)
        end = math.inf if last is None else float(last)
    except (TypeError, ValueError):
        start = end = math.nan
    if isinstance(window, str) or not start < end:
        raise InputError(
            f"{option('window')} must be a time and a later one, such as 0:50 or (0, 50), "
            f"not {window!r}."
        )
    return start, end


def _count(name: str, given: Any, least: int) -> int:
    if not isinstance(given, Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(
            f"{option(name)} must be a whole number of samples, at least {least}, not {given!r}."
        )
    return int(given)


def _windowed(dataset: Dataset, start: float, end: float) -> Dataset:
    """The samples with start ≤ t ≤ end."""
    kept, outside = [], []
    for series in dataset.series:
        first = np.searchsorted(series.t, start - _slack(start), side="left")
        stop = np.searchsorted(series.t, end + _slack(end), side="right")
        if first < stop:
            kept.append(series.take(slice(first, stop)))
        else:
            outside.append(series)
    if not kept:
        missed = outside[0]
        ages = " An age counts as t = -age." if missed.t[-1] <= 0 <= start else ""
        raise InputError(
            f"no sample lies between t = {start:.12g} and {end:.12g}: {missed.label} runs from "
            f"{missed.t[0]:.12g} to {missed.t[-1]:.12g}.{ages} Change {option('window')}."
        )
    notes = [f"{series.label}: left out, since it lies outside the window." for series in outside]
    return _with_series(dataset, kept, notes)


def _slack(limit: float) -> float:
    return ROUNDING * abs(limit) if math.isfinite(limit) else 0.0


def _split(dataset: Dataset, length: int) -> Dataset:
    """Each series in parts of that length, and a shorter rest."""
    parts = [part for series in dataset.series for part in _parts(series, length)]
    notes = [
        f"{series.label}: left out the last sample, which would be a part on its own."
        for series in dataset.series
        if len(series.t) > length and len(series.t) % length == 1
    ]
    return _with_series(dataset, parts, notes)


def _parts(series: Series, length: int) -> Iterator[Series]:
    for first in range(0, max(1, len(series.t) - 1), length):
        part = series.take(slice(first, first + length))
        yield replace(part, label=f"{series.label}, t = {part.t[0]:.12g} to {part.t[-1]:.12g}")


def _with_series(dataset: Dataset, series: list[Series], notes: list[str]) -> Dataset:
    summary = summed_up(notes, (one.label for one in dataset.series))
    return replace(dataset, series=tuple(series), notes=(*dataset.notes, *summary))
