"""ε and the measurement noise of an ensemble of windows, from their quadratic variation.

Over a short lag Δ the mean squared increment is 2σ² + ε²Δ + c₂Δ² + c₃Δ³. Selection and drift only
change c₂ and c₃, so fitting those too corrects for the sampling step without knowing the drift.
"""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.fitting.sampling import typical_step
from mpt_symbolic.raw.moments import DETECTED, DiffusionEstimate
from mpt_symbolic.windows.batches import batches

# For a linear drift, leaving out c₃ biases ε² by this many times (c₂Δ/ε²)².
CUBIC_BIAS = 22 / 3
JITTER = 0.9  # steps by which a span may be off and still count as a regular one


def fit_variogram(dataset: Dataset, known: Floats | None) -> DiffusionEstimate:
    step = typical_step(dataset)
    values, errors = _fit(dataset, step, 2, known)
    if (CUBIC_BIAS * values[2] ** 2 > errors[1] * abs(values[1])).any():
        values, errors = _fit(dataset, step, 3, known)
    seen = np.sqrt(np.where(values[0] > DETECTED * errors[0], values[0], 0) / 2)
    return DiffusionEstimate(values[1] / step, errors[1] / step, seen if known is None else known)


def _fit(dataset: Dataset, step: float, degree: int, noise: Floats | None) -> tuple[Floats, Floats]:
    """The coefficients in Δ/step, and their errors from the spread between windows, (d + 1, n)."""
    powers = np.arange(0 if noise is None else 1, degree + 1)
    grams, moments = [], []
    for t, x in batches(dataset):
        gram: Floats = np.zeros((len(t), len(powers), len(powers)))
        moment: Floats = np.zeros((len(t), len(powers), x.shape[2]))
        usual = (t[:, -1:] - t[:, :1]) / (t.shape[1] - 1) / step
        for lag in range(1, len(powers) + 1):
            spans = (t[:, lag:] - t[:, :-lag]) / step
            design = np.polynomial.polynomial.polyvander(spans, degree)[:, :, powers]
            squares = (x[:, lag:] - x[:, :-lag]) ** 2 - (0 if noise is None else 2 * noise**2)
            # Weights that followed the jitter of time stamps would correlate with its error.
            nominal = usual * np.where(
                abs(spans / usual - lag) < JITTER, lag, np.round(spans / usual)
            )
            weights = np.polynomial.polynomial.polyvander(nominal, degree)[:, :, powers]
            # Over longer spans the drift takes over, so they must count for ever less.
            weighted = (weights / np.maximum(nominal, 1)[:, :, None] ** 4).transpose(0, 2, 1)
            gram, moment = gram + weighted @ design, moment + weighted @ squares
        grams.append(gram)
        moments.append(moment)
    gram, moment = np.concatenate(grams), np.concatenate(moments)
    inverse = np.linalg.inv(gram.sum(axis=0))
    values, errors = np.zeros((2, degree + 1, moment.shape[2]))
    values[powers] = inverse @ moment.sum(axis=0)
    errors[powers] = np.linalg.norm(inverse @ (moment - gram @ values[powers]), axis=0)
    return values, errors
