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
from mpt_symbolic.reduction.assumptions import (
    MATTERS,
    SURE,
    TESTED,
    Kicks,
    correlation_doubts,
    memory_doubt,
    size_doubts,
)
from mpt_symbolic.reduction.moments import Roughness
from mpt_symbolic.reduction.windows import batches

SPANS = (2, 4, 8, 16, 32)  # steps on each side of a bend
SHORT = 0.4  # relaxation times up to which the drift changes a bend's variance by about 5%


class _Bends(NamedTuple):
    values: Floats  # (N, n), in standard deviations under the model
    states: Floats  # (N, n), just before each


def window_doubts(dataset: Dataset, roughness: Roughness, coarse: float) -> Iterator[str]:
    """`coarse` is the sampling step in relaxation times."""
    stride = 1 + sum(len(series.t) for series in dataset.series) // (2 * TESTED)
    tested = replace(dataset, series=dataset.series[::stride])
    values, states = _bends(tested, roughness, 1)
    wider = {
        span: _bends(tested, roughness, span).values for span in SPANS if span * coarse < SHORT
    }
    for i, name in enumerate(dataset.variables):
        kicks = Kicks(name, values[:, i], np.ones(len(values)), 0.0)
        yield from size_doubts(kicks, states, dataset.variables)
        uncertain = roughness.stderr[i] / roughness.diffusion[i]
        ratios = {
            2 * span: ratio
            for span, bends in wider.items()
            if len(bends)
            and abs(np.log(ratio := float(np.mean(bends[:, i] ** 2))))
            > max(SURE * np.sqrt(2 / len(bends) + uncertain**2), MATTERS)
        }
        yield from memory_doubt(name, ratios)
    yield from correlation_doubts(values, dataset.variables)


def _bends(dataset: Dataset, roughness: Roughness, span: int) -> _Bends:
    """Those that do not overlap."""
    values, states = [], []
    for t, x in batches(dataset):
        middles = np.arange(1 + span, t.shape[1] - span, 2 * span)
        first, last = middles - span, middles + span
        before, after = (
            1 / (t[:, b] - t[:, a])[:, :, None] for a, b in [(first, middles), (middles, last)]
        )
        bends = (x[:, last] - x[:, middles]) * after - (x[:, middles] - x[:, first]) * before
        blur = before**2 + (before + after) ** 2 + after**2
        spread = np.sqrt(roughness.diffusion * (before + after) + roughness.noise**2 * blur)
        values.append((bends / spread).reshape(-1, x.shape[2]))
        states.append(x[:, first - 1].reshape(-1, x.shape[2]))
    return _Bends(np.vstack(values), np.vstack(states))
