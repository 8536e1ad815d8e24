"""Kernels of mpt-symbolic, generator version 1 (template ff57e3c4).

GENERATED FILE: DO NOT EDIT.

The basis, in the state x, the velocity v and the shape parameters p:

    f0: 1, x0, x0**2, x0**3, x0**4, x0**5

The path equation of component i is  x_i'' = theta(x, v, p) @ b.reshape(DIMENSIONS, -1)[i],
where b = G(beta, s) and s holds the squares of the noise intensities.
Formulas are tables, since numba compiles a loop far sooner than straight-line code.
"""

import math

import numpy as np
from numba import njit

DIMENSIONS, PARAMETERS, TERMS, FEATURES = 1, 0, 6, 10
# Samples whose factors fit in the nearest cache; with a power of two, rows would collide there.
BLOCK = 160

kernel = njit(nogil=True, error_model="numpy")
brief_kernel = njit(error_model="numpy")  # done sooner than the interpreter lock is handed over


def _table(width, rows):
    """Split rows of (number, index, index, ...) into their numbers and their indices."""
    array = np.array(rows, dtype=np.float64).reshape(-1, 1 + width)
    return array[:, 0].copy(), array[:, 1:].astype(np.uint32)


# Pi in three parts. The first two have so few bits that their multiples below 2**26 are exact.
PI_HIGH = round(math.pi * 2**24) / 2**24
PI_MIDDLE, PI_LOW = math.pi - PI_HIGH, 1.2246467991473532e-16
# Taylor coefficients in r**2, highest first. Up to pi/2, the terms left out are below 1e-18.
SINE = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(11, -1, -1)])
COSINE = np.array([(-1) ** n / math.factorial(2 * n) for n in range(11, -1, -1)])


@njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
def _sincos(angle):
    """Sine and cosine without a branch or a call, so that a loop over samples vectorises.

    The error is below 5e-16 for angles up to 2e8, and beyond that is the angle's own rounding.
    """
    half_turns = np.rint(angle * (1 / math.pi))
    r = angle - half_turns * PI_HIGH - half_turns * PI_MIDDLE - half_turns * PI_LOW
    r = max(-2.0, min(r, 2.0))  # keeps the series bounded for angles too large to reduce
    sign = 1 - 2 * (half_turns - 2 * np.floor(half_turns / 2))
    sine = cosine = 0.0
    for n in range(len(SINE)):
        sine, cosine = sine * (r * r) + SINE[n], cosine * (r * r) + COSINE[n]
    return sign * r * sine, sign * cosine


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
ONE = TERMS + DIMENSIONS  # where u holds its 1

# Where an action summed over a grid is stationary. For each quadrature rule, a row
# (interval, theta, c0, c1, c2, c3) adds c0 v + c1 f + h (c2 x'' + c3 (v . grad) f), taken at the
# share theta of the interval before (0) or after (1) a node, to s/2 times the action's gradient.
STENCILS = {
    "midpoint": [
        (0, 0.5, 1.0, -1.0, 0.5, -0.5),
        (1, 0.5, -1.0, 1.0, 0.5, -0.5),
    ],
    "trapezoidal": [
        (0, 0.0, 0.5, -0.5, 0.0, 0.0),
        (0, 1.0, 0.5, -0.5, 0.5, -0.5),
        (1, 0.0, -0.5, 0.5, 0.5, -0.5),
        (1, 1.0, -0.5, 0.5, 0.0, 0.0),
    ],
    "Euler": [
        (0, 0.0, 1.0, -1.0, 0.0, 0.0),
        (1, 0.0, -1.0, 1.0, 1.0, -1.0),
    ],
}


@kernel
def evaluate(numbers, indices, x, v, p, out, first, last):
    """Fill out[k, first:last] with a table's outputs; x and v are (samples, DIMENSIONS)."""
    w = np.ones((10, BLOCK))
    for block in range(first, last, BLOCK):
        # Unsigned indices need no test for wrapping around, so the loops over j vectorise.
        start, count = np.uint64(block), np.uint64(min(BLOCK, last - block))
        for j in range(count):
            _factors(x, v, p, start + j, w, j)
        row = 0
        for k in range(len(out)):
            begun = False
            while row < len(numbers) and indices[row, 0] == k:
                c, slot0 = numbers[row], indices[row, 1]
                if begun:
                    for j in range(count):
                        out[k, start + j] += c * w[slot0, j]
                else:
                    for j in range(count):
                        out[k, start + j] = c * w[slot0, j]
                begun, row = True, row + 1
            if not begun:
                for j in range(count):
                    out[k, start + j] = 0.0


@njit(inline="always")
def _unknowns(beta, s):
    """u = (beta, s, 1)."""
    if len(beta) != TERMS or len(s) != DIMENSIONS:
        raise ValueError("beta needs one entry a term, and s one a dimension")
    u = np.empty(ONE + 1)
    for k in range(TERMS):
        u[k] = beta[k]
    for d in range(DIMENSIONS):
        u[TERMS + d] = s[d]
    u[ONE] = 1.0
    return u


@njit(inline="always")
def _indices(row):
    """A row of G_INDICES, read without the cost of an array view."""
    g = G_INDICES
    return g[row, 0], g[row, 1], g[row, 2], g[row, 3], g[row, 4]


@brief_kernel
def coefficients(beta, s, out):
    """Add b = G(beta, s) to out, of length DIMENSIONS * FEATURES."""
    u = _unknowns(beta, s)
    for row in range(len(G_NUMBERS)):
        k, i, j, m, n = _indices(row)
        term = G_NUMBERS[row] * u[i] * u[j] * u[m]
        out[k] += term / u[n] if DIMENSIONS > 1 else term


@brief_kernel
def jacobian(beta, s, out):
    """Add the derivative of b in (beta, s) to out, (DIMENSIONS * FEATURES, TERMS + DIMENSIONS)."""
    u = _unknowns(beta, s)
    for row in range(len(G_NUMBERS)):
        k, i, j, m, n = _indices(row)
        c = G_NUMBERS[row] / u[n] if DIMENSIONS > 1 else G_NUMBERS[row]
        if i != ONE:
            out[k, i] += c * u[j] * u[m]
        if j != ONE:
            out[k, j] += c * u[i] * u[m]
        if m != ONE:
            out[k, m] += c * u[i] * u[j]
        if n != ONE:
            out[k, n] -= c * u[i] * u[j] * u[m] / u[n]


@kernel
def drift(x, beta, p, out):
    """Write f at one state to out."""
    state, values = x.copy().reshape(1, -1), np.empty((TERMS, 1))
    evaluate(BASIS[0].copy(), BASIS[1].copy(), state, state, p, values, 0, 1)
    out[:] = 0.0
    for k in range(TERMS):
        out[COMPONENTS[k]] += beta[k] * values[k, 0]


@kernel
def drift_slopes(x, beta, p, out):
    """Write the derivative of component i of f in x[j] to out[j, i]."""
    state, values = x.copy().reshape(1, -1), np.empty((DIMENSIONS * TERMS, 1))
    evaluate(BASIS_SLOPES[0].copy(), BASIS_SLOPES[1].copy(), state, state, p, values, 0, 1)
    out[:] = 0.0
    for k in range(len(values)):
        out[k // TERMS, COMPONENTS[k % TERMS]] += beta[k % TERMS] * values[k, 0]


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


# sha256 of the text above: e229723caeb7415e209bf3ada0236f0eb97422ae62ccb0a5f2d70821661a3497
