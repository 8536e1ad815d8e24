import json

import numpy as np
import pytest
import sympy as sp

import mpt_symbolic
from mpt_symbolic import Basis, InputError, identify
from tests.systems import (
    WELL,
    assert_identified,
    assert_model,
    blurred,
    path,
    scattered_paths,
    well_path,
)


@pytest.mark.parametrize(
    "drift",
    [
        "0.5*x - 1.2*x**3 + sin(x)",
        WELL,
        "cos(x)",
        "0.7 - x**2 + 0.3*x**5 + 0.9*sin(2*x)",
        "0.6 + x - 0.8*x**3 + 0.5*cos(x) - 0.7*sin(2*x)",
    ],
)
def test_a_clean_path_gives_its_equation(drift):
    result = identify(path(drift, 0.8, -0.4, 1.7, np.linspace(0, 0.9, 601)))
    assert_identified(result, drift, 0.8, 1e-6)
    assert not result.warnings


def test_several_uneven_paths_of_different_lengths():
    random = np.random.default_rng(1)
    times = [np.r_[0, np.sort(random.uniform(0, 0.8, count))] for count in (40, 90, 900)]
    paths = [path(WELL, 0.6, x, -1.5 * x, t) for x, t in zip((-1, 1.1, -0.7), times, strict=True)]
    assert_identified(identify(paths), WELL, 0.6, 1e-6)


def test_a_path_that_lingers_in_its_wells():
    # For f = sin x the paths that rest at x = ±π to begin and end with obey ż² = f² + ε²(f′ + 1).
    x0 = -np.pi + 1e-4
    speed = np.sqrt(np.sin(x0) ** 2 + 0.25 * (np.cos(x0) + 1))
    t, x = path("sin(x)", 0.5, x0, speed, np.linspace(0, 19, 1501))
    assert np.mean(abs(x) > 3) > 0.5
    assert_identified(identify((t, x)), "sin(x)", 0.5, 1e-6)


def test_units_do_not_change_the_model():
    t, x = blurred(well_path(), 1e-5)
    length, time = 1e-9, 1e-6
    plain = identify((t, x), "quintic").models[0]
    scaled = identify((t * time, x * length), "quintic").models[0]
    assert [term.name for term in scaled.terms[0]] == ["x", "x**3"]
    np.testing.assert_allclose(scaled(x * length), plain(x) * length / time, rtol=1e-6)
    np.testing.assert_allclose(scaled.epsilon[0], plain.epsilon[0] * length / time**0.5, rtol=1e-6)


def test_the_same_input_gives_the_same_result():
    data = blurred(well_path(), 1e-3)
    assert identify(data) == identify(data)


def test_results_use_the_users_terms_and_names():
    q = sp.Symbol("q")
    basis = Basis.polynomial(1, "q") + q * sp.sin(q) + "exp(-0.5*q^2)"
    data = path("0.4 + x*sin(x) - 0.7*exp(-x**2/2)", 0.7, -1.0, 2.0)
    result = identify(data, basis).to_dict()
    terms = {term["term"]: term["value"] for term in result["models"][0]["terms"][0]}
    assert result["variables"] == ["q"]
    assert terms == pytest.approx({"1": 0.4, "q*sin(q)": 1, "exp(-0.5*q**2)": -0.7}, rel=1e-6)


def test_centring_finds_a_sparse_drift_far_from_zero():
    t, x = path("x - x**3", 0.6, -1.0, 1.4, np.linspace(0, 1.2, 401))
    result = identify([(t, 250 + x), (t, 250 - x)], "quintic", center=True)
    assert [term.name for term in result.models[0].terms[0]] == ["x - 250", "(x - 250)**3"]
    np.testing.assert_allclose(result.models[0](250 + x), x - x**3, atol=1e-6)
    np.testing.assert_allclose(result.traces[0].fitted[0], 250 + x[:, 0], atol=1e-8)


def test_a_shape_parameter_is_estimated_with_its_error():
    gene, t = "6*x**2/(10 + x**2) - x + 0.4", np.linspace(0, 2, 401)
    paths = [blurred(path(gene, 0.5, *start, t), 1e-6) for start in ((0.4, 1.6), (4.4, -1.8))]
    result = identify(paths, ["1", "x", "x**2/(K + x**2)"], {"K": (0.5, 50)})
    (k,) = result.models[0].parameters
    assert result.verdict == "identified"
    assert abs(k.value - 10) < 4 * k.stderr < 0.01
    x = np.linspace(0.4, 4.4)
    np.testing.assert_allclose(result.models[0](x), 6 * x**2 / (10 + x**2) - x + 0.4, atol=1e-3)


def test_the_rational_basis_finds_its_denominator_and_has_no_pole_on_the_data():
    t = np.linspace(0, 1.2, 401)
    paths = [path("2/(1.5 + x**2) - 0.7*x", 0.4, *start, t) for start in ((-1, 2.5), (2.5, -2.5))]
    result = identify(paths, Basis.rational(1, [(-5, 10), (-3, 3)]))  # these ranges allow poles
    assert result.to_dict()["models"][0]["parameters"] == pytest.approx(
        {"q0": 1.5, "q1": 0}, abs=1e-6
    )
    for model in result.models:
        assert abs(model(np.linspace(*model.extent[0], 10_001))).max() < 3


def test_a_parameter_at_the_end_of_its_range_is_named():
    data = blurred(path("2/(1.5 + x**2) - 0.7*x", 0.4, -1, 2.5), 1e-4)
    result = identify(data, "x, 1/(K + x**2)", {"K": (1.51, 9)})
    assert any("K stopped at the end" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("drift", "epsilon", "basis"),
    [
        ("x - x**3 - 3*x*y**2; -y - x**2*y", (0.6, 0.6), None),
        ("x - x**3 - y; x - 3*y", (0.1, 1.0), None),
        ("0.5*y - sin(x); cos(x) - y", (0.5, 0.9), "x, y, sin(x), cos(x); x, y, cos(x), cos(y)"),
        ("x - x**2 - y*z; x*z - y; x**2 - 2*z", (0.5, 0.8, 0.3), Basis.polynomial(2, "x y z")),
    ],
)
def test_systems_of_equations(drift, epsilon, basis):
    paths = scattered_paths(drift, epsilon, 8, duration=0.3)
    assert_identified(identify(paths, basis), drift, epsilon, 1e-5)


def test_a_field_of_constant_divergence_leaves_the_size_of_epsilon_open():
    duffing = "y; x - 0.5*y - x**3"
    paths = scattered_paths(duffing, (0.4, 0.8), 6)
    result = identify([blurred(each, 1e-6, i) for i, each in enumerate(paths)])
    assert (result.verdict, result.models[0].epsilon) == ("ambiguous", (None, None))
    assert [[term.name for term in terms] for terms in result.models[0].terms] == [
        ["y"],
        ["x", "y", "x**3"],
    ]


def test_one_noisy_path_does_not_determine_a_field():
    data = path("x - x**3 - 3*x*y**2; -y - x**2*y", (0.6, 0.6), [-0.8, 0.3], [1.5, 0.2])
    result = identify(blurred(data, 1e-3))
    assert result.verdict == "ambiguous"
    assert len(result.models) > 1


def test_the_published_method_is_reachable():
    data = path("cos(x)", 0.8, 0.0, 1.7, np.linspace(0, 1, 201))
    result = identify(data, "sin(x), cos(x)", method="paper")
    assert (result.method, len(result.grid.rows)) == ("paper", 17 * 30)
    assert_model(result.models[0], "cos(x)", 0.8, 5e-3)


T = np.linspace(0, 1, 50)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((T[:5], T[:5]), {}, "too few samples"),
        ((T, 0 * T + 3), {}, "x is constant"),
        ((T * 1e60, T), {}, "other units"),
        ((T, T - 0.5), {"basis": "x, log(x)"}, "domain of log"),
        ((T, T - 0.503), {"basis": "x, 1/x"}, "domain of 1/x"),
        ((T, T), {"basis": "x, 1/(x**2 - 0.6*x + 0.09)"}, "pole"),
        ((T, T), {"basis": "x, 1/(x - K)", "parameters": {"K": (0.1, 0.9)}}, "ranges"),
        ((T, T), {"basis": "cubic-2d"}, "data hold x"),
        ((T, T), {"kind": "paths"}, "unknown kind"),
        ((T, T), {"method": "best"}, "unknown method"),
        ((T, T), {"method": "paper", "kind": "recording"}, "published method"),
        ((T, T), {"noise": -1}, "as the noise"),
        ((T, T), {"noise": [1, 2, 3]}, "as the noise"),
        ((T, T), {"jobs": 0}, "jobs"),
        ((T, T), {"center": 10.0}, "center"),
        ((T, T), {"parameters": [1]}, "parameters"),
        ((T, T), {"constraints": {"epsilon": 1}}, "Constraints"),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        identify(data, **options)


@pytest.mark.parametrize("kind", ["path", "transitions", "recording"])
@pytest.mark.parametrize(
    "x",
    [T, T > 0.5, (-1.0) ** np.arange(50), np.random.default_rng(0).normal(size=50), np.exp(40 * T)],
    ids=["line", "step", "alternating", "noise", "explosion"],
)
def test_degenerate_data_get_a_verdict_but_never_a_confident_one(kind, x):
    result = identify([(T, 1.0 * x)] * (40 if kind == "transitions" else 1), "cubic", kind=kind)
    assert result.verdict != "identified"
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("count", [20, 50, 500])
def test_a_straight_line_is_called_smooth(count, capfd):
    t = np.linspace(0, 1, count)
    assert "show no diffusion" in identify((t, t), "cubic", kind="recording").explanation
    assert "illegal value" not in "".join(capfd.readouterr())


def test_a_series_that_is_too_short_is_left_out_and_named():
    result = identify([well_path(), (T[:3], T[:3])])
    assert_identified(result, WELL, 0.8, 1e-6)
    assert "Left out 1 series" in result.warnings[0]


def test_every_public_name_can_be_imported():
    assert [
        getattr(mpt_symbolic, name).__name__ for name in mpt_symbolic.__all__
    ] == mpt_symbolic.__all__
