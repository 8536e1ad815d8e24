"""Telling a raw, rough path from a smooth one with measurement noise.

The square of a fourth difference grows with its lag as lag⁰ for noise, as lag¹ for a diffusion,
and as lag⁸ for a smooth path.
"""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.estimation.problem import UnsuitableError

OTHER_KINDS = (
    "Use kind='recording' (--kind recording) for a free-running series, or kind='transitions' for "
    "windows kept because of where they start and end."
)
ENSEMBLE_MEAN = (
    "The mean of an ensemble is no most probable path: fit its members with kind='transitions' "
    "(--kind)."
)
PROBED = 30  # series
STENCILS = 400  # in each, at each lag
SPAN = 8  # lags that a series must hold
DIFFUSIVE = (1.15, 3.6)  # growth over one doubling of the lag that looks like diffusion
DOUBLINGS = 3  # in a row; over all of them the growth must exceed that of any noise,
TOTAL_GROWTH = 3.0  # by this factor
# Scatter below this share of the range may be an instrument's correlated noise, which looks like
# diffusion at short lags. That of Brownian motion reaches a tenth.
WANDERING = 0.02
MEDIAN_SQUARE = 0.455  # of a standard normal number


def check_smooth(dataset: Dataset) -> None:
    if _is_rough(dataset):
        raise UnsuitableError(
            "no_fit",
            "These samples are rough, like a raw recording, but a most probable path is smooth. "
            + OTHER_KINDS,
        )


def _is_rough(dataset: Dataset) -> bool:
    probed = dataset.series[:PROBED]
    samples = int(np.median([len(series.t) for series in probed]))
    lags = [2**k for k in range((samples // SPAN).bit_length())]
    if len(lags) <= DOUBLINGS:
        return False
    # Medians are deaf to outliers and gaps.
    energy = np.array(
        [
            np.median(
                np.vstack([_differences(s, lag) for s in probed if len(s.t) > 4 * lag]) ** 2, axis=0
            )
            for lag in lags
        ]
    )
    growth = energy[1:] / energy[:-1]
    runs = np.lib.stride_tricks.sliding_window_view(growth, DOUBLINGS, axis=0)
    diffusive = ((DIFFUSIVE[0] < runs) & (runs < DIFFUSIVE[1])).all(axis=2)
    spread = np.sqrt(energy / MEDIAN_SQUARE)[DOUBLINGS:]
    visible = spread > WANDERING * np.max([np.ptp(series.x, axis=0) for series in probed], axis=0)
    return bool((diffusive & visible & (runs.prod(axis=2) > TOTAL_GROWTH)).any())


def _differences(series: Series, lag: int) -> Floats:
    """Fourth divided differences with weights of unit length, (stencils, n)."""
    count = len(series.t) - 4 * lag
    rows = np.arange(0, count, -(-count // STENCILS)) + lag * np.arange(5)[:, None]
    t = series.t[rows]
    spans = (t[:, None] - t) / (t[-1] - t[0]) + np.eye(5)[:, :, None]
    weights = 1 / spans.prod(axis=1)
    return np.asarray(
        np.einsum("ks,ksn->sn", weights / np.linalg.norm(weights, axis=0), series.x[rows])
    )
