"""The few factors of which every feature is a product, and the assignments that compute them."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import TypeAlias

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter

from mpt_symbolic.derivation.canonical import Feature
from mpt_symbolic.errors import InputError

# The addition formulas multiply a base angle's rounding error by the multiple. Beyond this one
# (frequencies 1 and 1.2345, say) a wave gets a sine and a cosine of its own.
MAX_MULTIPLE = 64

MAX_SUFFIX = 24  # characters that spell an angle in a name; a longer one gets a number

Multiples: TypeAlias = tuple[tuple[sp.Expr, int], ...]  # Σ multiple × base angle


class _Printer(PythonCodePrinter):  # type: ignore[misc]
    def _print_Integer(self, number: sp.Integer) -> str:  # noqa: N802
        """numba's integers have 64 bits."""
        return str(number.p) if abs(number.p) < 2**53 else _rounded(number)

    def _print_Rational(self, number: sp.Rational) -> str:  # noqa: N802
        small = max(abs(number.p), number.q) < 2**53
        return f"{number.p}/{number.q}" if small else _rounded(number)

    def _print_Sign(self, sign: sp.Expr) -> str:  # noqa: N802
        return f"math.copysign(1.0, {self._print(sign.args[0])})"

    def _print_Quotient(self, quotient: sp.Expr) -> str:  # noqa: N802
        above, below = (self.parenthesize(each, PRECEDENCE["Mul"]) for each in quotient.args)
        return f"{above}/{below}"


def _rounded(number: sp.Rational) -> str:
    if not sys.float_info.min < abs(float(number)) < sys.float_info.max:
        raise InputError(
            f"the kernels hold the number {number.evalf(3)}, which floating point cannot. "
            "Use moderate numbers in the terms."
        )
    return repr(float(number))


def python(expression: sp.Expr) -> str:
    return str(_Printer().doprint(expression))


def scaled(number: sp.Expr, factors: Iterable[str]) -> str:
    """The text of number × factors, with its sign first."""
    negative = number.could_extract_minus_sign()
    size = -number if negative else number
    head = [] if size == 1 else [f"({python(size)})" if size.is_Add else python(size)]
    return ("-" if negative else "") + ("*".join([*head, *factors]) or "1")


class Factors:
    """Names for the factors of some features, and the `lines` that assign them at one sample."""

    def __init__(self, features: Iterable[Feature]) -> None:
        self.lines: list[str] = []
        self._functions: dict[sp.Expr, str] = {}
        self._suffixes: dict[Multiples, str] = {}
        self._bases = _base_angles({feature.angle for feature in features} - {0})

    def of(self, feature: Feature) -> list[str]:
        """The factors whose product is the feature, such as x0**2 and sin_2x0."""
        names = [self._plain(each) for each in feature.plain.as_ordered_factors() if each != 1]
        if feature.angle != 0:
            names.append(("sin" if feature.sine else "cos") + self._angle(feature.angle))
        return names

    def _plain(self, factor: sp.Expr) -> str:
        exponent = factor.exp if factor.is_Pow and factor.exp.is_Integer else sp.S.One
        unit = factor.base ** sp.sign(exponent) if abs(exponent) > 1 else factor
        if not unit.is_Symbol and unit not in self._functions:
            self._functions[unit] = f"g{len(self._functions)}"
            self.lines.append(f"{self._functions[unit]} = {python(unit)}")
        name = self._functions.get(unit, str(unit))
        return f"{name}**{abs(exponent)}" if abs(exponent) > 1 else name

    def _angle(self, angle: sp.Expr) -> str:
        parts = sorted(angle.as_coefficients_dict().items(), key=sp.default_sort_key)
        multiples = tuple(
            (self._bases[part] * part, int(rate / self._bases[part])) for part, rate in parts
        )
        direct = any(abs(multiple) > MAX_MULTIPLE for _, multiple in multiples)
        return self._waves(((angle, 1),) if direct else multiples)

    def _waves(self, multiples: Multiples) -> str:
        """Assign sin<suffix> and cos<suffix> of a sum of multiples, and return the suffix."""
        if multiples in self._suffixes:
            return self._suffixes[multiples]
        angle = sp.Add(*(base * multiple for base, multiple in multiples))
        (base, multiple), *others = multiples
        if others or multiple > 1:
            share = multiple if others else multiple // 2
            a = self._waves(((base, share),))
            b = self._waves(tuple(others) or ((base, multiple - share),))
            waves = f"sin{a}*cos{b} + cos{a}*sin{b}, cos{a}*cos{b} - sin{a}*sin{b}"
        elif multiple < 0:
            a = self._waves(((base, -multiple),))
            waves = f"-sin{a}, cos{a}"
        else:
            waves = f"sincos({python(angle)})"
        suffix, remark = f"_{_spelled(angle)}", ""
        if len(suffix) > MAX_SUFFIX or suffix in self._suffixes.values():
            suffix, remark = f"_{len(self._suffixes)}", f"  # of {angle}"
        self._suffixes[multiples] = suffix
        self.lines.append(f"sin{suffix}, cos{suffix} = {waves}{remark}")
        return suffix


def _spelled(angle: sp.Expr) -> str:
    """An angle as part of a name: 2*x0 becomes 2x0, and x0/2 - x1 becomes x0_over_2_minus_x1."""
    text = re.sub(r"\b(\d+)\*(?!\*)", r"\1", str(angle))
    for sign, word in (("**", "to"), ("/", "over"), ("+", "plus"), ("-", "minus")):
        text = text.replace(sign, f" {word} ")
    return "_".join(re.findall(r"\w+", text))


def _base_angles(angles: Iterable[sp.Expr]) -> Mapping[sp.Expr, sp.Rational]:
    """For each part of an angle (x, π·x, ...), the greatest common divisor of its rates."""
    rates = defaultdict(list)
    for angle in angles:
        for part, rate in angle.as_coefficients_dict().items():
            rates[part].append(abs(rate))
    return {part: reduce(sp.gcd, found) for part, found in rates.items()}
