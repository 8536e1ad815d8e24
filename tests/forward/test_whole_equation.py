"""Simulations of fitted models with hidden variables or correlated noises, against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov

from mpt_symbolic import most_probable_path
from mpt_symbolic.results.model import HiddenVariable
from tests.results.records import model

# For f = -x, ε = 1, τ = 2 and a = 0.5: the rates of (x, h), their noises, and what is seen.
LINEAR = {
    "inertia": ([[0, 1], [-0.5, -0.5]], [0, 0.25], [1, 0]),
    "memory": ([[-1.25, 0.25], [0.5, -0.5]], [1, 2], [1, 0]),
    "filter": ([[-1, 0], [0.5, -0.5]], [1, 0], [0, 1]),
    "baseline": ([[-1, 0], [0, -0.5]], [1, 0.25], [1, 1]),
}


def hidden(kind, time, size=None):
    return (HiddenVariable(kind, time, 0.0, size, size and 0.0),)


@pytest.mark.parametrize("kind", LINEAR)
def test_what_is_seen_has_the_autocovariance_of_the_linear_system(kind):
    rates, noises, seen = map(np.array, LINEAR[kind])
    size = 0.5 if kind in ("memory", "baseline") else None
    fitted = model({"x": -1.0}, 1.0, hidden=hidden(kind, 2.0, size))
    y = fitted.simulate(0.3, 40_000, samples=40_001).series[0].x[:, 0]
    stationary = solve_continuous_lyapunov(rates, -np.diag(noises))
    true = np.array([seen @ expm(rates * lag) @ stationary @ seen for lag in (0, 1, 3)])
    found = [np.mean(y[lag:] * y[: len(y) - lag]) for lag in (0, 1, 3)]
    assert y[0] == 0.3
    np.testing.assert_allclose(found, true, atol=0.04 * true[0])


def test_a_time_far_below_the_step_costs_no_accuracy():
    fitted = model({"x": -1.0}, 1.0, hidden=hidden("inertia", 1e-7))
    x = fitted.simulate(0, 20_000, samples=20_001).series[0].x
    assert x.var() == pytest.approx(0.5, rel=0.04)


def test_a_noise_that_varies_drives_the_velocity():
    """For ẍ + ẋ = -x + g Ḃ, the moments close: ⟨x²⟩ = ⟨g²⟩/2."""
    fitted = model({"x": -1.0}, 1.0, squared={"1": 1.0, "x**2": 0.4}, hidden=hidden("inertia", 1.0))
    x = fitted.simulate(0, 40_000, samples=20_001).series[0].x
    assert x.var() == pytest.approx(1 / (2 - 0.4), rel=0.05)


def test_noises_correlate():
    pair = model([{"x": -1.0}, {"y": -2.0}], 1.0, correlation=((1, -0.6), (-0.6, 1)))
    x = pair.simulate([0, 0], 20_000, samples=20_001).series[0].x
    np.testing.assert_allclose(np.cov(x.T), [[0.5, -0.2], [-0.2, 0.25]], rtol=0.05)


def test_a_most_probable_path_says_what_it_leaves_out():
    fitted = model({"x": -1.0}, 1.0, hidden=hidden("inertia", 2.0))
    assert "hidden variables" in " ".join(most_probable_path(fitted, None, 0, 1, 1).warnings)
