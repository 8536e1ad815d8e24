"""Values of expressions at mpmath's working precision, and fixed points at which to take them."""

import random
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp

Point: TypeAlias = dict[sp.Symbol, float]

# Towers of exponentials would take for ever. Arguments are cut off above any number in a term.
MAX_ARGUMENT = 1e120
ROUNDING = 1e6  # a sum within this many units in its summands' last place has cancelled
OFF_ROOT = 1.1  # times a root is on the root's scale, but not on a pole
DECADES = 7  # beyond the period or the branch of any term in real use
MODERATE = sp.Rational(-3, 7)  # an argument at which no function is flat, singular or special


def sample(functions: Sequence[sp.Expr], point: Point) -> list[mpmath.mpf]:
    """The functions' values at a point; an infinite one counts as zero.

    Outside a real domain a value is complex. Real relations hold for its two parts alike, so
    they are added.
    """

    @cache
    def value(node: sp.Expr) -> Any:
        if node.is_Atom:
            return mpmath.mpf(point[node] if node.is_Symbol else node.evalf(mpmath.mp.dps))
        arguments = [value(argument) for argument in node.args]
        if node.is_Add:
            total, size = mpmath.fsum(arguments), mpmath.fsum(arguments, absolute=True)
            return mpmath.mpf(0) if abs(total) < ROUNDING * mpmath.eps * size else total
        if node.is_Mul:
            return mpmath.fprod(arguments)
        if abs(arguments[-1]) > MAX_ARGUMENT:
            arguments[-1] = mpmath.sign(arguments[-1]) * MAX_ARGUMENT
        name = "power" if node.is_Pow else type(node).__name__.lower()
        try:
            return getattr(mpmath, name)(*arguments)
        except ZeroDivisionError:
            return mpmath.nan

    values = (value(function) for function in functions)
    return [v.real + v.imag if mpmath.isfinite(v) else mpmath.mpf(0) for v in values]


def near_origin(functions: Sequence[sp.Expr], count: int) -> list[Point]:
    """Points of both signs and of order one."""
    symbols = sorted(set().union(*(f.free_symbols for f in functions)), key=sp.default_sort_key)
    draw = random.Random(0)
    return [{symbol: draw.uniform(-3, 3) for symbol in symbols} for _ in range(count)]


def far(functions: Sequence[sp.Expr]) -> Iterator[Point]:
    """Points of both signs, one decade after another."""
    (origin,) = near_origin(functions, 1)
    for size in (sign * 10.0**decade for decade in range(1, DECADES) for sign in (1, -1)):
        yield {symbol: size * value for symbol, value in origin.items()}


def landmarks(functions: Sequence[sp.Expr]) -> Iterator[Point]:
    """Points at which an argument or a base is moderate, or close to its zero."""
    (origin,) = near_origin(functions, 1)
    calls = set().union(*(f.atoms(sp.Function, sp.Pow) for f in functions))
    for inner in {argument for call in calls for argument in call.args if not argument.is_Atom}:
        for symbol in inner.free_symbols:
            others = {s: sp.Rational(value) for s, value in origin.items() if s != symbol}
            along = inner.xreplace(others)
            near_zeros = (OFF_ROOT * root for root in _roots(along, symbol) if root)
            for place in (*_roots(along - MODERATE, symbol), *near_zeros):
                yield origin | {symbol: place}


@lru_cache(maxsize=4096)
def _roots(expression: sp.Expr, symbol: sp.Symbol) -> list[float]:
    """The zeros of a rational function, a complex one as the sum of its parts; else none."""
    numerator = expression.as_numer_denom()[0].as_poly(symbol)
    if numerator is None or numerator.degree() < 1:
        return []
    monic = np.array([complex(c / numerator.LC()) for c in numerator.all_coeffs()])
    return [float(z.real + z.imag) for z in np.roots(monic)] if np.isfinite(monic).all() else []
