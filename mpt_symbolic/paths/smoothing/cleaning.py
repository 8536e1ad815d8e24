"""Preparing paths: splitting them at gaps, leaving out outliers, and smoothing what remains."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.fitting.sampling import MIN_SAMPLES, outlier_notes
from mpt_symbolic.paths.smoothing.curves import LEAST_NOISE, Smooth, smooth

# A step this many times its neighbours', and this share of the duration, is a gap: no smooth
# curve can be trusted across it, so the path is fitted as two.
GAP_STEPS, GAP_SHARE = 10.0, 0.03
OUTLIER = 6.0  # standard deviations; normal noise goes beyond twice in a billion samples
SUSPECT = 1.0  # standard deviations beyond the largest that so many normal samples reach
# A curve bends to meet a wild sample at its end, so these many there are always suspects, in paths
# of such lengths. Extrapolation errs by more than its noise, so they must miss by more.
END_SAMPLES, END_LENGTHS, END_OUTLIER = 3, range(60, 20_000), 20.0
NEIGHBOURS = 10  # on each side, whose residuals give the local noise
MAX_OUTLIERS = 0.1  # share of the samples
MAX_PASSES = 8
MEDIAN_SAMPLES = 100_000  # give a median to a fraction of a percent
NORMAL_MEDIAN = 0.6745  # of the size of a standard normal number


@dataclass(frozen=True, eq=False)
class Piece(Series):
    """A stretch of a path without gaps or outliers."""

    origin: float  # the curves' time counts from here
    curves: list[Smooth]  # one a variable
    source: Series  # the whole path, as it was given

    @cached_property
    def _input_curves(self) -> list[Smooth]:
        return [smooth(self.t - self.origin, np.ascontiguousarray(u)) for u in self.inputs.T]

    def inputs_at(self, t: Floats) -> Floats:
        """The smoothed inputs and their rates at times from the origin, (2, len(t), k)."""
        values = np.empty((2, len(t), self.inputs.shape[1]))
        for j, curve in enumerate(self._input_curves):
            values[..., j] = [curve.space.matrix(t, order) @ curve.coefficients for order in (0, 1)]
        return values


def path_pieces(series: Series, notes: list[str]) -> Iterator[Piece]:
    """Outliers are named in `notes`."""
    t, cuts = series.t, [0]
    for k in np.flatnonzero(np.diff(t) > GAP_SHARE * (t[-1] - t[0])).tolist():
        sides = t[max(k - NEIGHBOURS, 0) : k + 2], t[k : k + NEIGHBOURS + 2]
        usual = max(np.median(np.diff(side)) for side in sides)
        if (
            t[k + 1] - t[k] > GAP_STEPS * usual
            and min(k + 1 - cuts[-1], len(t) - k - 1) >= MIN_SAMPLES
        ):
            cuts.append(k + 1)
    for start, end in pairwise([*cuts, len(t)]):
        part = series.take(slice(start, end))
        piece, kept = _without_outliers(part)
        notes += outlier_notes(part, kept)
        yield replace(piece, source=series)


def _smoothed(series: Series, kept: Bools, like: Piece | None = None) -> Piece:
    part = series if kept.all() else series.take(kept)
    t, x = part.t, part.x
    curves = [
        smooth(t - series.t[0], np.ascontiguousarray(column), like.curves[i] if like else None)
        for i, column in enumerate(x.T)
    ]
    return Piece(t, x, series.label, series.t[0], curves, series, inputs=part.inputs)


def _without_outliers(series: Series) -> tuple[Piece, Bools]:
    count = len(series.t)
    at_end = np.zeros(count, dtype=bool)
    at_end[:END_SAMPLES] = at_end[-END_SAMPLES:] = count in END_LENGTHS
    kept = ~at_end
    piece, room = _smoothed(series, kept), min(MAX_OUTLIERS * count, kept.sum() - MIN_SAMPLES)
    for _ in range(MAX_PASSES):
        suspects = sorted({k for curve in piece.curves for k in _spikes(curve)})
        room -= len(suspects)
        if not suspects or room < 0:
            break
        kept[np.flatnonzero(kept)[suspects]] = False
        piece = _smoothed(series, kept)
    if kept.all():
        return piece, kept
    # A suspect is let back in unless the curve through the others misses it too.
    t, x = series.t[~kept] - piece.origin, series.x[~kept]
    misses = [curve.miss(t, column) for curve, column in zip(piece.curves, x.T, strict=True)]
    kept[~kept] = np.max(misses, axis=0) < np.where(at_end[~kept], END_OUTLIER, OUTLIER)
    return _smoothed(series, kept, piece), kept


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
