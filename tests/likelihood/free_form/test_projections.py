import numpy as np
from scipy.optimize import approx_fprime

from mpt_symbolic import Basis, load_kernels
from mpt_symbolic.likelihood.free_form.projections import Products

U, X = np.array([0.4, -1, 6, 0.3]), np.linspace(0, 4, 2001)


def products():
    return Products(load_kernels(Basis(["1", "x", "x**2/(K + x**2)"], parameters={"K": (1, 20)})))


def potential(k):
    """f² + ε²f′, by hand."""
    return (0.4 - X + 6 * X**2 / (k + X**2)) ** 2 + 0.3 * (12 * k * X / (k + X**2) ** 2 - 1)


def test_the_products_give_the_potential_and_its_slope_in_the_shape():
    value, slope = products().potential(X, np.array([10.0])) @ products().b(U)
    np.testing.assert_allclose(value, potential(10), atol=1e-5)
    np.testing.assert_allclose(slope, (potential(10.001) - potential(9.999)) / 0.002, atol=1e-5)


def test_the_slopes_and_the_monomials_are_those_of_the_products():
    unknowns = products()
    np.testing.assert_allclose(unknowns.b_slopes(U), approx_fprime(U, unknowns.b), atol=1e-6)
    (numbers, rows), w = unknowns.b_monomials(), np.append(U, 1)
    monomials = numbers * w[rows[:, 1:4]].prod(axis=1) / w[rows[:, 4]]
    np.testing.assert_allclose(np.bincount(rows[:, 0], monomials), unknowns.b(U))
