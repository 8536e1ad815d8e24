"""Each way of computing the likelihood, against a closed form or a dense matrix exponential."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.interpolate import RectBivariateSpline
from scipy.linalg import expm

from mpt_symbolic.data.dataset import Series
from mpt_symbolic.likelihood.grid import exposure, hidden_markov
from mpt_symbolic.likelihood.grid.experiment import Experiment
from mpt_symbolic.likelihood.grid.interface import Fields
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.pairs import PairCounts
from mpt_symbolic.likelihood.grid.plan import GridPlan
from mpt_symbolic.likelihood.grid.step_classes import lay_out
from tests.systems import diffusions

TERMS = (np.ones_like, lambda x: x, lambda x: x**3)


def fields(theta, x, shape=np.ones_like):
    """f = θ₀ + θ₁x + θ₂x³ and g² = θ₃·shape."""
    rows = np.zeros((2, 6, len(x)))
    rows[0, 1:4], rows[1, 4] = [term(x) for term in TERMS], shape(x)
    rows[:, 0] = np.asarray(theta[:4]) @ rows[:, 1:5]
    return Fields(Jet(rows[0]), Jet(rows[1]))


def design(runs, t, diffusion, rate, blur=0.0, g=None, selected=False, **how):
    series = [Series(t[: len(run)], run[:, None], "") for run in runs]
    experiment = Experiment(lay_out(series, selected=selected), selected=selected, **how)
    return GridPlan(experiment, g, np.array([diffusion]), rate, blur)


def on_cells(*arguments, **options):
    plan = design(*arguments, **options)
    return plan.with_selection(plan.on_cells())


def gaussian(*arguments, **options):
    plan = design(*arguments, **options)
    return plan.with_selection(plan.kalman_filter())


def total(method, theta, shape=np.ones_like):
    """The log-likelihood, and its score in θ and the blur θ₄."""
    return method.evaluate(partial(fields, theta, shape=shape), theta[4]).groups.sum(axis=0)


def assert_same_ratio(method, exact, first, second, tolerance, shape=np.ones_like):
    """The likelihoods are defined up to a constant of the data."""
    ours = total(method, first, shape)[0] - total(method, second, shape)[0]
    assert abs(exact(first) - exact(second)) > 20 * tolerance
    assert ours == pytest.approx(exact(first) - exact(second), abs=tolerance)


def ou_covariance(theta, t, exposure=0.0):
    rate, variance = -theta[1], theta[3] / (-2 * theta[1])
    covariance = variance * np.exp(-rate * abs(t - t[:, None]))
    if z := rate * exposure:
        covariance *= 2 * (np.cosh(z) - 1) / z**2
        np.fill_diagonal(covariance, variance * 2 * (z - 1 + np.exp(-z)) / z**2)
        return covariance
    return covariance + theta[4] * np.eye(len(t))


def ou_runs(theta, t, count=1, **how):
    root = np.linalg.cholesky(ou_covariance(theta, t, **how))
    return np.random.default_rng(0).normal(size=(count, len(t))) @ root.T


def ou_given(theta, t, runs, known, **how):
    """The log-density of the runs, given their samples `known`."""
    covariance = ou_covariance(theta, t, **how)
    whole = stats.multivariate_normal(cov=covariance).logpdf(runs)
    part = stats.multivariate_normal(cov=covariance[np.ix_(known, known)]).logpdf(runs[:, known])
    return np.sum(whole - part)


@pytest.mark.parametrize("steps", [[0.002], [0.7], [0.3, 0.6, 1.5]])
def test_pair_counts_give_the_ornstein_uhlenbeck_likelihood(steps):
    t, truth = np.cumsum(np.resize(steps, 600)), (0, -1, 0, 0.5, 0)
    runs = ou_runs(truth, t)
    method = on_cells(runs, t, 0.5, 1)
    assert isinstance(method, PairCounts)
    exact = partial(ou_given, t=t, runs=runs, known=[0])
    assert_same_ratio(method, exact, truth, (0, -1.4, 0, 0.42, 0), 0.03)


@pytest.mark.parametrize("module", [hidden_markov, exposure])
def test_a_forward_algorithm_is_the_same_in_pieces(monkeypatch, module):
    t, blur = np.arange(1500) * 0.3, 0.9 if module is exposure else 0.09
    truth = (0, -1, 0, 0.5, blur)
    if module is exposure:
        method = on_cells(ou_runs(truth[:4], t, 2, exposure=0.27), t, 0.5, 1, blur, exposed=True)
    else:
        method = on_cells(ou_runs(truth, t, 2), t, 0.5, 1, blur=blur)

    def outcome():
        at = partial(fields, truth)
        return *method.evaluate(at, blur), method.innovations(at, blur, [slice(100, 9999)])

    whole = outcome()
    monkeypatch.setattr(module, "CUT", module.CUT._replace(length=700))
    for ours, theirs in zip(outcome(), whole, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)


def test_pair_counts_agree_with_the_fokker_planck_equation_of_a_double_well():
    t = np.arange(400) * 1.0
    runs = diffusions(lambda x: x - x**3, 0.6, [-1, 1] * 5, 1.0, 400, substeps=20)

    def exact(theta):
        x, h = np.linspace(-2.2, 2.2, 441, retstep=True)
        drift = fields(theta, x).drift.value / (2 * h)
        up, down = theta[3] / (2 * h**2) + drift, theta[3] / (2 * h**2) - drift
        generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
        logarithm = RectBivariateSpline(x, x, np.log(expm(generator).clip(1e-300)))
        return logarithm.ev(runs[:, :-1], runs[:, 1:]).sum()

    method = on_cells(runs, t, 0.36, 2.2)
    assert_same_ratio(method, exact, (0, 1, -1, 0.36, 0), (0.02, 0.8, -0.9, 0.33, 0), 0.15)


def test_pair_counts_give_the_cox_ingersoll_ross_likelihood():
    def law(theta, x):
        decay = np.exp(theta[1] * 0.5)
        scale = theta[3] * (1 - decay) / (-4 * theta[1])
        return stats.ncx2(4 * theta[0] / theta[3], x * decay / scale, scale=scale)

    truth, random, runs = (1, -1, 0, 0.5, 0), np.random.default_rng(0), [np.ones(40)]
    for _ in range(50):
        runs.append(law(truth, runs[-1]).rvs(random_state=random))
    runs = np.transpose(runs)
    method = on_cells(runs, np.arange(51) * 0.5, 0.5, 1, g=lambda x: np.sqrt(0.5 * x))

    def exact(theta):
        return law(theta, runs[:, :-1]).logpdf(runs[:, 1:]).sum()

    assert_same_ratio(method, exact, truth, (1.2, -1.1, 0, 0.44, 0), 0.3, shape=lambda x: x)


@pytest.mark.parametrize(
    ("step", "noise", "make"),
    [(0.5, 0.02, on_cells), (0.05, 0.2, on_cells), (0.02, 0.002, gaussian)],
)
def test_the_filters_give_the_likelihood_of_noisy_windows(step, noise, make):
    t, truth = np.arange(40) * step, (0, -1, 0, 0.5, noise)
    runs = ou_runs(truth, t, 60)
    method = make(runs, t, 0.5, 1, noise, selected=True)
    exact = partial(ou_given, t=t, runs=runs, known=[0, -1])
    assert_same_ratio(method, exact, truth, (0, -1.3, 0, 0.42, 0.9 * noise), 0.1)


def test_the_kalman_filter_allows_for_a_short_exposure():
    t = np.arange(1500) * 0.02
    runs = ou_runs((0, -1, 0, 0.5), t, exposure=0.02)
    method = gaussian(runs, t, 0.5, 1, 1.0, exposed=True)
    first, second = ((0, -1, 0, s, s / 0.5) for s in (0.5, 0.4))
    exact = partial(ou_given, t=t, runs=runs, known=[0], exposure=0.02)
    assert_same_ratio(method, exact, first, second, 0.3)


def test_quantised_readings_have_the_probability_of_their_box():
    t, quantum, truth = np.arange(3) * 0.4, 0.6, (0, -1, 0, 0.5, 0)
    runs = np.round(ou_runs(truth, t, 300) / quantum) * quantum
    boxes, counts = np.unique(runs, axis=0, return_counts=True)

    def exact(theta):
        law = stats.multivariate_normal(cov=ou_covariance(theta, t), seed=0, abseps=1e-7)
        return counts @ np.log(law.cdf(boxes + quantum / 2, lower_limit=boxes - quantum / 2))

    method = on_cells(runs, t, 0.5, 1, quantum=quantum, selected=True).series.method

    def ours(theta):  # the method leaves the stationary density unnormalised
        middle, variance = (runs.min() + runs.max()) / 2, theta[3] / (-2 * theta[1])
        mass = np.sqrt(variance) * np.exp(middle**2 / variance / 2) / theta[3]
        return total(method, theta)[0] - len(runs) * np.log(mass)

    other = (0, -1.5, 0, 0.45, 0)
    assert ours(truth) - ours(other) == pytest.approx(exact(truth) - exact(other), abs=0.2)


def test_the_reactive_flux_is_that_between_levels_moved_out_by_the_overshoot():
    runs = [np.linspace(-1.1, 1.1, 60)] * 2
    method = on_cells(runs, np.arange(60) * 0.005, 0.25, 1, selected=True, levels=(-0.8, 0.8))

    def exact(theta):
        """Siegmund's correction of Z = (Δ/2)/∫exp(-∫2f/ε²), for π = exp(∫2f/ε²)/ε²."""
        end = 0.8 + 0.5826 * np.sqrt(theta[3] * 0.005)
        rise = np.polynomial.Polynomial([theta[0], theta[1], 0, theta[2]]).integ() * 2 / theta[3]
        return np.log(0.005 / 2 / quad(lambda x: np.exp(-rise(x)), -end, end)[0])

    for theta in (0, 1, -1, 0.25, 0), (0.1, -0.5, 0, 0.2, 0):
        ours = method.selection.log_chance(partial(fields, theta), 0)[0, 0]
        assert ours == pytest.approx(exact(theta), abs=0.01)


@pytest.mark.parametrize(
    ("make", "step", "options"),
    [
        (on_cells, 0.5, {}),
        (on_cells, 0.5, {"blur": 0.01}),
        (gaussian, 0.02, {"blur": 0.001}),
        (gaussian, 0.05, {"blur": 0.67, "exposed": True}),
        (on_cells, 0.5, {"blur": 0.67, "exposed": True}),
        (gaussian, 0.02, {"blur": 0.001, "g": lambda x: 0.6 + 0.05 * x}),
        (on_cells, 0.1, {"blur": 0.002, "quantum": 0.3}),
        (on_cells, 0.1, {"blur": 0.01, "selected": True}),
        (gaussian, 0.02, {"blur": 0.5, "exposed": True, "selected": True}),
        (gaussian, 0.02, {"blur": 2e-4, "selected": True, "levels": (-0.3, 0.3)}),
    ],
)
def test_scores_are_the_derivatives(make, step, options):
    runs = diffusions(lambda x: x - x**3, 0.6, np.linspace(-1, 1, 8), step, 60, substeps=8)
    if quantum := options.get("quantum"):
        runs = np.round(runs / quantum) * quantum
    method = make(runs, np.arange(60) * step, 0.36, 2, **options)
    theta = np.array([0.1, 0.9, -1.1, 0.33, options.get("blur", 0)])
    for k in np.flatnonzero(theta):
        h = 1e-5 * theta[k] * np.eye(5)[k]
        slope = (total(method, theta + h)[0] - total(method, theta - h)[0]) / (2 * h[k])
        assert total(method, theta)[1 + k] == pytest.approx(slope, rel=5e-3, abs=0.02)


@pytest.mark.parametrize(
    ("make", "step", "noise"), [(on_cells, 0.6, 0), (on_cells, 0.6, 0.02), (gaussian, 0.02, 0.002)]
)
def test_the_information_is_that_of_a_gaussian_series(make, step, noise):
    t, theta = np.arange(400) * step, np.array([0, -1, 0, 0.5, noise])
    method = make(ou_runs(theta, t, 60), t, 0.5, 1, noise)
    ours = method.evaluate(partial(fields, theta), noise).information[np.ix_([1, 3], [1, 3])]
    exact = np.zeros((2, 2))
    for sign, times in (1, t), (-1, t[:1]):  # tr(C⁻¹C′C⁻¹C′)/2, less the first sample's
        covariance = ou_covariance(theta, times)
        slopes = [ou_covariance(theta + 1e-6 * np.eye(5)[k], times) - covariance for k in (1, 3)]
        solved = np.linalg.solve(covariance, np.array(slopes) / 1e-6)
        exact += sign * 60 * np.einsum("aij,bji->ab", solved, solved) / 2
    np.testing.assert_allclose(np.diag(ours), np.diag(exact), rtol=0.08)


def test_no_model_creates_probability():
    runs = [np.linspace(-1, 1, 50)]
    propagator = on_cells(runs, np.arange(50) * 1.0, 0.5, 1).propagator
    narrow = propagator.matrices(partial(fields, (0, -20, 0, 0.001)))
    assert 0.999 < narrow[0, :, 0].sum(axis=1).max() < 1 + 1e-6


@pytest.mark.parametrize("share", [0.4, 1])
def test_a_long_exposure_has_the_likelihood_of_its_averages(share):
    t, exposure = np.arange(800) * 0.8, 0.8 * share
    runs = ou_runs((0, -1, 0, 0.5), t, exposure=exposure)
    method = on_cells(runs, t, 0.5, 1, share, exposed=True)
    exact = partial(ou_given, t=t, runs=runs, known=[0], exposure=exposure)
    assert_same_ratio(method, exact, (0, -1, 0, 0.5, share), (0, -1.2, 0, 0.42, share), 0.3)


def test_the_kalman_filter_takes_a_noisy_first_sample_from_the_stationary_density():
    t, truth, other = np.arange(2) * 0.01, (0, -1, 0, 0.5, 0.02), (0, -1.4, 0, 0.5, 0.02)
    runs = ou_runs(truth, t, 400).clip(-1.4, 1.4)  # further out, the filter limits the slope
    method = design(runs, t, 0.5, 1, 0.02, selected=True).kalman_filter()

    def exact(theta):  # with the stationary density unnormalised, as the method has it
        middle, variance = (runs.min() + runs.max()) / 2, theta[3] / (-2 * theta[1])
        whole = stats.multivariate_normal(cov=ou_covariance(theta, t)).logpdf(runs).sum()
        return whole + len(runs) * (np.log(variance) + middle**2 / variance) / 2

    assert_same_ratio(method, exact, truth, other, 0.05)
