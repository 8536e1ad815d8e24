import numpy as np
import pytest
from scipy.interpolate import BSpline

from mpt_symbolic.reduction import splines

SPACE = splines.SplineSpace(np.array([0, 0.1, 0.45, 0.5, 1.0]), 7)


@pytest.mark.parametrize("order", [0, 1, 2, 4])
def test_derivatives_agree_with_scipy(order):
    t = np.linspace(0, 1, 37)
    reference = BSpline(SPACE.knots, np.eye(SPACE.size), SPACE.degree)(t, order)
    np.testing.assert_allclose(SPACE.matrix(t, order), reference, atol=1e-12 * abs(reference).max())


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
