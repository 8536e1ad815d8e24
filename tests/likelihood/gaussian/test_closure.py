"""The moment equations against Itô's generator, averaged over a normal law by SymPy."""

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic.likelihood.gaussian.closure import (
    PRODUCTS,
    RATES,
    Matrices,
    Orders,
    closure_for,
)
from mpt_symbolic.model.linear_part import Hidden, linear_part

X, H, U, V = sp.symbols("x h u v")
F, SQUARED = X - X**2 / 3 - X**3 + X**5 / 7, 1 + X / 5 + X**2 / 2
MEAN, ROOT = np.array([0.4, -0.3]), np.array([[0.6, 0], [0.2, 0.5]])


def expectation(polynomial):
    normal = dict(zip((X, H), MEAN + ROOT @ [U, V], strict=True))
    monomials = sp.Poly(sp.expand(polynomial.xreplace(normal)), U, V).terms()
    even = ((powers, c) for powers, c in monomials if not any(k % 2 for k in powers))
    return float(sum(c * sp.factorial2(i - 1) * sp.factorial2(j - 1) for (i, j), c in even))


@pytest.mark.parametrize(
    "hidden", [Hidden("inertia", 0.7), Hidden("memory", 0.7, 2.0), Hidden("force", 0.7, 0.3)]
)
def test_the_gaussian_closure_is_exact_for_a_normal_state(hidden):
    matrices, z = Matrices(*linear_part([hidden])[:4]), np.array([X, H])
    drift = matrices.rates @ z + matrices.forcing * F
    noise = matrices.thermal * SQUARED + matrices.steady

    def generator(phi):
        first = sum(drift[a] * phi.diff(z[a]) for a in range(2))
        return first + sum(noise[a, b] * phi.diff(z[a], z[b]) for a, b in np.ndindex(2, 2)) / 2

    dx, dh = z - MEAN
    exact = [expectation(generator(phi)) for phi in (X, H, dx * dx, dx * dh, dh * dh)]

    closure = closure_for(1, Orders(2, 5, 5), [matrices], constant_noise=False)
    numbers, indices, starts = closure.tables(matrices, [])
    jets = [float(field.diff(X, k).subs(X, MEAN[0])) for field in (F, SQUARED) for k in range(6)]
    products, rates = np.zeros(closure.products), np.zeros(5)
    products[:6] = 1, *MEAN, *(ROOT @ ROOT.T)[np.triu_indices(2)]
    for table, out, right in (PRODUCTS, products, products), (RATES, rates, [*jets, 1]):
        rows = slice(starts[table], starts[table + 1])
        for c, (k, i, j) in zip(numbers[rows], indices[rows], strict=True):
            out[k] += c * products[i] * right[j]
    np.testing.assert_allclose(rates, exact)
