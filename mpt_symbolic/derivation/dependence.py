"""Linear relations that the canonical form cannot see, such as 1/(1 + x²) + x²/(1 + x²) = 1.

They are found by elimination on high-precision samples, which needs no list of identities, and
confirmed on every scale: near the origin, tanh(x - 300) passes for -1 and atan(tan(x/9)) for x/9.
That is evidence enough to refuse a basis. Columns of Θ are merged only after a proof.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal

import mpmath
import numpy as np
import sympy as sp

from mpt_symbolic.derivation.precision import far, landmarks, near_origin, sample
from mpt_symbolic.progress import track

# Independent analytic functions come within about 10^-count of dependence, so the working
# precision grows with their count. What cancels to two thirds of it has cancelled.
BASE_DIGITS, DIGITS_PER_FUNCTION = 90, 2
SPARE_POINTS = 4  # a relation must hold at more points than it has coefficients
MAX_DENOMINATOR = 10**15  # of a coefficient recognised as a fraction
CONFIRMED = 1e-25  # of the summands' size: far below rounding, and above the weights' own error


def relations(functions: Sequence[sp.Expr]) -> dict[int, dict[int, sp.Expr]]:
    """{k: {j: c}} for each function k that equals Σ c × (earlier, independent function j).

    A coefficient is exact if it is a fraction times a small power of π, and a Float otherwise.
    """
    digits = BASE_DIGITS + DIGITS_PER_FUNCTION * len(functions)
    tolerance = Decimal(10) ** -(2 * digits // 3)
    points = len(functions) + SPARE_POINTS
    found = {}
    with mpmath.workdps(digits), decimal.localcontext(prec=digits):
        # Each column carries, below its samples, its make-up from the original functions.
        places = track(near_origin(functions, points), "Sampling the terms")
        samples = [list(map(_decimal, sample(functions, place))) for place in places]
        columns = np.hstack(
            [np.array(samples, dtype=object).T, np.eye(len(functions), dtype=object)]
        )
        pivots: list[tuple[int, np.ndarray]] = []
        for k, column in enumerate(track(columns, "Seeking identities")):
            size = abs(column)
            for row, earlier in pivots:
                step = earlier * (column[row] / earlier[row])
                column, size = column - step, np.maximum(size, abs(step))
            column[abs(column) <= tolerance * size] = Decimal(0)
            if any(column[:points]):
                pivots.append((int(np.argmax(abs(column[:points]))), column))
            else:
                weights = enumerate(-column[points : points + k])
                found[k] = {j: _recognise(c) for j, c in weights if abs(c) > tolerance.sqrt()}
        guesses = track(found.items(), "Testing identities")
        return {k: weights for k, weights in guesses if _holds(functions, k, weights)}


def _holds(functions: Sequence[sp.Expr], k: int, weights: dict[int, sp.Expr]) -> bool:
    involved = [functions[k], *(functions[j] for j in weights)]
    factors = [-1, *sample(list(weights.values()), {})]
    for point in (*near_origin(involved, SPARE_POINTS), *landmarks(involved), *far(involved)):
        summands = [c * value for c, value in zip(factors, sample(involved, point), strict=True)]
        if abs(mpmath.fsum(summands)) > CONFIRMED * mpmath.fsum(summands, absolute=True):
            return False
    return True


def _decimal(value: mpmath.mpf) -> Decimal:
    """Magnitudes are clipped to what products of Decimals can hold."""
    mantissa, exponent = mpmath.frexp(value)
    return Decimal(str(mantissa)) * Decimal(2) ** max(-100_000, min(int(exponent), 100_000))


def _recognise(value: Decimal) -> sp.Expr:
    for power in (0, 1, -1, 2, -2):
        rest = mpmath.mpf(str(value)) / mpmath.pi**power
        fraction = sp.Rational(*Decimal(str(rest)).as_integer_ratio())
        simple = fraction.limit_denominator(MAX_DENOMINATOR)
        if abs(simple - fraction) * MAX_DENOMINATOR**3 < abs(fraction):
            return simple * sp.pi**power
    return sp.Float(str(value), BASE_DIGITS)
