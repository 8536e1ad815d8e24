"""One canonical form for sums of products: Σ number × plain part × at most one sine or cosine.

Products and powers of waves become sums of waves, so features built from polynomials and waves
are independent by construction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from typing import NamedTuple, TypeAlias

import sympy as sp

from mpt_symbolic.errors import InputError

# Real terms expand into a few dozen summands. These limits stop a runaway expansion early.
MAX_SUMMANDS = 1000
MAX_PRODUCTS = 20_000  # in multiplying two sums


class Feature(NamedTuple):
    """plain × sin(angle) or plain × cos(angle); without a wave, the angle is zero."""

    plain: sp.Expr
    angle: sp.Expr = sp.S.Zero
    sine: bool = False

    @property
    def expression(self) -> sp.Expr:
        return self.plain * (sp.sin if self.sine else sp.cos)(self.angle)

    def split(self) -> tuple[sp.Expr, sp.Expr]:
        """The plain part as a monomial and the rest."""
        factors = sp.Mul.make_args(self.plain)
        monomial = sp.Mul(*(factor for factor in factors if is_power_of_symbol(factor)))
        return monomial, sp.Mul(*(factor for factor in factors if not is_power_of_symbol(factor)))


Sum: TypeAlias = dict[Feature, sp.Expr]
ONE = Feature(sp.S.One)


def is_power_of_symbol(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return bool(base.is_Symbol and exponent.is_Integer and exponent > 0)


@lru_cache(maxsize=1 << 16)
def canonical(expression: sp.Expr) -> Sum:
    """The canonical form of an expression. Callers must not change the result."""
    if expression.is_number:
        return collect([(ONE, expression)])
    if expression.is_Add:
        return collect(item for part in expression.args for item in canonical(part).items())
    if expression.is_Mul:
        return reduce(multiply, map(canonical, expression.args))
    if isinstance(expression, sp.sin | sp.cos):
        return _shifted_wave(expression)
    if _expands(expression):
        return reduce(multiply, [canonical(expression.base)] * int(expression.exp))
    return {Feature(expression): sp.S.One}


def collect(items: Iterable[tuple[Feature, sp.Expr]]) -> Sum:
    """Add up like features and drop those that cancel."""
    parts = defaultdict(list)
    for feature, number in items:
        parts[feature].append(number)
    totals = {feature: sp.Add(*numbers) for feature, numbers in parts.items()}
    totals = {feature: n if n.is_Rational else sp.expand(n) for feature, n in totals.items()}
    return {feature: number for feature, number in totals.items() if number != 0}


def multiply(first: Sum, second: Sum) -> Sum:
    if max(len(first), len(second)) > MAX_SUMMANDS or len(first) * len(second) > MAX_PRODUCTS:
        raise InputError("a term is too long once multiplied out. Use lower powers of sums.")
    return collect(
        (feature, a * b * c)
        for left, a in first.items()
        for right, b in second.items()
        for feature, c in _product(left, right)
    )


def _expands(factor: sp.Expr) -> bool:
    """Whether a factor is a sum or a wave, or a whole positive power of one."""
    base, exponent = factor.as_base_exp()
    return bool(isinstance(base, sp.Add | sp.sin | sp.cos) and exponent.is_Integer and exponent > 0)


def _product(left: Feature, right: Feature) -> Iterator[tuple[Feature, sp.Expr]]:
    plain = left.plain * right.plain
    # Roots can multiply out: sqrt(1 + x²)·sqrt(1 + x²) is a sum again.
    reopened = plain != 1 and any(f.is_number or _expands(f) for f in sp.Mul.make_args(plain))
    for angle, sine, number in _wave_product(left.angle, left.sine, right.angle, right.sine):
        if reopened:
            yield from multiply(canonical(plain), {Feature(sp.S.One, angle, sine): number}).items()
        else:
            yield Feature(plain, angle, sine), number


@lru_cache(maxsize=1 << 16)
def _wave_product(
    a: sp.Expr, a_sine: bool, b: sp.Expr, b_sine: bool
) -> list[tuple[sp.Expr, bool, sp.Expr]]:
    """The product-to-sum formulas, as (angle, is a sine, coefficient)."""
    sine = a_sine != b_sine
    of_sum = -sp.S.Half if a_sine and b_sine else sp.S.Half
    of_difference = -sp.S.Half if b_sine and not a_sine else sp.S.Half
    return [*_wave(a + b, sine, of_sum), *_wave(a - b, sine, of_difference)]


def _wave(angle: sp.Expr, sine: bool, number: sp.Expr) -> list[tuple[sp.Expr, bool, sp.Expr]]:
    """A wave with the sign of its angle fixed; sin 0 gives nothing."""
    if angle == 0 and sine:
        return []
    if angle.could_extract_minus_sign():
        return [(-angle, sine, -number if sine else number)]
    return [(angle, sine, number)]


def _shifted_wave(wave: sp.Expr) -> Sum:
    """Take a constant phase out of the angle."""
    argument = canonical(wave.args[0])
    phase = argument.get(ONE, sp.S.Zero)
    # Always x + πx, never (1 + π)x: sums of angles must be spelled as the angles themselves are.
    rates = ((rate, part) for part, number in argument.items() for rate in sp.Add.make_args(number))
    angle = sp.Add(*(rate * part.expression for rate, part in rates if part != ONE))
    cosine, sine = sp.cos(phase), sp.sin(phase)
    of_sine, of_cosine = (cosine, sine) if isinstance(wave, sp.sin) else (-sine, cosine)
    waves = [*_wave(angle, True, of_sine), *_wave(angle, False, of_cosine)]
    return collect((Feature(sp.S.One, a, is_sine), number) for a, is_sine, number in waves)
