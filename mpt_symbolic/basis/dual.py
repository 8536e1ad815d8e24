"""Derivatives of a term over arrays of states, by forward differentiation with dual numbers."""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import MEANINGS
from mpt_symbolic.basis.terms import evaluate, symbols_in

SLOPES = {
    "sin": "cos(u)",
    "cos": "-sin(u)",
    "tan": "cos(u)**-2",
    "asin": "(1 - u*u)**-0.5",
    "acos": "-(1 - u*u)**-0.5",
    "atan": "1/(1 + u*u)",
    "sinh": "cosh(u)",
    "cosh": "sinh(u)",
    "tanh": "sech(u)**2",
    "sech": "-sech(u)*tanh(u)",
    "asinh": "(u*u + 1)**-0.5",
    "acosh": "(u*u - 1)**-0.5",
    "atanh": "1/(1 - u*u)",
    "exp": "exp(u)",
    "log": "1/u",
    "sqrt": "0.5/sqrt(u)",
    "erf": "2*exp(-u*u)/sqrt(pi)",
}


@dataclass(frozen=True)
class Dual:
    """value + slope·δ with δ² = 0. Duals of duals, all nested equally deep, give higher orders."""

    value: Any
    slope: Any
    __array_ufunc__ = None  # NumPy then leaves its operators to those below

    def __add__(self, other: Any) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Any) -> Dual:
        if isinstance(other, Dual):
            slope = self.slope * other.value + self.value * other.slope
            return Dual(self.value * other.value, slope)
        return Dual(self.value * other, self.slope * other)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, Dual):
            return _apply("exp", power * _apply("log", self))
        return Dual(self.value**power, self.slope * power * self.value ** (power - 1))

    def __rpow__(self, base: Any) -> Any:
        return _apply("exp", self * np.log(base))

    def __pos__(self) -> Dual:
        return self

    def __neg__(self) -> Dual:
        return self * -1

    def __abs__(self) -> Any:
        value = self.value
        while isinstance(value, Dual):
            value = value.value
        return self * np.sign(value)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * other**-1.0

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1.0 * other


def derivative(term: str, point: Mapping[str, Floats], names: Sequence[str]) -> Any:
    """A term at some states, differentiated once in each of `names`."""
    if not set(names) <= symbols_in(term):
        return 0.0
    values: dict[str, Any] = dict(point)
    for name in set(names):
        zero: Any = np.float64(0)
        for direction in names:
            values[name] = Dual(values[name], zero + float(direction == name))
            zero = Dual(zero, zero)
    result = _value(term, values)
    for _ in names:
        result = result.slope
    return result


def _apply(function: str, u: Any) -> Any:
    if not isinstance(u, Dual):
        return MEANINGS[function](u)
    return Dual(_apply(function, u.value), u.slope * _value(SLOPES[function], {"u": u.value}))


_MEANINGS = MEANINGS | {function: partial(_apply, function) for function in SLOPES}


def _value(formula: str, values: Mapping[str, Any]) -> Any:
    return evaluate(_tree(formula), {**_MEANINGS, **values}, np.float64)


@lru_cache(maxsize=1024)
def _tree(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body
