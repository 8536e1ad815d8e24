"""Kernels of mpt-symbolic, generator version 1 (template ff57e3c4).

GENERATED FILE: DO NOT EDIT.

The basis, in the state x, the velocity v and the shape parameters p:

    f0: 1, x0, x0**2, x0**3, x0**4, x0**5, sin(x0), cos(x0), sin(2*x0), cos(2*x0)

The path equation of component i is  x_i'' = theta(x, v, p) @ b.reshape(DIMENSIONS, -1)[i],
where b = G(beta, s) and s holds the squares of the noise intensities.
Formulas are tables, since numba compiles a loop far sooner than straight-line code.
"""

import math

import numpy as np
from numba import njit

DIMENSIONS, PARAMETERS, TERMS, FEATURES = 1, 0, 10, 38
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
    sin_8, cos_8 = _sincos(x0)  # of x0
    sin_9, cos_9 = sin_8 * cos_8 + cos_8 * sin_8, cos_8 * cos_8 - sin_8 * sin_8  # of 2*x0
    sin_10, cos_10 = sin_8 * cos_9 + cos_8 * sin_9, cos_8 * cos_9 - sin_8 * sin_9  # of 3*x0
    sin_11, cos_11 = sin_9 * cos_9 + cos_9 * sin_9, cos_9 * cos_9 - sin_9 * sin_9  # of 4*x0
    w[1, j] = x0
    w[2, j] = x0_2
    w[3, j] = x0_3
    w[4, j] = x0_4
    w[5, j] = x0_5
    w[6, j] = x0_6
    w[7, j] = x0_7
    w[8, j] = x0_8
    w[9, j] = x0_9
    w[10, j] = sin_8
    w[11, j] = cos_8
    w[12, j] = sin_9
    w[13, j] = cos_9
    w[14, j] = sin_10
    w[15, j] = cos_10
    w[16, j] = sin_11
    w[17, j] = cos_11


# In the next five tables a row (c, k, slots...) adds c times a product of factors to output k.

# The columns of theta.
THETA = _table(3, [
    (1, 0, 0, 0),  # 1
    (1, 1, 1, 0),  # x0
    (1, 2, 2, 0),  # x0**2
    (1, 3, 3, 0),  # x0**3
    (1, 4, 4, 0),  # x0**4
    (1, 5, 5, 0),  # x0**5
    (1, 6, 6, 0),  # x0**6
    (1, 7, 7, 0),  # x0**7
    (1, 8, 8, 0),  # x0**8
    (1, 9, 9, 0),  # x0**9
    (1, 10, 10, 0),  # sin(x0)
    (1, 11, 11, 0),  # cos(x0)
    (1, 12, 12, 0),  # sin(2*x0)
    (1, 13, 13, 0),  # cos(2*x0)
    (1, 14, 14, 0),  # sin(3*x0)
    (1, 15, 15, 0),  # cos(3*x0)
    (1, 16, 16, 0),  # sin(4*x0)
    (1, 17, 17, 0),  # cos(4*x0)
    (1, 18, 1, 10),  # x0*sin(x0)
    (1, 19, 1, 11),  # x0*cos(x0)
    (1, 20, 1, 12),  # x0*sin(2*x0)
    (1, 21, 1, 13),  # x0*cos(2*x0)
    (1, 22, 2, 10),  # x0**2*sin(x0)
    (1, 23, 2, 11),  # x0**2*cos(x0)
    (1, 24, 2, 12),  # x0**2*sin(2*x0)
    (1, 25, 2, 13),  # x0**2*cos(2*x0)
    (1, 26, 3, 10),  # x0**3*sin(x0)
    (1, 27, 3, 11),  # x0**3*cos(x0)
    (1, 28, 3, 12),  # x0**3*sin(2*x0)
    (1, 29, 3, 13),  # x0**3*cos(2*x0)
    (1, 30, 4, 10),  # x0**4*sin(x0)
    (1, 31, 4, 11),  # x0**4*cos(x0)
    (1, 32, 4, 12),  # x0**4*sin(2*x0)
    (1, 33, 4, 13),  # x0**4*cos(2*x0)
    (1, 34, 5, 10),  # x0**5*sin(x0)
    (1, 35, 5, 11),  # x0**5*cos(x0)
    (1, 36, 5, 12),  # x0**5*sin(2*x0)
    (1, 37, 5, 13),  # x0**5*cos(2*x0)
])

# Output FEATURES * j + k is the derivative of column k in entry j of (x, v, p).
THETA_SLOPES = _table(3, [
    (1, 1, 0, 0),  # 1
    (2, 2, 1, 0),  # 2*x0
    (3, 3, 2, 0),  # 3*x0**2
    (4, 4, 3, 0),  # 4*x0**3
    (5, 5, 4, 0),  # 5*x0**4
    (6, 6, 5, 0),  # 6*x0**5
    (7, 7, 6, 0),  # 7*x0**6
    (8, 8, 7, 0),  # 8*x0**7
    (9, 9, 8, 0),  # 9*x0**8
    (1, 10, 11, 0),  # cos(x0)
    (-1, 11, 10, 0),  # -sin(x0)
    (2, 12, 13, 0),  # 2*cos(2*x0)
    (-2, 13, 12, 0),  # -2*sin(2*x0)
    (3, 14, 15, 0),  # 3*cos(3*x0)
    (-3, 15, 14, 0),  # -3*sin(3*x0)
    (4, 16, 17, 0),  # 4*cos(4*x0)
    (-4, 17, 16, 0),  # -4*sin(4*x0)
    (1, 18, 1, 11),  # x0*cos(x0)
    (1, 18, 10, 0),  # sin(x0)
    (-1, 19, 1, 10),  # -x0*sin(x0)
    (1, 19, 11, 0),  # cos(x0)
    (2, 20, 1, 13),  # 2*x0*cos(2*x0)
    (1, 20, 12, 0),  # sin(2*x0)
    (-2, 21, 1, 12),  # -2*x0*sin(2*x0)
    (1, 21, 13, 0),  # cos(2*x0)
    (1, 22, 2, 11),  # x0**2*cos(x0)
    (2, 22, 1, 10),  # 2*x0*sin(x0)
    (-1, 23, 2, 10),  # -x0**2*sin(x0)
    (2, 23, 1, 11),  # 2*x0*cos(x0)
    (2, 24, 1, 12),  # 2*x0*sin(2*x0)
    (2, 24, 2, 13),  # 2*x0**2*cos(2*x0)
    (-2, 25, 2, 12),  # -2*x0**2*sin(2*x0)
    (2, 25, 1, 13),  # 2*x0*cos(2*x0)
    (1, 26, 3, 11),  # x0**3*cos(x0)
    (3, 26, 2, 10),  # 3*x0**2*sin(x0)
    (-1, 27, 3, 10),  # -x0**3*sin(x0)
    (3, 27, 2, 11),  # 3*x0**2*cos(x0)
    (2, 28, 3, 13),  # 2*x0**3*cos(2*x0)
    (3, 28, 2, 12),  # 3*x0**2*sin(2*x0)
    (-2, 29, 3, 12),  # -2*x0**3*sin(2*x0)
    (3, 29, 2, 13),  # 3*x0**2*cos(2*x0)
    (1, 30, 4, 11),  # x0**4*cos(x0)
    (4, 30, 3, 10),  # 4*x0**3*sin(x0)
    (-1, 31, 4, 10),  # -x0**4*sin(x0)
    (4, 31, 3, 11),  # 4*x0**3*cos(x0)
    (2, 32, 4, 13),  # 2*x0**4*cos(2*x0)
    (4, 32, 3, 12),  # 4*x0**3*sin(2*x0)
    (-2, 33, 4, 12),  # -2*x0**4*sin(2*x0)
    (4, 33, 3, 13),  # 4*x0**3*cos(2*x0)
    (1, 34, 5, 11),  # x0**5*cos(x0)
    (5, 34, 4, 10),  # 5*x0**4*sin(x0)
    (-1, 35, 5, 10),  # -x0**5*sin(x0)
    (5, 35, 4, 11),  # 5*x0**4*cos(x0)
    (2, 36, 5, 13),  # 2*x0**5*cos(2*x0)
    (5, 36, 4, 12),  # 5*x0**4*sin(2*x0)
    (-2, 37, 5, 12),  # -2*x0**5*sin(2*x0)
    (5, 37, 4, 13),  # 5*x0**4*cos(2*x0)
])

# The basis functions, one for each entry of beta.
BASIS = _table(3, [
    (1, 0, 0, 0),  # 1
    (1, 1, 1, 0),  # x0
    (1, 2, 2, 0),  # x0**2
    (1, 3, 3, 0),  # x0**3
    (1, 4, 4, 0),  # x0**4
    (1, 5, 5, 0),  # x0**5
    (1, 6, 10, 0),  # sin(x0)
    (1, 7, 11, 0),  # cos(x0)
    (1, 8, 12, 0),  # sin(2*x0)
    (1, 9, 13, 0),  # cos(2*x0)
])

# Output TERMS * j + k is the derivative of basis function k in entry j of (x, p).
BASIS_SLOPES = _table(3, [
    (1, 1, 0, 0),  # 1
    (2, 2, 1, 0),  # 2*x0
    (3, 3, 2, 0),  # 3*x0**2
    (4, 4, 3, 0),  # 4*x0**3
    (5, 5, 4, 0),  # 5*x0**4
    (1, 6, 11, 0),  # cos(x0)
    (-1, 7, 10, 0),  # -sin(x0)
    (2, 8, 13, 0),  # 2*cos(2*x0)
    (-2, 9, 12, 0),  # -2*sin(2*x0)
])

# Expressions at whose zeros a basis function is not smooth, and which function that is.
GUARDS = _table(3, [])
GUARDED = []
COMPONENTS = np.array([0, 0, 0, 0, 0, 0, 0, 0, 0, 0])  # of the drift, for each entry of beta

# With u = (beta, s, 1), a row (c, k, i, j, m, n) adds c * u[i] * u[j] * u[m] / u[n] to b[k].
G_NUMBERS, G_INDICES = _table(5, [
    # b[0], of 1 in equation 0: beta0*beta1 + beta2*s0
    (1, 0, 0, 1, 11, 11),
    (1, 0, 2, 11, 10, 11),
    # b[1], of x0 in equation 0: 2*beta0*beta2 + beta1**2 + 3*beta3*s0
    (2, 1, 0, 2, 11, 11),
    (1, 1, 1, 1, 11, 11),
    (3, 1, 3, 11, 10, 11),
    # b[2], of x0**2 in equation 0: 3*beta0*beta3 + 3*beta1*beta2 + 6*beta4*s0
    (3, 2, 0, 3, 11, 11),
    (3, 2, 1, 2, 11, 11),
    (6, 2, 4, 11, 10, 11),
    # b[3], of x0**3 in equation 0: 4*beta0*beta4 + 4*beta1*beta3 + 2*beta2**2 + 10*beta5*s0
    (4, 3, 0, 4, 11, 11),
    (4, 3, 1, 3, 11, 11),
    (2, 3, 2, 2, 11, 11),
    (10, 3, 5, 11, 10, 11),
    # b[4], of x0**4 in equation 0: 5*beta0*beta5 + 5*beta1*beta4 + 5*beta2*beta3
    (5, 4, 0, 5, 11, 11),
    (5, 4, 1, 4, 11, 11),
    (5, 4, 2, 3, 11, 11),
    # b[5], of x0**5 in equation 0: 6*beta1*beta5 + 6*beta2*beta4 + 3*beta3**2
    (6, 5, 1, 5, 11, 11),
    (6, 5, 2, 4, 11, 11),
    (3, 5, 3, 3, 11, 11),
    # b[6], of x0**6 in equation 0: 7*beta2*beta5 + 7*beta3*beta4
    (7, 6, 2, 5, 11, 11),
    (7, 6, 3, 4, 11, 11),
    # b[7], of x0**7 in equation 0: 8*beta3*beta5 + 4*beta4**2
    (8, 7, 3, 5, 11, 11),
    (4, 7, 4, 4, 11, 11),
    # b[8], of x0**8 in equation 0: 9*beta4*beta5
    (9, 8, 4, 5, 11, 11),
    # b[9], of x0**9 in equation 0: 5*beta5**2
    (5, 9, 5, 5, 11, 11),
    # b[10], of sin(x0) in equation 0: -beta0*beta7 + beta1*beta6 - beta6*beta8/2 - beta6*s0/2 - beta7*beta9/2
    (-1, 10, 0, 7, 11, 11),
    (1, 10, 1, 6, 11, 11),
    (-1/2, 10, 6, 11, 10, 11),
    (-1/2, 10, 6, 8, 11, 11),
    (-1/2, 10, 7, 9, 11, 11),
    # b[11], of cos(x0) in equation 0: beta0*beta6 + beta1*beta7 - beta6*beta9/2 + beta7*beta8/2 - beta7*s0/2
    (1, 11, 0, 6, 11, 11),
    (1, 11, 1, 7, 11, 11),
    (-1/2, 11, 6, 9, 11, 11),
    (-1/2, 11, 7, 11, 10, 11),
    (1/2, 11, 7, 8, 11, 11),
    # b[12], of sin(2*x0) in equation 0: -2*beta0*beta9 + beta1*beta8 + beta6**2/2 - beta7**2/2 - 2*beta8*s0
    (-2, 12, 0, 9, 11, 11),
    (1, 12, 1, 8, 11, 11),
    (1/2, 12, 6, 6, 11, 11),
    (-1/2, 12, 7, 7, 11, 11),
    (-2, 12, 8, 11, 10, 11),
    # b[13], of cos(2*x0) in equation 0: 2*beta0*beta8 + beta1*beta9 + beta6*beta7 - 2*beta9*s0
    (2, 13, 0, 8, 11, 11),
    (1, 13, 1, 9, 11, 11),
    (1, 13, 6, 7, 11, 11),
    (-2, 13, 9, 11, 10, 11),
    # b[14], of sin(3*x0) in equation 0: 3*beta6*beta8/2 - 3*beta7*beta9/2
    (3/2, 14, 6, 8, 11, 11),
    (-3/2, 14, 7, 9, 11, 11),
    # b[15], of cos(3*x0) in equation 0: 3*beta6*beta9/2 + 3*beta7*beta8/2
    (3/2, 15, 6, 9, 11, 11),
    (3/2, 15, 7, 8, 11, 11),
    # b[16], of sin(4*x0) in equation 0: beta8**2 - beta9**2
    (1, 16, 8, 8, 11, 11),
    (-1, 16, 9, 9, 11, 11),
    # b[17], of cos(4*x0) in equation 0: 2*beta8*beta9
    (2, 17, 8, 9, 11, 11),
    # b[18], of x0*sin(x0) in equation 0: -beta1*beta7 + 2*beta2*beta6
    (-1, 18, 1, 7, 11, 11),
    (2, 18, 2, 6, 11, 11),
    # b[19], of x0*cos(x0) in equation 0: beta1*beta6 + 2*beta2*beta7
    (1, 19, 1, 6, 11, 11),
    (2, 19, 2, 7, 11, 11),
    # b[20], of x0*sin(2*x0) in equation 0: -2*beta1*beta9 + 2*beta2*beta8
    (-2, 20, 1, 9, 11, 11),
    (2, 20, 2, 8, 11, 11),
    # b[21], of x0*cos(2*x0) in equation 0: 2*beta1*beta8 + 2*beta2*beta9
    (2, 21, 1, 8, 11, 11),
    (2, 21, 2, 9, 11, 11),
    # b[22], of x0**2*sin(x0) in equation 0: -beta2*beta7 + 3*beta3*beta6
    (-1, 22, 2, 7, 11, 11),
    (3, 22, 3, 6, 11, 11),
    # b[23], of x0**2*cos(x0) in equation 0: beta2*beta6 + 3*beta3*beta7
    (1, 23, 2, 6, 11, 11),
    (3, 23, 3, 7, 11, 11),
    # b[24], of x0**2*sin(2*x0) in equation 0: -2*beta2*beta9 + 3*beta3*beta8
    (-2, 24, 2, 9, 11, 11),
    (3, 24, 3, 8, 11, 11),
    # b[25], of x0**2*cos(2*x0) in equation 0: 2*beta2*beta8 + 3*beta3*beta9
    (2, 25, 2, 8, 11, 11),
    (3, 25, 3, 9, 11, 11),
    # b[26], of x0**3*sin(x0) in equation 0: -beta3*beta7 + 4*beta4*beta6
    (-1, 26, 3, 7, 11, 11),
    (4, 26, 4, 6, 11, 11),
    # b[27], of x0**3*cos(x0) in equation 0: beta3*beta6 + 4*beta4*beta7
    (1, 27, 3, 6, 11, 11),
    (4, 27, 4, 7, 11, 11),
    # b[28], of x0**3*sin(2*x0) in equation 0: -2*beta3*beta9 + 4*beta4*beta8
    (-2, 28, 3, 9, 11, 11),
    (4, 28, 4, 8, 11, 11),
    # b[29], of x0**3*cos(2*x0) in equation 0: 2*beta3*beta8 + 4*beta4*beta9
    (2, 29, 3, 8, 11, 11),
    (4, 29, 4, 9, 11, 11),
    # b[30], of x0**4*sin(x0) in equation 0: -beta4*beta7 + 5*beta5*beta6
    (-1, 30, 4, 7, 11, 11),
    (5, 30, 5, 6, 11, 11),
    # b[31], of x0**4*cos(x0) in equation 0: beta4*beta6 + 5*beta5*beta7
    (1, 31, 4, 6, 11, 11),
    (5, 31, 5, 7, 11, 11),
    # b[32], of x0**4*sin(2*x0) in equation 0: -2*beta4*beta9 + 5*beta5*beta8
    (-2, 32, 4, 9, 11, 11),
    (5, 32, 5, 8, 11, 11),
    # b[33], of x0**4*cos(2*x0) in equation 0: 2*beta4*beta8 + 5*beta5*beta9
    (2, 33, 4, 8, 11, 11),
    (5, 33, 5, 9, 11, 11),
    # b[34], of x0**5*sin(x0) in equation 0: -beta5*beta7
    (-1, 34, 5, 7, 11, 11),
    # b[35], of x0**5*cos(x0) in equation 0: beta5*beta6
    (1, 35, 5, 6, 11, 11),
    # b[36], of x0**5*sin(2*x0) in equation 0: -2*beta5*beta9
    (-2, 36, 5, 9, 11, 11),
    # b[37], of x0**5*cos(2*x0) in equation 0: 2*beta5*beta8
    (2, 37, 5, 8, 11, 11),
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
    w = np.ones((18, BLOCK))
    for block in range(first, last, BLOCK):
        # Unsigned indices need no test for wrapping around, so the loops over j vectorise.
        start, count = np.uint64(block), np.uint64(min(BLOCK, last - block))
        for j in range(count):
            _factors(x, v, p, start + j, w, j)
        row = 0
        for k in range(len(out)):
            begun = False
            while row < len(numbers) and indices[row, 0] == k:
                c, slot0, slot1 = numbers[row], indices[row, 1], indices[row, 2]
                if begun:
                    for j in range(count):
                        out[k, start + j] += c * w[slot0, j] * w[slot1, j]
                else:
                    for j in range(count):
                        out[k, start + j] = c * w[slot0, j] * w[slot1, j]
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
    w = np.ones((18, 1))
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
                    f[COMPONENTS[k]] += beta[k] * numbers[row] * w[indices[row, 1], 0] * w[indices[row, 2], 0]
                for d in range(DIMENSIONS):
                    move = f[d] * step + kick[d]
                    if stage == 0:
                        x[1, d] = x[0, d] + move
                    x[0, d] += move / 2
        for d in range(DIMENSIONS):
            out[i, d] = x[0, d]


# sha256 of the text above: 8a99d76c51a1e486ac94a0e3af76e0912d2ca64a548272060ec019a9b1cab503
