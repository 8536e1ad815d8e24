"""The filter with hidden variables and correlated noise, against a linear system's exact law."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov, toeplitz
from scipy.stats import multivariate_normal, norm

from mpt_symbolic import Basis
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.filter import NOTHING
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.linear_part import Hidden
from tests.likelihood.gaussian.test_filter import (
    DIFFUSION,
    MAIER_STEIN,
    RATES,
    assert_score_is_the_gradient,
    filter_of,
    linear_data,
    linear_model,
    model,
)

CUBIC = Basis.polynomial(3)
K, S, T, A, R = 1.5, 0.4, 0.6, 0.7, 0.01
# The rates of (x, h) for f = -Kx, their squared noises, and what is seen.
SYSTEMS = {
    "inertia": ([[0, 1], [-K / T, -1 / T]], [0, S / T**2], [1, 0]),
    "coloured": ([[-K, 1], [0, -1 / T]], [0, S / T**2], [1, 0]),
    "force": ([[-K, 1], [0, -1 / T]], [S, 2 * A**2 / T], [1, 0]),
    "memory": ([[-K - A / T, A / T], [1 / T, -1 / T]], [S, S / A], [1, 0]),
    "filter": ([[-K, 0], [1 / T, -1 / T]], [S, 0], [0, 1]),
    "baseline": ([[-K, 0], [0, -1 / T]], [S, 2 * A**2 / T], [1, 1]),
}


def hidden(*kinds):
    return [Hidden(k, T, A if k in ("force", "memory", "baseline") else None) for k in kinds]


def with_hidden(kalman, point, kinds, **blocks):
    return point._replace(nuisance=kalman.blocks.vector(R, hidden=hidden(*kinds), **blocks))


@pytest.mark.parametrize("scheme", [Scheme(2, 4, 0.01), Scheme(3, 4, 0.01, skewed=True)])
@pytest.mark.parametrize("kind", SYSTEMS)
def test_each_kind_has_the_likelihood_of_its_gaussian_process(kind, scheme):
    """Of the last samples given the first 60, by which time the filter has forgotten its prior."""
    rates, noises, seen = map(np.array, SYSTEMS[kind])
    stationary, t = solve_continuous_lyapunov(rates, -np.diag(noises)), 0.1 * np.arange(75)
    covariance = toeplitz([seen @ expm(rates * lag) @ stationary @ seen for lag in t])
    covariance += R * np.eye(len(t))
    y = np.random.default_rng(0).multivariate_normal(0 * t, covariance)
    whole, early = (multivariate_normal(cov=covariance[:n, :n]).logpdf(y[:n]) for n in (75, 60))

    kalman = filter_of((t, y), CUBIC, scheme, declared=(Declared(kind),))
    found = kalman.innovations(with_hidden(kalman, model(kalman, {(0, "x"): -K}, S), [kind]))
    densities = norm.logpdf(found.values) - np.log(found.variances) / 2
    assert densities[59:].sum() == pytest.approx(whole - early, abs=1e-4)


def test_correlated_noise_has_the_exact_transition_density():
    data, noise = linear_data(3, 8), np.diag(DIFFUSION) + 0.2 * np.eye(2)[::-1]
    stationary, step = solve_continuous_lyapunov(RATES, -noise), expm(0.1 * RATES)
    law = multivariate_normal(cov=stationary - step @ stationary @ step.T)
    exact = sum(law.logpdf(x[1:] - x[:-1] @ step.T).sum() for _, x in data)
    kalman = filter_of(data, correlated=True)
    point = linear_model(kalman, kalman.blocks.vector(covariances=0.2))
    assert kalman.expand(point, NOTHING).value == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("kinds", [["inertia"], ["memory", "filter"], ["force", "baseline"]])
def test_the_score_is_the_gradient_in_short_runs(kinds):
    """In these the prior of the hidden variables matters, and so does its derivative."""
    data = [(t, x[:, 0] + 0.3) for t, x in linear_data(40, 5)]
    kalman = filter_of(data, CUBIC, Scheme(3, 4, 0.05), declared=tuple(map(Declared, kinds)))
    point = with_hidden(kalman, model(kalman, {(0, "x"): 1, (0, "x**3"): -1}, S), kinds)
    assert_score_is_the_gradient(kalman, point, np.arange(5), 2e-3)


def test_the_score_of_a_system_with_inertia_and_correlated_noise():
    blocks = {"declared": (Declared("inertia"),), "correlated": True}
    kalman = filter_of(linear_data(40, 5), scheme=Scheme(3, 4, 0.1), **blocks)
    point = with_hidden(kalman, model(kalman, MAIER_STEIN, DIFFUSION), ["inertia"], covariances=0.1)
    assert_score_is_the_gradient(kalman, point, np.array([1, 6, 12, 20, 21]), 2e-3)
