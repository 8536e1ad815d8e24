import numpy as np
import pytest
from scipy.optimize import least_squares

from mpt_symbolic import Constraints, InputError, identify
from tests.systems import WELL, assert_identified, blurred, path, scattered_paths, well_path


def fit(data, basis=None, **known):
    return identify(data, basis, constraints=Constraints(**known))


def values(model):
    return {term.name: term.value for term in model.terms[0]}


def test_a_known_epsilon_and_a_sign_settle_an_affine_drift():
    result = fit(path("0.4 - 1.3*x", 0.8, 0.0, 1.0), epsilon=0.8, bounds={"x": (None, 0)})
    assert_identified(result, "0.4 - 1.3*x", 0.8, 1e-8)


def test_a_known_epsilon_is_met_exactly_and_narrows_the_errors():
    data = blurred(well_path(), 1e-3)
    free, held = fit(data, "x, x^3").models[0], fit(data, "x, x^3", epsilon=0.8).models[0]
    assert held.epsilon[0] == pytest.approx(0.8, rel=1e-9)
    assert held.intensities[0].stderr < 1e-9
    assert held.terms[0][0].stderr < free.terms[0][0].stderr


def test_a_term_that_must_be_in_stays_in():
    model = fit(blurred(well_path(), 1e-5), include=["x^2"]).models[0]
    assert values(model) == pytest.approx({"x": 0.5, "x**2": 0, "x**3": -1.2}, abs=0.01)


def test_an_active_bound_gives_the_constrained_maximum_likelihood():
    t, x = blurred(well_path(), 1e-3)
    model = fit((t, x), "x, x^3", include=["x"], bounds={"x^3": (-1.197, -1)}, epsilon=0.8).models[
        0
    ]
    reference = least_squares(
        lambda p: (path(f"{p[0]}*x - 1.197*x**3", 0.8, p[1], p[2])[1] - x)[:, 0],
        [0.5, -1, 2.4],
        diff_step=1e-6,
    )
    assert values(model)["x**3"] >= -1.197
    assert values(model) == pytest.approx({"x": reference.x[0], "x**3": -1.197}, abs=2e-4)


def test_a_fixed_coefficient_has_no_error():
    model = fit(blurred(well_path(), 1e-4), bounds={"x": (0.5, 0.5)}).models[0]
    assert values(model)["x"] == 0.5
    assert model.terms[0][0].stderr < 1e-10


def test_a_known_equilibrium_holds_in_every_model():
    root = (0.5 / 1.2) ** 0.5
    result = fit(blurred(well_path(), 2e-3), equilibria=[root, -root])
    assert len(result.models[0].terms[0]) == 2
    for model in result.models:
        np.testing.assert_allclose(model([root, -root]), 0, atol=1e-8)


def test_an_equilibrium_with_a_shape_parameter():
    data = blurred(path("2/(1 + x**2) - x", 0.4, -1, 2.5), 1e-4)
    known = Constraints(equilibria=[1])
    model = identify(data, "1, x, 1/(K + x**2)", {"K": (0.1, 10)}, constraints=known).models[0]
    assert abs(model(1.0)) < 1e-8
    assert model.parameters[0].value == pytest.approx(1, abs=0.02)


def test_constraints_name_components_in_several_dimensions():
    duffing = "y; x - 0.5*y - x**3"
    paths = scattered_paths(duffing, (0.4, 0.8), 6)
    result = fit(paths, epsilon=[None, 0.8], bounds={"y: y": (None, 0)}, equilibria=[(1, 0)])
    assert_identified(result, duffing, (0.4, 0.8), 1e-6)


def test_constraints_that_the_data_contradict_give_no_fit():
    result = fit(well_path(), "cubic", epsilon=0.3)
    assert result.verdict == "no_fit"
    assert "constraints" in result.explanation
    assert_identified(fit(well_path(), "cubic", epsilon=0.8), WELL, 0.8, 1e-8)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"bounds": {"x": (2, 1)}}, "bounds of x contradict"),
        ({"bounds": {"x^2": (1, 2), "x**2": (3, 4)}}, "contradict"),
        ({"bounds": {"x": 3}}, "bounds of x"),
        ({"include": ["x**7"]}, "no term of the basis"),
        ({"epsilon": -1}, "positive"),
        ({"epsilon": 1e200}, "moderate"),
        ({"include": 7}, "no term"),
        ({"epsilon": [1, 2]}, "epsilon"),
        ({"equilibria": [(1, 2)]}, "one equilibrium"),
        ({"equilibria": [float("nan")]}, "equilibrium"),
        (
            {"equilibria": [0, 2], "bounds": {"1": (1, None), "x": (0, 5)}},
            r"each other: the equilibrium at 0; 1 ≤ \[1\] ≤ inf\.",
        ),
    ],
)
def test_bad_constraints_are_named(known, message):
    with pytest.raises(InputError, match=message):
        fit(well_path(), "cubic", **known)


def test_a_bound_that_the_data_press_on_is_named():
    result = fit(well_path(), "cubic", bounds={"x": (None, 0.49)})
    assert result.verdict != "identified"
    assert "x stopped at the end of its range" in result.warnings[0]


def test_a_shape_parameter_held_at_the_end_of_its_range_is_not_identified():
    data = blurred(path("sin(2*x)", 0.8, -1.5, 3.0), 1e-5)
    wide = identify(data, "sin(w*x)", {"w": (1, 3)})
    assert wide.verdict == "identified"
    free = wide.models[0].parameters[0]
    assert free.value == pytest.approx(2, rel=1e-3)
    result = identify(data, "sin(w*x)", {"w": (1, free.value - 2 * free.stderr)})
    assert result.verdict == "ambiguous"
    assert "Widen the range" in result.explanation
