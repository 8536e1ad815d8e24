"""Whether forecasts ignore a past that matters: Rao's score test on every time scale.

Under a Markov model an innovation is uncorrelated with all earlier ones. So it is regressed on
their sums over bands of lags, each band three times as long as the last. Smooth functions of the
state are taken out first, so that a term which the basis lacks does not pass for memory. The errors
are White's, so that a noise which varies does not either.
"""

from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.policy import QUESTIONED
from mpt_symbolic.estimation.regressors import smooth_functions

BAND_RATIO = 3
FEWEST_SPANS = 20  # of the longest lag, that the data must hold


def shows_memory(z: Floats, states: Floats, slopes: Floats) -> bool:
    """For scalar standardised innovations (N, 1) in order of time, and x and f′ before them.

    A baseline h shifts a forecast by -f′h, which changes sign with x. So z·f′ is tested too.
    """
    return memory_gain(z, states) > 0 or memory_gain(z * slopes, states) > 0


def memory_gain(z: Floats, states: Floats) -> float:
    """The log-likelihood that a sample would gain from the past, χ²/2N; 0 if within chance."""
    if len(z) < 2 * FEWEST_SPANS or not np.isfinite(z).all():
        return 0.0
    functions = smooth_functions(states)
    tests = [_deviates(own, functions) for own in z.T]
    chance = min(chdtrc(len(each), each @ each) if len(each) else 1.0 for each in tests)
    if chance * len(tests) >= QUESTIONED:
        return 0.0
    return float(sum(each @ each for each in tests)) / (2 * len(z))


def _deviates(z: Floats, functions: Floats) -> Floats:
    columns = np.vstack([z, _band_sums(z)])
    weights = np.linalg.lstsq(functions @ functions.T, functions @ columns.T)[0]
    residuals = columns - weights.T @ functions
    products = residuals[0] * residuals[1:]
    return square_root(Taylor(0, products.sum(axis=1), products @ products.T))[1]


def _band_sums(z: Floats) -> Floats:
    edges = [0, 1, 2]
    while edges[-1] * BAND_RATIO * FEWEST_SPANS < len(z):
        edges.append(edges[-1] * BAND_RATIO)
    before = np.concatenate([np.zeros(edges[-1] + 1), np.cumsum(z)[:-1]])

    def up_to(lag: int) -> Floats:
        """The sum of all that lie more than `lag` steps back."""
        return before[edges[-1] - lag :][: len(z)]

    return np.array([up_to(near) - up_to(far) for near, far in pairwise(edges)])
