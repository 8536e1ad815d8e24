"""Kernels of mpt-symbolic, generator version 1. GENERATED FILE: DO NOT EDIT.

The basis, in the state x, the velocity v and the shape parameters p:

    f0: 1, x0, x0**2, x0**3, x0**4, x0**5

The path equation of component i is  x_i'' = theta(x, v, p) @ b.reshape(DIMENSIONS, -1)[i],
where b = coefficients(beta, s) and s holds the squares of the noise intensities.
Formulas are tables, since numba compiles a loop far sooner than straight-line code.
"""

import math

import numpy as np
from numba import njit

DIMENSIONS, PARAMETERS, TERMS, FEATURES = 1, 0, 6, 10
BLOCK = 256  # samples whose factors fit in the processor's nearest caches

kernel = njit(nogil=True, error_model="numpy")


def _table(width, rows):
    """Split rows of (number, index, index, ...) into their numbers and their indices."""
    array = np.array(rows, dtype=np.float64).reshape(-1, 1 + width)
    return array[:, 0].copy(), array[:, 1:].astype(np.int64)


@njit(error_model="numpy", inline="always")
def _factors(x, v, p, i, w, j):
    """Write the factors of sample i into column j of w."""
    x0 = x[i, 0]
    x0_2 = x0 * x0
    x0_3 = x0_2 * x0
    x0_4 = x0_3 * x0
    x0_5 = x0_4 * x0
    x0_6 = x0_5 * x0
    x0_7 = x0_6 * x0
    x0_8 = x0_7 * x0
    x0_9 = x0_8 * x0
    w[1, j] = x0
    w[2, j] = x0_2
    w[3, j] = x0_3
    w[4, j] = x0_4
    w[5, j] = x0_5
    w[6, j] = x0_6
    w[7, j] = x0_7
    w[8, j] = x0_8
    w[9, j] = x0_9


# In the next five tables a row (c, k, slots...) adds c times a product of factors to output k.

# The columns of theta.
THETA = _table(2, [
    (1, 0, 0),  # 1
    (1, 1, 1),  # x0
    (1, 2, 2),  # x0**2
    (1, 3, 3),  # x0**3
    (1, 4, 4),  # x0**4
    (1, 5, 5),  # x0**5
    (1, 6, 6),  # x0**6
    (1, 7, 7),  # x0**7
    (1, 8, 8),  # x0**8
    (1, 9, 9),  # x0**9
])

# Output FEATURES * j + k is the derivative of column k in entry j of (x, v, p).
THETA_SLOPES = _table(2, [
    (1, 1, 0),  # 1
    (2, 2, 1),  # 2*x0
    (3, 3, 2),  # 3*x0**2
    (4, 4, 3),  # 4*x0**3
    (5, 5, 4),  # 5*x0**4
    (6, 6, 5),  # 6*x0**5
    (7, 7, 6),  # 7*x0**6
    (8, 8, 7),  # 8*x0**7
    (9, 9, 8),  # 9*x0**8
])

# The basis functions, one for each entry of beta.
BASIS = _table(2, [
    (1, 0, 0),  # 1
    (1, 1, 1),  # x0
    (1, 2, 2),  # x0**2
    (1, 3, 3),  # x0**3
    (1, 4, 4),  # x0**4
    (1, 5, 5),  # x0**5
])

# Output TERMS * j + k is the derivative of basis function k in entry j of (x, p).
BASIS_SLOPES = _table(2, [
    (1, 1, 0),  # 1
    (2, 2, 1),  # 2*x0
    (3, 3, 2),  # 3*x0**2
    (4, 4, 3),  # 4*x0**3
    (5, 5, 4),  # 5*x0**4
])

# Expressions at whose zeros a basis function is not smooth, and which function that is.
GUARDS = _table(2, [])
GUARDED = []
COMPONENTS = np.array([0, 0, 0, 0, 0, 0])  # of the drift, for each entry of beta

# With u = (beta, s, 1), a row (c, k, i, j, m, n) adds c * u[i] * u[j] * u[m] / u[n] to b[k].
G_NUMBERS, G_INDICES = _table(5, [
    # b[0], of 1 in equation 0: beta0*beta1 + beta2*s0
    (1, 0, 0, 1, 7, 7),
    (1, 0, 2, 7, 6, 7),
    # b[1], of x0 in equation 0: 2*beta0*beta2 + beta1**2 + 3*beta3*s0
    (2, 1, 0, 2, 7, 7),
    (1, 1, 1, 1, 7, 7),
    (3, 1, 3, 7, 6, 7),
    # b[2], of x0**2 in equation 0: 3*beta0*beta3 + 3*beta1*beta2 + 6*beta4*s0
    (3, 2, 0, 3, 7, 7),
    (3, 2, 1, 2, 7, 7),
    (6, 2, 4, 7, 6, 7),
    # b[3], of x0**3 in equation 0: 4*beta0*beta4 + 4*beta1*beta3 + 2*beta2**2 + 10*beta5*s0
    (4, 3, 0, 4, 7, 7),
    (4, 3, 1, 3, 7, 7),
    (2, 3, 2, 2, 7, 7),
    (10, 3, 5, 7, 6, 7),
    # b[4], of x0**4 in equation 0: 5*beta0*beta5 + 5*beta1*beta4 + 5*beta2*beta3
    (5, 4, 0, 5, 7, 7),
    (5, 4, 1, 4, 7, 7),
    (5, 4, 2, 3, 7, 7),
    # b[5], of x0**5 in equation 0: 6*beta1*beta5 + 6*beta2*beta4 + 3*beta3**2
    (6, 5, 1, 5, 7, 7),
    (6, 5, 2, 4, 7, 7),
    (3, 5, 3, 3, 7, 7),
    # b[6], of x0**6 in equation 0: 7*beta2*beta5 + 7*beta3*beta4
    (7, 6, 2, 5, 7, 7),
    (7, 6, 3, 4, 7, 7),
    # b[7], of x0**7 in equation 0: 8*beta3*beta5 + 4*beta4**2
    (8, 7, 3, 5, 7, 7),
    (4, 7, 4, 4, 7, 7),
    # b[8], of x0**8 in equation 0: 9*beta4*beta5
    (9, 8, 4, 5, 7, 7),
    # b[9], of x0**9 in equation 0: 5*beta5**2
    (5, 9, 5, 5, 7, 7),
])


@kernel
def evaluate(numbers, indices, x, v, p, out, first, last):
    """Fill out[k, first:last] with a table's outputs; x and v are (samples, DIMENSIONS)."""
    w = np.ones((10, BLOCK))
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
                c, w0 = numbers[row], w[indices[row, 1]]
                for j in range(count):
                    total[j] += c * w0[j]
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
    w = np.ones((10, 1))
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
                    f[COMPONENTS[k]] += beta[k] * numbers[row] * w[indices[row, 1], 0]
                for d in range(DIMENSIONS):
                    move = f[d] * step + kick[d]
                    if stage == 0:
                        x[1, d] = x[0, d] + move
                    x[0, d] += move / 2
        for d in range(DIMENSIONS):
            out[i, d] = x[0, d]


# sha256 of the text above: e1f251c904dffaf6bd41644f623c16686b5ab1c5773b70e6a5aa58efb435de7f
