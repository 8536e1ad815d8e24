"""Variables that live on a circle: unwrapping them, and noticing those that were not declared."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, all_terms
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.errors import InputError
from mpt_symbolic.estimation.domain import extent, thinned
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.unknowns import Unknowns

Periods = tuple[float | None, ...]

SLACK = 1e-3  # share of a period by which rounding may take a value past its range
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


def turns_of(dataset: Dataset, periods: Periods) -> tuple[tuple[float, float] | None, ...]:
    """The range on which to show each angle: the usual one that holds the data, if any does."""

    def turn(period: float, low: float, high: float) -> tuple[float, float]:
        slack = SLACK * period
        starts = (a for a in (0, -period / 2, low) if a - slack <= low < high <= a + period + slack)
        start = next(starts, -period / 2)
        return start, start + period

    if not any(periods):
        return (None,) * len(periods)
    ranges = extent(dataset.series).T.tolist()
    return tuple(turn(p, *each) if p else None for p, each in zip(periods, ranges, strict=True))


def unwrapped(dataset: Dataset, periods: Periods) -> Dataset:
    """Each step goes the short way round."""

    def unwrap(x: Floats) -> Floats:
        pairs = zip(x.T, periods, strict=True)
        return np.column_stack([np.unwrap(own, period=p) if p else own for own, p in pairs])

    if not any(periods):
        return dataset
    return replace(dataset, series=tuple(replace(s, x=unwrap(s.x)) for s in dataset.series))


def check_periodic(
    unknowns: Unknowns, shape: Floats, dataset: Dataset, periods: Periods, basis: Basis
) -> None:
    """`basis` spells the terms."""
    for i, period in enumerate(periods):
        if period:
            x = thinned(dataset, 100)
            here, there = (
                unknowns.values(x + k * period * np.eye(len(periods))[i], shape) for k in (0, 1)
            )
            changed = ~(abs(there - here).max(axis=0) <= 10 * SLACK * abs(here).max(axis=0))
            if changed.any():
                raise InputError(
                    f"{all_terms(basis)[changed.argmax()]} does not repeat when "
                    f"{basis.variables[i]} grows by its period {period:g}. Use sines and cosines "
                    "of that period, or give no basis."
                )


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
