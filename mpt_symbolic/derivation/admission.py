"""The terms that a path equation admits: real, twice differentiable and independent."""

import math
from collections.abc import Mapping, Sequence

import sympy as sp

from mpt_symbolic.basis.basis import Basis, flat_terms, noise_shapes
from mpt_symbolic.basis.symbolic import to_sympy
from mpt_symbolic.derivation.canonical import canonical
from mpt_symbolic.derivation.dependence import relations
from mpt_symbolic.derivation.kinks import find_kink
from mpt_symbolic.errors import InputError

GOLDEN_SECTION = (5**0.5 - 1) / 2  # its multiples stay apart, and clear of simple fractions


def admitted_terms(
    basis: Basis, symbols: Mapping[str, sp.Symbol]
) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """The drift's terms in the order of β, and each h², in the given symbols."""
    shapes = noise_shapes(basis)
    labels = [term for _, term in flat_terms(basis)]
    smooth = {label: _smooth(label, basis, symbols) for label in dict.fromkeys([*labels, *shapes])}
    for label in shapes:
        if smooth[label].is_nonpositive or not canonical(smooth[label]):
            raise InputError(f"the term {label!r} is never positive, as g² must be. Correct it.")
    typical = _typical_values(basis.parameters)
    held = {**symbols, **{name: sp.Rational(repr(value)) for name, value in typical.items()}}
    for row in dict.fromkeys(basis.terms):
        _check_independent(row, [to_sympy(label, held) for label in row])
    return tuple(smooth[label] for label in labels), tuple(smooth[label] for label in shapes)


def _smooth(label: str, basis: Basis, symbols: Mapping[str, sp.Symbol]) -> sp.Expr:
    term = to_sympy(label, symbols)
    remedy = "is not twice differentiable. Use a smooth stand-in, such as sqrt(x**2 + 0.01)."
    if term.has(sp.Abs, sp.sign):
        raise InputError(f"the term {label!r} hides an absolute value and {remedy}")
    roots = (power.base for power in term.atoms(sp.Pow) if not power.exp.is_integer)
    if term.has(sp.I, sp.zoo, sp.nan, sp.oo) or any(base.is_negative for base in roots):
        raise InputError(f"the term {label!r} is not real and finite. Correct or remove it.")
    point = _typical_values(basis.parameters | dict.fromkeys(basis.variables, (0.0, 1.0)))
    if not term.is_polynomial() and (kink := find_kink(label, basis.variables, point)):
        raise InputError(f"the term {label!r} hides a kink at {kink} and {remedy}")
    return term


def _typical_values(ranges: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    """Unrelated values of the shape parameters, for x/(K + x) and 1/(K + x) make 1 at any K.

    They have few digits, so that K**h stays an exact number.
    """
    return {
        name: round(low + (high - low) * (k * GOLDEN_SECTION % 1), 3 - int(math.log10(high - low)))
        for k, (name, (low, high)) in enumerate(ranges.items(), start=1)
    }


def _check_independent(labels: Sequence[str], terms: Sequence[sp.Expr]) -> None:
    # The canonical form turns a term that is identically zero into an exact zero.
    forms = [sp.Add(*(c * f.expression for f, c in canonical(term).items())) for term in terms]
    for k, weights in relations(forms).items():
        others = ", ".join(labels[j] for j in weights)
        fault = f"is a combination of {others}" if weights else "is zero"
        raise InputError(f"the basis is dependent: the term {labels[k]} {fault}. Remove it.")
