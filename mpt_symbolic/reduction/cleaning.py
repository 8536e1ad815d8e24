"""Preparing a path: its gaps, its outliers, and whether it is a smooth path at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.reduction.smoothing import LEAST_NOISE, Smooth, smooth

MIN_SAMPLES = 8  # two ends, a coefficient, ε, and some to measure the noise by
# A step this many times its neighbours', and this share of the duration, is a gap: no smooth
# curve can be trusted across it, so the path is fitted as two.
GAP_STEPS, GAP_SHARE = 10.0, 0.03
OUTLIER = 6.0  # standard deviations; normal noise goes beyond twice in a billion samples
SUSPECT = 4.5  # the same, before the fit is freed of the sample's own pull
NEIGHBOURS = 10  # on each side, whose residuals give the local noise
MAX_OUTLIERS = 0.1  # share of the samples
MAX_PASSES = 8
NORMAL_MEDIAN = 0.6745  # of the size of a standard normal number


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a path without gaps or outliers."""

    series: Series
    origin: float  # the curves' time counts from here
    curves: list[Smooth]  # one a variable
    outliers: Floats  # the times of the samples left out


def pieces(series: Series) -> Iterator[Piece]:
    steps = np.diff(series.t)
    cuts = [0]
    for k in np.flatnonzero(steps > GAP_SHARE * (series.t[-1] - series.t[0])):
        usual = max(np.median(steps[max(k - 5, 0) : k + 1]), np.median(steps[k : k + 6]))
        if steps[k] > GAP_STEPS * usual and min(k + 1 - cuts[-1], len(steps) - k) >= MIN_SAMPLES:
            cuts.append(int(k) + 1)
    for start, end in pairwise([*cuts, len(series.t)]):
        yield _without_outliers(Series(series.t[start:end], series.x[start:end], series.label))


def _without_outliers(series: Series) -> Piece:
    def fit(kept: Bools) -> Piece:
        rest = series if kept.all() else Series(series.t[kept], series.x[kept], series.label)
        curves = [smooth(rest.t - series.t[0], np.ascontiguousarray(x)) for x in rest.x.T]
        return Piece(rest, series.t[0], curves, series.t[~kept])

    kept = np.ones(len(series.t), dtype=bool)
    piece = whole = fit(kept)
    for _ in range(MAX_PASSES):
        suspects = np.flatnonzero(kept)[[k for curve in piece.curves for k in _spikes(curve)]]
        dropped = len(piece.outliers) + len(suspects)
        if not len(suspects) or dropped > min(MAX_OUTLIERS * len(kept), len(kept) - MIN_SAMPLES):
            break
        kept[suspects] = False
        piece = fit(kept)
    if kept.all():
        return whole
    # A suspect is let back in unless the curve through the others misses it too.
    misses = [
        abs(x[~kept] - curve.space.evaluate(curve.coefficients, series.t[~kept] - series.t[0]))
        / curve.noise
        for x, curve in zip(series.x.T, piece.curves, strict=True)
    ]
    kept[~kept] = np.max(misses, axis=0) < OUTLIER
    return whole if kept.all() else fit(kept)


def _spikes(curve: Smooth) -> Iterator[int]:
    """Samples that stand out from the whole path's residuals and from their neighbours'."""
    size = abs(curve.residual)
    floor = OUTLIER * LEAST_NOISE * abs(curve.coefficients).max()
    for k in np.flatnonzero(size > max(SUSPECT * np.median(size) / NORMAL_MEDIAN, floor)):
        around = size[max(k - NEIGHBOURS, 0) : k + NEIGHBOURS + 1]
        if size[k] == around.max() and size[k] > SUSPECT * np.median(around) / NORMAL_MEDIAN:
            yield int(k)
