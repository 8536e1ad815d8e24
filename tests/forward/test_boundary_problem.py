"""Most probable paths without noise, and under noise that depends on the state."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.sparse import dia_array

from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.equation import read_equation
from mpt_symbolic.forward.most_probable import most_probable_path
from mpt_symbolic.forward.paths.action import action, gradient, hessian
from mpt_symbolic.forward.paths.boundary_problem import pose
from mpt_symbolic.forward.paths.curve import Curve
from mpt_symbolic.results.model import Estimate, Model

METHODS = ["collocation", "shooting"]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_a_path_without_noise_keeps_its_energy(unit):
    """ż² - f² is constant, which gives the time of each state and the action by quadrature."""

    def speed(u, energy):
        return np.sqrt(energy + (u - u**3) ** 2)

    def time(end, energy):
        return quad(lambda u: 1 / speed(u, energy), -1, end)[0]

    energy = brentq(lambda e: time(0.8, e) - 4, 1e-3, 10)
    path = most_probable_path(f"x - x**3/{unit**2}", 0, -unit, 0.8 * unit, 4, 9)
    assert [time(u, energy) for u in path.x[:, 0] / unit] == pytest.approx(path.t, abs=1e-8)
    cost = quad(lambda u: (speed(u, energy) - u + u**3) ** 2 / speed(u, energy), -1, 0.8)[0]
    assert path.action / unit**2 == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_the_flow_itself_costs_nothing_without_noise(method):
    path = most_probable_path("-x", 0, 1, np.exp(-2), 2, method=method)
    assert path.x[:, 0] == pytest.approx(np.exp(-path.t), abs=1e-10)
    assert path.action == pytest.approx(0, abs=1e-15)


def test_standing_at_an_equilibrium_is_a_path_without_noise():
    path = most_probable_path("x - x**3", 0, 1, 1, 5)
    assert (abs(path.x - 1).max(), path.action) == pytest.approx((0, 0), abs=1e-12)


def test_a_constant_diffusion_weighs_the_components_without_noise():
    """Under a rotation the weights change the path, which is the limit of a small noise."""
    drift, ends = "x - x**3 - y; x - y", ([-1, 0], [1, 0.5], 2)
    limit = most_probable_path(drift, 0, *ends, diffusion="1; 0.04")
    small = most_probable_path(drift, [1e-4, 2e-5], *ends)
    assert limit.x == pytest.approx(small.x, abs=1e-7)
    assert limit.action == pytest.approx(1e-8 * small.action, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("epsilon", [0.6, 0])
def test_geometric_noise_is_constant_noise_in_the_logarithm(epsilon, method):
    path = most_probable_path("x - x**3", epsilon, 0.4, 1.6, 1, method=method, diffusion="x^2")
    plain = most_probable_path(f"{1 - epsilon**2 / 2} - exp(2*y)", epsilon, *np.log([0.4, 1.6]), 1)
    assert np.log(path.x) == pytest.approx(plain.x, abs=1e-9)
    assert path.action == pytest.approx(plain.action, rel=1e-9)


@pytest.mark.parametrize("offset", [0, 1000])
def test_a_fitted_sum_of_terms_is_one_shape(offset):
    """g² = 0.09 + 0.36u² makes u = sinh(y)/2 from a y with noise 0.6 and drift -1.18 tanh y."""
    u = f"(x - {offset})" if offset else "x"
    noise = ((Estimate("1", 0.09), Estimate(f"{u}**2", 0.36)),)
    model = Model(((Estimate(u, -1.0),),), (Estimate("x", 0.45),), diffusion_terms=noise)
    path = most_probable_path(model, start=offset - 1, end=offset + 0.7, duration=2)
    plain = most_probable_path("-1.18*tanh(y)", 0.6, *np.arcsinh([-2, 1.4]), 2)
    assert np.arcsinh(2 * (path.x - offset)) == pytest.approx(plain.x, abs=1e-7)
    assert path.action == pytest.approx(plain.action, rel=1e-7)


def test_the_variations_are_the_derivatives_of_the_action():
    equation = read_equation("x - x*y; x*y - y", [0.5, 0.3], None, "x**2; y")
    problem = pose(equation, np.array([1.0, 0.5]), np.array([2.0, 1.5]), 1)
    curve = Curve.through(lambda t: np.c_[1 + t**2, 0.5 + t], np.linspace(0, 1, 4))
    bump = Curve.through(lambda t: np.outer(t * (1 - t), [1, -0.7]), curve.breaks).x[1:-1].ravel()
    low, level, high = (action(problem, curve.moved(h * bump)) for h in (-1e-4, 0, 1e-4))
    assert gradient(problem, curve) @ bump == pytest.approx((high - low) / 2e-4, rel=1e-7)
    bands = hessian(problem, curve).bands
    matrix = dia_array((bands, len(bands) // 2 - np.arange(len(bands))), (len(bump),) * 2)
    assert bump @ (matrix @ bump) == pytest.approx((high - 2 * level + low) / 1e-8, rel=1e-5)


@pytest.mark.parametrize(
    ("drift", "diffusion", "start", "end", "message"),
    [
        ("-x", "x", 0, 1, "not positive"),
        ("x - x**3", "x**2", -1, 1.2345, "not positive"),
        ("-x", "x**2 - 1", -2, 2, "not positive"),
        ("-x; -y", "1; x", [1, 1], [2, 2], "its own variable"),
    ],
)
def test_noise_that_cannot_join_the_ends_is_refused(drift, diffusion, start, end, message):
    with pytest.raises(InputError, match=message):
        most_probable_path(drift, 1, start, end, 1, diffusion=diffusion)


def test_an_angle_that_goes_the_long_way_is_told_the_short_one():
    model = Model(((Estimate("sin(x)", -1.0),),), (Estimate("x", 0.5),), period=(2 * np.pi,))
    (warning,) = most_probable_path(model, start=3, end=-3, duration=1).warnings
    assert "end at 3.28319" in warning
    assert not most_probable_path(model, start=0, end=2 * np.pi, duration=1).warnings
