import re

import pytest
import sympy as sp

from mpt_symbolic import Basis
from mpt_symbolic.derivation.expansion import derive

DOUBLE_WELL = """\
Drift
  f_u = beta_0*u + beta_1*u**3

Path equation
  u'' = b_0*u + b_1*u**3 + b_2*u**5

Coefficients
  b_0 = beta_0**2 + 3*beta_1*epsilon**2
  b_1 = 4*beta_0*beta_1
  b_2 = 3*beta_1**2"""


def test_text_is_in_the_users_variable():
    expansion = derive("u, u^3")
    assert expansion.to_text() == repr(expansion) == DOUBLE_WELL
    assert "d b_0/d epsilon**2 = 3*beta_1" in expansion.to_text(jacobian=True)


def test_long_sums_are_wrapped_and_read_back_whole():
    expansion = derive()
    text = expansion.to_text()
    assert max(map(len, text.splitlines())) <= 100
    equations = " ".join(text.partition("Coefficients")[2].split()).split("b_")[1:]
    assert [sp.sympify(e.partition("=")[2]) for e in equations] == list(expansion.coefficients)


def test_latex_has_velocities_parameters_and_brackets():
    expansion = derive(Basis("w/(K + u); 1 + u", "u, w", {"K": (1, 2)}))
    latex = expansion._repr_latex_()
    assert latex.startswith(r"\begin{align*}") and latex.endswith(r"\end{align*}")
    for part in (r"\ddot{u} &=", r"\frac{\dot{w}}{K + u}", r"\beta_{1}\,\left(u + 1\right)"):
        assert part in latex
    assert r"\partial" not in latex
    assert r"{\partial \epsilon_{w}^{2}}" in expansion.to_latex(jacobian=True)


def test_the_jacobian_is_in_beta_and_the_squares_of_epsilon():
    expansion = derive("x*y, y^2; x^3")
    s = sp.symbols("s:2", positive=True)
    roots = dict(zip(expansion.epsilon, map(sp.sqrt, s), strict=True))
    expected = expansion.coefficients.subs(roots).jacobian([*expansion.beta, *s])
    assert expansion.jacobian.subs(roots) == expected


def test_users_names_stay_apart_from_ours():
    expansion = derive("beta_0**2, sin(epsilon*beta_0)", {"epsilon": (1, 2)})
    theirs = set().union(*(feature.free_symbols for feature in expansion.features))
    assert set(map(str, theirs)) == {"beta_0", "epsilon"}
    assert not theirs & expansion.coefficients.free_symbols


def test_a_constant_drift_does_not_accelerate():
    assert derive("1").to_text().endswith("x'' = 0")


X, K = sp.Symbol("x", real=True), sp.Symbol("K", positive=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: [X, X**3],
        lambda: (X**k for k in (1, 3)),
        lambda: Basis([X, X**3]),
        lambda: Basis("x, x^3", X),
        lambda: Basis("x") + X**3,
        lambda: Basis([X]) + "x^3",
    ],
)
def test_users_get_their_own_symbols_back(make):
    expansion = derive(make())
    assert expansion.state == (X,) and expansion.features[1].diff(X) == 3 * X**2
    assert derive("x, x^3").state == (sp.Symbol("x"),)


def test_every_way_of_giving_a_symbol_keeps_it():
    for basis in Basis.polynomial(1, X), Basis.trigonometric([1], [X]):
        assert derive(basis).state == (X,)
    assert derive(Basis.rational(0, [(1, 2)], X)).state == (X,)
    for expansion in derive("1/(K + x)", {K: (1, 2)}), derive("x", {"K": (1, 2)}, diffusion=K + X):
        assert K in sp.Add(*expansion.features).free_symbols


def test_latex_keeps_long_names_apart():
    basis = Basis("prey*fox/(rate + fox); fox", "prey, fox", {"rate": (1, 2)})
    latex = derive(basis).to_latex(jacobian=True)
    assert r"\mathrm{fox}\,\mathrm{prey}" in latex and r"\dot{\mathrm{fox}}" in latex
    for text in latex, basis._repr_latex_():
        assert not re.search(r"(?<!\\mathrm\{)(prey|fox|rate)\b", text)
