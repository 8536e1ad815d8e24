"""Whether a sample tells anything of those that follow it. If not, the data show no drift.

Independent samples fix only the stationary density, and so the ratio f/g², but no time scale.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.policy import QUESTIONED
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples

PROBED = 1_000_000  # samples; a correlation that they do not show is of no use
LAGS = 32  # that are pooled, since a strong measurement noise leaves a weak but long correlation
FORGOTTEN = 1 / math.e  # the correlation over one relaxation time
PREPARED = 0.5  # first samples that spread less than this share of the next were set on purpose


def check_dependent(conditions: Sequence[ClassedSamples], name: str) -> None:
    """Raises UnsuitableError if the samples under every condition seem independent."""
    if all(map(_seem_independent, conditions)):
        raise UnsuitableError(
            "ambiguous",
            f"The samples of {name} are too far apart to show a drift: each is as good as "
            "independent of the one before. Sample faster, or with less measurement noise.",
        )


def _seem_independent(samples: ClassedSamples) -> bool:
    """Whether the autocorrelations rₖ, of nₖ pairs, are within chance.

    For independent samples, Σnₖrₖ/√Σnₖ over the first lags is standard normal.
    """
    x, run = samples.x[:PROBED], np.cumsum(samples.classes[:PROBED] == START)
    if samples.periodic:
        x = np.exp(2j * math.pi * x / np.ptp(samples.extent))
    total, pairs = 0j, 0
    for lag in range(1, LAGS + 1):
        within = run[lag:] == run[:-lag]
        before, after = x[:-lag][within], x[lag:][within]
        if len(before) < 3 or not before.std() > PREPARED * after.std() > 0:
            break
        correlation = _correlation(before, after)
        total, pairs = total + len(before) * correlation, pairs + len(before)
        beyond_chance = abs(total) / math.sqrt(pairs) > -ndtri(QUESTIONED / 2)
        if beyond_chance or abs(total) / pairs > FORGOTTEN:
            return False
    return pairs > 0


def _correlation(before: Floats, after: Floats) -> complex:
    """Pearson's, of real values or of points on the unit circle."""
    covariance = np.vdot(before - before.mean(), after - after.mean()) / len(before)
    return complex(covariance / (before.std() * after.std()))
