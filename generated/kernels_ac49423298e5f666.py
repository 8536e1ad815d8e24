"""Kernels of mpt-symbolic, generator version 1 (template ff57e3c4).

GENERATED FILE: DO NOT EDIT.

The basis, in the state x, the velocity v and the shape parameters p:

    f0: 1, x0, x1, x0**2, x0*x1, x1**2, x0**3, x0**2*x1, x0*x1**2, x1**3
    f1: 1, x0, x1, x0**2, x0*x1, x1**2, x0**3, x0**2*x1, x0*x1**2, x1**3

The path equation of component i is  x_i'' = theta(x, v, p) @ b.reshape(DIMENSIONS, -1)[i],
where b = G(beta, s) and s holds the squares of the noise intensities.
Formulas are tables, since numba compiles a loop far sooner than straight-line code.
"""

import math

import numpy as np
from numba import njit

DIMENSIONS, PARAMETERS, TERMS, FEATURES = 2, 0, 20, 33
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
    x1 = x[i, 1]
    v0 = v[i, 0]
    v1 = v[i, 1]
    x0_2 = x0 * x0
    x1_2 = x1 * x1
    x0_3 = x0_2 * x0
    x1_3 = x1_2 * x1
    x0_4 = x0_3 * x0
    x1_4 = x1_3 * x1
    x0_5 = x0_4 * x0
    x1_5 = x1_4 * x1
    w[1, j] = x0
    w[2, j] = x1
    w[3, j] = x0_2
    w[4, j] = x1_2
    w[5, j] = x0_3
    w[6, j] = x1_3
    w[7, j] = x0_4
    w[8, j] = x1_4
    w[9, j] = x0_5
    w[10, j] = x1_5
    w[11, j] = v0
    w[12, j] = v1


# In the next five tables a row (c, k, slots...) adds c times a product of factors to output k.

# The columns of theta.
THETA = _table(4, [
    (1, 0, 0, 0, 0),  # 1
    (1, 1, 1, 0, 0),  # x0
    (1, 2, 2, 0, 0),  # x1
    (1, 3, 3, 0, 0),  # x0**2
    (1, 4, 1, 2, 0),  # x0*x1
    (1, 5, 4, 0, 0),  # x1**2
    (1, 6, 5, 0, 0),  # x0**3
    (1, 7, 2, 3, 0),  # x0**2*x1
    (1, 8, 1, 4, 0),  # x0*x1**2
    (1, 9, 6, 0, 0),  # x1**3
    (1, 10, 7, 0, 0),  # x0**4
    (1, 11, 2, 5, 0),  # x0**3*x1
    (1, 12, 3, 4, 0),  # x0**2*x1**2
    (1, 13, 1, 6, 0),  # x0*x1**3
    (1, 14, 8, 0, 0),  # x1**4
    (1, 15, 9, 0, 0),  # x0**5
    (1, 16, 2, 7, 0),  # x0**4*x1
    (1, 17, 5, 4, 0),  # x0**3*x1**2
    (1, 18, 3, 6, 0),  # x0**2*x1**3
    (1, 19, 1, 8, 0),  # x0*x1**4
    (1, 20, 10, 0, 0),  # x1**5
    (1, 21, 11, 0, 0),  # v0
    (1, 22, 11, 1, 0),  # v0*x0
    (1, 23, 11, 2, 0),  # v0*x1
    (1, 24, 11, 3, 0),  # v0*x0**2
    (1, 25, 11, 1, 2),  # v0*x0*x1
    (1, 26, 11, 4, 0),  # v0*x1**2
    (1, 27, 12, 0, 0),  # v1
    (1, 28, 12, 1, 0),  # v1*x0
    (1, 29, 12, 2, 0),  # v1*x1
    (1, 30, 12, 3, 0),  # v1*x0**2
    (1, 31, 12, 1, 2),  # v1*x0*x1
    (1, 32, 12, 4, 0),  # v1*x1**2
])

# Output FEATURES * j + k is the derivative of column k in entry j of (x, v, p).
THETA_SLOPES = _table(4, [
    (1, 1, 0, 0, 0),  # 1
    (2, 3, 1, 0, 0),  # 2*x0
    (1, 4, 2, 0, 0),  # x1
    (3, 6, 3, 0, 0),  # 3*x0**2
    (2, 7, 1, 2, 0),  # 2*x0*x1
    (1, 8, 4, 0, 0),  # x1**2
    (4, 10, 5, 0, 0),  # 4*x0**3
    (3, 11, 2, 3, 0),  # 3*x0**2*x1
    (2, 12, 1, 4, 0),  # 2*x0*x1**2
    (1, 13, 6, 0, 0),  # x1**3
    (5, 15, 7, 0, 0),  # 5*x0**4
    (4, 16, 2, 5, 0),  # 4*x0**3*x1
    (3, 17, 3, 4, 0),  # 3*x0**2*x1**2
    (2, 18, 1, 6, 0),  # 2*x0*x1**3
    (1, 19, 8, 0, 0),  # x1**4
    (1, 22, 11, 0, 0),  # v0
    (2, 24, 11, 1, 0),  # 2*v0*x0
    (1, 25, 11, 2, 0),  # v0*x1
    (1, 28, 12, 0, 0),  # v1
    (2, 30, 12, 1, 0),  # 2*v1*x0
    (1, 31, 12, 2, 0),  # v1*x1
    (1, 35, 0, 0, 0),  # 1
    (1, 37, 1, 0, 0),  # x0
    (2, 38, 2, 0, 0),  # 2*x1
    (1, 40, 3, 0, 0),  # x0**2
    (2, 41, 1, 2, 0),  # 2*x0*x1
    (3, 42, 4, 0, 0),  # 3*x1**2
    (1, 44, 5, 0, 0),  # x0**3
    (2, 45, 2, 3, 0),  # 2*x0**2*x1
    (3, 46, 1, 4, 0),  # 3*x0*x1**2
    (4, 47, 6, 0, 0),  # 4*x1**3
    (1, 49, 7, 0, 0),  # x0**4
    (2, 50, 2, 5, 0),  # 2*x0**3*x1
    (3, 51, 3, 4, 0),  # 3*x0**2*x1**2
    (4, 52, 1, 6, 0),  # 4*x0*x1**3
    (5, 53, 8, 0, 0),  # 5*x1**4
    (1, 56, 11, 0, 0),  # v0
    (1, 58, 11, 1, 0),  # v0*x0
    (2, 59, 11, 2, 0),  # 2*v0*x1
    (1, 62, 12, 0, 0),  # v1
    (1, 64, 12, 1, 0),  # v1*x0
    (2, 65, 12, 2, 0),  # 2*v1*x1
    (1, 87, 0, 0, 0),  # 1
    (1, 88, 1, 0, 0),  # x0
    (1, 89, 2, 0, 0),  # x1
    (1, 90, 3, 0, 0),  # x0**2
    (1, 91, 1, 2, 0),  # x0*x1
    (1, 92, 4, 0, 0),  # x1**2
    (1, 126, 0, 0, 0),  # 1
    (1, 127, 1, 0, 0),  # x0
    (1, 128, 2, 0, 0),  # x1
    (1, 129, 3, 0, 0),  # x0**2
    (1, 130, 1, 2, 0),  # x0*x1
    (1, 131, 4, 0, 0),  # x1**2
])

# The basis functions, one for each entry of beta.
BASIS = _table(4, [
    (1, 0, 0, 0, 0),  # 1
    (1, 1, 1, 0, 0),  # x0
    (1, 2, 2, 0, 0),  # x1
    (1, 3, 3, 0, 0),  # x0**2
    (1, 4, 1, 2, 0),  # x0*x1
    (1, 5, 4, 0, 0),  # x1**2
    (1, 6, 5, 0, 0),  # x0**3
    (1, 7, 2, 3, 0),  # x0**2*x1
    (1, 8, 1, 4, 0),  # x0*x1**2
    (1, 9, 6, 0, 0),  # x1**3
    (1, 10, 0, 0, 0),  # 1
    (1, 11, 1, 0, 0),  # x0
    (1, 12, 2, 0, 0),  # x1
    (1, 13, 3, 0, 0),  # x0**2
    (1, 14, 1, 2, 0),  # x0*x1
    (1, 15, 4, 0, 0),  # x1**2
    (1, 16, 5, 0, 0),  # x0**3
    (1, 17, 2, 3, 0),  # x0**2*x1
    (1, 18, 1, 4, 0),  # x0*x1**2
    (1, 19, 6, 0, 0),  # x1**3
])

# Output TERMS * j + k is the derivative of basis function k in entry j of (x, p).
BASIS_SLOPES = _table(4, [
    (1, 1, 0, 0, 0),  # 1
    (2, 3, 1, 0, 0),  # 2*x0
    (1, 4, 2, 0, 0),  # x1
    (3, 6, 3, 0, 0),  # 3*x0**2
    (2, 7, 1, 2, 0),  # 2*x0*x1
    (1, 8, 4, 0, 0),  # x1**2
    (1, 11, 0, 0, 0),  # 1
    (2, 13, 1, 0, 0),  # 2*x0
    (1, 14, 2, 0, 0),  # x1
    (3, 16, 3, 0, 0),  # 3*x0**2
    (2, 17, 1, 2, 0),  # 2*x0*x1
    (1, 18, 4, 0, 0),  # x1**2
    (1, 22, 0, 0, 0),  # 1
    (1, 24, 1, 0, 0),  # x0
    (2, 25, 2, 0, 0),  # 2*x1
    (1, 27, 3, 0, 0),  # x0**2
    (2, 28, 1, 2, 0),  # 2*x0*x1
    (3, 29, 4, 0, 0),  # 3*x1**2
    (1, 32, 0, 0, 0),  # 1
    (1, 34, 1, 0, 0),  # x0
    (2, 35, 2, 0, 0),  # 2*x1
    (1, 37, 3, 0, 0),  # x0**2
    (2, 38, 1, 2, 0),  # 2*x0*x1
    (3, 39, 4, 0, 0),  # 3*x1**2
])

# Expressions at whose zeros a basis function is not smooth, and which function that is.
GUARDS = _table(4, [])
GUARDED = []
COMPONENTS = np.array([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1])  # of the drift, for each entry of beta

# With u = (beta, s, 1), a row (c, k, i, j, m, n) adds c * u[i] * u[j] * u[m] / u[n] to b[k].
G_NUMBERS, G_INDICES = _table(5, [
    # b[0], of 1 in equation 0: beta0*beta1 + beta10*beta11*s0/s1 + beta14*s0/2 + beta3*s0
    (1, 0, 0, 1, 22, 22),
    (1, 0, 3, 22, 20, 22),
    (1, 0, 10, 11, 20, 21),
    (1/2, 0, 14, 22, 20, 22),
    # b[1], of x0 in equation 0: 2*beta0*beta3 + beta1**2 + 2*beta10*beta13*s0/s1 + beta11**2*s0/s1 + beta17*s0 + 3*beta6*s0
    (2, 1, 0, 3, 22, 22),
    (1, 1, 1, 1, 22, 22),
    (3, 1, 6, 22, 20, 22),
    (2, 1, 10, 13, 20, 21),
    (1, 1, 11, 11, 20, 21),
    (1, 1, 17, 22, 20, 22),
    # b[2], of x1 in equation 0: beta0*beta4 + beta1*beta2 + beta10*beta14*s0/s1 + beta11*beta12*s0/s1 + beta18*s0 + beta7*s0
    (1, 2, 0, 4, 22, 22),
    (1, 2, 1, 2, 22, 22),
    (1, 2, 7, 22, 20, 22),
    (1, 2, 10, 14, 20, 21),
    (1, 2, 11, 12, 20, 21),
    (1, 2, 18, 22, 20, 22),
    # b[3], of x0**2 in equation 0: 3*beta0*beta6 + 3*beta1*beta3 + 3*beta10*beta16*s0/s1 + 3*beta11*beta13*s0/s1
    (3, 3, 0, 6, 22, 22),
    (3, 3, 1, 3, 22, 22),
    (3, 3, 10, 16, 20, 21),
    (3, 3, 11, 13, 20, 21),
    # b[4], of x0*x1 in equation 0: 2*beta0*beta7 + 2*beta1*beta4 + 2*beta10*beta17*s0/s1 + 2*beta11*beta14*s0/s1 + 2*beta12*beta13*s0/s1 + 2*beta2*beta3
    (2, 4, 0, 7, 22, 22),
    (2, 4, 1, 4, 22, 22),
    (2, 4, 2, 3, 22, 22),
    (2, 4, 10, 17, 20, 21),
    (2, 4, 11, 14, 20, 21),
    (2, 4, 12, 13, 20, 21),
    # b[5], of x1**2 in equation 0: beta0*beta8 + beta1*beta5 + beta10*beta18*s0/s1 + beta11*beta15*s0/s1 + beta12*beta14*s0/s1 + beta2*beta4
    (1, 5, 0, 8, 22, 22),
    (1, 5, 1, 5, 22, 22),
    (1, 5, 2, 4, 22, 22),
    (1, 5, 10, 18, 20, 21),
    (1, 5, 11, 15, 20, 21),
    (1, 5, 12, 14, 20, 21),
    # b[6], of x0**3 in equation 0: 4*beta1*beta6 + 4*beta11*beta16*s0/s1 + 2*beta13**2*s0/s1 + 2*beta3**2
    (4, 6, 1, 6, 22, 22),
    (2, 6, 3, 3, 22, 22),
    (4, 6, 11, 16, 20, 21),
    (2, 6, 13, 13, 20, 21),
    # b[7], of x0**2*x1 in equation 0: 3*beta1*beta7 + 3*beta11*beta17*s0/s1 + 3*beta12*beta16*s0/s1 + 3*beta13*beta14*s0/s1 + 3*beta2*beta6 + 3*beta3*beta4
    (3, 7, 1, 7, 22, 22),
    (3, 7, 2, 6, 22, 22),
    (3, 7, 3, 4, 22, 22),
    (3, 7, 11, 17, 20, 21),
    (3, 7, 12, 16, 20, 21),
    (3, 7, 13, 14, 20, 21),
    # b[8], of x0*x1**2 in equation 0: 2*beta1*beta8 + 2*beta11*beta18*s0/s1 + 2*beta12*beta17*s0/s1 + 2*beta13*beta15*s0/s1 + beta14**2*s0/s1 + 2*beta2*beta7 + 2*beta3*beta5 + beta4**2
    (2, 8, 1, 8, 22, 22),
    (2, 8, 2, 7, 22, 22),
    (2, 8, 3, 5, 22, 22),
    (1, 8, 4, 4, 22, 22),
    (2, 8, 11, 18, 20, 21),
    (2, 8, 12, 17, 20, 21),
    (2, 8, 13, 15, 20, 21),
    (1, 8, 14, 14, 20, 21),
    # b[9], of x1**3 in equation 0: beta1*beta9 + beta11*beta19*s0/s1 + beta12*beta18*s0/s1 + beta14*beta15*s0/s1 + beta2*beta8 + beta4*beta5
    (1, 9, 1, 9, 22, 22),
    (1, 9, 2, 8, 22, 22),
    (1, 9, 4, 5, 22, 22),
    (1, 9, 11, 19, 20, 21),
    (1, 9, 12, 18, 20, 21),
    (1, 9, 14, 15, 20, 21),
    # b[10], of x0**4 in equation 0: 5*beta13*beta16*s0/s1 + 5*beta3*beta6
    (5, 10, 3, 6, 22, 22),
    (5, 10, 13, 16, 20, 21),
    # b[11], of x0**3*x1 in equation 0: 4*beta13*beta17*s0/s1 + 4*beta14*beta16*s0/s1 + 4*beta3*beta7 + 4*beta4*beta6
    (4, 11, 3, 7, 22, 22),
    (4, 11, 4, 6, 22, 22),
    (4, 11, 13, 17, 20, 21),
    (4, 11, 14, 16, 20, 21),
    # b[12], of x0**2*x1**2 in equation 0: 3*beta13*beta18*s0/s1 + 3*beta14*beta17*s0/s1 + 3*beta15*beta16*s0/s1 + 3*beta3*beta8 + 3*beta4*beta7 + 3*beta5*beta6
    (3, 12, 3, 8, 22, 22),
    (3, 12, 4, 7, 22, 22),
    (3, 12, 5, 6, 22, 22),
    (3, 12, 13, 18, 20, 21),
    (3, 12, 14, 17, 20, 21),
    (3, 12, 15, 16, 20, 21),
    # b[13], of x0*x1**3 in equation 0: 2*beta13*beta19*s0/s1 + 2*beta14*beta18*s0/s1 + 2*beta15*beta17*s0/s1 + 2*beta3*beta9 + 2*beta4*beta8 + 2*beta5*beta7
    (2, 13, 3, 9, 22, 22),
    (2, 13, 4, 8, 22, 22),
    (2, 13, 5, 7, 22, 22),
    (2, 13, 13, 19, 20, 21),
    (2, 13, 14, 18, 20, 21),
    (2, 13, 15, 17, 20, 21),
    # b[14], of x1**4 in equation 0: beta14*beta19*s0/s1 + beta15*beta18*s0/s1 + beta4*beta9 + beta5*beta8
    (1, 14, 4, 9, 22, 22),
    (1, 14, 5, 8, 22, 22),
    (1, 14, 14, 19, 20, 21),
    (1, 14, 15, 18, 20, 21),
    # b[15], of x0**5 in equation 0: 3*beta16**2*s0/s1 + 3*beta6**2
    (3, 15, 6, 6, 22, 22),
    (3, 15, 16, 16, 20, 21),
    # b[16], of x0**4*x1 in equation 0: 5*beta16*beta17*s0/s1 + 5*beta6*beta7
    (5, 16, 6, 7, 22, 22),
    (5, 16, 16, 17, 20, 21),
    # b[17], of x0**3*x1**2 in equation 0: 4*beta16*beta18*s0/s1 + 2*beta17**2*s0/s1 + 4*beta6*beta8 + 2*beta7**2
    (4, 17, 6, 8, 22, 22),
    (2, 17, 7, 7, 22, 22),
    (4, 17, 16, 18, 20, 21),
    (2, 17, 17, 17, 20, 21),
    # b[18], of x0**2*x1**3 in equation 0: 3*beta16*beta19*s0/s1 + 3*beta17*beta18*s0/s1 + 3*beta6*beta9 + 3*beta7*beta8
    (3, 18, 6, 9, 22, 22),
    (3, 18, 7, 8, 22, 22),
    (3, 18, 16, 19, 20, 21),
    (3, 18, 17, 18, 20, 21),
    # b[19], of x0*x1**4 in equation 0: 2*beta17*beta19*s0/s1 + beta18**2*s0/s1 + 2*beta7*beta9 + beta8**2
    (2, 19, 7, 9, 22, 22),
    (1, 19, 8, 8, 22, 22),
    (2, 19, 17, 19, 20, 21),
    (1, 19, 18, 18, 20, 21),
    # b[20], of x1**5 in equation 0: beta18*beta19*s0/s1 + beta8*beta9
    (1, 20, 8, 9, 22, 22),
    (1, 20, 18, 19, 20, 21),
    # b[27], of v1 in equation 0: -beta11*s0/s1 + beta2
    (1, 27, 2, 22, 22, 22),
    (-1, 27, 11, 22, 20, 21),
    # b[28], of v1*x0 in equation 0: -2*beta13*s0/s1 + beta4
    (1, 28, 4, 22, 22, 22),
    (-2, 28, 13, 22, 20, 21),
    # b[29], of v1*x1 in equation 0: -beta14*s0/s1 + 2*beta5
    (2, 29, 5, 22, 22, 22),
    (-1, 29, 14, 22, 20, 21),
    # b[30], of v1*x0**2 in equation 0: -3*beta16*s0/s1 + beta7
    (1, 30, 7, 22, 22, 22),
    (-3, 30, 16, 22, 20, 21),
    # b[31], of v1*x0*x1 in equation 0: -2*beta17*s0/s1 + 2*beta8
    (2, 31, 8, 22, 22, 22),
    (-2, 31, 17, 22, 20, 21),
    # b[32], of v1*x1**2 in equation 0: -beta18*s0/s1 + 3*beta9
    (3, 32, 9, 22, 22, 22),
    (-1, 32, 18, 22, 20, 21),
    # b[33], of 1 in equation 1: beta0*beta2*s1/s0 + beta10*beta12 + beta15*s1 + beta4*s1/2
    (1, 33, 0, 2, 21, 20),
    (1/2, 33, 4, 22, 21, 22),
    (1, 33, 10, 12, 22, 22),
    (1, 33, 15, 22, 21, 22),
    # b[34], of x0 in equation 1: beta0*beta4*s1/s0 + beta1*beta2*s1/s0 + beta10*beta14 + beta11*beta12 + beta18*s1 + beta7*s1
    (1, 34, 0, 4, 21, 20),
    (1, 34, 1, 2, 21, 20),
    (1, 34, 7, 22, 21, 22),
    (1, 34, 10, 14, 22, 22),
    (1, 34, 11, 12, 22, 22),
    (1, 34, 18, 22, 21, 22),
    # b[35], of x1 in equation 1: 2*beta0*beta5*s1/s0 + 2*beta10*beta15 + beta12**2 + 3*beta19*s1 + beta2**2*s1/s0 + beta8*s1
    (2, 35, 0, 5, 21, 20),
    (1, 35, 2, 2, 21, 20),
    (1, 35, 8, 22, 21, 22),
    (2, 35, 10, 15, 22, 22),
    (1, 35, 12, 12, 22, 22),
    (3, 35, 19, 22, 21, 22),
    # b[36], of x0**2 in equation 1: beta0*beta7*s1/s0 + beta1*beta4*s1/s0 + beta10*beta17 + beta11*beta14 + beta12*beta13 + beta2*beta3*s1/s0
    (1, 36, 0, 7, 21, 20),
    (1, 36, 1, 4, 21, 20),
    (1, 36, 2, 3, 21, 20),
    (1, 36, 10, 17, 22, 22),
    (1, 36, 11, 14, 22, 22),
    (1, 36, 12, 13, 22, 22),
    # b[37], of x0*x1 in equation 1: 2*beta0*beta8*s1/s0 + 2*beta1*beta5*s1/s0 + 2*beta10*beta18 + 2*beta11*beta15 + 2*beta12*beta14 + 2*beta2*beta4*s1/s0
    (2, 37, 0, 8, 21, 20),
    (2, 37, 1, 5, 21, 20),
    (2, 37, 2, 4, 21, 20),
    (2, 37, 10, 18, 22, 22),
    (2, 37, 11, 15, 22, 22),
    (2, 37, 12, 14, 22, 22),
    # b[38], of x1**2 in equation 1: 3*beta0*beta9*s1/s0 + 3*beta10*beta19 + 3*beta12*beta15 + 3*beta2*beta5*s1/s0
    (3, 38, 0, 9, 21, 20),
    (3, 38, 2, 5, 21, 20),
    (3, 38, 10, 19, 22, 22),
    (3, 38, 12, 15, 22, 22),
    # b[39], of x0**3 in equation 1: beta1*beta7*s1/s0 + beta11*beta17 + beta12*beta16 + beta13*beta14 + beta2*beta6*s1/s0 + beta3*beta4*s1/s0
    (1, 39, 1, 7, 21, 20),
    (1, 39, 2, 6, 21, 20),
    (1, 39, 3, 4, 21, 20),
    (1, 39, 11, 17, 22, 22),
    (1, 39, 12, 16, 22, 22),
    (1, 39, 13, 14, 22, 22),
    # b[40], of x0**2*x1 in equation 1: 2*beta1*beta8*s1/s0 + 2*beta11*beta18 + 2*beta12*beta17 + 2*beta13*beta15 + beta14**2 + 2*beta2*beta7*s1/s0 + 2*beta3*beta5*s1/s0 + beta4**2*s1/s0
    (2, 40, 1, 8, 21, 20),
    (2, 40, 2, 7, 21, 20),
    (2, 40, 3, 5, 21, 20),
    (1, 40, 4, 4, 21, 20),
    (2, 40, 11, 18, 22, 22),
    (2, 40, 12, 17, 22, 22),
    (2, 40, 13, 15, 22, 22),
    (1, 40, 14, 14, 22, 22),
    # b[41], of x0*x1**2 in equation 1: 3*beta1*beta9*s1/s0 + 3*beta11*beta19 + 3*beta12*beta18 + 3*beta14*beta15 + 3*beta2*beta8*s1/s0 + 3*beta4*beta5*s1/s0
    (3, 41, 1, 9, 21, 20),
    (3, 41, 2, 8, 21, 20),
    (3, 41, 4, 5, 21, 20),
    (3, 41, 11, 19, 22, 22),
    (3, 41, 12, 18, 22, 22),
    (3, 41, 14, 15, 22, 22),
    # b[42], of x1**3 in equation 1: 4*beta12*beta19 + 2*beta15**2 + 4*beta2*beta9*s1/s0 + 2*beta5**2*s1/s0
    (4, 42, 2, 9, 21, 20),
    (2, 42, 5, 5, 21, 20),
    (4, 42, 12, 19, 22, 22),
    (2, 42, 15, 15, 22, 22),
    # b[43], of x0**4 in equation 1: beta13*beta17 + beta14*beta16 + beta3*beta7*s1/s0 + beta4*beta6*s1/s0
    (1, 43, 3, 7, 21, 20),
    (1, 43, 4, 6, 21, 20),
    (1, 43, 13, 17, 22, 22),
    (1, 43, 14, 16, 22, 22),
    # b[44], of x0**3*x1 in equation 1: 2*beta13*beta18 + 2*beta14*beta17 + 2*beta15*beta16 + 2*beta3*beta8*s1/s0 + 2*beta4*beta7*s1/s0 + 2*beta5*beta6*s1/s0
    (2, 44, 3, 8, 21, 20),
    (2, 44, 4, 7, 21, 20),
    (2, 44, 5, 6, 21, 20),
    (2, 44, 13, 18, 22, 22),
    (2, 44, 14, 17, 22, 22),
    (2, 44, 15, 16, 22, 22),
    # b[45], of x0**2*x1**2 in equation 1: 3*beta13*beta19 + 3*beta14*beta18 + 3*beta15*beta17 + 3*beta3*beta9*s1/s0 + 3*beta4*beta8*s1/s0 + 3*beta5*beta7*s1/s0
    (3, 45, 3, 9, 21, 20),
    (3, 45, 4, 8, 21, 20),
    (3, 45, 5, 7, 21, 20),
    (3, 45, 13, 19, 22, 22),
    (3, 45, 14, 18, 22, 22),
    (3, 45, 15, 17, 22, 22),
    # b[46], of x0*x1**3 in equation 1: 4*beta14*beta19 + 4*beta15*beta18 + 4*beta4*beta9*s1/s0 + 4*beta5*beta8*s1/s0
    (4, 46, 4, 9, 21, 20),
    (4, 46, 5, 8, 21, 20),
    (4, 46, 14, 19, 22, 22),
    (4, 46, 15, 18, 22, 22),
    # b[47], of x1**4 in equation 1: 5*beta15*beta19 + 5*beta5*beta9*s1/s0
    (5, 47, 5, 9, 21, 20),
    (5, 47, 15, 19, 22, 22),
    # b[48], of x0**5 in equation 1: beta16*beta17 + beta6*beta7*s1/s0
    (1, 48, 6, 7, 21, 20),
    (1, 48, 16, 17, 22, 22),
    # b[49], of x0**4*x1 in equation 1: 2*beta16*beta18 + beta17**2 + 2*beta6*beta8*s1/s0 + beta7**2*s1/s0
    (2, 49, 6, 8, 21, 20),
    (1, 49, 7, 7, 21, 20),
    (2, 49, 16, 18, 22, 22),
    (1, 49, 17, 17, 22, 22),
    # b[50], of x0**3*x1**2 in equation 1: 3*beta16*beta19 + 3*beta17*beta18 + 3*beta6*beta9*s1/s0 + 3*beta7*beta8*s1/s0
    (3, 50, 6, 9, 21, 20),
    (3, 50, 7, 8, 21, 20),
    (3, 50, 16, 19, 22, 22),
    (3, 50, 17, 18, 22, 22),
    # b[51], of x0**2*x1**3 in equation 1: 4*beta17*beta19 + 2*beta18**2 + 4*beta7*beta9*s1/s0 + 2*beta8**2*s1/s0
    (4, 51, 7, 9, 21, 20),
    (2, 51, 8, 8, 21, 20),
    (4, 51, 17, 19, 22, 22),
    (2, 51, 18, 18, 22, 22),
    # b[52], of x0*x1**4 in equation 1: 5*beta18*beta19 + 5*beta8*beta9*s1/s0
    (5, 52, 8, 9, 21, 20),
    (5, 52, 18, 19, 22, 22),
    # b[53], of x1**5 in equation 1: 3*beta19**2 + 3*beta9**2*s1/s0
    (3, 53, 9, 9, 21, 20),
    (3, 53, 19, 19, 22, 22),
    # b[54], of v0 in equation 1: beta11 - beta2*s1/s0
    (-1, 54, 2, 22, 21, 20),
    (1, 54, 11, 22, 22, 22),
    # b[55], of v0*x0 in equation 1: 2*beta13 - beta4*s1/s0
    (-1, 55, 4, 22, 21, 20),
    (2, 55, 13, 22, 22, 22),
    # b[56], of v0*x1 in equation 1: beta14 - 2*beta5*s1/s0
    (-2, 56, 5, 22, 21, 20),
    (1, 56, 14, 22, 22, 22),
    # b[57], of v0*x0**2 in equation 1: 3*beta16 - beta7*s1/s0
    (-1, 57, 7, 22, 21, 20),
    (3, 57, 16, 22, 22, 22),
    # b[58], of v0*x0*x1 in equation 1: 2*beta17 - 2*beta8*s1/s0
    (-2, 58, 8, 22, 21, 20),
    (2, 58, 17, 22, 22, 22),
    # b[59], of v0*x1**2 in equation 1: beta18 - 3*beta9*s1/s0
    (-3, 59, 9, 22, 21, 20),
    (1, 59, 18, 22, 22, 22),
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
    w = np.ones((13, BLOCK))
    for block in range(first, last, BLOCK):
        # Unsigned indices need no test for wrapping around, so the loops over j vectorise.
        start, count = np.uint64(block), np.uint64(min(BLOCK, last - block))
        for j in range(count):
            _factors(x, v, p, start + j, w, j)
        row = 0
        for k in range(len(out)):
            begun = False
            while row < len(numbers) and indices[row, 0] == k:
                c, slot0, slot1, slot2 = numbers[row], indices[row, 1], indices[row, 2], indices[row, 3]
                if begun:
                    for j in range(count):
                        out[k, start + j] += c * w[slot0, j] * w[slot1, j] * w[slot2, j]
                else:
                    for j in range(count):
                        out[k, start + j] = c * w[slot0, j] * w[slot1, j] * w[slot2, j]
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
    w = np.ones((13, 1))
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
                    f[COMPONENTS[k]] += beta[k] * numbers[row] * w[indices[row, 1], 0] * w[indices[row, 2], 0] * w[indices[row, 3], 0]
                for d in range(DIMENSIONS):
                    move = f[d] * step + kick[d]
                    if stage == 0:
                        x[1, d] = x[0, d] + move
                    x[0, d] += move / 2
        for d in range(DIMENSIONS):
            out[i, d] = x[0, d]


# sha256 of the text above: e84f1781f0e6e46c2a98cfaf32db11ff685914b5856a3de93762080098a8c4e7
