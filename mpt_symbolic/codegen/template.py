"""The fixed text of a generated module. Emission fills in the tables and the factors."""

from string import Template

MODULE = Template('''\
"""Kernels of mpt-symbolic, generator version $version. GENERATED FILE: DO NOT EDIT.

The basis, in the state x, the velocity v and the shape parameters p:

$basis

The path equation of component i is  x_i'' = theta(x, v, p) @ b.reshape(DIMENSIONS, -1)[i],
where b = coefficients(beta, s) and s holds the squares of the noise intensities.
Formulas are tables, since numba compiles a loop far sooner than straight-line code.
"""

import math

import numpy as np
from numba import njit

DIMENSIONS, PARAMETERS, TERMS, FEATURES = $sizes
BLOCK = 256  # samples whose factors fit in the processor's nearest caches

kernel = njit(nogil=True, error_model="numpy")


def _table(width, rows):
    """Split rows of (number, index, index, ...) into their numbers and their indices."""
    array = np.array(rows, dtype=np.float64).reshape(-1, 1 + width)
    return array[:, 0].copy(), array[:, 1:].astype(np.int64)


@njit(error_model="numpy", inline="always")
def _factors(x, v, p, i, w, j):
    """Write the factors of sample i into column j of w."""
$factors


# In the next five tables a row (c, k, slots...) adds c times a product of factors to output k.

# The columns of theta.
THETA = $theta

# Output FEATURES * j + k is the derivative of column k in entry j of (x, v, p).
THETA_SLOPES = $theta_slopes

# The basis functions, one for each entry of beta.
BASIS = $terms

# Output TERMS * j + k is the derivative of basis function k in entry j of (x, p).
BASIS_SLOPES = $term_slopes

# Expressions at whose zeros a basis function is not smooth, and which function that is.
GUARDS = $guards
GUARDED = $guarded
COMPONENTS = np.array($components)  # of the drift, for each entry of beta

# With u = (beta, s, 1), a row (c, k, i, j, m, n) adds c * u[i] * u[j] * u[m] / u[n] to b[k].
G_NUMBERS, G_INDICES = $coefficients


@kernel
def evaluate(numbers, indices, x, v, p, out, first, last):
    """Fill out[k, first:last] with a table's outputs; x and v are (samples, DIMENSIONS)."""
    w = np.ones(($slots, BLOCK))
    for start in range(first, last, BLOCK):
        count = min(BLOCK, last - start)
        for j in range(count):
            _factors(x, v, p, start + j, w, j)
        row = 0
        for k in range(len(out)):
            total = out[k, start : start + count]
            for j in range(count):
                total[j] = 0.0
            while row < len(numbers) and indices[row, 0] == k:
                c, $operands = numbers[row], $operand_rows
                for j in range(count):
                    total[j] += c * $block_product
                row += 1


@njit(inline="always")
def _unknown(beta, s, k):
    if k < TERMS:
        return beta[k]
    return s[k - TERMS] if k < TERMS + DIMENSIONS else 1.0


@njit(error_model="numpy", inline="always")
def _row(beta, s, row):
    """The four entries of u that a row of G uses, the last one inverted."""
    _, i, j, m, n = G_INDICES[row]
    inverse = 1.0 if n == TERMS + DIMENSIONS else 1.0 / s[n - TERMS]
    return _unknown(beta, s, i), _unknown(beta, s, j), _unknown(beta, s, m), inverse


@kernel
def coefficients(beta, s):
    """b = G(beta, s), of length DIMENSIONS * FEATURES."""
    if len(beta) != TERMS or len(s) != DIMENSIONS:
        raise ValueError("beta needs one entry a term, and s one a dimension")
    b = np.zeros(DIMENSIONS * FEATURES)
    for row in range(len(G_NUMBERS)):
        ui, uj, um, inverse = _row(beta, s, row)
        b[G_INDICES[row, 0]] += G_NUMBERS[row] * ui * uj * um * inverse
    return b


@kernel
def jacobian(beta, s):
    """The derivative of b in (beta, s), of shape (DIMENSIONS * FEATURES, TERMS + DIMENSIONS)."""
    if len(beta) != TERMS or len(s) != DIMENSIONS:
        raise ValueError("beta needs one entry a term, and s one a dimension")
    out = np.zeros((DIMENSIONS * FEATURES, TERMS + DIMENSIONS))
    for row in range(len(G_NUMBERS)):
        ui, uj, um, inverse = _row(beta, s, row)
        k, i, j, m, n = G_INDICES[row]
        c = G_NUMBERS[row] * inverse
        out[k, i] += c * uj * um
        if j < TERMS:
            out[k, j] += c * ui * um
        if m < TERMS + DIMENSIONS:
            out[k, m] += c * ui * uj
        if n < TERMS + DIMENSIONS:
            out[k, n] -= c * ui * uj * um * inverse
    return out


@kernel
def integrate(numbers, indices, beta, p, start, kicks, step, out):
    """Heun steps of dX = f dt + noise for the table BASIS, from start into out[0], out[1], ...

    kicks is (len(out), steps between samples, DIMENSIONS) and holds the noise of each step.
    """
    w = np.ones(($slots, 1))
    x, rest = np.empty((2, DIMENSIONS)), np.zeros((2, DIMENSIONS))  # the state, and its predictor
    f = np.empty(DIMENSIONS)
    for d in range(DIMENSIONS):
        x[0, d] = start[d]
    for i in range(len(out)):
        for kick in kicks[i]:
            for stage in range(2):
                _factors(x, rest, p, stage, w, 0)
                for d in range(DIMENSIONS):
                    f[d] = 0.0
                for row in range(len(numbers)):
                    k = indices[row, 0]
                    f[COMPONENTS[k]] += beta[k] * numbers[row] * $sample_product
                for d in range(DIMENSIONS):
                    move = f[d] * step + kick[d]
                    if stage == 0:
                        x[1, d] = x[0, d] + move
                    x[0, d] += move / 2
        for d in range(DIMENSIONS):
            out[i, d] = x[0, d]


''')
