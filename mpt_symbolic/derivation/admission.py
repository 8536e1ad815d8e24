"""The terms that a basis may have, and the more that a path equation asks of them."""

from collections.abc import Mapping, Sequence
from itertools import chain

import sympy as sp

from mpt_symbolic.basis.basis import Basis, all_terms, coordinates, flat_terms, noise_shapes
from mpt_symbolic.basis.definition import typical_point
from mpt_symbolic.basis.symbolic import Sign, magnitude, to_sympy
from mpt_symbolic.derivation.canonical import canonical
from mpt_symbolic.derivation.dependence import relations
from mpt_symbolic.derivation.kinks import find_kink
from mpt_symbolic.errors import InputError

STAND_IN = "Use a smooth stand-in, such as sqrt(x**2 + 0.01)."


def admitted_terms(
    basis: Basis, symbols: Mapping[str, sp.Symbol]
) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """The terms of the drift and those of g², in the given symbols.

    All are real. The drift's are independent, and have no kink but where they say so with abs.
    """
    labels = [term for _, term in flat_terms(basis)]
    terms = {label: _real(label, symbols) for label in dict.fromkeys(all_terms(basis))}
    for label in dict.fromkeys(labels):
        _check_no_hidden_kink(label, terms[label], basis)
    # x/(K + x) and 1/(K + x) make 1 at any K, so the shape parameters are held.
    typical = typical_point((), basis.parameters)
    held = {**symbols, **{name: sp.Rational(repr(value)) for name, value in typical.items()}}
    for row in dict.fromkeys(basis.terms):
        _check_independent(row, [to_sympy(label, held) for label in row])
    drift = tuple(terms[label] for label in labels)
    return drift, tuple(_without_abs(terms[label]) for label in chain(*basis.diffusion))


def check_has_path_equation(basis: Basis, symbols: Mapping[str, sp.Symbol]) -> None:
    """Raise unless all terms are twice differentiable, and each g² is one positive term."""
    for label in noise_shapes(basis):
        square = to_sympy(label, symbols)
        _check_no_hidden_kink(label, square, basis)
        if square.is_nonpositive or not canonical(square):
            raise InputError(f"the term {label!r} is never positive, as g² must be. Correct it.")
    for label in dict.fromkeys(all_terms(basis)):
        if to_sympy(label, symbols).has(Sign):
            raise InputError(
                f"the term {label!r} is not twice differentiable, as the path equation needs. "
                + STAND_IN
            )


def _real(label: str, symbols: Mapping[str, sp.Symbol]) -> sp.Expr:
    term = to_sympy(label, symbols)
    roots = (power.base for power in term.atoms(sp.Pow) if not power.exp.is_integer)
    if term.has(sp.I, sp.zoo, sp.nan, sp.oo) or any(base.is_negative for base in roots):
        raise InputError(f"the term {label!r} is not real and finite. Correct or remove it.")
    return term


def _without_abs(term: sp.Expr) -> sp.Expr:
    """SymPy turns sqrt(x**2) into its own Abs, whose derivatives hold deltas."""
    return term.replace(sp.Abs, magnitude)


def _check_no_hidden_kink(label: str, term: sp.Expr, basis: Basis) -> None:
    remedy = f"is not twice differentiable. {STAND_IN}"
    if term.has(sp.Abs, sp.sign):
        raise InputError(f"the term {label!r} hides an absolute value and {remedy}")
    point = typical_point(coordinates(basis), basis.parameters)
    if not term.is_polynomial() and (kink := find_kink(label, basis.variables, point)):
        raise InputError(f"the term {label!r} hides a kink at {kink} and {remedy}")


def _check_independent(labels: Sequence[str], terms: Sequence[sp.Expr]) -> None:
    # The canonical form turns a term that is identically zero into an exact zero.
    forms = [sp.Add(*(c * f.expression for f, c in canonical(term).items())) for term in terms]
    for k, weights in relations(forms).items():
        others = ", ".join(labels[j] for j in weights)
        fault = f"is a combination of {others}" if weights else "is zero"
        raise InputError(f"the basis is dependent: the term {labels[k]} {fault}. Remove it.")
