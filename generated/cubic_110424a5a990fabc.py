"""Kernels of mpt-symbolic, generator version 5 (template 55df0976).

GENERATED FILE: DO NOT EDIT. It needs only NumPy and numba.

    dx0 = f0 dt + sqrt(s) dB0
    f0 = beta0 + beta1*x0 + beta2*x0**2 + beta3*x0**3

The most probable path obeys

    x'' = theta(x) @ b,  with  b = coefficients(beta, epsilon_squared).

States x and velocities v are arrays of shape (samples,). The array beta holds the terms'
coefficients, epsilon_squared each component's s, and p the shape parameters, if any.
"""

import numpy as np
from numba import njit

__all__ = ["coefficients", "drift", "drift_slopes", "integrate", "jacobian", "jet_features", "term_slopes", "terms", "theta", "theta_slopes"]

# The names in the basis that this was written for: x0 is x
BASIS = {"drift": [["1", "x0", "x0**2", "x0**3"]], "noise": [], "parameters": [], "inputs": []}
DIMENSIONS, INPUTS, PARAMETERS, TERMS, FEATURES = 1, 0, 0, 4, 6
GUARDED = []  # the term that each guard belongs to; those of the noise follow the drift's
BLOCK = 64  # samples are worked in blocks that fit the nearest cache, so that their loop vectorises

kernel = njit(nogil=True, error_model="numpy")
brief_kernel = njit(error_model="numpy")  # done sooner than the interpreter lock is handed over
inlined = njit(error_model="numpy", fastmath={"contract"}, forceinline=True)


@kernel
def theta(x):
    """The columns of theta: (samples, 6)."""
    result, column = np.empty((6, len(x))), np.zeros((6, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
            column[4, i] = x0**4
            column[5, i] = x0**5
        store(column, result, first, len(xs))
    return result.T


@brief_kernel
def coefficients(beta, epsilon_squared, out=None):
    """b = G(beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    b = np.zeros(DIMENSIONS*FEATURES) if out is None else out
    beta0, beta1, beta2, beta3 = beta
    (s,) = epsilon_squared
    b[0] = beta0*beta1 + beta2*s  # of 1
    b[1] = 2*beta0*beta2 + beta1**2 + 3*beta3*s  # of x0
    b[2] = 3*beta0*beta3 + 3*beta1*beta2  # of x0**2
    b[3] = 4*beta1*beta3 + 2*beta2**2  # of x0**3
    b[4] = 5*beta2*beta3  # of x0**4
    b[5] = 3*beta3**2  # of x0**5
    return b if out is None else None


@brief_kernel
def jacobian(beta, epsilon_squared, out=None):
    """The derivative of b[k] in entry j of (beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    db = np.zeros((DIMENSIONS*FEATURES, TERMS + DIMENSIONS)) if out is None else out
    beta0, beta1, beta2, beta3 = beta
    (s,) = epsilon_squared
    db[0, 0] = beta1
    db[0, 1] = beta0
    db[0, 2] = s
    db[0, 4] = beta2
    db[1, 0] = 2*beta2
    db[1, 1] = 2*beta1
    db[1, 2] = 2*beta0
    db[1, 3] = 3*s
    db[1, 4] = 3*beta3
    db[2, 0] = 3*beta3
    db[2, 1] = 3*beta2
    db[2, 2] = 3*beta1
    db[2, 3] = 3*beta0
    db[3, 1] = 4*beta3
    db[3, 2] = 4*beta2
    db[3, 3] = 4*beta1
    db[4, 2] = 5*beta3
    db[4, 3] = 5*beta2
    db[5, 3] = 6*beta3
    return db if out is None else None


@kernel
def theta_slopes(x):
    """Theta's slopes in each of (x, v, p) in turn: (samples, 12)."""
    result, column = np.empty((12, len(x))), np.zeros((12, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            # in x0, from column 0 on
            column[1, i] = 1
            column[2, i] = 2*x0
            column[3, i] = 3*x0**2
            column[4, i] = 4*x0**3
            column[5, i] = 5*x0**4
        store(column, result, first, len(xs))
    return result.T


@kernel
def terms(x):
    """The basis functions, one for each entry of beta: (samples, 4)."""
    result, column = np.empty((4, len(x))), np.zeros((4, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
        store(column, result, first, len(xs))
    return result.T


@kernel
def term_slopes(x):
    """The terms' slopes in each of (x, p) in turn: (samples, 4)."""
    result, column = np.empty((4, len(x))), np.zeros((4, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            # in x0, from column 0 on
            column[1, i] = 1
            column[2, i] = 2*x0
            column[3, i] = 3*x0**2
        store(column, result, first, len(xs))
    return result.T


@kernel
def jet_features(x, p):
    """What the table of jets adds up, for x of shape (samples, DIMENSIONS + INPUTS): (samples, 4)."""
    if x.shape[1] != DIMENSIONS + INPUTS:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((4, len(x))), np.zeros((4, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
        store(column, result, first, len(xs))
    return result.T


@inlined
def drift(x, beta, p, out):
    """Write f at x, of length DIMENSIONS + INPUTS, to out."""
    x0 = x[0]
    out[0] = beta[0] + beta[1]*x0 + beta[2]*x0**2 + beta[3]*x0**3


@inlined
def drift_slopes(x, beta, p, out):
    """Write the derivative of component i of f in x[j] to out[j, i]."""
    x0 = x[0]
    out[0, 0] = beta[1] + 2*beta[2]*x0 + 3*beta[3]*x0**2


@kernel
def integrate(start, beta, p, increments, step):
    """Heun steps of dX = f dt + noise, as (samples, DIMENSIONS + INPUTS).

    increments is (samples, steps between samples, DIMENSIONS + INPUTS). It holds the noise of each
    step, and the change of each input.
    """
    width = DIMENSIONS + INPUTS
    path = np.zeros((len(increments), width))
    x, predictor, f = start.copy(), np.zeros(width), np.zeros(width)
    for i in range(len(increments)):
        for k in range(increments.shape[1]):
            drift(x, beta, p, f)
            for d in range(width):
                move = f[d]*step + increments[i, k, d]
                predictor[d] = x[d] + move
                x[d] += move/2
            drift(predictor, beta, p, f)
            for d in range(width):
                x[d] += (f[d]*step + increments[i, k, d])/2
        for d in range(width):
            path[i, d] = x[d]
    return path


# The mathematics ends here. The rest is its tools, and its tables.


@kernel
def store(block, result, first, count):
    """Copy the samples of a block into the result, from sample `first` on."""
    for k in range(len(result)):
        for i in range(count):  # an unsigned index needs no test for wrapping around
            result[k, np.uint64(first + i)] = block[k, i]


def table(rows, width):
    """Split rows of (number, index, index, ...) into their numbers and their indices."""
    array = np.array(rows, dtype=np.float64).reshape(len(rows), 1 + width)
    return array[:, 0].copy(), array[:, 1:].astype(np.uint32)


# The jets of the terms of f, and then of the noise's. A term that comes again has no rows.
# A row (c, term, d, p, k) adds c*jet_features[k] to derivative d of the term or, with p > 0, to
# that derivative's slope in shape parameter p - 1. Derivatives go by rising order, up to 5,
# and then as words do in a dictionary: the value; in x0; in x1; in x0, x0; in x0, x1; and so on.
JET_NUMBERS, JET_INDICES = table([
    (1, 0, 0, 0, 0),  # 1
    (1, 1, 0, 0, 1),  # x0
    (1, 1, 1, 0, 0),  # x0 in x0
    (1, 2, 0, 0, 2),  # x0**2
    (2, 2, 1, 0, 1),  # x0**2 in x0
    (2, 2, 2, 0, 0),  # x0**2 in x0, x0
    (1, 3, 0, 0, 3),  # x0**3
    (3, 3, 1, 0, 2),  # x0**3 in x0
    (6, 3, 2, 0, 1),  # x0**3 in x0, x0
    (6, 3, 3, 0, 0),  # x0**3 in x0, x0, x0
], 4)


# G as a table: with u = (beta, s, 1), a row (c, k, i, j, m, n) adds
# c*u[i]*u[j]*u[m]/u[n] to b[k].
G_NUMBERS, G_INDICES = table([
    (1, 0, 0, 1, 5, 5), (1, 0, 2, 5, 4, 5),
    (2, 1, 0, 2, 5, 5), (1, 1, 1, 1, 5, 5), (3, 1, 3, 5, 4, 5),
    (3, 2, 0, 3, 5, 5), (3, 2, 1, 2, 5, 5),
    (4, 3, 1, 3, 5, 5), (2, 3, 2, 2, 5, 5),
    (5, 4, 2, 3, 5, 5),
    (3, 5, 3, 3, 5, 5),
], 5)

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
# sha256 of the text above: c24beb1dea540a3a7c82213bf72e2f76f8006b6db9fc9568a98c9b28b25e8331
