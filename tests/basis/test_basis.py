import pickle

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic import Basis, InputError

x = sp.Symbol("x")


def test_parts_add_up_in_order_without_repeats():
    basis = Basis.polynomial(1) + Basis.trigonometric(["1/2", sp.pi]) + sp.exp(-(x**2)) + "x, x^7"
    waves = ("sin(1/2*x)", "cos(1/2*x)", "sin(pi*x)", "cos(pi*x)")
    assert basis.terms == (("1", "x", *waves, "exp(-x**2)", "x**7"),)


def test_a_sympy_term_may_come_first():
    assert sp.tanh(x) + Basis.polynomial(np.int64(1)) == Basis("tanh(x), 1, x")


def test_eulers_number_is_told_from_a_symbol_named_e():
    assert Basis([sp.E * x]) == Basis("exp(1)*x")
    assert Basis([sp.Symbol("E") ** 2]).variables == ("E",)


@pytest.mark.parametrize(
    ("terms", "variables"),
    [("1", "x"), ("u, u^3", "u"), ("x*y", "xy"), ("z", "xyz"), ("1; x", "xy")],
)
def test_variables_are_guessed(terms, variables):
    assert Basis(terms).variables == tuple(variables)


def test_components_share_terms_or_have_their_own():
    assert Basis.polynomial(2, "u, w").terms == (("1", "u", "w", "u**2", "u*w", "w**2"),) * 2
    assert (Basis("x; x*y") + "1").terms == (("x", "1"), ("x*y", "1"))


def test_the_rational_basis_has_an_unknown_denominator():
    basis = Basis.rational(1, [(1, 20), (-1, 1)])
    assert basis.terms == (("1", "x", "1/(q0 + q1*x + x**2)", "x/(q0 + q1*x + x**2)"),)
    assert basis.parameters == {"q0": (1, 20), "q1": (-1, 1)}


def test_a_basis_is_a_value_that_renders():
    basis = Basis("1, x/(K + x)", parameters={"K": (1, 2)})
    assert {pickle.loads(pickle.dumps(basis))} == {basis}
    assert repr(basis) == "Basis(['1', 'x/(K + x)'], variables=['x'], parameters={'K': (1.0, 2.0)})"
    assert r"\frac{x}{K + x}" in basis._repr_latex_()


def test_the_limits_can_be_reached():
    assert len(Basis.trigonometric(range(1, 31)).terms[0]) == 60
    assert len(Basis.polynomial(1, "a b c d e f").terms) == 6


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Basis([]), "has 0 terms"),
        (lambda: Basis("x;"), "has 0 terms"),
        (lambda: Basis({"x": ["x"]}), "from a dict"),
        (lambda: Basis({"x", "1"}), "from a set"),
        (lambda: Basis("x, x"), "'x' is in the basis twice"),
        (lambda: Basis("x, K*x"), r"unknown symbol 'K' in the term 'K\*x'"),
        (lambda: Basis("x; y", "x y z"), "2 lists of terms"),
        (lambda: Basis("x", "x x"), "distinct names"),
        (lambda: Basis("1", "sin"), "cannot name a variable"),
        (lambda: Basis("1", "a b c d e f g"), "1 to 6"),
        (lambda: Basis.trigonometric(range(1, 31)) + "x", "has 61 terms"),
        (lambda: Basis.polynomial(31), "from 0 to 30"),
        (lambda: Basis.polynomial(2.5), "an integer"),
        (lambda: Basis.polynomial(10, "x y"), "over 60 terms"),
        (lambda: Basis("x", parameters={"K": (1, 2)}), "'K' is in no term"),
        (lambda: Basis("x", "x", {"x": (1, 2)}), "also a variable"),
        (lambda: Basis("K*x", parameters={"K": (2, 1)}), "the lower first"),
        (lambda: Basis("K*x", parameters={"K": (0, np.inf)}), "two numbers"),
        (lambda: Basis("K*x", parameters={"K": 3}), "two numbers"),
        (lambda: Basis("x", parameters=dict.fromkeys("abcdefg", (0, 1))), "at most 6"),
        (lambda: Basis.rational(0, [(1, 2)]) + Basis.rational(0, [(1, 3)]), "two ranges"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
