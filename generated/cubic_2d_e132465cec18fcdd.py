"""Kernels of mpt-symbolic, generator version 5 (template 55df0976).

GENERATED FILE: DO NOT EDIT. It needs only NumPy and numba.

    dx0 = f0 dt + sqrt(s0) dB0
    f0 = (
        beta0 + beta1*x0 + beta2*x1 + beta3*x0**2 + beta4*x0*x1 + beta5*x1**2
        + beta6*x0**3 + beta7*x0**2*x1 + beta8*x0*x1**2 + beta9*x1**3
    )
    dx1 = f1 dt + sqrt(s1) dB1
    f1 = (
        beta10 + beta11*x0 + beta12*x1 + beta13*x0**2 + beta14*x0*x1 + beta15*x1**2
        + beta16*x0**3 + beta17*x0**2*x1 + beta18*x0*x1**2 + beta19*x1**3
    )

The most probable path obeys

    x'' = theta(x, v) @ b.reshape(DIMENSIONS, FEATURES).T,  with  b = coefficients(beta, epsilon_squared).

States x and velocities v are arrays of shape (samples, DIMENSIONS). The array beta holds the
terms' coefficients, epsilon_squared each component's s, and p the shape parameters, if any.
"""

import numpy as np
from numba import njit

__all__ = ["coefficients", "drift", "drift_slopes", "integrate", "jacobian", "jet_features", "term_slopes", "terms", "theta", "theta_slopes"]

# The names in the basis that this was written for: x0 is x, x1 is y
BASIS = {"drift": [["1", "x0", "x1", "x0**2", "x0*x1", "x1**2", "x0**3", "x0**2*x1", "x0*x1**2", "x1**3"], ["1", "x0", "x1", "x0**2", "x0*x1", "x1**2", "x0**3", "x0**2*x1", "x0*x1**2", "x1**3"]], "noise": [], "parameters": [], "inputs": []}
DIMENSIONS, INPUTS, PARAMETERS, TERMS, FEATURES = 2, 0, 0, 20, 33
GUARDED = []  # the term that each guard belongs to; those of the noise follow the drift's
BLOCK = 64  # samples are worked in blocks that fit the nearest cache, so that their loop vectorises

kernel = njit(nogil=True, error_model="numpy")
brief_kernel = njit(error_model="numpy")  # done sooner than the interpreter lock is handed over
inlined = njit(error_model="numpy", fastmath={"contract"}, forceinline=True)


@kernel
def theta(x, v):
    """The columns of theta: (samples, 33)."""
    if x.shape[1] != DIMENSIONS + INPUTS or v.shape != x.shape:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((33, len(x))), np.zeros((33, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        vs = v[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            x1 = xs[i, 1]
            v0 = vs[i, 0]
            v1 = vs[i, 1]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x1
            column[3, i] = x0**2
            column[4, i] = x0*x1
            column[5, i] = x1**2
            column[6, i] = x0**3
            column[7, i] = x0**2*x1
            column[8, i] = x0*x1**2
            column[9, i] = x1**3
            column[10, i] = x0**4
            column[11, i] = x0**3*x1
            column[12, i] = x0**2*x1**2
            column[13, i] = x0*x1**3
            column[14, i] = x1**4
            column[15, i] = x0**5
            column[16, i] = x0**4*x1
            column[17, i] = x0**3*x1**2
            column[18, i] = x0**2*x1**3
            column[19, i] = x0*x1**4
            column[20, i] = x1**5
            column[21, i] = v0
            column[22, i] = v0*x0
            column[23, i] = v0*x1
            column[24, i] = v0*x0**2
            column[25, i] = v0*x0*x1
            column[26, i] = v0*x1**2
            column[27, i] = v1
            column[28, i] = v1*x0
            column[29, i] = v1*x1
            column[30, i] = v1*x0**2
            column[31, i] = v1*x0*x1
            column[32, i] = v1*x1**2
        store(column, result, first, len(xs))
    return result.T


@brief_kernel
def coefficients(beta, epsilon_squared, out=None):
    """b = G(beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    b = np.zeros(DIMENSIONS*FEATURES) if out is None else out
    u = unknowns(beta, epsilon_squared)
    for row in range(len(G_NUMBERS)):  # each formula stands above its rows of this table
        k, i, j, m, n = monomial(row)
        b[k] += G_NUMBERS[row]*u[i]*u[j]*u[m]/u[n]
    return b if out is None else None


@brief_kernel
def jacobian(beta, epsilon_squared, out=None):
    """The derivative of b[k] in entry j of (beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    db = np.zeros((DIMENSIONS*FEATURES, TERMS + DIMENSIONS)) if out is None else out
    u, one = unknowns(beta, epsilon_squared), TERMS + DIMENSIONS
    for row in range(len(G_NUMBERS)):
        k, i, j, m, n = monomial(row)
        c = G_NUMBERS[row]/u[n]
        if i != one:
            db[k, i] += c*u[j]*u[m]
        if j != one:
            db[k, j] += c*u[i]*u[m]
        if m != one:
            db[k, m] += c*u[i]*u[j]
        if n != one:
            db[k, n] -= c*u[i]*u[j]*u[m]/u[n]
    return db if out is None else None


@kernel
def theta_slopes(x, v):
    """Theta's slopes in each of (x, v, p) in turn: (samples, 132)."""
    if x.shape[1] != DIMENSIONS + INPUTS or v.shape != x.shape:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((132, len(x))), np.zeros((132, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        vs = v[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            x1 = xs[i, 1]
            v0 = vs[i, 0]
            v1 = vs[i, 1]
            # in x0, from column 0 on
            column[1, i] = 1
            column[3, i] = 2*x0
            column[4, i] = x1
            column[6, i] = 3*x0**2
            column[7, i] = 2*x0*x1
            column[8, i] = x1**2
            column[10, i] = 4*x0**3
            column[11, i] = 3*x0**2*x1
            column[12, i] = 2*x0*x1**2
            column[13, i] = x1**3
            column[15, i] = 5*x0**4
            column[16, i] = 4*x0**3*x1
            column[17, i] = 3*x0**2*x1**2
            column[18, i] = 2*x0*x1**3
            column[19, i] = x1**4
            column[22, i] = v0
            column[24, i] = 2*v0*x0
            column[25, i] = v0*x1
            column[28, i] = v1
            column[30, i] = 2*v1*x0
            column[31, i] = v1*x1
            # in x1, from column 33 on
            column[35, i] = 1
            column[37, i] = x0
            column[38, i] = 2*x1
            column[40, i] = x0**2
            column[41, i] = 2*x0*x1
            column[42, i] = 3*x1**2
            column[44, i] = x0**3
            column[45, i] = 2*x0**2*x1
            column[46, i] = 3*x0*x1**2
            column[47, i] = 4*x1**3
            column[49, i] = x0**4
            column[50, i] = 2*x0**3*x1
            column[51, i] = 3*x0**2*x1**2
            column[52, i] = 4*x0*x1**3
            column[53, i] = 5*x1**4
            column[56, i] = v0
            column[58, i] = v0*x0
            column[59, i] = 2*v0*x1
            column[62, i] = v1
            column[64, i] = v1*x0
            column[65, i] = 2*v1*x1
            # in v0, from column 66 on
            column[87, i] = 1
            column[88, i] = x0
            column[89, i] = x1
            column[90, i] = x0**2
            column[91, i] = x0*x1
            column[92, i] = x1**2
            # in v1, from column 99 on
            column[126, i] = 1
            column[127, i] = x0
            column[128, i] = x1
            column[129, i] = x0**2
            column[130, i] = x0*x1
            column[131, i] = x1**2
        store(column, result, first, len(xs))
    return result.T


@kernel
def terms(x):
    """The basis functions, one for each entry of beta: (samples, 20)."""
    if x.shape[1] != DIMENSIONS + INPUTS:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((20, len(x))), np.zeros((20, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            x1 = xs[i, 1]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x1
            column[3, i] = x0**2
            column[4, i] = x0*x1
            column[5, i] = x1**2
            column[6, i] = x0**3
            column[7, i] = x0**2*x1
            column[8, i] = x0*x1**2
            column[9, i] = x1**3
            column[10, i] = 1
            column[11, i] = x0
            column[12, i] = x1
            column[13, i] = x0**2
            column[14, i] = x0*x1
            column[15, i] = x1**2
            column[16, i] = x0**3
            column[17, i] = x0**2*x1
            column[18, i] = x0*x1**2
            column[19, i] = x1**3
        store(column, result, first, len(xs))
    return result.T


@kernel
def term_slopes(x):
    """The terms' slopes in each of (x, p) in turn: (samples, 40)."""
    if x.shape[1] != DIMENSIONS + INPUTS:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((40, len(x))), np.zeros((40, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            x1 = xs[i, 1]
            # in x0, from column 0 on
            column[1, i] = 1
            column[3, i] = 2*x0
            column[4, i] = x1
            column[6, i] = 3*x0**2
            column[7, i] = 2*x0*x1
            column[8, i] = x1**2
            column[11, i] = 1
            column[13, i] = 2*x0
            column[14, i] = x1
            column[16, i] = 3*x0**2
            column[17, i] = 2*x0*x1
            column[18, i] = x1**2
            # in x1, from column 20 on
            column[22, i] = 1
            column[24, i] = x0
            column[25, i] = 2*x1
            column[27, i] = x0**2
            column[28, i] = 2*x0*x1
            column[29, i] = 3*x1**2
            column[32, i] = 1
            column[34, i] = x0
            column[35, i] = 2*x1
            column[37, i] = x0**2
            column[38, i] = 2*x0*x1
            column[39, i] = 3*x1**2
        store(column, result, first, len(xs))
    return result.T


@kernel
def jet_features(x, p):
    """What the table of jets adds up, for x of shape (samples, DIMENSIONS + INPUTS): (samples, 10)."""
    if x.shape[1] != DIMENSIONS + INPUTS:
        raise ValueError("an array has the wrong shape")
    result, column = np.empty((10, len(x))), np.zeros((10, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i, 0]
            x1 = xs[i, 1]
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x1
            column[3, i] = x0**2
            column[4, i] = x0*x1
            column[5, i] = x1**2
            column[6, i] = x0**3
            column[7, i] = x0**2*x1
            column[8, i] = x0*x1**2
            column[9, i] = x1**3
        store(column, result, first, len(xs))
    return result.T


@inlined
def drift(x, beta, p, out):
    """Write f at x, of length DIMENSIONS + INPUTS, to out."""
    x0 = x[0]
    x1 = x[1]
    out[0] = (
        beta[0] + beta[1]*x0 + beta[2]*x1 + beta[3]*x0**2 + beta[4]*x0*x1
        + beta[5]*x1**2 + beta[6]*x0**3 + beta[7]*x0**2*x1 + beta[8]*x0*x1**2
        + beta[9]*x1**3
    )
    out[1] = (
        beta[10] + beta[11]*x0 + beta[12]*x1 + beta[13]*x0**2 + beta[14]*x0*x1
        + beta[15]*x1**2 + beta[16]*x0**3 + beta[17]*x0**2*x1 + beta[18]*x0*x1**2
        + beta[19]*x1**3
    )


@inlined
def drift_slopes(x, beta, p, out):
    """Write the derivative of component i of f in x[j] to out[j, i]."""
    x0 = x[0]
    x1 = x[1]
    out[0, 0] = (
        beta[1] + 2*beta[3]*x0 + beta[4]*x1 + 3*beta[6]*x0**2 + 2*beta[7]*x0*x1
        + beta[8]*x1**2
    )
    out[0, 1] = (
        beta[11] + 2*beta[13]*x0 + beta[14]*x1 + 3*beta[16]*x0**2 + 2*beta[17]*x0*x1
        + beta[18]*x1**2
    )
    out[1, 0] = (
        beta[2] + beta[4]*x0 + 2*beta[5]*x1 + beta[7]*x0**2 + 2*beta[8]*x0*x1
        + 3*beta[9]*x1**2
    )
    out[1, 1] = (
        beta[12] + beta[14]*x0 + 2*beta[15]*x1 + beta[17]*x0**2 + 2*beta[18]*x0*x1
        + 3*beta[19]*x1**2
    )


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


@inlined
def unknowns(beta, epsilon_squared):
    """u = (beta, s, 1)."""
    if len(beta) != TERMS or len(epsilon_squared) != DIMENSIONS:
        raise ValueError("beta needs one entry a term, and epsilon_squared one a dimension")
    u = np.ones(TERMS + DIMENSIONS + 1)
    for k in range(TERMS):
        u[k] = beta[k]
    for d in range(DIMENSIONS):
        u[TERMS + d] = epsilon_squared[d]
    return u


@inlined
def monomial(row):
    """A row of G_INDICES, read without the cost of an array view."""
    g = G_INDICES
    return g[row, 0], g[row, 1], g[row, 2], g[row, 3], g[row, 4]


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
    (1, 2, 0, 0, 2),  # x1
    (1, 2, 2, 0, 0),  # x1 in x1
    (1, 3, 0, 0, 3),  # x0**2
    (2, 3, 1, 0, 1),  # x0**2 in x0
    (2, 3, 3, 0, 0),  # x0**2 in x0, x0
    (1, 4, 0, 0, 4),  # x0*x1
    (1, 4, 1, 0, 2),  # x0*x1 in x0
    (1, 4, 2, 0, 1),  # x0*x1 in x1
    (1, 4, 4, 0, 0),  # x0*x1 in x0, x1
    (1, 5, 0, 0, 5),  # x1**2
    (2, 5, 2, 0, 2),  # x1**2 in x1
    (2, 5, 5, 0, 0),  # x1**2 in x1, x1
    (1, 6, 0, 0, 6),  # x0**3
    (3, 6, 1, 0, 3),  # x0**3 in x0
    (6, 6, 3, 0, 1),  # x0**3 in x0, x0
    (6, 6, 6, 0, 0),  # x0**3 in x0, x0, x0
    (1, 7, 0, 0, 7),  # x0**2*x1
    (2, 7, 1, 0, 4),  # x0**2*x1 in x0
    (1, 7, 2, 0, 3),  # x0**2*x1 in x1
    (2, 7, 3, 0, 2),  # x0**2*x1 in x0, x0
    (2, 7, 4, 0, 1),  # x0**2*x1 in x0, x1
    (2, 7, 7, 0, 0),  # x0**2*x1 in x0, x0, x1
    (1, 8, 0, 0, 8),  # x0*x1**2
    (1, 8, 1, 0, 5),  # x0*x1**2 in x0
    (2, 8, 2, 0, 4),  # x0*x1**2 in x1
    (2, 8, 4, 0, 2),  # x0*x1**2 in x0, x1
    (2, 8, 5, 0, 1),  # x0*x1**2 in x1, x1
    (2, 8, 8, 0, 0),  # x0*x1**2 in x0, x1, x1
    (1, 9, 0, 0, 9),  # x1**3
    (3, 9, 2, 0, 5),  # x1**3 in x1
    (6, 9, 5, 0, 2),  # x1**3 in x1, x1
    (6, 9, 9, 0, 0),  # x1**3 in x1, x1, x1
], 4)


# G as a table: with u = (beta, s, 1), a row (c, k, i, j, m, n) adds
# c*u[i]*u[j]*u[m]/u[n] to b[k].
G_NUMBERS, G_INDICES = table([
    # b[0] = beta0*beta1 + beta3*s0 + beta10*beta11*s0/s1 + 1/2*beta14*s0, of 1 in x0''
    (1, 0, 0, 1, 22, 22), (1, 0, 3, 22, 20, 22), (1, 0, 10, 11, 20, 21), (1/2, 0, 14, 22, 20, 22),
    # b[1] = 2*beta0*beta3 + beta1**2 + 3*beta6*s0 + 2*beta10*beta13*s0/s1 + beta11**2*s0/s1 + beta17*s0, of x0 in x0''
    (2, 1, 0, 3, 22, 22), (1, 1, 1, 1, 22, 22), (3, 1, 6, 22, 20, 22), (2, 1, 10, 13, 20, 21), (1, 1, 11, 11, 20, 21), (1, 1, 17, 22, 20, 22),
    # b[2] = beta0*beta4 + beta1*beta2 + beta7*s0 + beta10*beta14*s0/s1 + beta11*beta12*s0/s1 + beta18*s0, of x1 in x0''
    (1, 2, 0, 4, 22, 22), (1, 2, 1, 2, 22, 22), (1, 2, 7, 22, 20, 22), (1, 2, 10, 14, 20, 21), (1, 2, 11, 12, 20, 21), (1, 2, 18, 22, 20, 22),
    # b[3] = 3*beta0*beta6 + 3*beta1*beta3 + 3*beta10*beta16*s0/s1 + 3*beta11*beta13*s0/s1, of x0**2 in x0''
    (3, 3, 0, 6, 22, 22), (3, 3, 1, 3, 22, 22), (3, 3, 10, 16, 20, 21), (3, 3, 11, 13, 20, 21),
    # b[4] = 2*beta0*beta7 + 2*beta1*beta4 + 2*beta2*beta3 + 2*beta10*beta17*s0/s1 + 2*beta11*beta14*s0/s1 + 2*beta12*beta13*s0/s1, of x0*x1 in x0''
    (2, 4, 0, 7, 22, 22), (2, 4, 1, 4, 22, 22), (2, 4, 2, 3, 22, 22), (2, 4, 10, 17, 20, 21), (2, 4, 11, 14, 20, 21), (2, 4, 12, 13, 20, 21),
    # b[5] = beta0*beta8 + beta1*beta5 + beta2*beta4 + beta10*beta18*s0/s1 + beta11*beta15*s0/s1 + beta12*beta14*s0/s1, of x1**2 in x0''
    (1, 5, 0, 8, 22, 22), (1, 5, 1, 5, 22, 22), (1, 5, 2, 4, 22, 22), (1, 5, 10, 18, 20, 21), (1, 5, 11, 15, 20, 21), (1, 5, 12, 14, 20, 21),
    # b[6] = 4*beta1*beta6 + 2*beta3**2 + 4*beta11*beta16*s0/s1 + 2*beta13**2*s0/s1, of x0**3 in x0''
    (4, 6, 1, 6, 22, 22), (2, 6, 3, 3, 22, 22), (4, 6, 11, 16, 20, 21), (2, 6, 13, 13, 20, 21),
    # b[7] = 3*beta1*beta7 + 3*beta2*beta6 + 3*beta3*beta4 + 3*beta11*beta17*s0/s1 + 3*beta12*beta16*s0/s1 + 3*beta13*beta14*s0/s1, of x0**2*x1 in x0''
    (3, 7, 1, 7, 22, 22), (3, 7, 2, 6, 22, 22), (3, 7, 3, 4, 22, 22), (3, 7, 11, 17, 20, 21), (3, 7, 12, 16, 20, 21), (3, 7, 13, 14, 20, 21),
    # b[8] = 2*beta1*beta8 + 2*beta2*beta7 + 2*beta3*beta5 + beta4**2 + 2*beta11*beta18*s0/s1 + 2*beta12*beta17*s0/s1 + 2*beta13*beta15*s0/s1 + beta14**2*s0/s1, of x0*x1**2 in x0''
    (2, 8, 1, 8, 22, 22), (2, 8, 2, 7, 22, 22), (2, 8, 3, 5, 22, 22), (1, 8, 4, 4, 22, 22), (2, 8, 11, 18, 20, 21), (2, 8, 12, 17, 20, 21), (2, 8, 13, 15, 20, 21), (1, 8, 14, 14, 20, 21),
    # b[9] = beta1*beta9 + beta2*beta8 + beta4*beta5 + beta11*beta19*s0/s1 + beta12*beta18*s0/s1 + beta14*beta15*s0/s1, of x1**3 in x0''
    (1, 9, 1, 9, 22, 22), (1, 9, 2, 8, 22, 22), (1, 9, 4, 5, 22, 22), (1, 9, 11, 19, 20, 21), (1, 9, 12, 18, 20, 21), (1, 9, 14, 15, 20, 21),
    # b[10] = 5*beta3*beta6 + 5*beta13*beta16*s0/s1, of x0**4 in x0''
    (5, 10, 3, 6, 22, 22), (5, 10, 13, 16, 20, 21),
    # b[11] = 4*beta3*beta7 + 4*beta4*beta6 + 4*beta13*beta17*s0/s1 + 4*beta14*beta16*s0/s1, of x0**3*x1 in x0''
    (4, 11, 3, 7, 22, 22), (4, 11, 4, 6, 22, 22), (4, 11, 13, 17, 20, 21), (4, 11, 14, 16, 20, 21),
    # b[12] = 3*beta3*beta8 + 3*beta4*beta7 + 3*beta5*beta6 + 3*beta13*beta18*s0/s1 + 3*beta14*beta17*s0/s1 + 3*beta15*beta16*s0/s1, of x0**2*x1**2 in x0''
    (3, 12, 3, 8, 22, 22), (3, 12, 4, 7, 22, 22), (3, 12, 5, 6, 22, 22), (3, 12, 13, 18, 20, 21), (3, 12, 14, 17, 20, 21), (3, 12, 15, 16, 20, 21),
    # b[13] = 2*beta3*beta9 + 2*beta4*beta8 + 2*beta5*beta7 + 2*beta13*beta19*s0/s1 + 2*beta14*beta18*s0/s1 + 2*beta15*beta17*s0/s1, of x0*x1**3 in x0''
    (2, 13, 3, 9, 22, 22), (2, 13, 4, 8, 22, 22), (2, 13, 5, 7, 22, 22), (2, 13, 13, 19, 20, 21), (2, 13, 14, 18, 20, 21), (2, 13, 15, 17, 20, 21),
    # b[14] = beta4*beta9 + beta5*beta8 + beta14*beta19*s0/s1 + beta15*beta18*s0/s1, of x1**4 in x0''
    (1, 14, 4, 9, 22, 22), (1, 14, 5, 8, 22, 22), (1, 14, 14, 19, 20, 21), (1, 14, 15, 18, 20, 21),
    # b[15] = 3*beta6**2 + 3*beta16**2*s0/s1, of x0**5 in x0''
    (3, 15, 6, 6, 22, 22), (3, 15, 16, 16, 20, 21),
    # b[16] = 5*beta6*beta7 + 5*beta16*beta17*s0/s1, of x0**4*x1 in x0''
    (5, 16, 6, 7, 22, 22), (5, 16, 16, 17, 20, 21),
    # b[17] = 4*beta6*beta8 + 2*beta7**2 + 4*beta16*beta18*s0/s1 + 2*beta17**2*s0/s1, of x0**3*x1**2 in x0''
    (4, 17, 6, 8, 22, 22), (2, 17, 7, 7, 22, 22), (4, 17, 16, 18, 20, 21), (2, 17, 17, 17, 20, 21),
    # b[18] = 3*beta6*beta9 + 3*beta7*beta8 + 3*beta16*beta19*s0/s1 + 3*beta17*beta18*s0/s1, of x0**2*x1**3 in x0''
    (3, 18, 6, 9, 22, 22), (3, 18, 7, 8, 22, 22), (3, 18, 16, 19, 20, 21), (3, 18, 17, 18, 20, 21),
    # b[19] = 2*beta7*beta9 + beta8**2 + 2*beta17*beta19*s0/s1 + beta18**2*s0/s1, of x0*x1**4 in x0''
    (2, 19, 7, 9, 22, 22), (1, 19, 8, 8, 22, 22), (2, 19, 17, 19, 20, 21), (1, 19, 18, 18, 20, 21),
    # b[20] = beta8*beta9 + beta18*beta19*s0/s1, of x1**5 in x0''
    (1, 20, 8, 9, 22, 22), (1, 20, 18, 19, 20, 21),
    # b[27] = beta2 - beta11*s0/s1, of v1 in x0''
    (1, 27, 2, 22, 22, 22), (-1, 27, 11, 22, 20, 21),
    # b[28] = beta4 - 2*beta13*s0/s1, of v1*x0 in x0''
    (1, 28, 4, 22, 22, 22), (-2, 28, 13, 22, 20, 21),
    # b[29] = 2*beta5 - beta14*s0/s1, of v1*x1 in x0''
    (2, 29, 5, 22, 22, 22), (-1, 29, 14, 22, 20, 21),
    # b[30] = beta7 - 3*beta16*s0/s1, of v1*x0**2 in x0''
    (1, 30, 7, 22, 22, 22), (-3, 30, 16, 22, 20, 21),
    # b[31] = 2*beta8 - 2*beta17*s0/s1, of v1*x0*x1 in x0''
    (2, 31, 8, 22, 22, 22), (-2, 31, 17, 22, 20, 21),
    # b[32] = 3*beta9 - beta18*s0/s1, of v1*x1**2 in x0''
    (3, 32, 9, 22, 22, 22), (-1, 32, 18, 22, 20, 21),
    # b[33] = beta10*beta12 + beta0*beta2*s1/s0 + 1/2*beta4*s1 + beta15*s1, of 1 in x1''
    (1, 33, 10, 12, 22, 22), (1, 33, 0, 2, 21, 20), (1/2, 33, 4, 22, 21, 22), (1, 33, 15, 22, 21, 22),
    # b[34] = beta10*beta14 + beta11*beta12 + beta0*beta4*s1/s0 + beta1*beta2*s1/s0 + beta7*s1 + beta18*s1, of x0 in x1''
    (1, 34, 10, 14, 22, 22), (1, 34, 11, 12, 22, 22), (1, 34, 0, 4, 21, 20), (1, 34, 1, 2, 21, 20), (1, 34, 7, 22, 21, 22), (1, 34, 18, 22, 21, 22),
    # b[35] = 2*beta10*beta15 + beta12**2 + 2*beta0*beta5*s1/s0 + beta2**2*s1/s0 + beta8*s1 + 3*beta19*s1, of x1 in x1''
    (2, 35, 10, 15, 22, 22), (1, 35, 12, 12, 22, 22), (2, 35, 0, 5, 21, 20), (1, 35, 2, 2, 21, 20), (1, 35, 8, 22, 21, 22), (3, 35, 19, 22, 21, 22),
    # b[36] = beta10*beta17 + beta11*beta14 + beta12*beta13 + beta0*beta7*s1/s0 + beta1*beta4*s1/s0 + beta2*beta3*s1/s0, of x0**2 in x1''
    (1, 36, 10, 17, 22, 22), (1, 36, 11, 14, 22, 22), (1, 36, 12, 13, 22, 22), (1, 36, 0, 7, 21, 20), (1, 36, 1, 4, 21, 20), (1, 36, 2, 3, 21, 20),
    # b[37] = 2*beta10*beta18 + 2*beta11*beta15 + 2*beta12*beta14 + 2*beta0*beta8*s1/s0 + 2*beta1*beta5*s1/s0 + 2*beta2*beta4*s1/s0, of x0*x1 in x1''
    (2, 37, 10, 18, 22, 22), (2, 37, 11, 15, 22, 22), (2, 37, 12, 14, 22, 22), (2, 37, 0, 8, 21, 20), (2, 37, 1, 5, 21, 20), (2, 37, 2, 4, 21, 20),
    # b[38] = 3*beta10*beta19 + 3*beta12*beta15 + 3*beta0*beta9*s1/s0 + 3*beta2*beta5*s1/s0, of x1**2 in x1''
    (3, 38, 10, 19, 22, 22), (3, 38, 12, 15, 22, 22), (3, 38, 0, 9, 21, 20), (3, 38, 2, 5, 21, 20),
    # b[39] = beta11*beta17 + beta12*beta16 + beta13*beta14 + beta1*beta7*s1/s0 + beta2*beta6*s1/s0 + beta3*beta4*s1/s0, of x0**3 in x1''
    (1, 39, 11, 17, 22, 22), (1, 39, 12, 16, 22, 22), (1, 39, 13, 14, 22, 22), (1, 39, 1, 7, 21, 20), (1, 39, 2, 6, 21, 20), (1, 39, 3, 4, 21, 20),
    # b[40] = 2*beta11*beta18 + 2*beta12*beta17 + 2*beta13*beta15 + beta14**2 + 2*beta1*beta8*s1/s0 + 2*beta2*beta7*s1/s0 + 2*beta3*beta5*s1/s0 + beta4**2*s1/s0, of x0**2*x1 in x1''
    (2, 40, 11, 18, 22, 22), (2, 40, 12, 17, 22, 22), (2, 40, 13, 15, 22, 22), (1, 40, 14, 14, 22, 22), (2, 40, 1, 8, 21, 20), (2, 40, 2, 7, 21, 20), (2, 40, 3, 5, 21, 20), (1, 40, 4, 4, 21, 20),
    # b[41] = 3*beta11*beta19 + 3*beta12*beta18 + 3*beta14*beta15 + 3*beta1*beta9*s1/s0 + 3*beta2*beta8*s1/s0 + 3*beta4*beta5*s1/s0, of x0*x1**2 in x1''
    (3, 41, 11, 19, 22, 22), (3, 41, 12, 18, 22, 22), (3, 41, 14, 15, 22, 22), (3, 41, 1, 9, 21, 20), (3, 41, 2, 8, 21, 20), (3, 41, 4, 5, 21, 20),
    # b[42] = 4*beta12*beta19 + 2*beta15**2 + 4*beta2*beta9*s1/s0 + 2*beta5**2*s1/s0, of x1**3 in x1''
    (4, 42, 12, 19, 22, 22), (2, 42, 15, 15, 22, 22), (4, 42, 2, 9, 21, 20), (2, 42, 5, 5, 21, 20),
    # b[43] = beta13*beta17 + beta14*beta16 + beta3*beta7*s1/s0 + beta4*beta6*s1/s0, of x0**4 in x1''
    (1, 43, 13, 17, 22, 22), (1, 43, 14, 16, 22, 22), (1, 43, 3, 7, 21, 20), (1, 43, 4, 6, 21, 20),
    # b[44] = 2*beta13*beta18 + 2*beta14*beta17 + 2*beta15*beta16 + 2*beta3*beta8*s1/s0 + 2*beta4*beta7*s1/s0 + 2*beta5*beta6*s1/s0, of x0**3*x1 in x1''
    (2, 44, 13, 18, 22, 22), (2, 44, 14, 17, 22, 22), (2, 44, 15, 16, 22, 22), (2, 44, 3, 8, 21, 20), (2, 44, 4, 7, 21, 20), (2, 44, 5, 6, 21, 20),
    # b[45] = 3*beta13*beta19 + 3*beta14*beta18 + 3*beta15*beta17 + 3*beta3*beta9*s1/s0 + 3*beta4*beta8*s1/s0 + 3*beta5*beta7*s1/s0, of x0**2*x1**2 in x1''
    (3, 45, 13, 19, 22, 22), (3, 45, 14, 18, 22, 22), (3, 45, 15, 17, 22, 22), (3, 45, 3, 9, 21, 20), (3, 45, 4, 8, 21, 20), (3, 45, 5, 7, 21, 20),
    # b[46] = 4*beta14*beta19 + 4*beta15*beta18 + 4*beta4*beta9*s1/s0 + 4*beta5*beta8*s1/s0, of x0*x1**3 in x1''
    (4, 46, 14, 19, 22, 22), (4, 46, 15, 18, 22, 22), (4, 46, 4, 9, 21, 20), (4, 46, 5, 8, 21, 20),
    # b[47] = 5*beta15*beta19 + 5*beta5*beta9*s1/s0, of x1**4 in x1''
    (5, 47, 15, 19, 22, 22), (5, 47, 5, 9, 21, 20),
    # b[48] = beta16*beta17 + beta6*beta7*s1/s0, of x0**5 in x1''
    (1, 48, 16, 17, 22, 22), (1, 48, 6, 7, 21, 20),
    # b[49] = 2*beta16*beta18 + beta17**2 + 2*beta6*beta8*s1/s0 + beta7**2*s1/s0, of x0**4*x1 in x1''
    (2, 49, 16, 18, 22, 22), (1, 49, 17, 17, 22, 22), (2, 49, 6, 8, 21, 20), (1, 49, 7, 7, 21, 20),
    # b[50] = 3*beta16*beta19 + 3*beta17*beta18 + 3*beta6*beta9*s1/s0 + 3*beta7*beta8*s1/s0, of x0**3*x1**2 in x1''
    (3, 50, 16, 19, 22, 22), (3, 50, 17, 18, 22, 22), (3, 50, 6, 9, 21, 20), (3, 50, 7, 8, 21, 20),
    # b[51] = 4*beta17*beta19 + 2*beta18**2 + 4*beta7*beta9*s1/s0 + 2*beta8**2*s1/s0, of x0**2*x1**3 in x1''
    (4, 51, 17, 19, 22, 22), (2, 51, 18, 18, 22, 22), (4, 51, 7, 9, 21, 20), (2, 51, 8, 8, 21, 20),
    # b[52] = 5*beta18*beta19 + 5*beta8*beta9*s1/s0, of x0*x1**4 in x1''
    (5, 52, 18, 19, 22, 22), (5, 52, 8, 9, 21, 20),
    # b[53] = 3*beta19**2 + 3*beta9**2*s1/s0, of x1**5 in x1''
    (3, 53, 19, 19, 22, 22), (3, 53, 9, 9, 21, 20),
    # b[54] = beta11 - beta2*s1/s0, of v0 in x1''
    (1, 54, 11, 22, 22, 22), (-1, 54, 2, 22, 21, 20),
    # b[55] = 2*beta13 - beta4*s1/s0, of v0*x0 in x1''
    (2, 55, 13, 22, 22, 22), (-1, 55, 4, 22, 21, 20),
    # b[56] = beta14 - 2*beta5*s1/s0, of v0*x1 in x1''
    (1, 56, 14, 22, 22, 22), (-2, 56, 5, 22, 21, 20),
    # b[57] = 3*beta16 - beta7*s1/s0, of v0*x0**2 in x1''
    (3, 57, 16, 22, 22, 22), (-1, 57, 7, 22, 21, 20),
    # b[58] = 2*beta17 - 2*beta8*s1/s0, of v0*x0*x1 in x1''
    (2, 58, 17, 22, 22, 22), (-2, 58, 8, 22, 21, 20),
    # b[59] = beta18 - 3*beta9*s1/s0, of v0*x1**2 in x1''
    (1, 59, 18, 22, 22, 22), (-3, 59, 9, 22, 21, 20),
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
# sha256 of the text above: 6b68393870eb5db8799c0e4cf277ebe03d0f1a12fcb3e5dd63ceea9a09387943
