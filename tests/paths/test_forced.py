import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import root

from mpt_symbolic import InputError, Result, identify

T = np.linspace(0, 2, 201)
TERMS = "1, x, x^3, u, u*x"


def force(t):
    return 0.4 * np.sin(2 * t)


def solved(start, speed):
    """For f = u + x - x³ and ε = 0.6."""

    def rates(t, phase):
        x, v = phase
        return v, (force(t) + x - x**3) * (1 - 3 * x**2) - 3 * 0.36 * x + 0.8 * np.cos(2 * t)

    x = solve_ivp(rates, (0, 2), [start, speed], "DOP853", T, rtol=1e-13, atol=1e-13).y[0]
    return {"t": T, "x": x, "u": force(T)}


def assert_is_true(result, tolerance):
    model = result.models[0]
    assert result.verdict == "identified"
    found = {term.name: term.value for term in model.terms[0]}
    assert found == pytest.approx({"x": 1, "x**3": -1, "u": 1}, rel=tolerance)
    assert model.epsilon[0] == pytest.approx(0.6, rel=tolerance)


def test_paths_under_a_recorded_force(tmp_path):
    result = identify([solved(-1, 0.3), solved(0.9, -0.9)], TERMS, inputs="u")
    assert_is_true(result, 1e-6)
    assert result.models[0](0.5, {"u": 0.2}) == pytest.approx(0.2 + 0.5 - 0.125)
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json") == result


def test_minimisers_of_a_discrete_action_under_a_force():
    t = T[::5]
    h, u = t[1], (force(t[1:]) + force(t[:-1])) / 2

    def action(x):
        m = (x[..., 1:] + x[..., :-1]) / 2
        return h * np.sum((np.diff(x) / h - u - m + m**3) ** 2 / 0.36 + 1 - 3 * m**2, axis=-1)

    def minimiser(start, end):
        def gradient(inner):
            return action(np.r_[start, inner, end] + 1e-30j * np.eye(len(t))[1:-1]).imag * 1e30

        inner = root(gradient, np.linspace(start, end, len(t))[1:-1], tol=1e-14).x
        return {"t": t, "x": np.r_[start, inner, end], "u": force(t)}

    result = identify([minimiser(-1, 1), minimiser(1.2, -0.8)], TERMS, inputs="u")
    assert_is_true(result, 1e-5)
    assert result.scheme == "midpoint"


def test_a_constant_input_is_refused():
    with pytest.raises(InputError, match="input u is 3 throughout"):
        identify(solved(-1, 0.3) | {"u": np.full(len(T), 3)}, TERMS, inputs="u")
