import pytest
import sympy as sp

from mpt_symbolic import Basis, InputError, derive
from mpt_symbolic.basis.library import resolve_basis


def test_the_time_needs_no_declaration():
    basis = Basis("cos(t/10)") + Basis.polynomial(1)
    assert (basis.variables, basis.inputs) == (("x",), ("t",))
    assert Basis("t, t^3", variables="t").inputs == ()


def test_a_declared_input_is_no_variable():
    basis = resolve_basis("n, u*n", columns=["count"], diffusion="1, u", inputs="u")
    assert (basis.variables, basis.inputs, basis.diffusion) == (("n",), ("u",), (("1", "u"),))


def test_a_built_in_basis_gains_each_input_and_its_product_with_the_state():
    assert resolve_basis("cubic", inputs=["u"]).terms == (("1", "x", "x**2", "x**3", "u", "u*x"),)


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ("x, x^3", {"inputs": "u"}, "input 'u' is in no term"),
        ("x, u", {"inputs": "u", "parameters": {"u": (0, 1)}}, "also a parameter"),
        ("x, u", {"variables": "x"}, "--inputs u"),
    ],
)
def test_mistakes_are_named(terms, options, message):
    with pytest.raises(InputError, match=message):
        Basis(terms, **options)


def test_the_path_equation_gains_the_explicit_rate_of_the_drift():
    found = derive("x^3, u*x, sin(t)", inputs="u")
    (x,), (u, t), (rate, _), (epsilon,) = found.state, found.inputs, found.rates, found.epsilon
    f = sp.Matrix(found.beta).dot([x**3, u * x, sp.sin(t)])
    expected = f * f.diff(x) + epsilon**2 * f.diff(x, 2) / 2 + f.diff(u) * rate + f.diff(t)
    assert sp.expand(found.coefficients.dot(found.features) - expected) == 0
