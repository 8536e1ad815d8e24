import numpy as np
import pytest
from scipy.interpolate import BSpline

from mpt_symbolic.fitting import splines

SPACE = splines.SplineSpace(np.array([0, 0.1, 0.45, 0.5, 1.0]), 7)


@pytest.mark.parametrize("order", [0, 1, 2, 4])
def test_a_polynomial_is_interpolated_with_its_derivatives(order):
    t, power = np.linspace(0, 1, 37), np.polynomial.Polynomial.basis(SPACE.degree)
    coefficients = np.linalg.solve(SPACE.matrix(SPACE.nodes()), power(SPACE.nodes()))
    found = SPACE.matrix(t, order) @ coefficients
    np.testing.assert_allclose(found, power.deriv(order)(t), atol=1e-9)


@pytest.mark.parametrize("count", [5, 200])
def test_compression_keeps_the_sum_of_squares(monkeypatch, count):
    monkeypatch.setattr(splines, "CHUNK", 64)
    random = np.random.default_rng(0)
    t, (x, weights) = np.sort(random.uniform(size=count)), random.uniform(1, 2, (2, count))
    coefficients = random.normal(size=SPACE.size)
    curve = BSpline(SPACE.knots, coefficients, SPACE.degree)(t)
    triangle, target, leftover = SPACE.compress(t, x, weights)
    compressed = np.sum((triangle @ coefficients - target) ** 2) + leftover
    assert compressed == pytest.approx(np.sum((weights * (curve - x)) ** 2))
    np.testing.assert_allclose(SPACE.evaluate(coefficients, t), curve, atol=1e-13)
