"""What a result gives to other tools, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy.signal import lfilter
from scipy.stats import Covariance, multivariate_normal, norm

from mpt_symbolic import Result, cut_windows, identify, most_probable_path, simulate
from mpt_symbolic.results.model import Estimate, HiddenVariable
from tests.results.records import WELL, model


def relaxing(step, seed, samples=4000, columns=1):
    """Exact samples of dx = -x dt + 3 dB."""
    kicks = np.random.default_rng(seed).normal(size=(samples, columns))
    spread = 3 * np.sqrt((1 - np.exp(-2 * step)) / 2)
    return step * np.arange(samples), lfilter([spread], [1, -np.exp(-step)], kicks, axis=0)


def forecasts(fitted, t, x):
    """The law of each sample given the last, under independent linear drifts."""
    rate = -np.array([terms[0].value for terms in fitted.terms])
    decay = np.exp(-rate * np.diff(t)[:, None])
    return norm(x[:-1] * decay, fitted.epsilon * np.sqrt((1 - decay**2) / (2 * rate)))


@pytest.mark.parametrize(("step", "basis"), [(0.05, "x"), (0.8, "x"), (0.1, "x; y")])
def test_the_log_likelihood_is_that_of_the_transitions(step, basis, tmp_path):
    t, x = relaxing(step, 0, columns=1 + basis.count(";"))
    result = identify((t, x), basis, kind="recording", noise=0)
    exact = forecasts(result.models[0], t, x).logpdf(x[1:]).sum()
    assert result.log_likelihood == pytest.approx(exact, abs=0.5)
    shown = f"4,000 samples in 1 series; the log-likelihood is {result.log_likelihood:.1f}."
    assert shown in str(result)
    result.save(tmp_path / "fit.json")
    assert Result.load(tmp_path / "fit.json") == result


def gaussian_law(t, fitted, noise=0.0, shutter=0.0):
    """The covariance of a linear drift's samples, each a mean over `shutter` with added noise."""
    rate = -fitted.terms[0][0].value
    covariance = np.exp(-rate * abs(t - t[:, None]))
    if z := rate * shutter:
        covariance *= 2 * (np.cosh(z) - 1) / z**2
        np.fill_diagonal(covariance, 2 * (z - 1 + np.exp(-z)) / z**2)
    return fitted.epsilon[0] ** 2 / (2 * rate) * covariance + noise**2 * np.eye(len(t))


def given(known, covariance, x):
    """The log-density of the other samples, given those at the places `known`."""
    whole = multivariate_normal(cov=Covariance.from_cholesky(np.linalg.cholesky(covariance)))
    part = multivariate_normal(cov=covariance[np.ix_(known, known)])
    return np.sum(whole.logpdf(x) - part.logpdf(x[..., known]))


@pytest.mark.parametrize("step", [0.08, 0.6])
def test_the_log_likelihood_allows_for_measurement_noise(step):
    t, x = relaxing(step, 1, samples=1000)
    seen = x[:, 0] + np.random.default_rng(2).normal(0, 0.4, len(t))
    result = identify((t, seen), "x", kind="recording", noise=0.4)
    exact = given([0], gaussian_law(t, result.models[0], 0.4), seen)
    assert result.log_likelihood == pytest.approx(exact, abs=0.5)


def test_the_log_likelihood_of_quantised_values_is_a_density():
    t, x = relaxing(0.1, 1, samples=1000)
    seen = 1.2 * np.round(x[:, 0] / 1.2)
    result = identify((t, seen), "x", kind="recording", noise=1e-3)  # or it is fitted too
    assert "read in steps of 1.2" in str(result)
    nodes = (np.arange(-200, 200) + 0.5) * 1.2 / 20  # the forward algorithm, on 20 to a quantum
    law = forecasts(result.models[0], 0.1 * np.arange(401), np.append(nodes, 0)[:, None])
    moves, exact = law.pdf(nodes) * 1.2 / 20, 0.0
    weights = abs(nodes - seen[0]) < 0.6
    for reading in seen[1:]:
        weights = weights @ moves / weights.sum() * (abs(nodes - reading) < 0.6)
        exact += np.log(weights.sum() / 1.2)
    assert result.log_likelihood == pytest.approx(exact, abs=0.5)


def test_the_log_likelihood_allows_for_an_exposure():
    t, x = relaxing(0.6 / 50, 1, samples=50 * 2000)
    t, seen = t[::50], x.reshape(-1, 50).mean(axis=1)
    result = identify((t, seen), "x", kind="recording")
    exact = given([0], gaussian_law(t, result.models[0], shutter=0.6), seen)
    assert result.log_likelihood == pytest.approx(exact, abs=2)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_the_log_likelihood_of_windows_is_given_their_ends(noise):
    t, x = relaxing(0.05, 3, samples=300 * 41)
    t, seen = t[:41], x.reshape(-1, 41) + np.random.default_rng(4).normal(0, noise, (300, 41))
    result = identify([(t, each) for each in seen], "x", kind="transitions", noise=noise)
    fitted = result.models[0]
    stable = replace(fitted, terms=((Estimate("x", -abs(fitted.terms[0][0].value)),),))  # its twin
    exact = given([0, 40], gaussian_law(t, stable, noise), seen)
    assert result.log_likelihood == pytest.approx(exact, abs=2)


def test_only_what_was_fitted_is_counted():
    path = most_probable_path("x - x**3", 0.5, -1.3, 1.4, duration=2)
    result = identify([(path.t, path.x), (path.t[:3], path.x[:3])], "cubic")
    assert (result.samples, result.series, result.log_likelihood) == (len(path.t), 1, None)
    assert "samples in 1 path." in str(result)

    run = simulate("x - x**3", 0.8, start=1, duration=1000, samples=20_001)
    windows = cut_windows(run, (None, -0.5), (0.5, None), duration=2)
    kept = identify(windows, "x, x^3", kind="transitions")
    assert (kept.samples, kept.series) == (41 * len(windows.series), len(windows.series))
    assert f"in {kept.series} windows" in str(kept)


def test_the_diffusion_is_a_function_and_an_expression():
    fitted = model(WELL, 1.0, squared={"1": 0.5, "x**2": 2.0})
    assert fitted.diffusion_at([[0, 1], [2, 3]]).tolist() == [[0.5, 2.5], [8.5, 18.5]]
    x = sp.Symbol("x", real=True)
    assert fitted.diffusion_expressions(x)[0].diff(x) == 4.0 * x
    assert model([WELL, WELL], 3.0).diffusion_at(np.ones((4, 2))).tolist() == [[9, 9]] * 4


def test_pandas_takes_the_coefficients():
    fitted = replace(
        model([{"x": 2.0}, {"x/(K + y)": -4.0}], 0.5, error=0.25),
        parameters=(Estimate("K", 3.0, None, "the data do not reach it"),),
        hidden=(HiddenVariable("memory", 5.0, 0.5, 2.0, 0.2),),
        correlation=((1, 0.6), (0.6, 1)),
        correlation_stderr=((0, 0.1), (0.1, 0)),
    )
    assert pd.DataFrame(fitted.coefficients()).to_csv(index=False).splitlines() == [
        "part,variable,term,value,stderr",
        "drift,x,x,2.0,0.5",
        "drift,y,x/(K + y),-4.0,1.0",
        "epsilon,x,epsilon,0.5,0.125",
        "epsilon,y,epsilon,0.5,0.125",
        "parameter,,K,,",
        "hidden,,memory time,5.0,0.5",
        "hidden,,memory size,2.0,0.2",
        "correlation,x,y,0.6,0.1",
    ]
