"""The fixed text of a generated module. Emission fills in the formulas."""

from string import Template

MODULE = Template('''\
"""Kernels of mpt-symbolic, $generator.

GENERATED FILE: DO NOT EDIT. It needs only NumPy and numba.

$equation

$path_equation$legend
"""

${math}import numpy as np
from numba import njit

__all__ = $names

$own_names
$definition
DIMENSIONS, INPUTS, PARAMETERS, TERMS, FEATURES = $sizes
GUARDED = $guarded  # the term that each guard belongs to; those of the noise follow the drift's
BLOCK = 64  # samples are worked in blocks that fit the nearest cache, so that their loop vectorises

kernel = njit(nogil=True, error_model="numpy")
brief_kernel = njit(error_model="numpy")  # done sooner than the interpreter lock is handed over
inlined = njit(error_model="numpy", fastmath={"contract"}, forceinline=True)


$functions


@inlined
def drift(x, beta, p, out):
    """Write f at x, of length DIMENSIONS + INPUTS, to out."""
$drift


@inlined
def drift_slopes(x, beta, p, out):
    """Write the derivative of component i of f in x[j] to out[j, i]."""
$drift_slopes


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


$tools


def table(rows, width):
    """Split rows of (number, index, index, ...) into their numbers and their indices."""
    array = np.array(rows, dtype=np.float64).reshape(len(rows), 1 + width)
    return array[:, 0].copy(), array[:, 1:].astype(np.uint32)
$tables''')

PATH_EQUATION = Template("""\
The most probable path obeys

    x'' = theta($arguments) @ $reshaped,  with  b = coefficients(beta, epsilon_squared).

""")

JET_TABLE = Template("""\
# The jets of the terms of f, and then of the noise's. A term that comes again has no rows.
# A row (c, term, d, p, k) adds c*jet_features[k] to derivative d of the term or, with p > 0, to
# that derivative's slope in shape parameter p - 1. Derivatives go by rising order, up to $order,
# and then as words do in a dictionary: the value; in x0; in x1; in x0, x0; in x0, x1; and so on.
JET_NUMBERS, JET_INDICES = $table
""")

PATH_TABLES = Template("""\
# G as a table: with u = (beta, s, 1), a row (c, k, i, j, m, n) adds
# c*u[i]*u[j]*u[m]/u[n] to b[k].
G_NUMBERS, G_INDICES = $table

# Where an action summed over a grid is stationary. For each quadrature rule, a row
# (interval, theta, c0, c1, c2, c3) adds c0 v + c1 f + h (c2 x'' + c3 (v . grad) f), taken at the
# share theta of the interval before (0) or after (1) a node, to s/2 times the action's gradient.
STENCILS = $stencils
""")

OF_SAMPLES = Template('''\
@kernel
def $name($arguments):
    """$summary"""
$check    result, $buffer = $allocation
    for first in range(0, len(x), BLOCK):
        $slices
        for i in range(len(xs)):
$formulas
        $finish
    return result.T''')

OF_UNKNOWNS = Template('''\
@brief_kernel
def $name(beta, epsilon_squared, out=None):
    """$summary

    An array `out` of zeros is filled instead, which saves the time of returning one.
    """
    $buffer = np.zeros($shape) if out is None else out
$formulas
    return $buffer if out is None else None''')

COEFFICIENTS_BY_TABLE = Template("""\
u = unknowns(beta, epsilon_squared)
for row in range(len(G_NUMBERS)):  # each formula stands above its rows of this table
    k, i, j, m, n = monomial(row)
    b[k] += G_NUMBERS[row]*u[i]*u[j]*u[m]/u[n]""")

JACOBIAN_BY_TABLE = Template("""\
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
        db[k, n] -= c*u[i]*u[j]*u[m]/u[n]""")

# Tools, each of which a module holds only if it calls it.
STORE = Template('''\
@kernel
def store(block, result, first, count):
    """Copy the samples of a block into the result, from sample `first` on."""
    for k in range(len(result)):
        for i in range(count):  # an unsigned index needs no test for wrapping around
            result[k, np.uint64(first + i)] = block[k, i]''')

MULTIPLY_OUT = Template('''\
@kernel
def multiply_out(numbers, indices, factor, result, first, count):
    """For each row (c, k, slots...), add c times those factors to output k from sample `first`."""
    for row in range(len(numbers)):
        c, k, $slots = numbers[row], indices[row, 0], $indices
        for i in range(count):
            result[k, np.uint64(first + i)] += c*$product''')

UNKNOWNS = Template('''\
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
    return g[row, 0], g[row, 1], g[row, 2], g[row, 3], g[row, 4]''')

SINCOS = Template('''\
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
    return sign * r * sine, sign * cosine''')

TOOLS = {"store": STORE, "multiply_out": MULTIPLY_OUT, "unknowns": UNKNOWNS, "sincos": SINCOS}
ALL = (
    MODULE,
    PATH_EQUATION,
    JET_TABLE,
    PATH_TABLES,
    OF_SAMPLES,
    OF_UNKNOWNS,
    COEFFICIENTS_BY_TABLE,
    JACOBIAN_BY_TABLE,
    *TOOLS.values(),
)
