"""Blurs that no correlation shows, and the skew of a long exposure."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import identify
from tests.systems import as_series, assert_identified, assert_model, diffusions

FINE = 40  # samples of the simulation in one step of the recording


@cache
def frames():
    """x - x³ with ε = 0.6, for steps of two relaxation times: (runs, steps, FINE)."""
    starts = np.resize([-1.0, 1.0], 40)
    runs = diffusions(lambda x: x - x * x * x, 0.6, starts, 1 / FINE, 500 * FINE, substeps=1)
    return runs.reshape(len(starts), -1, FINE)


def fit(runs):
    return identify(as_series(runs, 1.0), kind="recording", hidden="none")


def test_the_skew_of_a_long_exposure_is_not_taken_for_a_term():
    result = fit(frames().mean(axis=2))
    assert_identified(result, "x - x**3", 0.6, 0.05)
    assert result.exposure == pytest.approx(1, abs=0.06)


def test_an_exposure_beyond_three_relaxation_times_withholds_the_verdict():
    runs = frames()[:10].reshape(10, -1, 2 * FINE).mean(axis=2)
    result = identify(as_series(runs, 2.0), "x, x^3", kind="recording", hidden="none")
    assert any("shorter exposure" in doubt for doubt in result.doubts)


def test_a_slight_exposure_of_coarse_samples_is_not_taken_for_a_term():
    result = fit(frames()[:, :, :5].mean(axis=2))
    assert_model(result.models[0], "x - x**3", 0.6, 0.03)
    assert result.exposure == pytest.approx(0.12, abs=0.05)


def test_a_slight_noise_of_coarse_samples_does_not_weaken_the_drift():
    exact = frames()[:, :, 0]
    seen = exact + 0.07 * np.random.default_rng(3).normal(size=exact.shape)
    result = identify(as_series(seen, 1.0), "x, x^3", kind="recording")
    assert_identified(result, "x - x**3", 0.6, 0.03)
    assert result.measurement_noise[0] == pytest.approx(0.07, abs=0.02)


def test_the_error_of_epsilon_allows_for_a_noise_that_does_not_show():
    """For N short steps, Var(ε)/ε² is 1/2N without noise, and 3/2N if the noise is unknown."""
    count = 20_000
    x = lfilter([0.1], [1, -0.99], np.random.default_rng(1).normal(size=count))
    data = 0.01 * np.arange(count), x
    for noise, variance in (0, 1 / 2), (None, 3 / 2):
        result = identify(data, "x", kind="recording", noise=noise)
        (epsilon,) = result.models[0].intensities
        assert result.measurement_noise == (0.0,)
        assert epsilon.stderr / epsilon.value == pytest.approx((variance / count) ** 0.5, rel=0.05)
