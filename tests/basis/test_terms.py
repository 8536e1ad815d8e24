import math

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic import InputError
from mpt_symbolic.basis import terms
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.symbolic import to_sympy


@pytest.mark.parametrize(
    ("typed", "spelled"),
    [
        ("x ^ 2", "x**2"),
        ("ln( x )", "log(x)"),
        ("arctan(2 * x)", "atan(2*x)"),
        ("sin(π*x)", "sin(pi*x)"),
        ("exp(−x)", "exp(-x)"),
        ("-x^2", "-x**2"),
    ],
)
def test_a_term_gets_one_spelling(typed, spelled):
    assert terms.normalise(typed) == spelled


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("sni(x)", "unknown function 'sni'"),
        ("2x", "cannot read"),
        ("sin(x", "cannot read"),
        ("x\0", "cannot read"),
        ("sin", "not a formula"),
        ("sin(x, 2)", "one argument"),
        ("x.real", "not a formula"),
        ("x[0]", "not a formula"),
        ("x % 2", "not a formula"),
        ("1j*x", "not a formula"),
        ("True", "not a formula"),
        ("lambda: x", "not a formula"),
        ("sign(x)", "not twice differentiable"),
        ("Max(x, 0)", "not twice differentiable"),
        ("x**9**9**9", "holds a number"),
        ("1e101*x", "holds a number"),
        ("1e-101*x", "holds a number"),
        ("x + 1/0", "holds a number"),
        ("sqrt(-1)*x", "holds a number"),
        ("x**31", "degree above 30"),
        ("x**-31", "degree above 30"),
        ("(x**6)**6", "degree above 30"),
        ("x**20*sin(x)**11", "degree above 30"),
        ("sin(" * 7 + "x" + ")" * 7, "nests more than 6"),
        ("x" + "+x" * 150, "301 characters"),
    ],
)
def test_refusals_name_the_cause(term, cause):
    with pytest.raises(InputError, match=cause):
        terms.normalise(term)


@pytest.mark.parametrize(
    "term", ["x**30", "1e100*x", "sin(" * 6 + "x" + ")" * 6, "x" + "+x" * 148 + "+10"]
)
def test_terms_at_the_limits_are_read(term):
    assert terms.symbols_in(terms.normalise(term)) == {"x"}


def test_text_is_never_run(tmp_path):
    witness = tmp_path / "witness"
    with pytest.raises(InputError):
        terms.normalise(f"open({str(witness)!r}, 'w')")
    assert not witness.exists()


@pytest.mark.parametrize("name", ["E", "I", "S", "gamma", "beta"])
def test_names_that_sympy_reserves_are_plain_symbols(name):
    assert to_sympy(f"2*{name}") == 2 * sp.Symbol(name)


@pytest.mark.parametrize("name", terms.FUNCTIONS)
def test_every_function_means_the_same_in_numpy_and_sympy(name):
    at = 1.5 if name == "acosh" else 0.5
    expected = 1 / math.cosh(at) if name == "sech" else getattr(math, name)(at)
    assert to_numpy(f"{name}(x)", {"x": at}) == pytest.approx(expected)
    assert float(to_sympy(f"{name}({at})")) == pytest.approx(expected)


def test_a_constant_is_broadcast():
    assert to_numpy("2", {"x": np.zeros(3)}).tolist() == [2, 2, 2]


def test_substitution_and_products_keep_precedence():
    assert terms.substitute("x**2/K", {"x": "-1", "K": "a + b"}) == "(-1)**2/(a + b)"
    products = [terms.times("2", term) for term in ("1", "1 + x", "1/x", "-x", "x")]
    assert products == ["2", "2*(1 + x)", "2/x", "2*(-x)", "2*x"]
