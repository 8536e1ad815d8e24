from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import Constraints, identify
from tests.systems import as_series, coefficients, diffusions

HOPF = "x - 6*y - x**3 - x*y**2; 6*x + y - x**2*y - y**3"
NERVE = "x - y - x**3; x - y"
QUADRATIC = "1, x, y, x^2, x*y, y^2"
NOISES = np.array([0.7, 0.4])


def hopf(u):
    x, y = u.T
    growth = 1 - x * x - y * y
    return np.column_stack([growth * x - 6 * y, growth * y + 6 * x])


def nerve(u):
    x, y = u.T
    return np.column_stack([x - x * x * x - y, x - y])


def prey(u):
    x, y = u.T
    return np.column_stack([x - 0.5 * x * x - 0.5 * x * y, 0.5 * x * y - 0.5 * y])


@cache
def cycles():
    """At steps of 0.05."""
    return diffusions(hopf, 0.3, np.tile([1.0, 0], (300, 1)), 0.05, 300, substeps=16)


@cache
def nerves():
    """At steps of 0.02."""
    return diffusions(nerve, NOISES, np.zeros((200, 2)), 0.02, 1100, substeps=4)[:, 100:]


def fit(runs, step, basis=None, **options):
    return identify(as_series(runs, step), basis, kind="recording", **options)


def normal(shape):
    return np.random.default_rng(5).normal(size=shape)


def assert_true(result, drift, epsilon):
    """Identified, with the true terms, and every number within four standard errors."""
    assert result.verdict == "identified", result.explanation
    model, true = result.models[0], coefficients(drift)
    found = coefficients(";".join(model.drift))
    assert found.keys() == true.keys()
    pairs = [
        (term, true[next(iter(coefficients("0;" * i + term.name).keys() & true.keys()))])
        for i, terms in enumerate(model.terms)
        for term in terms
    ]
    pairs += (
        zip(model.intensities, np.resize(epsilon, len(model.terms)), strict=True)
        if len(epsilon)
        else []
    )
    assert max(abs(each.value - value) / each.stderr for each, value in pairs) < 4


@pytest.mark.parametrize(("stride", "sigma"), [(1, 0), (1, 0.1), (5, 0)])
def test_a_limit_cycle_keeps_the_slow_terms_beside_its_rotation(stride, sigma):
    """Down to four samples a period."""
    runs = cycles()[: 60 * stride, ::stride]
    result = fit(runs + sigma * normal(runs.shape), 0.05 * stride)
    assert_true(result, HOPF, [0.3])
    np.testing.assert_allclose(result.measurement_noise, sigma, atol=0.003)


def test_an_exposure_within_which_the_flow_bends_withholds_the_verdict():
    def van_der_pol(u):
        x, y = u.T
        return np.column_stack([y, y - x - x * x * y])

    fine = diffusions(van_der_pol, 0.3, np.tile([2.0, 0], (40, 1)), 0.015, 4000)
    frames = fine.reshape(40, 200, 20, 2)
    long, short = (
        identify(as_series(frames[:, :, :kept].mean(axis=2), 0.3), kind="recording", hidden="none")
        for kept in (20, 4)
    )
    assert long.verdict == "ambiguous"
    assert "shorter exposure" in long.explanation
    assert short.verdict == "identified"
    found = {term.name: term.value for term in short.models[0].terms[1]}
    assert found == pytest.approx({"x": -1, "y": 1, "x**2*y": -1}, abs=0.02)


def test_an_exposure_does_not_lower_epsilon():
    frames = nerves().reshape(200, -1, 5, 2)[:, :, 2:].mean(axis=2)
    result = fit(frames, 0.1)
    assert_true(result, NERVE, NOISES)
    # Three samples 0.02 apart take 8/9 of the variance that an exposure of 0.06 would.
    assert result.exposure == pytest.approx(0.06 * 8 / 9, rel=0.15)
    assert any("camera's exposure" in warning for warning in result.warnings)


def test_uneven_times_and_gaps():
    t = np.arange(1000) * 0.02
    kept = (np.arange(1000) % 500 < 350) & (normal(1000) < -0.7)
    result = identify([(t[kept], run[kept]) for run in nerves()], kind="recording")
    assert_true(result, NERVE, NOISES)
    assert not result.warnings


def test_a_slower_sampling_rate_is_used_and_long_pauses_are_reported():
    kept = np.r_[:100, 100:1000:10]
    t, runs = 0.02 * kept, nerves()[:, kept]
    assert not identify([(t, run) for run in runs[:50]], kind="recording").warnings
    t = t + 50 * (np.arange(len(t)) // 10)
    result = identify([(t, run) for run in runs[:50]], kind="recording")
    assert "Left out 10% of the increments" in result.warnings[0]


def test_pairs_of_samples_with_a_known_measurement_noise():
    """The regression on the noisy first samples would add -σ²/(Δ Var x) to each rate."""
    pairs = nerves()[:, ::10].reshape(-1, 2, 2)
    assert "three samples in a row" in fit(pairs[:500], 0.2).warnings[0]
    result = fit(pairs + 0.1 * normal(pairs.shape), 0.2, noise=0.1)
    assert_true(result, NERVE, NOISES)


def test_noise_that_depends_on_the_state():
    def spread(u, _):
        return np.column_stack([0.2 * u[:, 0], np.sqrt(0.01 * u[:, 1])])

    runs = diffusions(prey, spread, np.ones((150, 2)), 0.1, 300, substeps=8)
    result = fit(runs, 0.1, QUADRATIC, diffusion=QUADRATIC)
    assert_true(result, "x - 0.5*x**2 - 0.5*x*y; 0.5*x*y - 0.5*y", [])
    (of_x,), (of_y,) = result.models[0].diffusion_terms
    assert (of_x.name, of_y.name) == ("x**2", "y")
    assert abs(of_x.value - 0.04) < 4 * of_x.stderr and abs(of_y.value - 0.01) < 4 * of_y.stderr
    assert any("--diffusion" in warning for warning in fit(runs[:50], 0.1, QUADRATIC).warnings)


def test_a_shape_parameter():
    def waves(u):
        x, y = u.T
        return np.column_stack([2 * np.sin(2.5 * x) - x, x - y])

    runs = diffusions(waves, 1.0, np.zeros((100, 2)), 0.05, 300, substeps=4)
    (w,) = fit(runs, 0.05, "x, sin(w*x); x, y", parameters={"w": (0.5, 6)}).models[0].parameters
    assert abs(w.value - 2.5) < 4 * w.stderr < 0.3


def test_constraints_are_met():
    known = Constraints(include=["x: y**2"], epsilon=[0.7, 0.4])
    model = fit(nerves()[:, ::5], 0.1, constraints=known).models[0]
    assert "y**2" in model.drift[0]
    np.testing.assert_allclose(model.epsilon, NOISES)


def test_a_drift_outside_the_basis_is_no_fit():
    result = fit(nerves()[:, ::5], 0.1, QUADRATIC)
    assert result.verdict == "no_fit" and "increments of x still depends" in result.explanation


def test_samples_beyond_the_closures_reach_are_doubted():
    def wells(u):
        return u - u * u * u

    runs = diffusions(wells, 0.7, np.ones((200, 2)), 1.0, 50, substeps=50)
    result = fit(runs, 1.0, "x, x^3; y, y^3")
    assert result.verdict == "ambiguous" and "Sample faster" in result.explanation


def test_a_filter_is_found_and_is_called_memory_if_it_is_forbidden():
    runs = lfilter([0.4], [1, -0.6], nerves()[:15], axis=1)[:, 20:]
    assert [each.kind for each in fit(runs, 0.02).models[0].hidden] == ["filter"]
    result = fit(runs, 0.02, hidden="none")
    assert result.verdict != "identified"
    assert any("have memory" in warning for warning in result.warnings)


def test_rounding_is_named():
    result = fit(np.round(nerves()[:15] * 4) / 4, 0.02)
    assert result.verdict != "identified"
    assert any("stays the same" in warning for warning in result.warnings)


def test_correlated_noise_is_found():
    mixing = np.array([[1, 0.8], [0, 0.6]])
    runs = diffusions(lambda u: -u, 0.5, np.zeros((20, 2)), 0.1, 1000) @ mixing
    result = fit(runs, 0.1, QUADRATIC, noise=0)  # as the closed form of the error assumes
    model = result.models[0]
    assert result.verdict == "identified"
    assert coefficients(";".join(model.drift)).keys() == coefficients("x; y").keys()
    error = model.correlation_stderr[0][1]
    assert error == pytest.approx((1 - 0.8**2) / 20_000**0.5, rel=0.2)
    assert model.correlation[0][1] == pytest.approx(0.8, abs=4 * error)


def test_smooth_data_are_refused():
    t = np.linspace(0, 30, 3000)
    result = identify((t, np.column_stack([np.sin(t), np.cos(2**0.5 * t)])), kind="recording")
    assert result.verdict == "no_fit" and "kind='path'" in result.explanation


def test_a_variable_without_noise_of_its_own_is_identified():
    def duffing(u):
        x, y = u.T
        return np.column_stack([y, x - x * x * x - 0.5 * y])

    runs = diffusions(duffing, np.array([0, 0.5]), np.ones((100, 2)), 0.1, 200, substeps=30)
    result = fit(runs, 0.1)
    model = result.models[0]
    assert result.verdict == "identified", result.explanation
    assert coefficients(";".join(model.drift)).keys() == coefficients("y; x - x**3 - y").keys()
    assert model.epsilon == (pytest.approx(0, abs=0.003), pytest.approx(0.5, rel=0.02))


def test_an_exposure_adds_no_constant_to_a_varying_noise():
    def spread(u, _):
        return np.column_stack([0.45 * u[:, 0], np.full(len(u), 0.3)])

    def relax(u):
        return np.column_stack([1 - u[:, 0], u[:, 0] - u[:, 1]])

    runs = diffusions(relax, spread, np.ones((150, 2)), 0.01, 1000, substeps=1)
    frames = runs.reshape(150, -1, 5, 2)[:, :, 2:].mean(axis=2)
    (of_x,), (of_y,) = fit(frames, 0.05, QUADRATIC, diffusion="1, x^2").models[0].diffusion_terms
    assert (of_x.name, of_y.name) == ("x**2", "1")
    assert abs(of_x.value - 0.45**2) < 4 * of_x.stderr


def test_noise_that_carries_samples_beyond_the_zero_of_g_does_not_lower_it():
    random, u, runs = np.random.default_rng(1), np.zeros((100, 2)), []
    for step in range(40 * 300):  # Euler's steps, reflected at the unit circle
        spread = np.sqrt(0.3 * (1 - np.sum(u**2, axis=1, keepdims=True)) * 0.0025)
        u = u - 0.2 * u * 0.0025 + spread * random.normal(size=u.shape)
        radius = np.linalg.norm(u, axis=1, keepdims=True)
        u = np.where(radius > 1, u * (2 - radius) / radius, u)
        runs += [u] * (step % 40 == 0)
    seen = np.stack(runs, axis=1) + 0.02 * normal((100, 300, 2))
    for terms in fit(seen, 0.1, "x; y", diffusion="1, x^2, y^2").models[0].diffusion_terms:
        assert [term.value for term in terms] == pytest.approx([0.3, -0.3, -0.3], rel=0.06)


def test_populations_that_die_out():
    u, random, runs = np.ones((150, 2)), np.random.default_rng(1), []
    for _ in range(2000):
        runs.append(u)
        kicks = np.sqrt(u * [0.1, 0.2] * 0.005) * random.normal(size=u.shape)
        u = np.maximum(u + prey(u) * 0.005 + kicks, 0)
    result = fit(np.stack(runs[::10], axis=1), 0.05, QUADRATIC, diffusion="1, x, y")
    assert any("where y rests" in warning for warning in result.warnings)
    (of_x,), (of_y,) = result.models[0].diffusion_terms
    assert (of_x.name, of_y.name) == ("x", "y")
    assert abs(of_y.value - 0.2) < 4 * of_y.stderr


def test_a_variable_that_follows_from_another_is_refused():
    result = fit(nerves()[:5] @ [[1, 2], [0, 0]], 0.02)
    assert result.verdict == "no_fit" and "linear function of the others" in result.explanation
