import re

import mpmath
import pytest
import sympy as sp

from mpt_symbolic import Basis, InputError
from mpt_symbolic.derivation import dependence, redundancy, substitution
from mpt_symbolic.derivation.canonical import Feature
from mpt_symbolic.derivation.expansion import derive
from mpt_symbolic.derivation.redundancy import redundant


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("sin(x)*cos(2*x)", "(sin(3*x) - sin(x))/2"),
        ("sin(x)**3", "3*sin(x)/4 - sin(3*x)/4"),
        ("cos(-0.5*x)", "cos(x/2)"),
        ("sin(x + pi/3)", "sin(x)/2 + sqrt(3)*cos(x)/2"),
    ],
)
def test_spellings_of_a_term_have_one_canonical_form(first, second):
    one, other = derive(["x", first]), derive(["x", second])
    assert (one.features, one.coefficients) == (other.features, other.coefficients)


@pytest.mark.parametrize(
    "terms",
    [
        "1, x*sin(x), sin(x)**2, sin(x)*cos(2*x)",
        "sin(x), cos(sqrt(2)*x), sin(pi*x)",
        "1, sin(x), cos(pi*x), sin((1 + pi)*x)",
        "1, x, x**2/(1 + x**2)",
        "x, x/(4 + x), x/(5 + x)",
        "x, tanh(x), sech(x)**2",
        "exp(x), sinh(x), atan(x)",
        "x, sqrt(1 + x**2)",
        "x, x*tanh(x)*sin(x), sech(x)**2*cos(x)",
        "1/(1 + x**2), x*exp(x), sinh(x)/(1 + x**2)",
    ],
)
def test_theta_has_independent_columns(terms):
    expansion = derive(terms)
    count = len(expansion.features)
    row = sp.lambdify(expansion.state, list(expansion.features), "mpmath")
    with mpmath.workdps(120):
        theta = mpmath.matrix([row(z) for z in mpmath.linspace(-2.9, 3.1, count)])
        assert min(mpmath.svd_r(theta, compute_uv=False)) > 1e-70


@pytest.mark.parametrize(
    ("terms", "z"),
    [
        ("tanh(1000*x), tanh(2000*x)", "7e-4"),
        ("1, tanh(x - 300), tanh(x - 310)", "303"),
        ("1, x, x**2, x**2/(1e24 + x**2)", "2e12"),
        ("x, 1/x, 1/(1e-40 + x**2)", "2e-20"),
    ],
)
def test_terms_far_from_order_one_keep_their_features(terms, z):
    expansion = derive(terms)
    (x,), (epsilon,) = expansion.state, expansion.epsilon
    phi = sp.sympify(terms, rational=True)
    f = sum(beta * term for beta, term in zip(expansion.beta, phi, strict=True))
    derived = expansion.coefficients.dot(expansion.features)
    error = (derived - f * f.diff(x) - epsilon**2 * f.diff(x, 2) / 2).subs(x, sp.Float(z, 200))
    assert all(abs(c) < 1e-100 for c in sp.expand(error).as_coefficients_dict().values())


@pytest.mark.parametrize(
    "term", ["sqrt(x**2 + 1e-20)", "sqrt(x*(1 - x))", "asin(tanh(x))", "x*sqrt(x**2 + y**2)"]
)
def test_roots_without_a_kink_across_the_domain_are_accepted(term):
    assert derive(term).features


def test_a_relation_between_samples_merges_no_columns(monkeypatch):
    """atan(tan(x/9)) is x/9 up to 14 and no further, so only the proof keeps the two apart."""
    monkeypatch.setattr(dependence, "far", lambda _: [])
    features = [Feature(sp.sympify(text)) for text in ("x", "atan(tan(x/9))", "x/(1 + x**2)")]
    assert dependence.relations([each.expression for each in features]) == {1: {0: sp.S.One / 9}}
    assert redundant(features) == {}


def test_a_large_basis_is_searched_for_relations_one_family_at_a_time(monkeypatch):
    """The search costs the fifth power of the count of functions that it is given."""
    counts = []

    def counting(functions):
        counts.append(len(functions))
        return dependence.relations(functions)

    monkeypatch.setattr(redundancy, "relations", counting)
    basis = Basis.polynomial(11) + Basis.trigonometric(range(1, 9)) + "tanh(x)" + "exp(-x^2)"
    expansion = derive(basis)
    assert max(counts) < 20 and len(expansion.features) > 300
    (x,), (epsilon,) = expansion.state, expansion.epsilon
    beta = {symbol: sp.Rational(1, k + 2) for k, symbol in enumerate(expansion.beta)}
    f = sum(c * sp.sympify(term) for c, term in zip(beta.values(), basis.terms[0], strict=True))
    b = expansion.coefficients.xreplace(beta | {epsilon: sp.S.One})
    error = b.dot(expansion.features) - f * f.diff(x) - f.diff(x, 2) / 2
    assert abs(error.xreplace({x: sp.Float("0.7", 50)})) < 1e-40


def test_terms_that_agree_only_near_the_origin_are_independent():
    assert derive("x, atan(tan(x/9))").features


def test_powers_of_numbers_need_no_exact_roots():
    assert derive("1, x^h/(K^h + x^h)", {"K": (2, 60), "h": (1, 4)}).features
    with pytest.raises(InputError, match="is a combination"):
        derive("1, x^h/(K^h + x^h), 1/(1 + (x/K)^h)", {"K": (2, 60), "h": (1, 4)})
    expansion = derive("(2.7*x)**1.234567891234")
    at_one = dict.fromkeys([*expansion.state, *expansion.beta], 1) | {expansion.epsilon[0]: 0}
    acceleration = expansion.coefficients.dot(expansion.features).subs(at_one)
    assert float(acceleration) == pytest.approx(1.234567891234 * 2.7 ** (2 * 1.234567891234))


def test_towers_of_exponentials_are_derived():
    assert derive("x, sin(exp(exp(exp(exp(10*x)))))").features


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("1, sin(x)**2, cos(x)**2", "cos(x)**2 is a combination of 1, sin(x)**2"),
        ("x, 1, x*x, x**2", "x**2 is a combination of x*x"),
        ("1, x, tanh(x)**2, sech(x)**2", "sech(x)**2 is a combination of 1, tanh(x)**2"),
        ("1, log(x), log(2*x)", "log(2*x) is a combination of 1, log(x)"),
        ("1, asin(x), acos(x)", "acos(x) is a combination of 1, asin(x)"),
        ("x; y, 2*y", "2*y is a combination of y"),
        ("x, sin(2*x) - 2*sin(x)*cos(x)", "is zero"),
        ("x, cosh(x)**2 - sinh(x)**2 - 1", "is zero"),
        ("x, sqrt(x**2)", "'sqrt(x**2)' hides an absolute value"),
        ("x, x*abs(x)", "'x*abs(x)' is not twice differentiable, as the path equation needs"),
        ("abs(x)**2, x**2", "x**2 is a combination of abs(x)**2"),
        ("acos(cos(x)), x**2", "'acos(cos(x))' hides a kink at x = 0 and is not twice"),
        ("asin(sin(x/50))", "hides a kink at x = 78.5398"),
        ("sqrt(x**2 - 530*x + 70225)", "hides a kink at x = 265"),
        ("(1 - cos(x - y))**0.5", "hides a kink"),
        ("asin(2*x/(1 + x**2))", "hides a kink at x = 1 "),
        ("acosh(1 + x**2)", "hides a kink at x = 0"),
        ("1/(x - x)", "not real and finite"),
        ("(-2)**x", "not real and finite"),
        ("sqrt(-1 - x**2)", "not real and finite"),
        ("(x + sin(x) + cos(2*x) + exp(x))**20", "too long once multiplied out"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_terms(terms, message):
    with pytest.raises(InputError, match=re.escape(message)):
        derive(terms)


@pytest.mark.parametrize(
    ("limit", "terms"),
    [("MAX_FEATURES", "x**2, sin(7*x)"), ("MAX_GENERAL_FEATURES", "x, exp(7*x)")],
)
def test_too_many_features_are_refused(monkeypatch, limit, terms):
    monkeypatch.setattr(substitution, limit, 3)
    with pytest.raises(InputError, match="the limit for its kind of terms is 3"):
        derive(terms)


def test_a_relation_may_hold_a_shape_parameter():
    with pytest.raises(InputError, match="the term 1 is a combination"):
        derive("x/(K + x), 1/(K + x), 1", {"K": (1, 2)})
    assert derive(Basis("exp(x/L), exp(x/M), exp(x)", parameters=dict.fromkeys("LM", (0, 2))))
