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
SUSPECT = 1.0  # standard deviations beyond the largest that so many normal samples reach
NEIGHBOURS = 10  # on each side, whose residuals give the local noise
MAX_OUTLIERS = 0.1  # share of the samples
MAX_PASSES = 8
MEDIAN_SAMPLES = 100_000  # give a median to a fraction of a percent
NORMAL_MEDIAN = 0.6745  # of the size of a standard normal number


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a path without gaps or outliers."""

    series: Series
    origin: float  # the curves' time counts from here
    curves: list[Smooth]  # one a variable
    outliers: Floats  # the times of the samples left out


def pieces(series: Series) -> Iterator[Piece]:
    t, cuts = series.t, [0]
    for k in np.flatnonzero(np.diff(t) > GAP_SHARE * (t[-1] - t[0])).tolist():
        sides = t[max(k - NEIGHBOURS, 0) : k + 2], t[k : k + NEIGHBOURS + 2]
        usual = max(np.median(np.diff(side)) for side in sides)
        if (
            t[k + 1] - t[k] > GAP_STEPS * usual
            and min(k + 1 - cuts[-1], len(t) - k - 1) >= MIN_SAMPLES
        ):
            cuts.append(k + 1)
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
        suspects = sorted({k for curve in piece.curves for k in _spikes(curve)})
        dropped = len(piece.outliers) + len(suspects)
        if not suspects or dropped > min(MAX_OUTLIERS * len(kept), len(kept) - MIN_SAMPLES):
            break
        kept[np.flatnonzero(kept)[suspects]] = False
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
    factor = (np.sqrt(2 * np.log(len(size))) + SUSPECT) / NORMAL_MEDIAN
    floor = OUTLIER * LEAST_NOISE * abs(curve.coefficients).max()
    usual = np.median(size[:: 1 + len(size) // MEDIAN_SAMPLES])
    for k in np.flatnonzero(size > max(factor * usual, floor)).tolist():
        around = size[max(k - NEIGHBOURS, 0) : k + NEIGHBOURS + 1]
        if size[k] == around.max() and size[k] > factor * np.median(around):
            yield k
