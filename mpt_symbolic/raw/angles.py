"""Variables that live on a circle: unwrapping them, and noticing those that were not declared."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import all_terms
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.errors import InputError
from mpt_symbolic.estimation.domain import extent, thinned
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.fitting.task import FitTask, Turns
from mpt_symbolic.results.process import goes_round

Periods = tuple[float | None, ...]

SLACK = 1e-3  # share of a period by which rounding may take a value past its range
SECTORS = 3600  # of a turn, in which samples are counted
SURE_STEP = 0.25  # of a turn: a longer step across an empty arc may well have gone the other way
FEW_WRAPS = 3
WRAP_REMAINDER = 3.0  # ordinary steps that a jump across the cut leaves of the range, at most
PROBED = 1_000_000  # samples in which wraps are sought


def read_periods(period: Any, dataset: Dataset) -> Periods:
    """One for each variable; a file's own stand in for none."""
    count = len(dataset.variables)
    if period is None:
        return dataset.period or (None,) * count
    try:
        values = np.broadcast_to(np.array(period, dtype=float), count)
    except (TypeError, ValueError):
        values = np.zeros(1)
    if (values <= 0).any() or np.isinf(values).any():
        raise InputError(
            f"cannot use {period!r} as the period. Give a positive number, such as 360 or "
            f"6.283185, or one for each of the {count} variable(s), with None where there is none."
        )
    return tuple(None if math.isnan(value) else value for value in values.tolist())


def unwrapped(dataset: Dataset, periods: Periods, *, recentre: bool) -> tuple[Dataset, Turns]:
    """The data without jumps at a cut, and the range on which to show each angle that goes round.

    An angle that never goes round is a variable on an interval, and all its series are laid on
    that arc. With `recentre` the arc's middle lies in the data's own range of a turn; without it
    the first sample keeps its value.
    """
    if not any(periods):
        return dataset, (None,) * len(periods)
    states = [series.x.copy() for series in dataset.series]
    turns: list[tuple[float, float] | None] = [None] * len(periods)
    for i, period in enumerate(periods):
        if not period:
            continue
        runs = [x[:, i] for x in states]
        turn, cut = _usual_turn(runs, period), _uncrossed(runs, period)
        if cut is None:
            turns[i] = turn
        else:
            held = sum(turn) / 2 if recentre else runs[0][0]
            cut += period * math.floor((held - cut) / period)
        for run in runs:
            if cut is None:  # each step goes the short way round
                run[:] = np.unwrap(run, period=period)
            else:
                run -= period * np.floor((run - cut) / period)
    series = tuple(replace(each, x=x) for each, x in zip(dataset.series, states, strict=True))
    return replace(dataset, series=series), tuple(turns)


def _usual_turn(runs: list[Floats], period: float) -> tuple[float, float]:
    """The conventional range that holds the data, if any does."""
    low, high = float(min(map(np.min, runs))), float(max(map(np.max, runs)))
    slack = SLACK * period
    starts = (a for a in (0, -period / 2, low) if a - slack <= low < high <= a + period + slack)
    start = next(starts, -period / 2)
    return start, start + period


def _uncrossed(runs: list[Floats], period: float) -> float | None:
    """The middle of the widest arc that holds no sample and that no sure step crosses, if any."""
    sectors = [(run % period / period * SECTORS).astype(int) % SECTORS for run in runs]
    occupied = np.flatnonzero(np.bincount(np.concatenate(sectors)))
    widths = np.diff(occupied, append=occupied[0] + SECTORS) - 1
    for k in np.argsort(-widths):
        if goes_round(SECTORS - widths[k], SECTORS):
            break
        cut = float(occupied[k] + 1 + widths[k] / 2) * period / SECTORS
        jumps = (abs(np.diff((run - cut) % period)).max(initial=0) for run in runs)
        if max(jumps) < (1 - SURE_STEP) * period:
            return cut
    return None


def lasting_periods(task: FitTask, periods: Periods) -> Periods:
    """Those with which every term repeats. On an angle that goes round, each term must."""
    x, lasting = thinned(task.dataset, 100), list(periods)
    here = task.unknowns.values(x, task.anchors[0])
    for i, period in enumerate(periods):
        if not period:
            continue
        there = task.unknowns.values(x + period * np.eye(x.shape[1])[i], task.anchors[0])
        changed = ~(abs(there - here).max(axis=0) <= 10 * SLACK * abs(here).max(axis=0))
        if changed.any() and task.turns[i]:
            raise InputError(
                f"{all_terms(task.basis)[changed.argmax()]} does not repeat when "
                f"{task.basis.variables[i]} grows by its period {period:g}. Use sines and "
                "cosines of that period, or give no basis."
            )
        if changed.any():
            lasting[i] = None
    return tuple(lasting)


def arc_notes(task: FitTask, periods: Periods, lasting: Periods) -> list[str]:
    """Of the angles whose model is not periodic."""
    each = zip(task.basis.variables, task.extent.T, periods, lasting, strict=True)
    return [
        f"The angle {name} never goes round, so it is taken as a variable from {low:.4g} to "
        f"{high:.4g}. The model holds for those values, and not for the same a turn away."
        for name, (low, high), period, kept in each
        if period and not kept
    ]


def check_not_wrapped(dataset: Dataset, periods: Periods, variables: tuple[str, ...]) -> None:
    """A wrapped angle jumps across its whole range, less one ordinary step."""
    total = np.cumsum([len(series.t) for series in dataset.series])
    probed = dataset.series[: 1 + np.searchsorted(total, PROBED)][: PROBED // 100]
    moves = abs(np.vstack([np.diff(series.x[:PROBED], axis=0) for series in probed]))
    for name, own, width, period in zip(
        variables, moves.T, np.ptp(extent(probed), axis=0), periods, strict=True
    ):
        across = own > width / 2
        if period or across.sum() < FEW_WRAPS or across.all():
            continue
        ordinary = np.sqrt(np.mean(own[~across] ** 2))
        if 0 < np.median(width - own[across]) < min(WRAP_REMAINDER * ordinary, width / 5):
            raise UnsuitableError(
                "no_fit",
                f"{name} looks like a wrapped angle: it jumps across its whole range of "
                f"{width:.3g}, {across.sum()} times. Give its period with period= (--period).",
            )
