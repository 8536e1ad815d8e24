"""Checked formulas as SymPy expressions, built node by node so that SymPy never sees text."""

import ast
from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from mpt_symbolic.basis.basis import Basis, given_symbols
from mpt_symbolic.basis.terms import FUNCTIONS, OPERATORS, evaluate, symbols_in

MAX_EXACT_ROOT = 10_000  # beyond this order, a number's root is rounded
DIGITS = 30  # to which it is rounded: far more than the kernels hold

_MEANINGS = {name: getattr(sp, name) for name in FUNCTIONS} | {
    "pi": sp.pi,
    "sech": lambda argument: 1 / sp.cosh(argument),  # generated code has no sech
}


def to_sympy(
    formula: str, symbols: Mapping[str, sp.Expr] | None = None, *, exact: bool = True
) -> sp.Expr:
    """Convert normalised text. Names missing from `symbols` become plain symbols.

    With `exact`, 0.8 becomes 4/5.
    """

    def number(value: float) -> sp.Expr:
        return sp.Rational(Fraction(repr(value))) if exact else sp.Number(value)

    plain = {name: sp.Symbol(name) for name in symbols_in(formula)}
    return evaluate(formula, {**_MEANINGS, **plain, **(symbols or {})}, number, _OPERATORS)


def symbols_for(basis: Basis) -> dict[str, sp.Symbol]:
    """For each variable and parameter, the user's own symbol with its assumptions, or a new one."""
    given = given_symbols(basis)
    return {
        name: given.get(name, sp.Symbol(name)) for name in (*basis.variables, *basis.parameters)
    }


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy would take for ever to find the exact root in (2.5*x)**1.234567891."""
    factor, rest = base.as_coeff_Mul()
    if not exponent.is_Rational or exponent.q <= MAX_EXACT_ROOT or abs(factor) == 1:
        return base**exponent
    rounded = sp.Rational(str(sp.Float(abs(factor), DIGITS) ** exponent))
    return rounded * (sp.sign(factor) * rest) ** exponent


_OPERATORS = OPERATORS | {ast.Pow: _power}
