"""The derivation against the equations that Ren and Duan print."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from mpt_symbolic import Basis, load_kernels
from mpt_symbolic.derivation.expansion import derive
from mpt_symbolic.verification import paper

fractions = st.fractions(-3, 3, max_denominator=20).map(sp.Rational)
positive = st.fractions("1/10", 3, max_denominator=20).map(sp.Rational)

PAPER = derive()
RATIONAL = derive(Basis.rational(2, [(1, 9), (-1, 1)]))
PLANE = derive(Basis.polynomial(2, "x, y") + "sin(x - 2*y), x*exp(y)")


def several(numbers, count):
    return st.lists(numbers, min_size=count, max_size=count)


def accelerations(expansion, beta, epsilon, point):
    values = dict(zip(expansion.beta + expansion.epsilon, beta + epsilon, strict=True))
    b = expansion.coefficients.xreplace(values).reshape(len(epsilon), len(expansion.features))
    return b * sp.Matrix(expansion.features).xreplace(point)


def test_the_expansion_is_the_papers_symbol_for_symbol():
    assert list(PAPER.features) == paper.features(*PAPER.state, sp.sin, sp.cos)
    typed = paper.coefficients(PAPER.beta, PAPER.epsilon[0] ** 2)
    assert list(PAPER.coefficients) == list(map(sp.expand, typed))


@settings(max_examples=20)
@given(several(fractions, 10), positive, fractions)
def test_derived_and_compiled_forms_agree_with_the_paper(beta, epsilon, z):
    b = paper.coefficients(beta, epsilon**2)
    theta = paper.features(z, sp.sin, sp.cos)
    derived = accelerations(PAPER, beta, [epsilon], {PAPER.state[0]: z})[0]
    assert sp.expand(derived - np.dot(theta, b)) == 0
    kernels = load_kernels()
    assert kernels.coefficients(beta, [epsilon**2]) == pytest.approx(np.array(b, float), abs=1e-11)
    assert kernels.theta([z])[0] == pytest.approx(np.array(theta, float), abs=1e-11)


def test_b_1c_is_printed_with_the_wrong_sign():
    b0, b1, _, _, _, _, b6, b7, b8, b9 = PAPER.beta
    printed = -(PAPER.epsilon[0] ** 2) * b7 / 2 - b0 * b6 + b1 * b7 + b7 * b8 / 2 - b6 * b9 / 2
    assert PAPER.features[11] == sp.cos(*PAPER.state)
    assert PAPER.coefficients[11] - printed == 2 * b0 * b6
    # f = 1 + sin z has f f′ + (ε²/2) f″ = +1 at z = 0, where the printed sign gives -1.
    beta = [1, 0, 0, 0, 0, 0, 1, 0, 0, 0]
    assert np.dot(paper.features(0, math.sin, math.cos), paper.coefficients(beta, 1)) == 1


@settings(max_examples=20)
@given(several(fractions, 5), positive, positive, fractions, fractions)
def test_the_rational_equation(beta, epsilon, excess, q1, z):
    x, q0 = RATIONAL.state[0], q1**2 / 4 + excess  # so that G has no real zero
    polynomials = beta[0] + beta[1] * x + beta[2] * x**2, beta[3] + beta[4] * x, q0 + q1 * x + x**2
    (f, f1, f2), (g, g1, g2), (G, G1, G2) = (  # noqa: N806
        [sp.diff(p, x, order).subs(x, z) for order in range(3)] for p in polynomials
    )
    printed = epsilon**2 / 2 * (
        G**3 * f2 + G**2 * g2 - G * G2 * g - 2 * G * G1 * g1 + 2 * G1 * G1 * g
    ) + (G**3 * f * f1 + G**2 * f1 * g + G**2 * f * g1 + G * g * g1 - G * G1 * f * g - G1 * g**2)
    point = {x: z, sp.Symbol("q0"): q0, sp.Symbol("q1"): q1}
    assert G**3 * accelerations(RATIONAL, beta, [epsilon], point)[0] == printed


@settings(max_examples=20)
@given(several(fractions, 16), several(positive, 2), several(fractions, 4))
def test_the_two_dimensional_equation(beta, epsilon, numbers):
    (z1, z2), (v1, v2), (e1, e2), d = PLANE.state, PLANE.velocity, epsilon, sp.diff
    terms = [1, z1, z2, z1**2, z1 * z2, z2**2, sp.sin(z1 - 2 * z2), z1 * sp.exp(z2)]
    f1, f2 = np.dot(beta[:8], terms), np.dot(beta[8:], terms)
    printed = [
        f1 * d(f1, z1)
        + e1**2 / e2**2 * f2 * d(f2, z1)
        + e1**2 / 2 * (d(f1, z1, z1) + d(f2, z2, z1))
        + v2 * (d(f1, z2) - e1**2 / e2**2 * d(f2, z1)),
        f2 * d(f2, z2)
        + e2**2 / e1**2 * f1 * d(f1, z2)
        + e2**2 / 2 * (d(f2, z2, z2) + d(f1, z1, z2))
        + v1 * (d(f2, z1) - e2**2 / e1**2 * d(f1, z2)),
    ]
    point = {q: sp.Float(n, 40) for q, n in zip((z1, z2, v1, v2), numbers, strict=True)}
    error = accelerations(PLANE, beta, epsilon, point) - sp.Matrix(printed).xreplace(point)
    assert max(map(abs, error)) < 1e-25
