"""Preparing raw series: leaving out single wild samples, and splitting windows at their gaps."""

from collections.abc import Iterator

import numpy as np

from mpt_symbolic.data.dataset import Series
from mpt_symbolic.reduction.sampling import (
    GAP,
    MIN_SAMPLES,
    PROBED_STEPS,
    between_gaps,
    outlier_notes,
    usual_step,
)

# A spike leaves by more than this many times the 90% quantile of the increments' sizes, which is
# ten standard deviations, and comes straight back.
SPIKE, QUANTILE = 6.0, 0.9


def recording_pieces(series: Series, notes: list[str]) -> Iterator[Series]:
    """The series without its spikes, which `notes` name."""
    if len(series.t) <= MIN_SAMPLES:
        yield series
        return
    moves = np.diff(series.x, axis=0)
    probe = np.sort(abs(moves[:: 1 + len(moves) // PROBED_STEPS]), axis=0)
    limit = SPIKE * probe[int(QUANTILE * (len(probe) - 1))]
    large = ((moves > limit) | (moves < -limit)) & (limit > 0)
    if not large.any():
        yield series
        return
    large &= np.diff(series.t)[:, None] <= GAP * usual_step(series)
    inner = large[1:] & large[:-1] & (moves[1:] * moves[:-1] < 0)
    kept = ~np.vstack([large[0] & ~inner[0], inner, large[-1] & ~inner[-1]]).any(axis=1)
    kept |= kept.sum() < MIN_SAMPLES
    notes += outlier_notes(series, kept)
    yield series.take(kept)


def window_pieces(series: Series, notes: list[str]) -> Iterator[Series]:
    """The same, split at gaps: the identity holds on any part of a window."""
    for whole in recording_pieces(series, notes):
        yield from between_gaps(whole)
