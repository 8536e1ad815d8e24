"""Most probable paths, against closed forms, quadrature and SciPy's own solvers."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, simpson, solve_bvp, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from scipy.optimize import brentq

from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.most_probable import most_probable_path
from mpt_symbolic.results.model import Estimate, Model

METHODS = ["collocation", "shooting"]
WELLS = "x - x**3"
x, y, z = sp.symbols("x y z")


def first_order_form(drift, epsilon):
    """The Euler-Lagrange equation for SciPy, by SymPy alone."""
    q, v = (x, y, z)[: len(drift)], sp.symbols(f"v:{len(drift)}")
    rows = list(zip(q, v, drift, epsilon, strict=True))
    om = sum(((vi - fi) / e) ** 2 + fi.diff(qi) for qi, vi, fi, e in rows)
    accelerations = [
        e**2 / 2 * (om.diff(qi) - sum(om.diff(vi, qj) * vj for qj, vj, _, _ in rows))
        for qi, vi, _, e in rows
    ]
    rates = sp.lambdify([*q, *v], [*v, *accelerations])
    return lambda _, u: np.array(rates(*u))


@pytest.mark.parametrize("method", METHODS)
def test_linear_drift_has_its_closed_form(method):
    path = most_probable_path("-x", 1, -1, 2, 10, method=method)
    exact = (2 * np.sinh(path.t) - np.sinh(10 - path.t)) / np.sinh(10)
    assert path.x.shape == (1001, 1)
    assert abs(path.x[:, 0] - exact).max() < 1e-10
    assert path.action == pytest.approx(2 * (2 + np.exp(-10)) ** 2 / (1 - np.exp(-20)) - 10)
    assert (path.others, path.warnings) == ((), ())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("drift", "middle"),
    [
        (0.5 * x - 1.2 * x**3 + sp.sin(x), 0.92476514),
        (0.5 * x - 1.2 * x**3, 0.77524132),
        (sp.cos(x), 0.78735172),
    ],
)
def test_the_papers_paths(drift, middle, method):
    path = most_probable_path(drift, 0.8, 0, 2**0.5, 1, 101, method)
    rates = first_order_form([drift], [0.8])

    def shot(speed):
        return solve_ivp(
            rates, (0, 1), [0, speed], "DOP853", path.t, rtol=1e-13, atol=1e-14, max_step=0.02
        ).y[0]

    rough = path.x[1, 0] / path.t[1]
    exact = shot(brentq(lambda v: shot(v)[-1] - 2**0.5, rough - 0.05, rough + 0.05, xtol=1e-15))
    assert abs(path.x[:, 0] - exact).max() < 1e-11
    assert path.x[50, 0] == pytest.approx(middle, abs=1e-8)


def test_a_visit_to_a_well_beats_standing_still():
    path = most_probable_path(WELLS, 0.5, 0, 0, 10)
    assert path.action == pytest.approx(-11.053151, abs=1e-6)
    assert abs(path.x).max() == pytest.approx(1.12587, abs=1e-5)
    mirror, still = path.others
    assert mirror.x == pytest.approx(-path.x, abs=1e-9)
    assert still.action == pytest.approx(10)
    assert "not unique" in path.warnings[0]


@pytest.mark.parametrize(("duration", "is_minimum"), [(2.2, True), (2.25, False)])
def test_a_conjugate_point_makes_a_saddle(duration, is_minimum):
    # With ε = 1, paths near z = 0 obey z̈ = -2z, and meet again at t = π/√2 = 2.22.
    path = most_probable_path(WELLS, 1, 0, 0, duration)
    (still,) = (other for other in path.others if abs(other.x).max() < 1e-9)
    assert still.is_minimum == is_minimum
    assert path.action < still.action == pytest.approx(duration)


@pytest.mark.parametrize("duration", [30, 200])
def test_long_durations_reach_the_limit_of_zero_energy(duration):
    def cost(u):
        return 4 * (u - u**3) ** 2 + 1 - 3 * u**2

    def toll(a, b):
        return quad(lambda u: 4 * np.sqrt(max(cost(u) - cost(rest), 0)), a, b)[0]

    rest = brentq(lambda u: 8 * (1 - u**2) * (1 - 3 * u**2) - 6, 1, 2)
    limit = duration * cost(rest) + toll(-1, rest) + toll(1, rest)
    path = most_probable_path(WELLS, 0.5, -1, 1, duration)
    assert path.action == pytest.approx(limit, abs=1e-6)


def test_a_jump_whose_time_is_free_is_flagged():
    path = most_probable_path(WELLS, 0.5, -1.5, 1.5, 20)
    assert "family" in path.warnings[0]


@pytest.mark.parametrize(("shift", "unit"), [(1000, 1), (0, 1e-9)])
def test_neither_origin_nor_unit_matters(shift, unit):
    plain = most_probable_path(WELLS, 0.5, -1, 0.8, 3)
    u = f"((x - {shift})/{unit})"
    moved = most_probable_path(
        f"{unit}*({u} - {u}**3)", 0.5 * unit, shift - unit, shift + 0.8 * unit, 3
    )
    assert (moved.x - shift) / unit == pytest.approx(plain.x, abs=1e-6)


@pytest.mark.parametrize(
    ("drift", "epsilon", "start", "end", "method"),
    [
        ([6 * x**2 / (10 + x**2) - x + 0.4], [0.5], [0.6], [4.3], "collocation"),
        *(
            ([x - x**3 - 2 * x * y**2, -(1 + x**2) * y - 0.4], [1, 0.3], [1, 0], [-1, 0.2], method)
            for method in METHODS
        ),
    ],
)
def test_rational_drifts_and_systems_agree_with_scipy(drift, epsilon, start, end, method):
    path, n = most_probable_path(drift, epsilon, start, end, 1, method=method), len(drift)
    guess = np.vstack([np.linspace(start, end, 1001).T, np.zeros((n, 1001))])
    rates = first_order_form(drift, epsilon)
    found = solve_bvp(
        rates,
        lambda a, b: np.r_[a[:n] - start, b[:n] - end],
        path.t,
        guess,
        tol=1e-7,
        max_nodes=5000,
    )
    assert found.success
    assert abs(path.x - found.sol(path.t)[:n].T).max() < 1e-9

    q, v = (x, y)[:n], CubicSpline(path.t, path.x)(path.t, 1)
    f = np.transpose(sp.lambdify(q, drift)(*path.x.T))
    divergence = sp.lambdify(q, sum(map(sp.diff, drift, q)))(*path.x.T)
    integrand = (((v - f) / epsilon) ** 2).sum(axis=1) + divergence
    assert path.action == pytest.approx(simpson(integrand, x=path.t), rel=1e-7)


def test_three_dimensions_follow_the_gaussian_bridge():
    a, epsilon = np.array([[-1, 2, 0], [-2, -1, 1], [0.5, 0, -3]]), np.array([1, 0.01, 5])
    start, end = np.array([1, 0, -1]), np.array([0, 1, 2])
    path = most_probable_path(sp.Matrix(a) * sp.Matrix([x, y, z]), epsilon, start, end, 2, 11)
    hamiltonian = np.block([[a, np.diag(epsilon**2)], [np.zeros((3, 3)), -a.T]])
    flow = expm(2 * hamiltonian)
    first = np.r_[start, np.linalg.solve(flow[:3, 3:], end - flow[:3, :3] @ start)]
    assert abs(path.x - [(expm(t * hamiltonian) @ first)[:3] for t in path.t]).max() < 1e-9


def test_a_symmetric_problem_leaves_its_axis():
    drift = ["x - x**3 - 10*x*y**2", "-(1 + x**2)*y"]
    path = most_probable_path(drift, 0.3, [-1, 0], [1, 0], 6)
    assert abs(path.x[:, 1]).max() > 0.1
    assert any(np.allclose(other.x, path.x * [1, -1], atol=1e-7) for other in path.others)


def test_poles_are_not_crossed():
    with pytest.raises(InputError, match="pole between"):
        most_probable_path("1/x", 1, -1, 2, 1)
    with pytest.raises(InputError, match="smooth at the start"):
        most_probable_path("1/x", 1, 0, 2, 1)
    # Here f² + ε²f′ = -1/(4x²): the action falls without bound towards the pole.
    with pytest.raises(SolveError, match="collocation"):
        most_probable_path("0.5/x", 1, 1, 1, 10)


def test_shooting_raises_where_it_cannot_aim():
    with pytest.raises(SolveError, match="Use the method 'collocation'"):
        most_probable_path("-x", 1, -1, 2, 100, method="shooting")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"epsilon": None}, "epsilon is missing"),
        ({"drift": "-x; -y", "epsilon": [1, 0], "start": [0, 0], "end": [1, 1]}, "or 0 for all"),
        ({"epsilon": -1}, "not negative"),
        ({"start": [0, 1]}, "start is"),
        ({"start": 1j}, "start is"),
        ({"end": np.nan}, "end is nan"),
        ({"duration": 0}, "duration is 0"),
        ({"samples": 1}, "samples is 1"),
        ({"samples": 10.5}, "whole number"),
        ({"samples": 10**12}, "fewer samples"),
        ({"method": "guess"}, "unknown method"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {"drift": "-x", "epsilon": 1, "start": 0, "end": 1, "duration": 1}
    with pytest.raises(InputError, match=message):
        most_probable_path(**arguments | change)


@pytest.mark.parametrize("offset", [100, 10_000])
def test_a_centred_model_far_from_zero_gives_the_path_that_it_gives_at_zero(offset):
    terms = Estimate(f"x - {offset}", 1.0), Estimate(f"(x - {offset})**3", -1.0)
    model = Model((terms,), (Estimate("x", 0.5),))
    far = most_probable_path(model, start=offset - 1, end=offset + 1.2, duration=2)
    near = most_probable_path("x - x**3", 0.5, -1, 1.2, 2)
    assert far.action == pytest.approx(near.action, rel=1e-8)
    np.testing.assert_allclose(far.x - offset, near.x, atol=1e-8)
