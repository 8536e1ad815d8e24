"""Linear relations that the canonical form cannot see, such as 1/(1 + x²) + x²/(1 + x²) = 1.

They are found by elimination on high-precision samples, which needs no list of identities.
"""

import decimal
import random
from collections.abc import Sequence
from decimal import Decimal

import mpmath
import numpy as np
import sympy as sp

# Independent analytic functions come within about 10^-count of dependence, so the working
# precision grows with their count. What cancels to two thirds of it has cancelled.
BASE_DIGITS, DIGITS_PER_FUNCTION = 90, 2
SPARE_POINTS = 4  # a relation must hold at more points than it has coefficients
MAX_DENOMINATOR = 10**15  # of a coefficient recognised as a fraction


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
        columns = np.hstack([_sample(functions, points), np.eye(len(functions), dtype=object)])
        pivots: list[tuple[int, np.ndarray]] = []
        for k, column in enumerate(columns):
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
    return found


def _sample(functions: Sequence[sp.Expr], count: int) -> np.ndarray:
    """Values at fixed points of both signs, (functions, points), as Decimals.

    Outside a real domain a value is complex. Real relations hold for its two parts alike.
    """
    symbols = sorted(set().union(*(f.free_symbols for f in functions)), key=sp.default_sort_key)
    evaluate = sp.lambdify(symbols, list(functions), "mpmath", cse=True, dummify=True)
    draw = random.Random(0)
    rows = []
    for _ in range(count):
        values = evaluate(*(mpmath.e * draw.uniform(-1, 1) for _ in symbols))
        rows.append([_decimal(mpmath.re(v) + mpmath.im(v)) for v in values])
    return np.array(rows, dtype=object).T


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
    return sp.Float(float(value))
