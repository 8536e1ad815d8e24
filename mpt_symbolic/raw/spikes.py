"""Preparing raw series: leaving out glitches and stuck readings, and splitting windows at gaps.

A glitch leaves the line between its neighbours, which stay close to each other. For a diffusion,
with or without measurement noise, the sample's distance from that line and the distance between
its neighbours are alike once each is standardised. A jump or a large g raises both. So the excess
of one over the other has a symmetric law, and its negative tail counts the false discoveries in its
positive one: the knockoff filter of Barber and Candès.
"""

from collections.abc import Iterator

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.fitting.sampling import (
    GAP,
    MIN_SAMPLES,
    PROBED_STEPS,
    between_gaps,
    outlier_notes,
    usual_step,
)
from mpt_symbolic.messages import listing

QUANTILE, DEVIATIONS = 0.9, 1.645  # of sizes, which sets a scale; and where normal numbers have it
FALSE_DISCOVERIES = 0.05  # the share of real samples among the glitches
LEAST_EXCESS = 3.5  # in standard deviations; a smaller glitch does no harm
RESOLVED = 0.3  # the increments' scale over the samples', beyond which a real excursion is as quick
GROSS = 10.0  # standard deviations, from which one glitch stands out by itself
AROUND = 8  # increments on either side, which show whether g is large there
STUCK, RARE_TIES = 5, 0.01  # equal readings in a row, where no more than this share of others tie


def recording_pieces(series: Series, notes: list[str]) -> Iterator[Series]:
    """The series without its glitches and stuck readings, which `notes` name."""
    if len(series.t) <= MIN_SAMPLES:
        yield series
        return
    if (stuck := _stuck(series.x)).any():
        notes.append(_stuck_note(series, stuck))
        series = series.take(~stuck)
    is_step = np.diff(series.t) <= GAP * usual_step(series)
    kept = ~np.any([_glitches(x, is_step) for x in series.x.T], axis=0)
    kept |= kept.sum() < MIN_SAMPLES
    notes += outlier_notes(series, kept)
    yield series if kept.all() else series.take(kept)


def window_pieces(series: Series, notes: list[str]) -> Iterator[Series]:
    """The same, split at gaps: the identity holds on any part of a window."""
    for whole in recording_pieces(series, notes):
        yield from between_gaps(whole)


def _glitches(x: Floats, is_step: Bools) -> Bools:
    moves = np.diff(x)
    if not (scale := _scale(moves)):
        return np.zeros(len(x), dtype=bool)
    found = _gross(moves * is_step, scale)
    if len(x) * FALSE_DISCOVERIES**2 > 1 and scale < RESOLVED * _scale(x - x.mean()):
        found[1:-1] |= _frequent(moves) & is_step[1:] & is_step[:-1]
    return found


def _scale(values: Floats) -> float:
    """The standard deviation that the bulk of the values implies."""
    probe = np.sort(abs(values[:: 1 + len(values) // PROBED_STEPS]))
    return float(probe[int(QUANTILE * (len(probe) - 1))]) / DEVIATIONS


def _gross(moves: Floats, scale: float) -> Bools:
    """The samples that leave by far more than the increments around them, and come back."""
    large = abs(moves) > GROSS * scale
    for k in np.flatnonzero(large):
        near = abs(moves[max(k - AROUND, 0) : k + AROUND + 1])
        large[k] = abs(moves[k]) > GROSS * np.median(near)
    inner = large[1:] & large[:-1] & (moves[1:] * moves[:-1] < 0)
    return np.concatenate([large[:1] & ~inner[0], inner, large[-1:] & ~inner[-1]])


def _frequent(moves: Floats) -> Bools:
    """The knockoff filter's discoveries among the inner samples."""
    excess = _standardised_size(moves[:-1] - moves[1:])
    excess -= _standardised_size(moves[:-1] + moves[1:])
    quantum = np.min(abs(moves), where=moves != 0, initial=np.inf)  # a rounded reading's flicker
    is_slight = abs(moves) < 1.5 * quantum
    excess[is_slight[:-1] & is_slight[1:]] = 0
    tails = excess[abs(excess) > LEAST_EXCESS]
    tails = tails[np.argsort(-abs(tails))]
    holds = 1 + np.cumsum(tails < 0) <= FALSE_DISCOVERIES * np.cumsum(tails > 0)
    return np.asarray(excess >= abs(tails[holds]).min(initial=np.inf))


def _standardised_size(values: Floats) -> Floats:
    """In place, since a recording may fill much of the memory."""
    values /= _scale(values) or np.inf
    return np.abs(values, out=values)


def _stuck(x: Floats) -> Bools:
    """Repeats of a reading that moves again later. One that ends the series may be absorbed."""
    stuck = np.zeros(len(x), dtype=bool)
    for ties in (x[1:] == x[:-1]).T:
        if not ties.any():
            continue
        starts, ends = _stretches(ties)
        is_long = ends - starts >= STUCK
        others = len(ties) - np.sum((ends - starts)[is_long])
        if np.sum((ends - starts)[~is_long]) <= RARE_TIES * others and others > 1 / RARE_TIES:
            for start, end in zip(starts[is_long], ends[is_long], strict=True):
                stuck[start + 1 : end + 1] |= end < len(ties)
    return stuck


def _stretches(flags: Bools) -> Ints:
    """The starts and the ends of those in which they are set."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T


def _stuck_note(series: Series, stuck: Bools) -> str:
    starts, ends = _stretches(stuck)
    spans = list(map("{:.10g} to {:.10g}".format, series.t[starts], series.t[ends - 1]))
    return (
        f"{series.label}: left out {stuck.sum()} samples at which the reading is stuck, at "
        f"t = {listing(spans)}."
    )
