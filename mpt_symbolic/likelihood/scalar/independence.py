"""Whether a sample tells anything of those that follow it. If not, the data show no drift.

Independent samples fix only the stationary density, and so the ratio f/g², but no time scale.
Nor is a correlation ever negative: two solutions on a line cannot pass each other without meeting,
so a later sample's mean rises with the earlier one.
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


def check_dependent(conditions: Sequence[ClassedSamples], name: str, is_recording: bool) -> None:
    """Raises UnsuitableError if the samples under every condition seem independent, or swing."""
    # A rotation can make the correlation negative, and so can a selection of the series.
    is_monotone = is_recording and not conditions[0].periodic
    shown = [r for each in conditions if (r := _first_shown(each, is_monotone))]
    if not shown:
        raise UnsuitableError(
            "ambiguous",
            f"The samples of {name} are too far apart to show a drift: each is as good as "
            "independent of the one before. Sample faster, or with less measurement noise.",
        )
    if is_monotone and all(each.real < 0 for each in shown):
        raise UnsuitableError(
            "no_fit",
            f"The samples of {name} swing from side to side, as no drift of {name} alone makes "
            "them do. If they oscillate, sample faster. If they are increments, fit their "
            "running sum.",
        )


def _first_shown(samples: ClassedSamples, is_monotone: bool) -> complex:
    """The mean of the first autocorrelations rₖ, of nₖ pairs, once it shows; else 0.

    For independent samples, Σnₖrₖ/√Σnₖ over the first lags is standard normal. A few samples may
    also show a correlation by its size alone, if a drift can have caused it.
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
        total, pairs = total + len(before) * _correlation(before, after), pairs + len(before)
        mean = total / pairs
        is_beyond_chance = abs(mean) * math.sqrt(pairs) > -ndtri(QUESTIONED / 2)
        if is_beyond_chance or (mean.real if is_monotone else abs(mean)) > FORGOTTEN:
            return mean
    return 0 if pairs else 1  # without a pair to test, the samples get the benefit of the doubt


def _correlation(before: Floats, after: Floats) -> complex:
    """Pearson's, of real values or of points on the unit circle."""
    covariance = np.vdot(before - before.mean(), after - after.mean()) / len(before)
    return complex(covariance / (before.std() * after.std()))
