from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize

from mpt_symbolic import InputError, most_probable_path, simulate
from mpt_symbolic.results.model import Estimate, HiddenVariable, Model

TRIANGLE = [0, 1, 3], [0, 2, -1]
DRIVEN = Model(
    ((Estimate("x", -1.0), Estimate("u", 1.0)),),
    (Estimate("x", 1e-9),),
    extent=((-9, 9),),
    inputs=("u",),
    input_extent=((-1, 1),),
    input_medians=(0.25,),
)


@pytest.mark.parametrize("diffusion", [None, "1 + x**2"])
def test_a_wave_whose_period_divides_the_sampling_step_is_followed(diffusion):
    w = 2 * np.pi * 200
    data = simulate("u - x", 1e-12, 0, 1, 3, diffusion=diffusion, inputs={"u": f"cos({w!r}*t)"})
    t, x = data.series[0].t, data.series[0].x[:, 0]
    exact = (np.cos(w * t) + w * np.sin(w * t) - np.exp(-t)) / (1 + w**2)
    np.testing.assert_allclose(x, exact, atol=1e-3 / w)


def test_a_noise_that_grows_with_the_time():
    data = simulate("0", 1, 0, 2, samples=2, paths=400, diffusion="t")
    assert np.var([each.x[-1, 0] for each in data.series]) == pytest.approx(2, rel=0.2)


def test_a_model_with_inertia_under_a_new_protocol():
    model = replace(DRIVEN, hidden=(HiddenVariable("inertia", 0.5, 0.0),))
    data = simulate(model, start=0, duration=4, samples=41, inputs={"u": TRIANGLE})
    (series,) = data.series

    def rates(t, z):
        return z[1], (np.interp(t, *TRIANGLE) - z[0] - z[1]) / 0.5

    exact = solve_ivp(rates, (0, 4), [0, 0], t_eval=series.t, rtol=1e-9, atol=1e-9).y[0]
    np.testing.assert_allclose(series.x[:, 0], exact, atol=1e-3)
    np.testing.assert_allclose(series.inputs[:, 0], np.interp(series.t, *TRIANGLE))
    assert "extrapolated: u runs from -1 to 2" in data.notes[0]


def test_an_input_without_a_course_stays_at_its_median():
    data = simulate(DRIVEN, start=0, duration=20)
    assert data.series[0].x[-1, 0] == pytest.approx(0.25, abs=1e-6)
    assert "held at 0.25" in data.notes[0]


@pytest.mark.parametrize("method", ["collocation", "shooting"])
def test_a_path_under_a_force_with_corners(method):
    """Without a restoring force, the path is the forced motion plus a straight line."""
    path = most_probable_path("u", 0.5, 0, 1, 4, 9, method, inputs={"u": TRIANGLE})
    moved = np.array([quad(np.interp, 0, t, TRIANGLE, points=[1, 3])[0] for t in path.t])
    np.testing.assert_allclose(path.x[:, 0], moved + (1 - moved[-1]) * path.t / 4, atol=1e-7)


def test_a_path_whose_drift_and_noise_hold_the_time():
    """With h = x·a(t), Lamperti's variable is y = ln(x)/a, and its action is summed directly."""
    path = most_probable_path("sin(t) - x", 0.5, 1, 2, 1, 41, diffusion="x**2*exp(t)")
    t, h = (path.t[1:] + path.t[:-1]) / 2, path.t[1]
    a = np.exp(t / 2)

    def action(inner):
        y = np.r_[0, inner, np.log(2) / np.exp(0.5)]
        middle = (y[1:] + y[:-1]) / 2
        pull = np.sin(t) * np.exp(-a * middle)
        drift = (pull - 1) / a - middle / 2 - 0.25 * a / 2
        return h * np.sum((np.diff(y) / h - drift) ** 2 / 0.25 - pull - 0.5)

    least = minimize(action, np.zeros(39))
    np.testing.assert_allclose(
        np.exp(least.x * np.exp(path.t[1:-1] / 2)), path.x[1:-1, 0], atol=1e-3
    )
    assert path.action == pytest.approx(least.fun, abs=2e-3)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (None, "unknown symbol 'u'"),
        ({"u": 1, "v": 2}, "no input 'v'"),
        ({"u": "x*t"}, "depends on x"),
        ({"u": "log(t)"}, "not finite at t = 0"),
        ({"u": [1, 2, 3]}, "each of the 1001 samples"),
        (["u"], "course by name"),
    ],
)
def test_unusable_courses_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        simulate("u - x", 1, 0, 1, inputs=inputs)
