"""Paths that were computed by minimising an action on a grid."""

import numpy as np
import pytest

from mpt_symbolic import identify
from tests.paths.minimisers import minimiser
from tests.systems import assert_identified, blurred, well_path

WELL, QUINTIC = "x - x**3", "1, x, x^2, x^3, x^4, x^5"


def assert_honest(result, rtol):
    assert_identified(result, WELL, 0.3, rtol)
    model = result.models[0]
    for estimate, true in zip([*model.terms[0], *model.intensities], [1, -1, 0.3], strict=True):
        assert abs(estimate.value - true) < 4 * estimate.stderr


@pytest.mark.parametrize("rule", ["midpoint", "trapezoidal", "Euler"])
@pytest.mark.parametrize(
    ("how", "rtol"), [({}, 1e-6), ({"uneven": True}, 1e-5), ({"tight": False}, 2e-3)]
)
def test_the_rule_is_found_with_the_equation(rule, how, rtol):
    result = identify(minimiser(WELL, 0.3, rule, 10, 100, **how), QUINTIC)
    assert_honest(result, rtol)
    assert result.scheme == rule
    assert f"{rule} rule" in result.explanation


def test_rounding_does_not_reverse_the_sign_of_an_euler_path():
    t, x = minimiser(WELL, 0.3, "Euler", 10, 100)
    for data in (t, x.round(4)), blurred((t, x), 1e-4):
        assert_honest(identify(data, QUINTIC), 0.01)


@pytest.mark.parametrize("rule", ["Simpson", "Crank-Nicolson"])
def test_the_errors_cover_what_another_rule_shifts(rule):
    result = identify(minimiser(WELL, 0.3, rule, 10, 100), QUINTIC)
    assert_honest(result, 1e-3)
    assert result.scheme == "other"


def test_the_errors_cover_a_rule_that_rounding_hides():
    t, x = minimiser(WELL, 0.3, "Euler", 2, 60)
    result = identify((t, x.round(3)), "x, x^3")
    assert result.scheme is None
    assert abs(result.models[0].epsilon[0] - 0.3) < 3 * result.models[0].intensities[0].stderr


def test_a_shape_parameter_is_fitted_on_a_grid():
    data = minimiser("3*x/(2 + x**2) - x", 0.3, "midpoint", 8, 80)
    result = identify(data, "x, x/(K + x^2)", {"K": (0.5, 10)})
    assert (result.verdict, result.scheme) == ("identified", "midpoint")
    assert result.models[0].parameters[0].value == pytest.approx(2, rel=1e-3)


def test_maier_and_steins_path():
    drift = "x - x**3 - 10*x*y**2; -y - x**2*y"
    result = identify(minimiser(drift, 0.1, "midpoint", 10, 200))
    assert_identified(result, drift, 0.1, 1e-3)
    assert result.scheme == "midpoint"


@pytest.mark.parametrize("digits", [17, 6])
def test_a_solution_of_the_continuous_equation_has_no_scheme(digits):
    t, x = well_path()
    assert identify((t[::8], np.round(x[::8], digits)), QUINTIC).scheme is None
