"""The stencils, against the gradient of the summed action by complex steps."""

import numpy as np
import pytest

from mpt_symbolic.derivation.discrete_action import stencils
from tests.systems import acceleration

EPSILON = np.array([0.7, 0.4])
POINTS = {"midpoint": [0.5], "trapezoidal": [0, 1], "Euler": [0]}


def drift(z):
    return np.array([z[0] - z[0] ** 3 - z[1], z[0] * z[1] ** 2])


def action(t, x, rule):
    total = 0
    for h, before, after in zip(np.diff(t), x, x[1:], strict=False):
        for theta in POINTS[rule]:
            z = before + theta * (after - before)
            lag, divergence = (after - before) / h - drift(z), 1 - 3 * z[0] ** 2 + 2 * z[0] * z[1]
            total += h * (np.sum((lag / EPSILON) ** 2) + divergence) / len(POINTS[rule])
    return total


@pytest.mark.parametrize("rule", POINTS)
def test_a_stencil_is_the_gradient_of_its_action(rule):
    t, x, tiny = np.array([0, 0.3, 1.0]), np.random.default_rng(0).normal(size=(3, 2)), 1e-30
    gradient = [action(t, x + tiny * 1j * np.outer([0, 1, 0], e), rule).imag for e in np.eye(2)]
    total, equation = 0, acceleration("x - x**3 - y; x*y**2", tuple(EPSILON))
    for k, theta, *numbers in stencils(2)[rule]:
        h, move = t[k + 1] - t[k], x[k + 1] - x[k]
        z, v = x[k] + theta * move, move / h
        transport = drift(z + tiny * 1j * v).imag / tiny
        total += numbers @ np.array([v, drift(z), h * np.array(equation(z, v)), h * transport])
    np.testing.assert_allclose(total, EPSILON**2 / 2 * gradient / tiny, 1e-12)


def test_the_stencils_hold_in_any_dimension():
    assert stencils(1) == stencils(2) == stencils(3)
