from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic.reports.digits import ranged, with_error
from mpt_symbolic.reports.text import describe, equations
from mpt_symbolic.results.model import Estimate, HiddenVariable
from tests.results.records import WELL, model, result


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (0.97312, 0.025, "0.973"),
        (1.0, 0.25, "1.00"),
        (3921.4, 812.0, "3920"),
        (-2.02934e-9, 3.2e-11, "-2.029e-09"),
        (0.00115, 0.097, "0.0011"),
        (0.50000000002, 1e-11, "0.5"),
        (0.8, None, "0.8"),
    ],
)
def test_a_number_ends_at_the_second_digit_of_its_error(value, stderr, text):
    assert with_error(value, stderr) == text


def test_an_interval_shows_its_width_and_hides_if_it_has_none():
    assert ranged(5009.3, (3921.7, 6612.2)) == ("5000", "3900 to 6600")
    assert ranged(120.0, (13.4, 88_000.0)) == ("120", "13 to 88000")
    assert ranged(-1e-4, (-0.08, 0.09), size=4) == ("0.00", "-0.08 to 0.09")
    assert ranged(1000.0012, (1000.001, 1000.0014), size=0.01) == (
        "1000.00120",
        "1000.00100 to 1000.00140",
    )
    assert ranged(22.18754, (22.18753, 22.18755)) == ("22.19", "")


def test_terms_that_nearly_cancel_keep_the_digits_that_their_sum_needs():
    x = np.linspace(99, 101, 200)
    design = np.vander(x, 4, increasing=True)
    spread = np.linalg.pinv(design) * 0.1
    values = np.polynomial.Polynomial.fromroots([99.3123, 100.0456, 100.789]).coef * -1.2345678
    errors = np.linalg.norm(spread, axis=1)
    terms = tuple(map(Estimate, ["1", "x", "x**2", "x**3"], values.tolist(), errors.tolist()))
    covariance = np.pad(spread @ spread.T, (0, 1))
    fitted = replace(model(WELL, 0.5, (99, 101)), terms=(terms,), covariance=covariance)
    shown = sp.lambdify("x", equations(fitted)[0].removeprefix("dx = ").partition(" dt")[0])
    np.testing.assert_allclose(shown(x), fitted(x), atol=0.02)


def test_the_report_has_the_units_the_column_and_the_barrier_in_kt():
    bead = model({"x": 0.5, "x**3": -2e-4}, 14.4, (-90.0, 90.0))
    lines = str(result(bead, units=("nm",), time_unit="ms", columns=("position",))).splitlines()
    assert lines[0] == "dx = (0.5000*x - 0.0002000*x**3) dt + 14.40 dB"
    assert lines[1] == "Here x is the column position, in nm; t is in ms."
    rows = [line.split() for line in lines]
    assert ["D", "=", "ε²/2", "(nm²/ms)", "103.7", "2.1"] in rows
    assert ["barrier", "3.01", "kT"] in [row[:3] for row in rows]  # 312.5 / 103.68
    assert [row[4] for row in rows if row[:2] == ["mean", "passage"]] == ["ms"]


def test_a_headers_control_characters_do_not_reach_the_terminal():
    assert "\x1b" not in str(result(model(WELL, 0.5), units=("\x1b[2J",), time_unit="s"))


def test_latex_keeps_a_centred_term_and_names_a_shape_parameter():
    fitted = model({"(x - 4.8)**3": -0.25, "1/(K + x**2)": 2e-7}, 0.5, error=0.1)
    fitted = replace(fitted, parameters=(Estimate("K", 0.99999999999904, 0.02),), covariance=None)
    assert fitted.latex() == (
        r"\begin{aligned}d{x} &= \left(-0.250\,(x - 4.8)^{3} + \frac{2.00 \times 10^{-7}}"
        r"{K + x^{2}}\right)\,dt + 0.500\,dB \\ K &= 1.000\end{aligned}"
    )
    assert r"-0.2\,(x - 4.8)^{3}" in fitted.latex(1)


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("2**x", r"1 \cdot 2^{x}"),
        ("x - (1 - x)", r"1\,(x - (1 - x))"),
        ("(x**2)**3*exp(-x)", r"1\,(x^{2})^{3}\,\exp(-x)"),
        ("x/2*sqrt(x)", r"1\,\frac{x}{2}\,\sqrt{x}"),
        ("log(x_max)*θ*k2", r"1\,\ln(x_{\mathrm{max}})\,\theta\,k_{2}"),
    ],
)
def test_latex_brackets_what_needs_it(term, text):
    assert f"&= {text}" + r"\,dt" in replace(model({term: 1.0}, 1.0), extent=()).latex(1)


def test_the_stratonovich_form_is_given_on_request():
    fitted, x = model(WELL, 0.6, squared={"1": 0.2, "x**2": 0.4, "sin(x)": 0.1}), sp.Symbol("x")
    true = 0.8 * x - x**3 - 0.025 * sp.cos(x)
    assert float((fitted.expressions(stratonovich=True)[0] - true).subs(x, 0.7)) == pytest.approx(0)
    assert float(sp.sympify(fitted.diffusion[0]).subs(x, 1)) == pytest.approx(0.6 + 0.1 * np.sin(1))
    assert r"It\^o" in fitted.latex()
    assert r"\circ dB" in fitted.latex(stratonovich=True)
    assert "Itô" in str(result(fitted))
    assert "Stratonovich" not in str(result(fitted))
    assert "dx = (0.800*x - 1.000*x**3 - 0.02500*cos(x)) dt" in describe(result(fitted), True)


def test_each_component_has_a_noise_of_its_own():
    system = model([{"x": -1.0}, {"y": -2.0}], 0.5)
    assert [line.split()[-1] for line in equations(system)] == ["dB_x", "dB_y"]
    assert "dB_{x}" in system.latex()
    assert "dB_{y}" in system.latex()


def test_the_report_and_the_latex_show_hidden_variables():
    hidden = HiddenVariable("filter", 0.17, 0.01), HiddenVariable("baseline", 50.0, 5.0, 0.2, 0.02)
    fitted = model(WELL, 0.5, hidden=hidden)
    assert equations(fitted) == [
        "dx = f dt + ε dB1",
        "dh1 = (-h1 + x)/τ1 dt",
        "dh2 = -h2/τ2 dt + sqrt(2)*a2/sqrt(τ2) dB2",
        "x_seen = h1 + h2",
        "with f = 1.000*x - 1.000*x**3, ε = 0.5000, τ1 = 0.170, τ2 = 50.0 and a2 = 0.200",
    ]
    text = " ".join(str(result(fitted, units=("nm",), time_unit="ms")).split())
    assert "smooths over 0.17 ms (filter) and the baseline wanders by 0.2 nm over 50 ms." in text
    assert "τ2 (ms) 50.0 5.0" in text
    assert r"x_{\mathrm{seen}} &= h_{1} + h_{2}" in fitted.latex()
    assert r"\tau_{1} &= 0.170" in fitted.latex()


def test_a_hidden_variable_takes_no_name_of_the_users():
    fitted = model({"h": -1.0}, 0.5, names="h", hidden=(HiddenVariable("inertia", 1.0, 0.1),))
    assert equations(fitted)[:2] == ["dh = h0 dt", "dh0 = (f - h0)/τ dt + ε/τ dB"]


def test_a_smooth_state_has_one_drift_in_both_senses():
    hidden = (HiddenVariable("inertia", 1.0, 0.1),)
    fitted = model(WELL, 0.6, squared={"1": 0.2, "x**2": 0.4}, hidden=hidden)
    assert fitted.expressions(stratonovich=True) == fitted.expressions()


def test_correlated_noises_are_part_of_the_equation():
    matrices = {"correlation": ((1, 0.4), (0.4, 1)), "correlation_stderr": ((0, 0.1), (0.1, 0))}
    system = model([{"x": -1.0}, {"y": -2.0}], 0.5, **matrices)
    assert equations(system)[-1] == "dB_x dB_y = 0.40 dt"
    assert r"dB_{x}\,dB_{y} &= 0.40\,dt" in system.latex()
    assert "the noises in x and y correlate at 0.4." in str(result(system))
