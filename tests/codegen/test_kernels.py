import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mpt_symbolic import Basis, InputError, load_kernels
from mpt_symbolic.codegen import kernels as internals
from mpt_symbolic.derivation.expansion import derive
from mpt_symbolic.verification import paper
from tests.codegen.uncompiled import plain_kernels

ATOMS = [
    *("1", "x", "x**2", "x**5", "sin(x)", "cos(2*x)", "sin(pi*x)", "cos(x/3)", "sin(1.2345*x + 1)"),
    *("exp(-x**2)", "tanh(x)", "atan(2*x)", "log(x)", "sqrt(1 + x**2)", "1/(2 + x)", "erf(x)"),
]
terms = st.lists(st.sampled_from(ATOMS), min_size=1, max_size=2).map("*".join)


@settings(max_examples=20)
@given(st.lists(terms, min_size=1, max_size=3, unique=True), st.integers(0, 1000))
def test_drawn_bases_give_the_path_equation_and_its_jacobian(terms, seed):
    try:
        kernels = plain_kernels(Basis(terms))
    except InputError as error:
        assume("dependent" not in str(error))
        raise
    draw = np.random.default_rng(seed)
    z, beta, s = draw.uniform(0.2, 2, 3), draw.normal(size=len(terms)), draw.uniform(0.1, 2, 1)
    x, *unknowns = sp.symbols(f"x u:{len(terms) + 1}")
    f = sum(u * sp.sympify(term) for u, term in zip(unknowns, terms, strict=False))
    exact = f * f.diff(x) + unknowns[-1] / 2 * f.diff(x, 2)
    direct = sp.lambdify([x, *unknowns], [exact, *map(exact.diff, unknowns)], "math")
    ours = np.column_stack([kernels.coefficients(beta, s), kernels.jacobian(beta, s)])
    expected = np.array([direct(point, *beta, *s) for point in z])
    assert kernels.theta(z) @ ours == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_kernels_are_in_the_order_of_the_expansion():
    basis = Basis("x*y, sin(x - 2*y); x/(K + y**2)", parameters={"K": (1, 3)})
    expansion, kernels = derive(basis), plain_kernels(basis)
    inputs = [*expansion.state, *expansion.velocity, sp.Symbol("K")]
    theta = sp.Matrix(expansion.features)
    at, beta, epsilon = [0.3, -0.7, 1.1, 0.4, 2.0], [0.5, -1.5, 2.0], np.array([0.6, 1.3])
    arguments = [at[:2]], [at[2:4]], at[4:]
    for ours, symbols, formulas, numbers in (
        (kernels.theta(*arguments).T, inputs, theta, at),
        (kernels.theta_slopes(*arguments)[:, 0].T, inputs, theta.jacobian(inputs), at),
        (
            kernels.jacobian(beta, epsilon**2),
            expansion.beta + expansion.epsilon,
            expansion.jacobian,
            [*beta, *epsilon],
        ),
    ):
        assert ours == pytest.approx(sp.lambdify(symbols, formulas)(*numbers))


@pytest.mark.parametrize("samples", [0, 1, 64, 65, 2 * internals.SAMPLES_PER_THREAD + 1])
def test_every_block_and_thread_is_filled(samples):
    z = np.linspace(-3, 3, 2 * samples)[::2]
    expected = np.column_stack(paper.features(z, np.sin, np.cos))
    np.testing.assert_allclose(load_kernels().theta(z), expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("reach", [1e-9, 4, 1e3, 2e8, 1e13, 1e300])
def test_sine_and_cosine_are_as_accurate_as_their_angle(reach):
    z = np.random.default_rng(0).uniform(-reach, reach, 20_000)
    waves = load_kernels().terms(z)[:, 6:8]
    allowed = 5e-16 if reach <= 2e8 else 2 * np.spacing(reach)
    assert abs(waves - np.column_stack([np.sin(z), np.cos(z)])).max() <= allowed
    assert abs(waves).max() < 1 + 1e-15


def test_waves_of_what_is_not_finite_are_not_finite():
    assert np.isnan(load_kernels().terms([np.nan, np.inf, -np.inf])[:, 6:]).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda k: k.theta(np.ones((3, 2))), "needs a velocity"),
        (lambda k: k.theta(np.ones((3, 2)), np.ones((2, 2))), "needs a velocity"),
        (lambda k: k.terms(np.ones(3)), r"as \(N, 2\)"),
        (lambda k: k.terms(np.ones((3, 2)), [1.0]), "0 shape parameters"),
        (lambda k: k.coefficients(np.ones(19), np.ones(2)), r"\(20,\) and \(2,\)"),
        (lambda k: k.coefficients(np.ones((20, 2)), np.ones(2)), r"\(20,\) and \(2,\)"),
        (lambda k: k.jacobian(np.ones(20), np.ones(1)), r"\(20,\) and \(2,\)"),
    ],
)
def test_arrays_of_the_wrong_shape_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call(load_kernels("cubic-2d"))


def test_guards_vanish_at_the_edges_of_the_domains():
    kernels = plain_kernels(Basis("exp(x), 1/(1 + x**2), log(x + 1), asin(x/2), tan(pi/2 - x)"))
    values, owners = internals.guards(kernels, np.array([0.5]))
    assert owners == [2, 3, 3, 4]
    assert values[:, 0] == pytest.approx([1.5, 0.75, 1.25, np.sin(0.5)])


def test_each_factor_of_the_noise_is_a_guard():
    values, owners = internals.guards(plain_kernels(Basis("x", diffusion="x**2*(1 - x)")), [0.3])
    assert (owners, values[:, 0].tolist()) == ([1, 1], [0.3, 0.7])


def test_threads_fill_every_layer_of_the_slopes():
    z = np.linspace(-3, 3, 2 * internals.SAMPLES_PER_THREAD + 1)
    expected = np.arange(6) * z[:, None] ** [0, 0, 1, 2, 3, 4]
    np.testing.assert_allclose(load_kernels("cubic").theta_slopes(z), [expected, 0 * expected])


def test_integration_takes_heun_steps():
    kernels, step = plain_kernels(Basis("y; x, x**3")), 0.1
    kicks = np.random.default_rng(0).normal(0, 0.1, (3, 2, 2))
    state, expected = np.array([1.0, 0.5]), []

    def f(z):
        return np.array([2 * z[1], z[0] - z[0] ** 3])

    path = internals.integrate(kernels, np.array([2.0, 1, -1]), np.empty(0), state, kicks, step)
    for kick in kicks.reshape(-1, 2):
        state = state + (f(state) + f(state + f(state) * step + kick)) * step / 2 + kick
        expected.append(state)
    assert path == pytest.approx(np.array(expected[1::2]))
