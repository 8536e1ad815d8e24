"""Kernels of mpt-symbolic, generator version 5 (template 55df0976).

GENERATED FILE: DO NOT EDIT. It needs only NumPy and numba.

    dx0 = f0 dt + sqrt(s) dB0
    f0 = (
        beta0 + beta1*x0 + beta2*x0**2 + beta3*x0**3 + beta4*x0**4 + beta5*x0**5
        + beta6*sin(x0) + beta7*cos(x0) + beta8*sin(2*x0) + beta9*cos(2*x0)
    )

The most probable path obeys

    x'' = theta(x) @ b,  with  b = coefficients(beta, epsilon_squared).

States x and velocities v are arrays of shape (samples,). The array beta holds the terms'
coefficients, epsilon_squared each component's s, and p the shape parameters, if any.
"""

import math

import numpy as np
from numba import njit

__all__ = ["coefficients", "drift", "drift_slopes", "integrate", "jacobian", "jet_features", "term_slopes", "terms", "theta", "theta_slopes"]

# The names in the basis that this was written for: x0 is x
BASIS = {"drift": [["1", "x0", "x0**2", "x0**3", "x0**4", "x0**5", "sin(x0)", "cos(x0)", "sin(2*x0)", "cos(2*x0)"]], "noise": [], "parameters": [], "inputs": []}
DIMENSIONS, INPUTS, PARAMETERS, TERMS, FEATURES = 1, 0, 0, 10, 38
GUARDED = []  # the term that each guard belongs to; those of the noise follow the drift's
BLOCK = 64  # samples are worked in blocks that fit the nearest cache, so that their loop vectorises

kernel = njit(nogil=True, error_model="numpy")
brief_kernel = njit(error_model="numpy")  # done sooner than the interpreter lock is handed over
inlined = njit(error_model="numpy", fastmath={"contract"}, forceinline=True)


@kernel
def theta(x):
    """The columns of theta: (samples, 38)."""
    result, column = np.empty((38, len(x))), np.zeros((38, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            sin_x0, cos_x0 = sincos(x0)
            sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
            sin_3x0, cos_3x0 = sin_x0*cos_2x0 + cos_x0*sin_2x0, cos_x0*cos_2x0 - sin_x0*sin_2x0
            sin_4x0, cos_4x0 = sin_2x0*cos_2x0 + cos_2x0*sin_2x0, cos_2x0*cos_2x0 - sin_2x0*sin_2x0
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
            column[4, i] = x0**4
            column[5, i] = x0**5
            column[6, i] = x0**6
            column[7, i] = x0**7
            column[8, i] = x0**8
            column[9, i] = x0**9
            column[10, i] = sin_x0
            column[11, i] = cos_x0
            column[12, i] = sin_2x0
            column[13, i] = cos_2x0
            column[14, i] = sin_3x0
            column[15, i] = cos_3x0
            column[16, i] = sin_4x0
            column[17, i] = cos_4x0
            column[18, i] = x0*sin_x0
            column[19, i] = x0*cos_x0
            column[20, i] = x0*sin_2x0
            column[21, i] = x0*cos_2x0
            column[22, i] = x0**2*sin_x0
            column[23, i] = x0**2*cos_x0
            column[24, i] = x0**2*sin_2x0
            column[25, i] = x0**2*cos_2x0
            column[26, i] = x0**3*sin_x0
            column[27, i] = x0**3*cos_x0
            column[28, i] = x0**3*sin_2x0
            column[29, i] = x0**3*cos_2x0
            column[30, i] = x0**4*sin_x0
            column[31, i] = x0**4*cos_x0
            column[32, i] = x0**4*sin_2x0
            column[33, i] = x0**4*cos_2x0
            column[34, i] = x0**5*sin_x0
            column[35, i] = x0**5*cos_x0
            column[36, i] = x0**5*sin_2x0
            column[37, i] = x0**5*cos_2x0
        store(column, result, first, len(xs))
    return result.T


@brief_kernel
def coefficients(beta, epsilon_squared, out=None):
    """b = G(beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    b = np.zeros(DIMENSIONS*FEATURES) if out is None else out
    beta0, beta1, beta2, beta3, beta4, beta5, beta6, beta7, beta8, beta9 = beta
    (s,) = epsilon_squared
    b[0] = beta0*beta1 + beta2*s  # of 1
    b[1] = 2*beta0*beta2 + beta1**2 + 3*beta3*s  # of x0
    b[2] = 3*beta0*beta3 + 3*beta1*beta2 + 6*beta4*s  # of x0**2
    b[3] = 4*beta0*beta4 + 4*beta1*beta3 + 2*beta2**2 + 10*beta5*s  # of x0**3
    b[4] = 5*beta0*beta5 + 5*beta1*beta4 + 5*beta2*beta3  # of x0**4
    b[5] = 6*beta1*beta5 + 6*beta2*beta4 + 3*beta3**2  # of x0**5
    b[6] = 7*beta2*beta5 + 7*beta3*beta4  # of x0**6
    b[7] = 8*beta3*beta5 + 4*beta4**2  # of x0**7
    b[8] = 9*beta4*beta5  # of x0**8
    b[9] = 5*beta5**2  # of x0**9
    b[10] = -beta0*beta7 + beta1*beta6 - 1/2*beta6*beta8 - 1/2*beta7*beta9 - 1/2*beta6*s  # of sin(x0)
    b[11] = beta0*beta6 + beta1*beta7 - 1/2*beta6*beta9 + 1/2*beta7*beta8 - 1/2*beta7*s  # of cos(x0)
    b[12] = -2*beta0*beta9 + beta1*beta8 + 1/2*beta6**2 - 1/2*beta7**2 - 2*beta8*s  # of sin(2*x0)
    b[13] = 2*beta0*beta8 + beta1*beta9 + beta6*beta7 - 2*beta9*s  # of cos(2*x0)
    b[14] = 3/2*beta6*beta8 - 3/2*beta7*beta9  # of sin(3*x0)
    b[15] = 3/2*beta6*beta9 + 3/2*beta7*beta8  # of cos(3*x0)
    b[16] = beta8**2 - beta9**2  # of sin(4*x0)
    b[17] = 2*beta8*beta9  # of cos(4*x0)
    b[18] = -beta1*beta7 + 2*beta2*beta6  # of x0*sin(x0)
    b[19] = beta1*beta6 + 2*beta2*beta7  # of x0*cos(x0)
    b[20] = -2*beta1*beta9 + 2*beta2*beta8  # of x0*sin(2*x0)
    b[21] = 2*beta1*beta8 + 2*beta2*beta9  # of x0*cos(2*x0)
    b[22] = -beta2*beta7 + 3*beta3*beta6  # of x0**2*sin(x0)
    b[23] = beta2*beta6 + 3*beta3*beta7  # of x0**2*cos(x0)
    b[24] = -2*beta2*beta9 + 3*beta3*beta8  # of x0**2*sin(2*x0)
    b[25] = 2*beta2*beta8 + 3*beta3*beta9  # of x0**2*cos(2*x0)
    b[26] = -beta3*beta7 + 4*beta4*beta6  # of x0**3*sin(x0)
    b[27] = beta3*beta6 + 4*beta4*beta7  # of x0**3*cos(x0)
    b[28] = -2*beta3*beta9 + 4*beta4*beta8  # of x0**3*sin(2*x0)
    b[29] = 2*beta3*beta8 + 4*beta4*beta9  # of x0**3*cos(2*x0)
    b[30] = -beta4*beta7 + 5*beta5*beta6  # of x0**4*sin(x0)
    b[31] = beta4*beta6 + 5*beta5*beta7  # of x0**4*cos(x0)
    b[32] = -2*beta4*beta9 + 5*beta5*beta8  # of x0**4*sin(2*x0)
    b[33] = 2*beta4*beta8 + 5*beta5*beta9  # of x0**4*cos(2*x0)
    b[34] = -beta5*beta7  # of x0**5*sin(x0)
    b[35] = beta5*beta6  # of x0**5*cos(x0)
    b[36] = -2*beta5*beta9  # of x0**5*sin(2*x0)
    b[37] = 2*beta5*beta8  # of x0**5*cos(2*x0)
    return b if out is None else None


@brief_kernel
def jacobian(beta, epsilon_squared, out=None):
    """The derivative of b[k] in entry j of (beta, s).

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    db = np.zeros((DIMENSIONS*FEATURES, TERMS + DIMENSIONS)) if out is None else out
    beta0, beta1, beta2, beta3, beta4, beta5, beta6, beta7, beta8, beta9 = beta
    (s,) = epsilon_squared
    db[0, 0] = beta1
    db[0, 1] = beta0
    db[0, 2] = s
    db[0, 10] = beta2
    db[1, 0] = 2*beta2
    db[1, 1] = 2*beta1
    db[1, 2] = 2*beta0
    db[1, 3] = 3*s
    db[1, 10] = 3*beta3
    db[2, 0] = 3*beta3
    db[2, 1] = 3*beta2
    db[2, 2] = 3*beta1
    db[2, 3] = 3*beta0
    db[2, 4] = 6*s
    db[2, 10] = 6*beta4
    db[3, 0] = 4*beta4
    db[3, 1] = 4*beta3
    db[3, 2] = 4*beta2
    db[3, 3] = 4*beta1
    db[3, 4] = 4*beta0
    db[3, 5] = 10*s
    db[3, 10] = 10*beta5
    db[4, 0] = 5*beta5
    db[4, 1] = 5*beta4
    db[4, 2] = 5*beta3
    db[4, 3] = 5*beta2
    db[4, 4] = 5*beta1
    db[4, 5] = 5*beta0
    db[5, 1] = 6*beta5
    db[5, 2] = 6*beta4
    db[5, 3] = 6*beta3
    db[5, 4] = 6*beta2
    db[5, 5] = 6*beta1
    db[6, 2] = 7*beta5
    db[6, 3] = 7*beta4
    db[6, 4] = 7*beta3
    db[6, 5] = 7*beta2
    db[7, 3] = 8*beta5
    db[7, 4] = 8*beta4
    db[7, 5] = 8*beta3
    db[8, 4] = 9*beta5
    db[8, 5] = 9*beta4
    db[9, 5] = 10*beta5
    db[10, 0] = -beta7
    db[10, 1] = beta6
    db[10, 6] = beta1 - 1/2*beta8 - 1/2*s
    db[10, 7] = -beta0 - 1/2*beta9
    db[10, 8] = -1/2*beta6
    db[10, 9] = -1/2*beta7
    db[10, 10] = -1/2*beta6
    db[11, 0] = beta6
    db[11, 1] = beta7
    db[11, 6] = beta0 - 1/2*beta9
    db[11, 7] = beta1 + 1/2*beta8 - 1/2*s
    db[11, 8] = 1/2*beta7
    db[11, 9] = -1/2*beta6
    db[11, 10] = -1/2*beta7
    db[12, 0] = -2*beta9
    db[12, 1] = beta8
    db[12, 6] = beta6
    db[12, 7] = -beta7
    db[12, 8] = beta1 - 2*s
    db[12, 9] = -2*beta0
    db[12, 10] = -2*beta8
    db[13, 0] = 2*beta8
    db[13, 1] = beta9
    db[13, 6] = beta7
    db[13, 7] = beta6
    db[13, 8] = 2*beta0
    db[13, 9] = beta1 - 2*s
    db[13, 10] = -2*beta9
    db[14, 6] = 3/2*beta8
    db[14, 7] = -3/2*beta9
    db[14, 8] = 3/2*beta6
    db[14, 9] = -3/2*beta7
    db[15, 6] = 3/2*beta9
    db[15, 7] = 3/2*beta8
    db[15, 8] = 3/2*beta7
    db[15, 9] = 3/2*beta6
    db[16, 8] = 2*beta8
    db[16, 9] = -2*beta9
    db[17, 8] = 2*beta9
    db[17, 9] = 2*beta8
    db[18, 1] = -beta7
    db[18, 2] = 2*beta6
    db[18, 6] = 2*beta2
    db[18, 7] = -beta1
    db[19, 1] = beta6
    db[19, 2] = 2*beta7
    db[19, 6] = beta1
    db[19, 7] = 2*beta2
    db[20, 1] = -2*beta9
    db[20, 2] = 2*beta8
    db[20, 8] = 2*beta2
    db[20, 9] = -2*beta1
    db[21, 1] = 2*beta8
    db[21, 2] = 2*beta9
    db[21, 8] = 2*beta1
    db[21, 9] = 2*beta2
    db[22, 2] = -beta7
    db[22, 3] = 3*beta6
    db[22, 6] = 3*beta3
    db[22, 7] = -beta2
    db[23, 2] = beta6
    db[23, 3] = 3*beta7
    db[23, 6] = beta2
    db[23, 7] = 3*beta3
    db[24, 2] = -2*beta9
    db[24, 3] = 3*beta8
    db[24, 8] = 3*beta3
    db[24, 9] = -2*beta2
    db[25, 2] = 2*beta8
    db[25, 3] = 3*beta9
    db[25, 8] = 2*beta2
    db[25, 9] = 3*beta3
    db[26, 3] = -beta7
    db[26, 4] = 4*beta6
    db[26, 6] = 4*beta4
    db[26, 7] = -beta3
    db[27, 3] = beta6
    db[27, 4] = 4*beta7
    db[27, 6] = beta3
    db[27, 7] = 4*beta4
    db[28, 3] = -2*beta9
    db[28, 4] = 4*beta8
    db[28, 8] = 4*beta4
    db[28, 9] = -2*beta3
    db[29, 3] = 2*beta8
    db[29, 4] = 4*beta9
    db[29, 8] = 2*beta3
    db[29, 9] = 4*beta4
    db[30, 4] = -beta7
    db[30, 5] = 5*beta6
    db[30, 6] = 5*beta5
    db[30, 7] = -beta4
    db[31, 4] = beta6
    db[31, 5] = 5*beta7
    db[31, 6] = beta4
    db[31, 7] = 5*beta5
    db[32, 4] = -2*beta9
    db[32, 5] = 5*beta8
    db[32, 8] = 5*beta5
    db[32, 9] = -2*beta4
    db[33, 4] = 2*beta8
    db[33, 5] = 5*beta9
    db[33, 8] = 2*beta4
    db[33, 9] = 5*beta5
    db[34, 5] = -beta7
    db[34, 7] = -beta5
    db[35, 5] = beta6
    db[35, 6] = beta5
    db[36, 5] = -2*beta9
    db[36, 9] = -2*beta5
    db[37, 5] = 2*beta8
    db[37, 8] = 2*beta5
    return db if out is None else None


@kernel
def theta_slopes(x):
    """Theta's slopes in each of (x, v, p) in turn: (samples, 76)."""
    result, column = np.empty((76, len(x))), np.zeros((76, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            sin_x0, cos_x0 = sincos(x0)
            sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
            sin_3x0, cos_3x0 = sin_x0*cos_2x0 + cos_x0*sin_2x0, cos_x0*cos_2x0 - sin_x0*sin_2x0
            sin_4x0, cos_4x0 = sin_2x0*cos_2x0 + cos_2x0*sin_2x0, cos_2x0*cos_2x0 - sin_2x0*sin_2x0
            # in x0, from column 0 on
            column[1, i] = 1
            column[2, i] = 2*x0
            column[3, i] = 3*x0**2
            column[4, i] = 4*x0**3
            column[5, i] = 5*x0**4
            column[6, i] = 6*x0**5
            column[7, i] = 7*x0**6
            column[8, i] = 8*x0**7
            column[9, i] = 9*x0**8
            column[10, i] = cos_x0
            column[11, i] = -sin_x0
            column[12, i] = 2*cos_2x0
            column[13, i] = -2*sin_2x0
            column[14, i] = 3*cos_3x0
            column[15, i] = -3*sin_3x0
            column[16, i] = 4*cos_4x0
            column[17, i] = -4*sin_4x0
            column[18, i] = x0*cos_x0 + sin_x0
            column[19, i] = -x0*sin_x0 + cos_x0
            column[20, i] = 2*x0*cos_2x0 + sin_2x0
            column[21, i] = -2*x0*sin_2x0 + cos_2x0
            column[22, i] = x0**2*cos_x0 + 2*x0*sin_x0
            column[23, i] = -x0**2*sin_x0 + 2*x0*cos_x0
            column[24, i] = 2*x0*sin_2x0 + 2*x0**2*cos_2x0
            column[25, i] = -2*x0**2*sin_2x0 + 2*x0*cos_2x0
            column[26, i] = x0**3*cos_x0 + 3*x0**2*sin_x0
            column[27, i] = -x0**3*sin_x0 + 3*x0**2*cos_x0
            column[28, i] = 2*x0**3*cos_2x0 + 3*x0**2*sin_2x0
            column[29, i] = -2*x0**3*sin_2x0 + 3*x0**2*cos_2x0
            column[30, i] = x0**4*cos_x0 + 4*x0**3*sin_x0
            column[31, i] = -x0**4*sin_x0 + 4*x0**3*cos_x0
            column[32, i] = 2*x0**4*cos_2x0 + 4*x0**3*sin_2x0
            column[33, i] = -2*x0**4*sin_2x0 + 4*x0**3*cos_2x0
            column[34, i] = x0**5*cos_x0 + 5*x0**4*sin_x0
            column[35, i] = -x0**5*sin_x0 + 5*x0**4*cos_x0
            column[36, i] = 2*x0**5*cos_2x0 + 5*x0**4*sin_2x0
            column[37, i] = -2*x0**5*sin_2x0 + 5*x0**4*cos_2x0
        store(column, result, first, len(xs))
    return result.T


@kernel
def terms(x):
    """The basis functions, one for each entry of beta: (samples, 10)."""
    result, column = np.empty((10, len(x))), np.zeros((10, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            sin_x0, cos_x0 = sincos(x0)
            sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
            column[4, i] = x0**4
            column[5, i] = x0**5
            column[6, i] = sin_x0
            column[7, i] = cos_x0
            column[8, i] = sin_2x0
            column[9, i] = cos_2x0
        store(column, result, first, len(xs))
    return result.T


@kernel
def term_slopes(x):
    """The terms' slopes in each of (x, p) in turn: (samples, 10)."""
    result, column = np.empty((10, len(x))), np.zeros((10, BLOCK))
    for first in range(0, len(x), BLOCK):
        xs = x[first : first + BLOCK]
        for i in range(len(xs)):
            x0 = xs[i]
            sin_x0, cos_x0 = sincos(x0)
            sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
            # in x0, from column 0 on
            column[1, i] = 1
            column[2, i] = 2*x0
            column[3, i] = 3*x0**2
            column[4, i] = 4*x0**3
            column[5, i] = 5*x0**4
            column[6, i] = cos_x0
            column[7, i] = -sin_x0
            column[8, i] = 2*cos_2x0
            column[9, i] = -2*sin_2x0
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
            sin_x0, cos_x0 = sincos(x0)
            sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
            column[0, i] = 1
            column[1, i] = x0
            column[2, i] = x0**2
            column[3, i] = x0**3
            column[4, i] = x0**4
            column[5, i] = x0**5
            column[6, i] = sin_x0
            column[7, i] = cos_x0
            column[8, i] = sin_2x0
            column[9, i] = cos_2x0
        store(column, result, first, len(xs))
    return result.T


@inlined
def drift(x, beta, p, out):
    """Write f at x, of length DIMENSIONS + INPUTS, to out."""
    x0 = x[0]
    sin_x0, cos_x0 = sincos(x0)
    sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
    out[0] = (
        beta[0] + beta[1]*x0 + beta[2]*x0**2 + beta[3]*x0**3 + beta[4]*x0**4
        + beta[5]*x0**5 + beta[6]*sin_x0 + beta[7]*cos_x0 + beta[8]*sin_2x0
        + beta[9]*cos_2x0
    )


@inlined
def drift_slopes(x, beta, p, out):
    """Write the derivative of component i of f in x[j] to out[j, i]."""
    x0 = x[0]
    sin_x0, cos_x0 = sincos(x0)
    sin_2x0, cos_2x0 = sin_x0*cos_x0 + cos_x0*sin_x0, cos_x0*cos_x0 - sin_x0*sin_x0
    out[0, 0] = (
        beta[1] + 2*beta[2]*x0 + 3*beta[3]*x0**2 + 4*beta[4]*x0**3 + 5*beta[5]*x0**4
        + beta[6]*cos_x0 - beta[7]*sin_x0 + 2*beta[8]*cos_2x0 - 2*beta[9]*sin_2x0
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


# Pi in three parts. The first two have so few bits that their multiples below 2**26 are exact.
PI_HIGH = round(math.pi * 2**24) / 2**24
PI_MIDDLE, PI_LOW = math.pi - PI_HIGH, 1.2246467991473532e-16
# Taylor coefficients in r**2, highest first. Up to pi/2, the terms left out are below 1e-18.
SINE = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(12))])
COSINE = np.array([(-1) ** n / math.factorial(2 * n) for n in reversed(range(len(SINE)))])


@inlined
def sincos(angle):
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
    (1, 4, 0, 0, 4),  # x0**4
    (4, 4, 1, 0, 3),  # x0**4 in x0
    (12, 4, 2, 0, 2),  # x0**4 in x0, x0
    (24, 4, 3, 0, 1),  # x0**4 in x0, x0, x0
    (24, 4, 4, 0, 0),  # x0**4 in x0, x0, x0, x0
    (1, 5, 0, 0, 5),  # x0**5
    (5, 5, 1, 0, 4),  # x0**5 in x0
    (20, 5, 2, 0, 3),  # x0**5 in x0, x0
    (60, 5, 3, 0, 2),  # x0**5 in x0, x0, x0
    (120, 5, 4, 0, 1),  # x0**5 in x0, x0, x0, x0
    (120, 5, 5, 0, 0),  # x0**5 in x0, x0, x0, x0, x0
    (1, 6, 0, 0, 6),  # sin(x0)
    (1, 6, 1, 0, 7),  # sin(x0) in x0
    (-1, 6, 2, 0, 6),  # sin(x0) in x0, x0
    (-1, 6, 3, 0, 7),  # sin(x0) in x0, x0, x0
    (1, 6, 4, 0, 6),  # sin(x0) in x0, x0, x0, x0
    (1, 6, 5, 0, 7),  # sin(x0) in x0, x0, x0, x0, x0
    (1, 7, 0, 0, 7),  # cos(x0)
    (-1, 7, 1, 0, 6),  # cos(x0) in x0
    (-1, 7, 2, 0, 7),  # cos(x0) in x0, x0
    (1, 7, 3, 0, 6),  # cos(x0) in x0, x0, x0
    (1, 7, 4, 0, 7),  # cos(x0) in x0, x0, x0, x0
    (-1, 7, 5, 0, 6),  # cos(x0) in x0, x0, x0, x0, x0
    (1, 8, 0, 0, 8),  # sin(2*x0)
    (2, 8, 1, 0, 9),  # sin(2*x0) in x0
    (-4, 8, 2, 0, 8),  # sin(2*x0) in x0, x0
    (-8, 8, 3, 0, 9),  # sin(2*x0) in x0, x0, x0
    (16, 8, 4, 0, 8),  # sin(2*x0) in x0, x0, x0, x0
    (32, 8, 5, 0, 9),  # sin(2*x0) in x0, x0, x0, x0, x0
    (1, 9, 0, 0, 9),  # cos(2*x0)
    (-2, 9, 1, 0, 8),  # cos(2*x0) in x0
    (-4, 9, 2, 0, 9),  # cos(2*x0) in x0, x0
    (8, 9, 3, 0, 8),  # cos(2*x0) in x0, x0, x0
    (16, 9, 4, 0, 9),  # cos(2*x0) in x0, x0, x0, x0
    (-32, 9, 5, 0, 8),  # cos(2*x0) in x0, x0, x0, x0, x0
], 4)


# G as a table: with u = (beta, s, 1), a row (c, k, i, j, m, n) adds
# c*u[i]*u[j]*u[m]/u[n] to b[k].
G_NUMBERS, G_INDICES = table([
    (1, 0, 0, 1, 11, 11), (1, 0, 2, 11, 10, 11),
    (2, 1, 0, 2, 11, 11), (1, 1, 1, 1, 11, 11), (3, 1, 3, 11, 10, 11),
    (3, 2, 0, 3, 11, 11), (3, 2, 1, 2, 11, 11), (6, 2, 4, 11, 10, 11),
    (4, 3, 0, 4, 11, 11), (4, 3, 1, 3, 11, 11), (2, 3, 2, 2, 11, 11), (10, 3, 5, 11, 10, 11),
    (5, 4, 0, 5, 11, 11), (5, 4, 1, 4, 11, 11), (5, 4, 2, 3, 11, 11),
    (6, 5, 1, 5, 11, 11), (6, 5, 2, 4, 11, 11), (3, 5, 3, 3, 11, 11),
    (7, 6, 2, 5, 11, 11), (7, 6, 3, 4, 11, 11),
    (8, 7, 3, 5, 11, 11), (4, 7, 4, 4, 11, 11),
    (9, 8, 4, 5, 11, 11),
    (5, 9, 5, 5, 11, 11),
    (-1, 10, 0, 7, 11, 11), (1, 10, 1, 6, 11, 11), (-1/2, 10, 6, 8, 11, 11), (-1/2, 10, 7, 9, 11, 11), (-1/2, 10, 6, 11, 10, 11),
    (1, 11, 0, 6, 11, 11), (1, 11, 1, 7, 11, 11), (-1/2, 11, 6, 9, 11, 11), (1/2, 11, 7, 8, 11, 11), (-1/2, 11, 7, 11, 10, 11),
    (-2, 12, 0, 9, 11, 11), (1, 12, 1, 8, 11, 11), (1/2, 12, 6, 6, 11, 11), (-1/2, 12, 7, 7, 11, 11), (-2, 12, 8, 11, 10, 11),
    (2, 13, 0, 8, 11, 11), (1, 13, 1, 9, 11, 11), (1, 13, 6, 7, 11, 11), (-2, 13, 9, 11, 10, 11),
    (3/2, 14, 6, 8, 11, 11), (-3/2, 14, 7, 9, 11, 11),
    (3/2, 15, 6, 9, 11, 11), (3/2, 15, 7, 8, 11, 11),
    (1, 16, 8, 8, 11, 11), (-1, 16, 9, 9, 11, 11),
    (2, 17, 8, 9, 11, 11),
    (-1, 18, 1, 7, 11, 11), (2, 18, 2, 6, 11, 11),
    (1, 19, 1, 6, 11, 11), (2, 19, 2, 7, 11, 11),
    (-2, 20, 1, 9, 11, 11), (2, 20, 2, 8, 11, 11),
    (2, 21, 1, 8, 11, 11), (2, 21, 2, 9, 11, 11),
    (-1, 22, 2, 7, 11, 11), (3, 22, 3, 6, 11, 11),
    (1, 23, 2, 6, 11, 11), (3, 23, 3, 7, 11, 11),
    (-2, 24, 2, 9, 11, 11), (3, 24, 3, 8, 11, 11),
    (2, 25, 2, 8, 11, 11), (3, 25, 3, 9, 11, 11),
    (-1, 26, 3, 7, 11, 11), (4, 26, 4, 6, 11, 11),
    (1, 27, 3, 6, 11, 11), (4, 27, 4, 7, 11, 11),
    (-2, 28, 3, 9, 11, 11), (4, 28, 4, 8, 11, 11),
    (2, 29, 3, 8, 11, 11), (4, 29, 4, 9, 11, 11),
    (-1, 30, 4, 7, 11, 11), (5, 30, 5, 6, 11, 11),
    (1, 31, 4, 6, 11, 11), (5, 31, 5, 7, 11, 11),
    (-2, 32, 4, 9, 11, 11), (5, 32, 5, 8, 11, 11),
    (2, 33, 4, 8, 11, 11), (5, 33, 5, 9, 11, 11),
    (-1, 34, 5, 7, 11, 11),
    (1, 35, 5, 6, 11, 11),
    (-2, 36, 5, 9, 11, 11),
    (2, 37, 5, 8, 11, 11),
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
# sha256 of the text above: 035d9128d98ce20ef2cfc5d509d04ac2c1ce856ba7cf61e9ae897e9555c41494
