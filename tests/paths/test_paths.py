"""Imperfect paths."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.signal import lfilter

from mpt_symbolic import Basis, identify
from tests.systems import (
    WELL,
    acceleration,
    as_series,
    assert_identified,
    assert_model,
    blurred,
    coefficients,
    diffusions,
    path,
    scattered_paths,
    well_path,
)


def force(z):
    return acceleration(WELL, 0.8)([z], [0 * z])[0]


def test_the_noise_is_estimated_for_each_path():
    precise, poor = blurred(well_path(), 1e-6), blurred(path(WELL, 0.8, 1.0, -1.2), 1e-2)
    alone, both = identify(precise), identify([precise, poor])
    assert alone.measurement_noise[0] == pytest.approx(1e-6, rel=0.15)
    assert_identified(both, WELL, 0.8, 1e-3)
    assert both.models[0].intensities[0].stderr == pytest.approx(
        alone.models[0].intensities[0].stderr, rel=0.5
    )


def test_a_given_noise_that_is_far_too_small_is_named():
    assert (
        "more than the noise given" in identify(blurred(well_path(), 1e-4), noise=1e-6).warnings[0]
    )


def test_a_given_noise_of_zero_means_exact_data():
    assert_identified(identify(well_path(), noise=0), WELL, 0.8, 1e-8)


@pytest.mark.parametrize("form", ["%.6g", "%.5f"])
def test_rounded_values(form):
    t, x = well_path()
    rounded = np.array([float(form % value) for value in x[::5, 0]])
    assert_identified(identify((t[::5], rounded)), WELL, 0.8, 5e-3)


def test_a_loose_solver_adds_no_terms():
    t = np.linspace(0, 1, 201)
    solution = solve_bvp(
        lambda _, u: np.array([u[1], force(u[0])]),
        lambda a, b: np.array([a[0] + 1, b[0] - 1.2]),
        t[::8],
        np.array([np.linspace(-1, 1.2, 26), np.full(26, 2.2)]),
        tol=1e-3,
    )
    assert_identified(identify((t, solution.sol(t)[0])), WELL, 0.8, 1e-3)


def test_the_truncation_error_of_verlets_scheme_is_removed():
    t, x = (each[::4].copy() for each in well_path())
    for i in range(1, len(t) - 1):
        x[i + 1] = 2 * x[i] - x[i - 1] + t[1] ** 2 * force(x[i])
    result = identify((t, x))
    assert_identified(result, WELL, 0.8, 1e-6)
    assert "second-order solver" in result.warnings[0]


def test_the_error_of_heuns_scheme_adds_no_terms():
    def rate(u):
        return np.array([u[1], force(u[0])])

    states, h = [np.array([-1.0, 1.5])], 1 / 400
    for _ in range(400):
        u = states[-1]
        states.append(u + h / 2 * (rate(u) + rate(u + h * rate(u))))
    result = identify((np.linspace(0, 1, 401), np.array(states)[:, 0]))
    assert_identified(result, WELL, 0.8, 1e-3)
    assert "smooth error" in result.warnings[-1]


@pytest.mark.parametrize("sigma", [0, 1e-5])
def test_outliers_are_named_and_a_gap_is_bridged(sigma):
    t, x = blurred(well_path(), sigma)
    x[[40, 41, 300], 0] += [0.5, 0.3, -0.01]
    kept = (t < 0.35) | (t > 0.55)
    result = identify((t[kept], x[kept]))
    assert_identified(result, WELL, 0.8, 5e-3)
    assert "2 outlier(s), at t = 0.1, 0.1025." in result.warnings[0]
    assert "1 outlier(s), at t = 0.75." in result.warnings[1]


def test_correlated_noise_widens_the_errors():
    t, x = well_path()
    noise = 1e-5 * lfilter([0.6], [1, -0.8], np.random.default_rng(0).normal(size=len(t)))
    model, white = (
        identify(data).models[0] for data in ((t, x[:, 0] + noise), blurred((t, x), 1e-5))
    )
    assert_model(model, WELL, 0.8, 5e-3)
    # The long-run deviation of this noise is three times its plain one.
    assert 1.8 < model.intensities[0].stderr / white.intensities[0].stderr < 5


@pytest.mark.parametrize("memory", [0.95, 0.99])
def test_strongly_correlated_noise_gives_the_right_terms_with_honest_errors(memory):
    (t, x), deviates = well_path(), []
    for seed in range(6):
        kicks = np.random.default_rng(seed).normal(size=3 * len(t))
        noise = 1e-4 * lfilter([(1 - memory**2) ** 0.5], [1, -memory], kicks)[-len(t) :]
        result = identify((t, x[:, 0] + noise), "cubic")
        assert_identified(result, WELL, 0.8, 0.05)
        (epsilon,) = result.models[0].intensities
        deviates.append((epsilon.value - 0.8) / epsilon.stderr)
    assert 0.25 < np.sqrt(np.mean(np.square(deviates))) < 1.5


def test_a_path_that_lingers_in_the_wells_gains_no_term():
    rule, mesh, t = acceleration("x - x**3", 0.05), np.linspace(0, 50, 400), np.linspace(0, 50, 801)
    solution = solve_bvp(
        lambda _, u: np.array([u[1], rule([u[0]], [u[1]])[0]]),
        lambda a, b: [a[0] + 1, b[0] - 1],
        mesh,
        np.array([np.tanh(mesh - 25), 0 * mesh]),
        tol=1e-10,
        max_nodes=100_000,
    )
    assert solution.success
    assert_identified(identify((t, solution.sol(t)[0])), "x - x**3", 0.05, 1e-8)


@pytest.mark.parametrize(
    ("drift", "lamperti", "epsilon"),
    [
        ("0.5 + x - x**3", "0.5*exp(-x) + 1 - exp(2*x) - 0.18", 0.6),
        ("1 - x*y; x - y**2", "exp(-x) - exp(y) - 0.18; exp(x - y) - exp(y) - 0.08", (0.6, 0.4)),
    ],
)
def test_noise_in_proportion_to_the_state(drift, lamperti, epsilon):
    """The logarithms of the states have constant noise, and the drift `lamperti`."""
    paths = [(t, np.exp(y)) for t, y in scattered_paths(lamperti, epsilon, 3, duration=0.3)]
    terms = (
        [["1", "x", "x**2", "x**3"]] if np.isscalar(epsilon) else [["1", "x", "x*y", "y**2"]] * 2
    )
    shapes = [[f"{name}**2"] for name in "xy"[: len(terms)]]
    result = identify(paths, Basis(terms, list("xy"[: len(terms)]), diffusion=shapes))
    assert result.verdict == "identified"
    model = result.models[0]
    assert coefficients(";".join(model.drift)) == pytest.approx(coefficients(drift), 1e-7)
    squares = [term.value for (term,) in model.diffusion_terms]
    np.testing.assert_allclose(squares, np.square(epsilon), 1e-7)


@pytest.mark.parametrize(
    ("count", "samples", "sigma"), [(1, 2000, 0), (1, 2000, 0.1), (20, 100, 0)]
)
def test_a_rough_recording_is_recognised(count, samples, sigma):
    runs = diffusions(lambda x: x - x**3, 0.7, [-1] * count, 0.01, samples)
    result = identify([blurred(each, sigma) for each in as_series(runs, 0.01)])
    assert (result.verdict, result.models) == ("no_fit", ())
    assert "kind='recording'" in result.explanation


@pytest.mark.parametrize(
    ("rows", "size"), [([0], 0.01), ([-1], 0.01), ([0, 1, 2], 1), ([77], -999)]
)
def test_outliers_give_the_same_result_as_deleting_their_rows(rows, size):
    t, x = blurred(well_path(), 1e-4)
    deleted = identify((np.delete(t, rows), np.delete(x, rows)))
    x[rows] += size
    result = identify((t, x))
    assert f"{len(rows)} outlier(s)" in result.warnings[0]
    assert (result.verdict, result.models[0].extent) == (deleted.verdict, deleted.models[0].extent)
    assert_model(result.models[0], deleted.models[0].drift[0], deleted.models[0].epsilon, 1e-6)


def test_coarse_rounding_is_not_taken_for_diffusion():
    t, x = well_path()
    assert identify((t, x.round(1))).verdict == "ambiguous"


def steep_path(epsilon, start, end, samples):
    """Under x - x³, which throws the path out to its end."""
    rule, mesh = acceleration("x - x**3", epsilon), np.linspace(0, 2, 400)
    solution = solve_bvp(
        lambda _, u: np.array([u[1], rule([u[0]], [u[1]])[0]]),
        lambda a, b: [a[0] - start, b[0] - end],
        mesh,
        np.array([np.linspace(start, 1.5, 400), np.ones(400)]),
        tol=1e-9,
        max_nodes=100_000,
    )
    assert solution.success
    t = np.linspace(0, 2, samples)
    return t, solution.sol(t)[0]


@pytest.mark.parametrize("case", [(0.5, 0, 3, 21), (0.7, -1, 2.5, 41)])
def test_few_samples_of_a_path_with_a_steep_end_are_enough(case):
    assert_identified(identify(steep_path(*case), "cubic"), "x - x**3", case[0], 1e-4)


def test_a_leap_between_samples_is_doubted():
    result = identify(steep_path(0.5, 0, 5, 13), "cubic")
    assert result.verdict != "identified"
    assert any("Sample it more finely" in warning for warning in result.warnings)
