"""Innovations and scores, against the exact forecasts of linear equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import cholesky, solve_triangular
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, norm

from mpt_symbolic import InputError, read_data
from mpt_symbolic.results.model import Estimate, HiddenVariable
from tests.results.records import WELL, model, result

STEP, EPSILON = 0.2, 0.5
KEPT = np.exp(-STEP)
SPREAD = EPSILON * np.sqrt((1 - KEPT**2) / 2)


def relaxing(samples, seed=0):
    """Exact samples of dx = -x dt + ε dB, and the normal numbers that made them."""
    normals = np.random.default_rng(seed).normal(size=samples)
    return STEP * np.arange(samples), lfilter([SPREAD], [1, -KEPT], normals), normals


def test_the_innovations_are_the_noise_that_made_the_data_and_the_truth_scores_best():
    t, x, normals = relaxing(2000)
    fitted = result(model({"x": -1.0}, EPSILON), model({"x": -2.0}, EPSILON))
    kept = np.r_[:900, 950:2000]
    first, second = fitted.innovations([(t[kept], x[kept]), (t[:20], x[:20])])
    expected = np.where(np.isin(kept, [0, 950]), np.nan, normals[kept])
    np.testing.assert_allclose(first[:, 0], expected, atol=0.02)
    np.testing.assert_allclose(second, first[:20])
    exact = norm.logpdf(SPREAD * normals[1:], scale=SPREAD).mean()
    assert fitted.score((t, x)) == pytest.approx(exact, abs=1e-3)
    assert fitted.score((t, x), model=1) < exact - 0.02


def test_a_hidden_baseline_and_measurement_noise_are_filtered_out():
    t, slow, size, noise = STEP * np.arange(400), 3.0, 0.4, 0.1
    lags = abs(t - t[:, None])
    covariance = EPSILON**2 / 2 * np.exp(-lags) + size**2 * np.exp(-lags / slow)
    root = cholesky(covariance + noise**2 * np.eye(len(t)), lower=True)
    y = root @ np.random.default_rng(0).normal(size=len(t))
    hidden = (HiddenVariable("baseline", slow, 0.1, size, 0.1),)
    fitted = result(model({"x": -1.0}, EPSILON, hidden=hidden), measurement_noise=(noise,))
    (found,), exact = fitted.innovations((t, y)), solve_triangular(root, y, lower=True)
    np.testing.assert_allclose(found[50:, 0], exact[50:], atol=0.02)  # once the start is forgotten
    quiet = replace(fitted, measurement_noise=())
    assert quiet.score((t, y), noise=noise) == fitted.score((t, y)) != quiet.score((t, y))


def test_columns_are_matched_by_name_and_correlated_noises_count():
    (t, a, _), (_, b, _), rho = relaxing(1000), relaxing(1000, seed=1), 0.6
    x, y, correlation = a, rho * a + 0.8 * b, ((1, rho), (rho, 1))
    drift = [{"x": -1.0}, {"y": -1.0, "1": 3.0}]
    fitted = result(model(drift, EPSILON, correlation=correlation), columns=("left", "right"))
    errors = np.c_[x, y][1:] - KEPT * np.c_[x, y][:-1]
    exact = multivariate_normal(cov=SPREAD**2 * np.array(correlation)).logpdf(errors).mean()
    assert fitted.score({"t": t, "right": y + 3, "left": x}) == pytest.approx(exact, abs=2e-3)


def test_inputs_and_terms_of_the_noise_reach_the_forecasts():
    t, x, normals = relaxing(500)
    forced = model(
        {"x": -1.0, "u": 1.0}, 1.0, squared={"u": EPSILON**2 / 2}, inputs=("u",), input_medians=(0,)
    )
    (found,) = result(model(WELL, 1.0), forced).innovations(
        {"t": t, "x": x + 2, "u": np.full(500, 2.0)}, model=1
    )
    np.testing.assert_allclose(found[1:, 0], normals[1:], atol=0.02)


def test_what_cannot_be_forecast_is_refused():
    t, x, _ = relaxing(50)
    fitted = result(model(WELL, EPSILON))
    with pytest.raises(InputError, match="but the model is of x"):
        fitted.score((t, np.c_[x, x]))
    with pytest.raises(InputError, match="no model 1"):
        fitted.score((t, x), model=1)
    loose = replace(fitted.models[0], intensities=(Estimate("x", 1.0, None, "no trace"),))
    with pytest.raises(InputError, match="undetermined"):
        result(loose).score((t, x))


def test_data_in_other_units_are_refused():
    t, x, _ = relaxing(50)
    fitted = result(model(WELL, EPSILON), units=("mV",), time_unit="s")
    assert fitted.score({"time (s)": t, "x (mV)": x}) == fitted.score((t, x))
    with pytest.raises(InputError, match="t is in ms, but the model was fitted in s"):
        fitted.score({"time (ms)": 1000 * t, "x (mV)": x})
    with pytest.raises(InputError, match="room is in C"):
        fitted.score({"time (s)": t, "room (C)": x})


def test_an_input_that_was_not_read_is_asked_for():
    t, x, _ = relaxing(50)
    driven = model({"x": -1.0, "u": 1.0}, EPSILON, inputs=("u",), input_medians=(0,))
    forced = replace(result(model(WELL, 1.0)), models=(driven,))
    table = {"t": t, "x": x, "u": np.sin(t)}
    with pytest.raises(InputError, match="inputs='u'"):
        forced.score(read_data(table, columns="x"))
    assert forced.score(read_data(table, columns="x", inputs="u")) == forced.score(table)


def test_the_smoother_is_the_conditional_mean_of_a_linear_system():
    t, slow, size, noise = STEP * np.arange(400), 3.0, 0.4, 0.1
    lags = abs(t - t[:, None])
    parts = np.array([EPSILON**2 / 2 * np.exp(-lags), size**2 * np.exp(-lags / slow)])
    covariance = parts.sum(axis=0) + noise**2 * np.eye(len(t))
    y = cholesky(covariance, lower=True) @ np.random.default_rng(0).normal(size=len(t))
    hidden = (HiddenVariable("baseline", slow, 0.1, size, 0.1),)
    fitted = result(model({"x": -1.0}, EPSILON, hidden=hidden), measurement_noise=(noise,))
    (found,), exact = fitted.smoothed((t, y)), parts @ np.linalg.solve(covariance, y)
    np.testing.assert_allclose(found[50:, :, 0], exact.T[50:], atol=0.003)
