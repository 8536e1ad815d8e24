"""The path equation under g² = ε²h², against Lamperti's transformation and the paper."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from mpt_symbolic import Basis, InputError, derive
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen.kernels import needs_velocity
from mpt_symbolic.verification import paper
from tests.codegen.uncompiled import plain_kernels

# h², then x as a function of y = ∫ dx/h, worked out by hand.
LAMPERTI = {
    "x": "y**2/4",
    "x**2": "exp(y)",
    "1 + x**2": "sinh(y)",
    "x*(1 - x)": "sin(y/2)**2",
    "exp(-2*x)": "log(y)",
    "x**3": "4/y**2",
}
TERMS = ["1", "x", "x**2", "x**3", "sin(x)", "1/(2 + x)"]


def by_lamperti(drift, inverses, s, y, speed):
    """x, ẋ and ẍ from the constant-noise Euler-Lagrange equation of y, by Itô's formula."""
    n = len(y)
    ys, ws = sp.symbols(f"y:{n}"), sp.symbols(f"w:{n}")
    xs = [sp.sympify(inverse).subs("y", ys[i]) for i, inverse in enumerate(inverses)]
    h, bend = ([xs[i].diff(ys[i], order) for i in range(n)] for order in (1, 2))
    in_y = dict(zip(sp.symbols("x y")[:n], xs, strict=True))
    force = [(drift[i].xreplace(in_y) - s[i] * bend[i] / 2) / h[i] for i in range(n)]
    action = sum((ws[i] - force[i]) ** 2 / s[i] + force[i].diff(ys[i]) for i in range(n))
    rows = []
    for i in range(n):
        carried = sum(force[i].diff(ys[j]) * ws[j] for j in range(n))
        second = carried + s[i] / 2 * action.diff(ys[i])
        rows.append([xs[i], h[i] * ws[i], h[i] * second + bend[i] * ws[i] ** 2])
    return np.array(sp.lambdify([*ys, *ws], rows, "math")(*y, *speed)).T


@settings(max_examples=12)
@given(
    st.sampled_from(list(LAMPERTI)),
    st.lists(st.sampled_from(TERMS), min_size=1, max_size=3, unique=True),
    st.integers(0, 1000),
)
def test_the_equation_is_that_of_lampertis_variable(noise, terms, seed):
    draw = np.random.default_rng(seed)
    beta, (s, y, speed) = draw.normal(size=len(terms)), draw.uniform(0.5, 2, (3, 1))
    drift = sum(b * sp.sympify(term) for b, term in zip(beta, terms, strict=True))
    x, v, acceleration = by_lamperti([drift], [LAMPERTI[noise]], s, y, speed)
    kernels = plain_kernels(Basis(terms, diffusion=noise))
    assert kernels.theta(x, v) @ kernels.coefficients(beta, s) == pytest.approx(acceleration)


def test_each_component_has_its_own_transformation():
    kernels = plain_kernels(Basis("x, x*y; y**2, sin(x)", diffusion="x; 1 + y**2"))
    beta, s = [0.7, -1.2, 0.4, 1.5], [0.3, 0.8]
    drift = sp.sympify(["0.7*x - 1.2*x*y", "0.4*y**2 + 1.5*sin(x)"])
    x, v, acceleration = by_lamperti(drift, ["y**2/4", "sinh(y)"], s, [1.3, -0.6], [0.5, 1.1])
    b = kernels.coefficients(beta, s).reshape(2, -1)
    assert b @ kernels.theta([x], [v])[0] == pytest.approx(acceleration)


@settings(max_examples=10)
@given(st.lists(st.integers(-9, 9), min_size=11, max_size=11))
def test_unit_noise_gives_back_the_papers_equations(numbers):
    kernels, x = plain_kernels(Basis(BUILT_IN["paper"].terms, diffusion="1")), np.array([0.7])
    *beta, s = numbers
    assert kernels.coefficients(beta, [s]) == pytest.approx(paper.coefficients(beta, s))
    assert kernels.theta(x, x)[0] == pytest.approx(paper.features(0.7, np.sin, np.cos))


def test_epsilon_drops_out_of_the_logistic_equation():
    expansion = derive("x, x^2", diffusion="x^2")
    (x,), (v,), (a, b) = expansion.state, expansion.velocity, expansion.beta
    acceleration = expansion.coefficients.dot(expansion.features)
    assert sp.expand(acceleration - a * b * x**2 - b**2 * x**3 - v**2 / x) == 0
    assert "g_x**2 = epsilon**2*x**2" in expansion.to_text()


def test_theta_asks_for_the_velocity():
    kernels = plain_kernels(Basis("x", diffusion="x"))
    assert needs_velocity(kernels) and not needs_velocity(plain_kernels(Basis("x")))
    with pytest.raises(InputError, match="needs a velocity"):
        kernels.theta([1.0])


@pytest.mark.parametrize(
    ("terms", "diffusion", "message"),
    [
        ("x", "1, x^2", r"one term for g².*shape parameter.*1 \+ c\*x\*\*2"),
        ("y; x", "x; x*y", "depends on x.*shape parameter"),
        ("x", "-x^2", "never positive"),
        ("x", "sqrt(x^2)", "not twice differentiable"),
    ],
)
def test_noise_without_a_path_equation_is_refused(terms, diffusion, message):
    with pytest.raises(InputError, match=message):
        derive(terms, diffusion=diffusion)
