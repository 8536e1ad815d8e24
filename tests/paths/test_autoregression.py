import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.signal import lfilter

from mpt_symbolic.paths.smoothing.autoregression import cautious_memory


@pytest.mark.parametrize("memory", [0.8, 0.99])
def test_the_memory_is_seldom_taken_too_short(memory):
    random, t = np.random.default_rng(0), np.arange(400)
    found = []
    for noise in lfilter([1], [1, -memory], random.normal(size=(40, 1200)))[:, -400:]:
        found.append(cautious_memory(noise - Chebyshev.fit(t, noise, 15)(t), 1.0, 16))
    assert np.mean(1 - np.array(found) < 1.5 * (1 - memory)) > 0.75
    assert np.median(found) < (1 + memory) / 2 + 0.01
