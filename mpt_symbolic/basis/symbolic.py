"""Checked formulas as SymPy expressions, built node by node so that SymPy never sees text."""

import ast
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from mpt_symbolic.basis.basis import Basis, coordinates, given_symbols
from mpt_symbolic.basis.terms import FUNCTIONS, OPERATORS, evaluate, symbols_in

MAX_EXACT_ROOT = 10_000  # beyond this order, a number's root is rounded
DIGITS = 30  # to which it is rounded: far more than the kernels hold

_MEANINGS = {name: getattr(sp, name) for name in FUNCTIONS} | {
    "pi": sp.pi,
    "sech": lambda argument: 1 / sp.cosh(argument),  # generated code has no sech
}


class Sign(sp.Function):  # type: ignore[misc]
    """±1, by which |w| is w·Sign(w). Unlike SymPy's sign, it has no delta for its derivative."""

    is_real = True

    @staticmethod
    def _imp_(value: Any) -> Any:
        """What `lambdify` calls."""
        return value / abs(value)

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        if argument.is_nonnegative:
            return sp.S.One
        if argument.is_negative:
            return sp.S.NegativeOne
        return -cls(-argument) if argument.could_extract_minus_sign() else None

    def _eval_derivative(self, _symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return None if not exponent.is_Integer else self if exponent % 2 else sp.S.One


def magnitude(argument: sp.Expr) -> sp.Expr:
    """|w|, in a form that can be multiplied out and differentiated."""
    return argument * Sign(argument)


def to_sympy(
    formula: str, symbols: Mapping[str, sp.Expr] | None = None, *, exact: bool = True
) -> sp.Expr:
    """Convert normalised text. Names missing from `symbols` become plain symbols.

    With `exact`, for work and not for display, 0.8 becomes 4/5 and abs is `magnitude`.
    """

    def number(value: float) -> sp.Expr:
        return sp.Rational(Fraction(repr(value))) if exact else sp.Number(value)

    plain = {name: sp.Symbol(name) for name in symbols_in(formula)}
    operators = {**OPERATORS, ast.Pow: _power, "abs": magnitude if exact else sp.Abs}
    return evaluate(formula, {**_MEANINGS, **plain, **(symbols or {})}, number, operators)


def symbols_for(basis: Basis) -> dict[str, sp.Symbol]:
    """For each name in the basis, the user's own symbol with its assumptions, or a new one."""
    given = given_symbols(basis)
    return {
        name: given.get(name, sp.Symbol(name)) for name in (*coordinates(basis), *basis.parameters)
    }


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy would take for ever to find the exact root in (2.5*x)**1.234567891."""
    factor, rest = base.as_coeff_Mul()
    if not exponent.is_Rational or exponent.q <= MAX_EXACT_ROOT or abs(factor) == 1:
        return base**exponent
    rounded = sp.Rational(str(sp.Float(abs(factor), DIGITS) ** exponent))
    return rounded * (sp.sign(factor) * rest) ** exponent
