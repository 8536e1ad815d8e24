"""Proving that an expression is zero wherever it is defined."""

from collections.abc import Iterator

import sympy as sp

from mpt_symbolic.derivation.canonical import canonical
from mpt_symbolic.errors import InputError


def is_identically_zero(expression: sp.Expr) -> bool:
    """True only with a proof: over a common denominator, the numerator multiplies out to nothing.

    Every step holds on the whole domain and on every branch. An identity that needs more, such as
    sin(x)/sqrt(1 - cos(x)**2) = 1 on (0, π), is left unproved.
    """
    try:
        return any(not canonical(sp.expand(_numerator(form))) for form in _forms(expression))
    except InputError:  # too long to multiply out
        return False


def _forms(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression, and then the same in fewer kinds of function."""
    yield expression
    definitions = {
        sp.tan: lambda u: sp.sin(u) / sp.cos(u),
        sp.cot: lambda u: sp.cos(u) / sp.sin(u),
        sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
        sp.tanh: lambda u: (sp.exp(2 * u) - 1) / (sp.exp(2 * u) + 1),
        sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
        sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    }
    for function, definition in definitions.items():
        expression = expression.replace(function, definition)
    yield sp.expand_log(expression)


def _numerator(expression: sp.Expr) -> sp.Expr:
    return sp.fraction(sp.together(expression, deep=False))[0]
