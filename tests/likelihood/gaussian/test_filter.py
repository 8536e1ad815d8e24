from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from mpt_symbolic import Basis, load_kernels
from mpt_symbolic.basis.basis import drift_only
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.data.samples import join
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian import filter as filtering
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import controlled, warm_up_for
from mpt_symbolic.likelihood.gaussian.field_jets import make_terms
from mpt_symbolic.likelihood.gaussian.filter import NOTHING, GaussianFilter
from mpt_symbolic.model.blocks import NuisanceBlocks
from tests.systems import as_series, diffusions

CUBIC = Basis.polynomial(3, "x y")
RATES, DIFFUSION = np.array([[-0.5, -3], [2, -1]]), np.array([0.5, 0.2])
FINE = Scheme(2, 4, 0.005)
MAIER_STEIN = {(0, "x"): 1, (0, "x**3"): -1, (0, "x*y**2"): -3, (1, "y"): -1, (1, "x**2*y"): -1}


def filter_of(data, basis=CUBIC, scheme=FINE, warm_up=1000, shape=(), **blocks):
    samples = join(read_data(data).series)
    unknowns = Unknowns(load_kernels(drift_only(basis)), basis.diffusion)
    count = unknowns.dimensions
    terms = make_terms(unknowns, samples.x, np.full(count, 0.2), np.array(shape))
    blocks = NuisanceBlocks(count, **{"measured": True} | blocks)
    noise = np.zeros((len(samples.series_starts), count))
    return GaussianFilter(terms, blocks, samples, noise, scheme, 0.1, 10.0, warm_up)


def model(kalman, drift, diffusion, noise=(), shape=()):
    """`drift` and `diffusion` map (component, term) to a coefficient; or the latter holds ε²."""
    unknowns = kalman.terms.unknowns
    u = np.zeros(unknowns.size)
    u[unknowns.beta] = [drift.get(label, 0) for label in unknowns.labels[unknowns.beta]]
    if unknowns.diffusion_basis:
        u[unknowns.gamma] = [diffusion.get(label, 0) for label in unknowns.labels[unknowns.gamma]]
    else:
        u[unknowns.s] = diffusion
    nuisance = np.array(noise, dtype=float) if len(noise) else np.zeros(kalman.blocks.size)
    return Point((), u, np.array(shape), nuisance=nuisance)


def linear_model(kalman, noise=()):
    drift = {(i, "xy"[j]): rate for (i, j), rate in np.ndenumerate(RATES)}
    return model(kalman, drift, DIFFUSION, noise)


def linear_data(series, samples, seed=0):
    random = np.random.default_rng(seed)
    starts = random.normal(0, 0.5, (series, 2))
    return as_series(diffusions(lambda x: x @ RATES.T, DIFFUSION**0.5, starts, 0.1, samples), 0.1)


def exact_likelihood(data, noise, mean, covariance):
    """Kalman's filter with Van Loan's matrix exponential, from a prior for the first samples."""
    total, r = 0.0, np.diag(noise)
    generator = np.block([[-RATES, np.diag(DIFFUSION)], [np.zeros((2, 2)), RATES.T]])
    for t, y in data:
        m, p = mean, covariance - r
        for k in range(len(t)):
            if k:
                blocks = expm(generator * (t[k] - t[k - 1]))
                phi = blocks[2:, 2:].T
                m, p = phi @ m, phi @ p @ phi.T + phi @ blocks[:2, 2:]
                total += multivariate_normal.logpdf(y[k], m, p + r)
            gain = p @ np.linalg.inv(p + r)
            m, p = m + gain @ (y[k] - m), p - gain @ p
    return total


@pytest.mark.parametrize("noise", [(0, 0), (0.04, 0.01), (-0.002, 0.003)])
@pytest.mark.parametrize("scheme", [FINE, Scheme(3, 4, 0.005, skewed=True)])
def test_a_linear_system_has_kalmans_likelihood(noise, scheme):
    random = np.random.default_rng(1)
    data = [
        (np.cumsum(random.uniform(0.05, 0.3, count)), x[:count])
        for count, (_, x) in zip([2, 3, 9, 20, 14, 2], linear_data(6, 20), strict=True)
    ]
    kalman = filter_of(data, scheme=scheme)
    exact = exact_likelihood(data, noise, kalman.segments.mean, kalman.segments.covariance)
    assert kalman.expand(linear_model(kalman, noise), NOTHING).value == pytest.approx(
        exact, rel=1e-7
    )
    each = np.tile(np.array(noise, dtype=float), (6, 1))
    given = replace(kalman, blocks=NuisanceBlocks(2), noise=each)
    assert given.expand(linear_model(given), NOTHING).value == pytest.approx(exact, rel=1e-7)


def test_a_forecast_that_an_exposure_leaves_no_variance_starts_afresh():
    ((t, x),), noise = linear_data(1, 1000), (-0.002, -0.001)
    t = t - 0.099 * (np.arange(1000) >= 500)  # one step is far shorter than the exposure
    kalman = filter_of([(t, x)])
    prior = kalman.segments.mean, kalman.segments.covariance
    halves = exact_likelihood([(t[:500], x[:500]), (t[500:], x[500:])], noise, *prior)
    found = kalman.expand(linear_model(kalman, noise), NOTHING).value
    assert found == pytest.approx(halves + multivariate_normal.logpdf(x[500], *prior), rel=1e-6)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_each_integrator_has_its_order(order):
    data = linear_data(5, 4)
    kalman = filter_of(data)
    exact = exact_likelihood(data, (0, 0), kalman.segments.mean, kalman.segments.covariance)
    coarse, fine = (
        replace(kalman, scheme=Scheme(2, order, h)).expand(linear_model(kalman), NOTHING).value
        - exact
        for h in (0.01, 0.005)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.2)


def test_segments_with_a_warm_up_give_the_likelihood_of_the_whole():
    random, noise = np.random.default_rng(2), np.array([0.04, 0.04])
    data = [(t, x + 0.2 * random.normal(size=x.shape)) for t, x in linear_data(1, 400)]
    whole = filter_of(data, scheme=Scheme(2, 4, 0.1))
    point = linear_model(whole, noise)
    retained = np.max(noise / whole.innovations(point).variances[-1])
    cut = replace(whole, warm_up=warm_up_for(retained))
    assert len(cut.segments.first) > 30
    found, exact = (each.innovations(point).values for each in (cut, whole))
    np.testing.assert_allclose(found[5:], exact[5:], atol=0.03)  # their priors differ


def test_a_gap_starts_a_new_series():
    (t, x), (_, y) = data = linear_data(2, 30)
    parts, joined = filter_of(data), filter_of((np.r_[t, t + 50], np.vstack([x, y])))
    point = linear_model(parts, (0.01, 0.01))
    assert joined.expand(point, NOTHING).value == pytest.approx(parts.expand(point, NOTHING).value)


def cumulants_after(kalman, point):
    """The forecast mean and variance of the one increment in the data."""
    found = kalman.innovations(point)
    variance = found.variances[0, 0]
    return kalman.samples.x[1, 0] - found.values[0, 0] * variance**0.5, variance


def test_geometric_brownian_motion_has_its_mean_and_variance():
    basis = Basis("1, x, x**2, x**3", diffusion="x**2")
    kalman = filter_of((np.array([0, 0.8]), np.array([2, 3.0])), basis)
    found = cumulants_after(kalman, model(kalman, {(0, "x"): 0.3}, {(0, "x**2"): 0.5}))
    mean = 2 * np.exp(0.3 * 0.8)
    np.testing.assert_allclose(found, [mean, mean**2 * np.expm1(0.5 * 0.8)], 1e-7)


def test_each_degree_of_the_closure_comes_nearer_to_the_fokker_planck_equation():
    x, h = np.linspace(-1, 3, 401, retstep=True)
    drift, spread = (x - x**3) / (2 * h), (0.1 + 0.05 * x**2) / (2 * h**2)
    generator = np.diag((spread + drift)[:-1], 1) + np.diag((spread - drift)[1:], -1)
    density = expm(0.2 * (generator - np.diag(generator.sum(axis=1))))[200]
    exact = np.array([density @ x, density @ x**2 - (density @ x) ** 2])
    basis = Basis("1, x, x**2, x**3", diffusion="1, x**2")
    kalman = filter_of((np.array([0, 0.2]), np.array([1, 1.1])), basis)
    point = model(kalman, {(0, "x"): 1, (0, "x**3"): -1}, {(0, "1"): 0.1, (0, "x**2"): 0.05})
    errors = [
        abs(cumulants_after(replace(kalman, scheme=Scheme(d, 4, 0.01)), point) / exact - 1).max()
        for d in (2, 3, 4)
    ]
    assert errors[0] < 0.02 and errors[1] < errors[0] / 10 and errors[2] < 1e-4


def test_the_skewed_update_comes_nearer_to_bayes_rule():
    """Two steps of a square-root process, whose second forecast is linear in the posterior mean."""
    x, h = np.linspace(0.005, 4, 800, retstep=True)
    spread = 0.5 * x / (2 * h**2)
    generator = np.diag(spread[:-1], 1) + np.diag(spread[1:], -1)
    prior = expm(0.2 * (generator - np.diag(generator.sum(axis=1))))[199]
    posterior = prior * np.exp(-((x - 1.7) ** 2) / (2 * 0.1))
    exact = posterior @ x / posterior.sum()
    # Many series start at 1 ± σ, so that the filter knows the first state.
    data = [(np.array([0, 0.2, 0.4]), np.array([1 + s * 0.1**0.5, 1.7, 1])) for s in [-1, 1] * 500]
    kalman = filter_of(data, Basis("1, x, x**2, x**3", diffusion="x"))
    point = model(kalman, {}, {(0, "x"): 0.5}, noise=[0.1])
    plain, skewed = (
        replace(kalman, scheme=Scheme(3, 4, 0.1, each)).innovations(point).states[1, 0] - exact
        for each in (False, True)
    )
    assert abs(skewed) < abs(plain) / 2


def assert_score_is_the_gradient(kalman, point, free, tolerance):
    _, score, information = kalman.expand(point, free)
    flat = np.r_[point.u, point.shape, point.nuisance]
    moving = [*free, *range(len(flat) - len(point.nuisance), len(flat))]
    errors = 1 / np.sqrt(np.diag(information))

    def value(change):
        u, shape, noise = np.split(flat + change, np.cumsum([len(point.u), len(point.shape)]))
        return kalman.expand(Point((), u, shape, nuisance=noise), NOTHING).value

    steps = 1e-3 * errors[:, None] * np.eye(len(flat))[moving]
    differences = [(value(step) - value(-step)) / 2e-3 for step in steps]
    np.testing.assert_allclose(score * errors, differences, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize(("degree", "tolerance"), [(2, 0.05), (3, 2e-3)])
def test_the_score_is_the_gradient(degree, tolerance):
    """Degree two leaves the third derivatives out of it."""
    basis = Basis(CUBIC.terms, diffusion="1, x**2, sin(y)")
    kalman = filter_of(linear_data(40, 6), basis, Scheme(degree, 4, 0.1), exposed=True)
    diffusion = {(0, "1"): 0.4, (0, "x**2"): 0.2, (1, "1"): 0.3, (1, "sin(y)"): 0.1}
    point = model(kalman, MAIER_STEIN, diffusion, (0.01, -0.002, 0.5))
    assert_score_is_the_gradient(kalman, point, np.arange(26), tolerance)


def test_threads_that_share_the_unknowns_give_the_same_expansion(monkeypatch):
    basis = Basis(CUBIC.terms, diffusion="1, x**2, sin(y)")
    kalman = filter_of(linear_data(40, 6), basis, Scheme(2, 4, 0.1), exposed=True)
    point = model(kalman, MAIER_STEIN, {(0, "1"): 0.4, (1, "1"): 0.3}, (0.01, -0.002, 0.5))
    alone = kalman.expand(point, np.arange(26))
    monkeypatch.setattr(filtering, "SHARE", 5)
    monkeypatch.setattr(filtering, "thread_count", lambda: 3)
    for shared, whole in zip(kalman.expand(point, np.arange(26)), alone, strict=True):
        np.testing.assert_allclose(shared, whole, rtol=1e-9, atol=1e-9)


def test_the_score_in_shape_parameters_of_the_drift_and_of_the_noise():
    ranges = {"K": (0.5, 50), "p": (-2, 2)}
    basis = Basis("1, x, x**2/(K + x**2)", parameters=ranges, diffusion="exp(p*x)")
    data = [(t, x[:, 0]) for t, x in linear_data(40, 6)]
    kalman = filter_of(data, basis, Scheme(3, 4, 0.1), shape=(2, 0.3))
    drift = {(0, "x"): -1, (0, basis.terms[0][2]): 2}
    point = model(kalman, drift, {(0, "exp(p*x)"): 0.6}, (0.005,), (2, 0.3))
    assert_score_is_the_gradient(kalman, point, np.array([1, 2, 3, 5, 6]), 2e-3)


def test_the_information_is_the_variance_of_the_score():
    random, free = np.random.default_rng(3), np.array([1, 2, 11, 12, 20, 21])
    runs = diffusions(
        lambda x: x @ RATES.T, DIFFUSION**0.5, np.zeros((300 * 30, 2)), 0.1, 25, substeps=4
    )[:, -5:]
    runs = runs + 0.1 * random.normal(size=runs.shape)
    flows = [
        filter_of(as_series(part, 0.1), scheme=Scheme(2, 4, 0.1)) for part in np.split(runs, 300)
    ]
    found = [kalman.expand(linear_model(kalman, (0.01, 0.01)), free) for kalman in flows]
    root = np.linalg.cholesky(np.mean([each.information for each in found], axis=0))
    whitened = np.linalg.solve(root, np.transpose([each.score for each in found]))
    np.testing.assert_allclose(np.cov(whitened), np.eye(8), atol=0.25)
    assert abs(whitened.mean(axis=1)).max() < 0.25


def test_a_negative_variance_or_a_flow_that_overflows_is_undefined():
    kalman = filter_of(linear_data(5, 10), scheme=Scheme(2, 4, 0.1))
    assert kalman.expand(linear_model(kalman, (-1, 0)), NOTHING).value == -np.inf
    assert kalman.expand(model(kalman, {(0, "x**3"): 1e99}, DIFFUSION), NOTHING).value == -np.inf


def test_error_control_refines_the_steps_until_they_do_not_matter():
    data = [(t[::5], x[::5]) for t, x in linear_data(100, 100)]
    crude = filter_of(data, scheme=Scheme(2, 2, 0.5))
    point, free = linear_model(crude), np.array([1, 2, 11, 12, 20, 21])
    chosen = controlled(crude, point)
    _, exact, information = replace(crude, scheme=Scheme(2, 4, 0.02)).expand(point, free)
    error = chosen.expand(point, free).score - exact
    assert error @ np.linalg.solve(information, error) < 0.5**2
    assert chosen.scheme.degree == 2 and 0.05 < chosen.scheme.substep < 0.5
