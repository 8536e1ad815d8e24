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
    for part in (r"\ddot{u} &=", r"\frac{\dot{w}}{K + u}", r"\beta_{1} \left(u + 1\right)"):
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
