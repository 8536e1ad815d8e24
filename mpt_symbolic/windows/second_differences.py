"""Tests of what dX = f dt + ε dB assumes of selected windows, on their second differences.

Selection adds a drift of its own to the increments. Over a short span any drift cancels from the
difference of two successive slopes, which leaves only the noise.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.policy import MATTERS, SURE
from mpt_symbolic.raw.innovations import (
    STEADY,
    TESTED,
    correlation_doubts,
    jump_doubt,
    memory_doubt,
    state_doubts,
)
from mpt_symbolic.raw.moments import DiffusionEstimate
from mpt_symbolic.windows.batches import batches

SPANS = (2, 4, 8, 16, 32)  # steps on each side of a second difference


class _SecondDifferences(NamedTuple):
    values: Floats  # (N, n), in standard deviations under the model
    states: Floats  # (N, n), just before each


def window_doubts(dataset: Dataset, estimate: DiffusionEstimate, coarse: float) -> Iterator[str]:
    """`coarse` is the sampling step in relaxation times."""
    stride = 1 + sum(len(series.t) for series in dataset.series) // (2 * TESTED)
    tested = replace(dataset, series=dataset.series[::stride])
    values, states = _second_differences(tested, estimate, 1)
    wider = {
        span: _second_differences(tested, estimate, span).values
        for span in SPANS
        if span * coarse < STEADY
    }
    for i, name in enumerate(dataset.variables):
        yield from jump_doubt(name, values[:, i])
        yield from state_doubts(name, values[:, i], states, dataset.variables)
        uncertain = estimate.stderr[i] / estimate.diffusion[i]
        ratios = {
            2 * span: ratio
            for span, differences in wider.items()
            if len(differences)
            and abs(np.log(ratio := float(np.mean(differences[:, i] ** 2))))
            > max(SURE * np.sqrt(2 / len(differences) + uncertain**2), MATTERS)
        }
        yield from memory_doubt(name, ratios)
    yield from correlation_doubts(values, dataset.variables)


def _second_differences(
    dataset: Dataset, estimate: DiffusionEstimate, span: int
) -> _SecondDifferences:
    """Those that do not overlap."""
    values, states = [], []
    for t, x in batches(dataset):
        middles = np.arange(1 + span, t.shape[1] - span, 2 * span)
        first, last = middles - span, middles + span
        before, after = (
            1 / (t[:, b] - t[:, a])[:, :, None] for a, b in [(first, middles), (middles, last)]
        )
        differences = (x[:, last] - x[:, middles]) * after - (x[:, middles] - x[:, first]) * before
        blur = before**2 + (before + after) ** 2 + after**2
        spread = np.sqrt(estimate.diffusion * (before + after) + estimate.noise**2 * blur)
        values.append((differences / spread).reshape(-1, x.shape[2]))
        states.append(x[:, first - 1].reshape(-1, x.shape[2]))
    return _SecondDifferences(np.vstack(values), np.vstack(states))
