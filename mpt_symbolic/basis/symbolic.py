"""Checked formulas as SymPy expressions, built node by node so that SymPy never sees text."""

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from mpt_symbolic.basis.terms import FUNCTIONS, evaluate, symbols_in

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
    return evaluate(formula, {**_MEANINGS, **plain, **(symbols or {})}, number)
