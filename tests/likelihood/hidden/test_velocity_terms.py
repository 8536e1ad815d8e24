"""Terms in the velocity, beside inertia: τẍ + ẋ = f(x, ẋ) + εḂ."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mpt_symbolic import Basis, InputError, Result, identify, simulate
from mpt_symbolic.codegen.naming import fingerprint
from mpt_symbolic.results.model import Estimate, HiddenVariable
from tests.systems import as_series, diffusions

STEP, EPSILON = 0.1, 0.3
TERMS = "x, x^3, x_dot, x_dot*x, x_dot*x^2, x_dot^3"


def run(acceleration, start, runs=8, samples=1000):
    """Positions and velocities, (runs, samples, 2n), for τ = 1."""
    n = len(start)

    def f(z):
        return np.hstack([z[:, n:], np.transpose(acceleration(*z.T))])

    starts = np.tile([*start, *[0] * n], (runs, 1))
    return diffusions(f, np.repeat([0, EPSILON], n), starts, STEP, samples, substeps=10)


@cache
def van_der_pol():
    return run(lambda x, v: [v * (1 - x * x) - x], [2])


def recorded(x):
    return as_series(x + np.random.default_rng(1).normal(0, 0.005, x.shape), STEP)


@cache
def fitted():
    data = recorded(van_der_pol()[..., 0])
    return identify(data, TERMS, kind="recording", hidden={"inertia": 1})


def assert_terms(terms, truth):
    assert {term.name for term in terms} == set(truth)
    for term in terms:
        assert term.value == pytest.approx(truth[term.name], abs=4 * term.stderr)


def made(terms, time=1.0, epsilon=EPSILON):
    """The fitted model with other numbers."""
    return replace(
        fitted().models[0],
        terms=(tuple(Estimate(name, value) for name, value in terms.items()),),
        intensities=(Estimate("x", epsilon),),
        hidden=(HiddenVariable("inertia", time, 0.0),),
        covariance=None,
    )


def test_van_der_pols_friction_is_found_from_the_position_alone():
    result = fitted()
    assert result.verdict == "identified"  # its own period is no forcing
    assert_terms(result.models[0].terms[0], {"x": -1, "x_dot": 2, "x_dot*x**2": -1})
    assert result.models[0].epsilon[0] == pytest.approx(EPSILON, rel=0.05)
    assert result.comparisons and all(each.passed for each in result.comparisons)
    assert result.models[0].inputs == () and "median" not in str(result)


def test_the_smoother_recovers_the_velocity():
    found = fitted().smoothed(recorded(van_der_pol()[:1, :, 0]))[0][:, 1, 0]
    assert np.std(found - van_der_pol()[0, :, 1]) < 0.05


def test_a_system_may_use_any_velocity_beside_an_input():
    """Only y has a term in a velocity, which is that of x. The input is the time."""
    runs = run(lambda x, y, u, v: [-x - u, -2 * y - v + 1.5 * u], [0, 0], samples=1500)
    basis = "x, y, sin(t); x, y, x_dot"
    result = identify(recorded(runs[..., :2]), basis, kind="recording", hidden={"inertia": 1})
    assert_terms(result.models[0].terms[0], {"x": -1})
    assert_terms(result.models[0].terms[1], {"y": -2, "x_dot": 1.5})
    assert result.models[0].inputs == ("t",)


def test_a_doubled_friction_has_the_likelihood_of_half_the_inertia():
    data, result = recorded(van_der_pol()[:1, :, 0]), fitted()
    doubled = made({"x": -1, "x_dot": -1}, epsilon=2)
    halved = made({"x": -0.5}, time=0.5, epsilon=1)
    scores = [replace(result, models=(each,)).score(data) for each in (doubled, halved)]
    assert scores[0] == pytest.approx(scores[1], abs=2e-3)


def test_a_doubled_friction_has_the_passage_time_of_half_the_inertia():
    doubled = made({"x": 1, "x**3": -1, "x_dot": -1}, epsilon=0.8)
    halved = made({"x": 0.5, "x**3": -0.5}, time=0.5, epsilon=0.4)
    first, second = (each.landscape().passages[0] for each in (doubled, halved))
    assert first.mean_time == pytest.approx(second.mean_time, rel=0.1)
    assert first.barrier_kt == pytest.approx(2 * 2 * 0.25 / 0.8**2, rel=0.1)


def test_a_simulation_has_the_variance_of_its_friction():
    """With the whole friction γ, the variance of x is ε²/(2γk)."""
    data = simulate(made({"x": -4, "x_dot": -3}), start=0, duration=4000)
    assert data.series[0].x.var() == pytest.approx(EPSILON**2 / 32, rel=0.15)
    assert data.inputs == ()


def test_the_drift_is_at_rest_unless_a_velocity_is_given():
    model = made({"x": -1, "x_dot*x**2": -3})
    assert (model(2.0), model(2.0, {"x_dot": 0.5})) == (-2, -8)


def test_exported_code_takes_the_velocity_from_the_state():
    module = {}
    exec(made({"x": -1, "x_dot*x**2": -3}, time=2.0).code("python"), module)
    assert module["full_drift"]([2.0, 0.5], [0]) == pytest.approx([0.5, (-8 - 0.5) / 2])


def test_the_figure_gives_no_free_energy_that_the_friction_would_belie():
    assert fitted().plot(panel="potential").axes[0].get_ylabel() == "potential U"


def test_the_result_opens_whole(tmp_path):
    fitted().save(tmp_path / "fit.json")
    assert Result.load(tmp_path / "fit.json").models == fitted().models


def test_a_velocity_has_other_kernels_than_an_input():
    assert fingerprint(Basis("x, x_dot*x")) != fingerprint(Basis("x, u*x", inputs="u"))


def test_a_variable_or_a_parameter_may_still_have_such_a_name():
    assert Basis("x, x_dot", "x, x_dot").inputs == ()
    assert Basis("x, sin(x_dot*x)", parameters={"x_dot": (1, 2)}).inputs == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hidden": {"inertia": 1}, "inputs": {"x_dot": np.arange(1000)}}, "another name"),
        ({"kind": "path"}, "hidden='inertia'"),
        ({"hidden": "filter"}, "hidden='inertia'"),
        ({"hidden": "inertia"}, r"hidden=\{'inertia': 1\}"),
        ({"hidden": {"inertia": 1}, "diffusion": "1, x_dot^2"}, "g² cannot depend on the velocity"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_a_remedy(options, message):
    with pytest.raises(InputError, match=message):
        identify(recorded(van_der_pol()[:1, :, 0]), TERMS, **{"kind": "recording"} | options)
