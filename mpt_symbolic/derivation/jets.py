"""The jets of the terms of f and g²: their partial derivatives, as sums of shared features.

A power of a formula w is differentiated logarithmically, (wᵃ)′ = a·wᵃ·(w′/w), and w′/w stays one
factor. Multiplied out, the fifth derivative of 1/(1 + eˣ) would hold e⁵ˣ/(1 + eˣ)⁶, whose parts
overflow long before the term's own do.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from mpt_symbolic.basis.basis import Basis, all_terms, arguments
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER, Index, indices_up_to
from mpt_symbolic.derivation.canonical import Feature, Sum, canonical, collect
from mpt_symbolic.derivation.field import field_of
from mpt_symbolic.progress import track


class Entry(NamedTuple):
    """One derivative of one term."""

    term: int  # the first in `all_terms` with its text
    derivative: int  # its place in `indices_up_to`
    parameter: int  # 0 for the derivative itself, and 1 + k for its slope in shape parameter k


@dataclass(frozen=True, eq=False)
class Jets:
    features: tuple[Feature, ...]
    entries: dict[Entry, Sum]  # those that are not zero


class Quotient(sp.Function):  # type: ignore[misc]
    """a/w as a single factor, with (a/w)′ = a′/w - (a/w)·(w′/w)."""

    @classmethod
    def eval(cls, above: sp.Expr, below: sp.Expr) -> sp.Expr | None:
        if above == 0:
            return sp.S.Zero
        number, rest = above.as_coeff_Mul()
        return None if number == 1 else number * cls(rest, below)

    @staticmethod
    def _imp_(above: Any, below: Any) -> Any:
        """What `lambdify` calls."""
        return above / below

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        above, below = self.args
        return Quotient(above.diff(symbol), below) - self * Quotient(below.diff(symbol), below)


@lru_cache(maxsize=32)
def jets_of(basis: Basis) -> Jets:
    """Every derivative in the `arguments` up to HIGHEST_ORDER, and its slopes in the shape."""
    field, texts = field_of(basis), all_terms(basis)
    terms, entries = field.terms + field.diffusion, {}
    state = tuple(field.symbols[name] for name in arguments(basis))
    for k in track([texts.index(text) for text in dict.fromkeys(texts)], "Deriving the jets"):
        term = canonical(terms[k])
        for parameter, total in enumerate([term, *(_slope(term, p) for p in field.shape)]):
            for derivative, found in enumerate(_derivatives(total, state)):
                if found:
                    entries[Entry(k, derivative, parameter)] = found
    features = dict.fromkeys(feature for total in entries.values() for feature in total)
    return Jets(tuple(features), entries)


def _derivatives(total: Sum, state: tuple[sp.Symbol, ...]) -> Iterator[Sum]:
    known: dict[Index, Sum] = {}
    for index in indices_up_to(len(state), HIGHEST_ORDER):
        known[index] = _slope(known[index[:-1]], state[index[-1]]) if index else total
        yield known[index]


def _slope(total: Sum, symbol: sp.Symbol) -> Sum:
    return collect(
        (part, number * weight)
        for feature, number in total.items()
        for part, weight in _slope_of_feature(feature, symbol).items()
    )


@lru_cache(maxsize=1 << 16)
def _slope_of_feature(feature: Feature, symbol: sp.Symbol) -> Sum:
    """Leibniz's rule."""
    factors = sp.Mul.make_args(feature.expression)
    summands = (
        sp.Mul(*factors[:k], _slope_of_factor(factor, symbol), *factors[k + 1 :])
        for k, factor in enumerate(factors)
    )
    return collect(item for summand in summands for item in canonical(summand).items())


@lru_cache(maxsize=1 << 12)
def _slope_of_factor(factor: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    if not factor.is_Pow or factor.base.is_Atom or (factor.exp.is_Integer and factor.exp > 0):
        return factor.diff(symbol)
    base, exponent = factor.args
    of_base = exponent * Quotient(base.diff(symbol), base)
    return factor * (of_base + exponent.diff(symbol) * sp.log(base))
