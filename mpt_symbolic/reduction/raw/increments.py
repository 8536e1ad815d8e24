"""A recording's increments, a stretch at a time, and what a drift leaves of them."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.reduction.raw.moments import DETECTED, DiffusionEstimate
from mpt_symbolic.reduction.sampling import GAP, usual_step

STRETCH = 8192  # samples held at once with their basis functions: they stay in the cache
MANY_GAPS = 0.01  # share of the increments that may be skipped without comment


class Stretch(NamedTuple):
    """N increments. Increment i leads from x[i + 1] to x[i + 2], and x[i] comes before it."""

    x: Floats  # (N + 2, n)
    steps: Floats  # (N, 1); zero where a gap spoils the increment
    moves: Floats  # (N, n); zero there too


def stretches(dataset: Dataset, stride: int = 1) -> Iterator[Stretch]:
    """Every `stride`-th stretch, counted through all the series."""
    for t, x, longest in islice(_pieces(dataset), 0, None, stride):
        steps, moves = (t[1:] - t[:-1])[:, None], x[2:] - x[1:-1]
        if steps.max() <= longest:
            yield Stretch(x, steps[1:], moves)
        else:
            valid = (steps[1:] <= longest) & (steps[:-1] <= longest)
            yield Stretch(x, steps[1:] * valid, moves * valid)


def _pieces(dataset: Dataset) -> Iterator[tuple[Floats, Floats, float]]:
    """Each stretch's times and states, and the longest step that is not a gap."""
    for series in dataset.series:
        longest = GAP * usual_step(series)
        for first in range(0, len(series.t) - 2, STRETCH):
            part = slice(first, first + STRETCH + 2)
            yield series.t[part], series.x[part], longest


def gap_warnings(dataset: Dataset) -> list[str]:
    used = sum(np.count_nonzero(stretch.steps) for stretch in stretches(dataset))
    skipped = 1 - used / sum(len(series.t) - 2 for series in dataset.series)
    if skipped < MANY_GAPS:
        return []
    return [
        f"Left out {skipped:.0%} of the increments, which lie at steps of over {GAP:g} times the "
        "usual one. If the sampling rate changes, give each part as a series of its own."
    ]


def innovations(kernels: Kernels, point: Point, stretch: Stretch) -> Floats:
    """The increments less the drift's part by the trapezoidal rule, (N, n)."""
    weights = Unknowns(kernels).drift_weights(point.u)
    if not weights.any():
        return stretch.moves
    drift = kernels.terms(stretch.x[1:], point.shape) @ weights
    return np.asarray(stretch.moves - stretch.steps * (drift[1:] + drift[:-1]) / 2)


def estimate_diffusion(
    dataset: Dataset, kernels: Kernels, point: Point, noise: Floats | None
) -> DiffusionEstimate:
    """An innovation has the variance ε²Δ + 2σ², and the covariance -σ² with its neighbour."""
    squares = products = np.zeros(len(dataset.variables))
    count = pairs = 0
    duration = 0.0
    for stretch in stretches(dataset):
        e, valid = innovations(kernels, point, stretch), stretch.steps > 0
        squares = squares + np.einsum("ij,ij->j", e, e)
        products = products + np.einsum("ij,ij->j", e[1:], e[:-1])
        count += int(np.count_nonzero(valid))
        pairs += int(np.count_nonzero(valid[1:] & valid[:-1]))
        duration += float(stretch.steps.sum())
    variance, covariance = squares / max(count, 1), products / max(pairs, 1)
    detected = (noise is None) & (-covariance * np.sqrt(pairs) > DETECTED * variance)
    blur = np.where(detected, -covariance, 0) if noise is None else noise**2
    # Bartlett's formula gives the variance of the estimate, with σ known and with σ estimated.
    spread = np.where(
        detected, 6 * variance**2 + 16 * blur * (blur - variance), 2 * variance**2 + 4 * blur**2
    )
    step = duration / count if count else np.inf
    return DiffusionEstimate(
        (variance - 2 * blur) / step, np.sqrt(spread / max(count, 1)) / step, np.sqrt(blur)
    )
