"""A basis's terms in SymPy, in the symbols x0, v0 (velocity) and p0 of generated code."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.derivation.admission import admitted_terms


@dataclass(frozen=True, eq=False)
class Field:
    """The terms of f and of g², as every kind of data needs them."""

    state: tuple[sp.Symbol, ...]
    velocity: tuple[sp.Symbol, ...]
    shape: tuple[sp.Symbol, ...]
    symbols: dict[str, sp.Symbol]  # the state's and the shape's, by the basis's own names
    terms: tuple[sp.Expr, ...]  # of the drift, one for each coefficient
    diffusion: tuple[sp.Expr, ...]  # of g², one component's after another


@lru_cache(maxsize=32)
def field_of(basis: Basis) -> Field:
    dimensions = len(basis.variables)
    state, velocity = (sp.symbols(f"{letter}:{dimensions}", real=True) for letter in "xv")
    shape = sp.symbols(f"p:{len(basis.parameters)}", real=True)
    symbols = dict(zip([*basis.variables, *basis.parameters], state + shape, strict=True))
    return Field(state, velocity, shape, symbols, *admitted_terms(basis, symbols))
