from dataclasses import replace

import numpy as np
import pytest

from mpt_symbolic import load_kernels, read_data
from mpt_symbolic.windows.weak_form import make_moments
from tests.systems import as_series


def test_estimated_weights_give_an_estimate_its_true_variance():
    """Brownian windows obey the path equation with b = 0, so their moments are pure noise."""
    random, kernels = np.random.default_rng(0), load_kernels("cubic")
    b = kernels.coefficients(np.zeros(4), [1])
    walks = np.cumsum(random.normal(size=(30 * 120, 65)), axis=1)
    windows = read_data(as_series(walks, 1.0))
    parts = [replace(windows, series=windows.series[k::30]) for k in range(30)]
    design = make_moments(parts[0], kernels, np.zeros(1))
    rows = np.vstack(list(replace(design, dataset=windows).of_windows(lambda _, x: x)))
    covariance, ratios = 120 * np.cov(rows[..., 0].T), []
    for part in parts:
        weights = replace(design, dataset=part).weights(b, np.empty(0))
        signal = weights @ covariance[0]
        estimator = signal @ weights  # of the size of that signal, times its claimed precision
        ratios.append(estimator @ covariance @ estimator / (signal @ signal))
    assert np.mean(ratios) == pytest.approx(1, abs=0.12)
