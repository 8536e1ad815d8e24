"""The straight-line part of a module: the few factors of which every feature is a product."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import TypeAlias

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from mpt_symbolic.derivation.canonical import Feature, is_power_of_symbol
from mpt_symbolic.errors import InputError

# The addition formulas multiply a base angle's rounding error by the multiple. Beyond this one
# (frequencies 1 and 1.2345, say) a wave gets a sine and a cosine of its own.
MAX_MULTIPLE = 64

Multiples: TypeAlias = tuple[tuple[sp.Expr, int], ...]  # Σ multiple × base angle


class _Printer(PythonCodePrinter):  # type: ignore[misc]
    def _print_Integer(self, number: sp.Integer) -> str:  # noqa: N802
        """numba's integers have 64 bits."""
        return str(number.p) if abs(number.p) < 2**53 else _rounded(number)

    def _print_Rational(self, number: sp.Rational) -> str:  # noqa: N802
        small = max(abs(number.p), number.q) < 2**53
        return f"{number.p}/{number.q}" if small else _rounded(number)


def _rounded(number: sp.Rational) -> str:
    if not sys.float_info.min < abs(float(number)) < sys.float_info.max:
        raise InputError(
            f"the path equation holds the number {number.evalf(3)}, which floating point cannot. "
            "Use moderate numbers in the terms."
        )
    return repr(float(number))


def python(expression: sp.Expr) -> str:
    return str(_Printer().doprint(expression))


class Factors:
    """Assignments that compute the factors at one sample, and the slot of each. Slot 0 holds 1."""

    def __init__(self, features: Iterable[Feature]) -> None:
        self.lines: list[str] = []
        self.slots = {"1.0": 0}
        self._names: dict[object, str] = {}
        self._bases = _base_angles({feature.angle for feature in features} - {0})

    def of(self, feature: Feature) -> list[int]:
        """The slots whose product is the feature."""
        names = [self._plain(factor) for factor in sp.Mul.make_args(feature.plain) if factor != 1]
        if feature.angle != 0:
            names.append(("sin" if feature.sine else "cos") + self._angle(feature.angle))
        return [self.slots.setdefault(name, len(self.slots)) for name in names]

    def _assign(self, key: object, name: str, value: str) -> str:
        if key not in self._names:
            self._names[key] = name
            self.lines.append(f"{name} = {value}")
        return self._names[key]

    def _plain(self, factor: sp.Expr) -> str:
        if factor.is_Symbol:
            return str(factor)
        if factor in self._names:
            return self._names[factor]
        exponent = factor.exp if factor.is_Pow else sp.S.One
        if exponent.is_Integer and abs(exponent) > 1:
            unit = factor.base ** sp.sign(exponent)
            value = f"{self._plain(factor / unit)} * {self._plain(unit)}"
        else:
            value = python(factor)
        name = f"{factor.base}_{exponent}" if is_power_of_symbol(factor) else f"g{len(self.lines)}"
        return self._assign(factor, name, value)

    def _angle(self, angle: sp.Expr) -> str:
        parts = sorted(angle.as_coefficients_dict().items(), key=sp.default_sort_key)
        multiples = tuple(
            (self._bases[part] * part, int(rate / self._bases[part])) for part, rate in parts
        )
        direct = any(abs(multiple) > MAX_MULTIPLE for _, multiple in multiples)
        return self._waves(((angle, 1),) if direct else multiples)

    def _waves(self, multiples: Multiples) -> str:
        """Assign sin<suffix> and cos<suffix> of a sum of multiples, and return the suffix."""
        if multiples in self._names:
            return self._names[multiples]
        angle = sp.Add(*(base * multiple for base, multiple in multiples))
        (base, multiple), *others = multiples
        if others or multiple > 1:
            share = multiple if others else multiple // 2
            a = self._waves(((base, share),))
            b = self._waves(tuple(others) or ((base, multiple - share),))
            waves = f"sin{a} * cos{b} + cos{a} * sin{b}, cos{a} * cos{b} - sin{a} * sin{b}"
        elif multiple < 0:
            a = self._waves(((base, -multiple),))
            waves = f"-sin{a}, cos{a}"
        else:
            waves = f"_sincos({python(angle)})"
        suffix = self._names[multiples] = f"_{len(self.lines)}"
        self.lines.append(f"sin{suffix}, cos{suffix} = {waves}  # of {angle}")
        return suffix


def _base_angles(angles: Iterable[sp.Expr]) -> Mapping[sp.Expr, sp.Rational]:
    """For each part of an angle (x, π·x, ...), the greatest common divisor of its rates."""
    rates = defaultdict(list)
    for angle in angles:
        for part, rate in angle.as_coefficients_dict().items():
            rates[part].append(abs(rate))
    return {part: reduce(sp.gcd, found) for part, found in rates.items()}
