"""A basis's terms in SymPy, in the symbols of generated code.

They are x0 for a variable and v0 for its velocity, u0 for an input and r0 for its rate of change,
and p0 for a shape parameter.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from mpt_symbolic.basis.basis import Basis, coordinates
from mpt_symbolic.derivation.admission import admitted_terms


@dataclass(frozen=True, eq=False)
class Field:
    """The terms of f and of g², as every kind of data needs them."""

    state: tuple[sp.Symbol, ...]
    velocity: tuple[sp.Symbol, ...]
    inputs: tuple[sp.Symbol, ...]
    rates: tuple[sp.Symbol, ...]
    shape: tuple[sp.Symbol, ...]
    symbols: dict[
        str, sp.Symbol
    ]  # the state's, the inputs' and the shape's, by the basis's own names
    terms: tuple[sp.Expr, ...]  # of the drift, one for each coefficient
    diffusion: tuple[sp.Expr, ...]  # of g², one component's after another


@lru_cache(maxsize=32)
def field_of(basis: Basis) -> Field:
    dimensions = len(basis.variables)
    state, velocity = (sp.symbols(f"{letter}:{dimensions}", real=True) for letter in "xv")
    shape = sp.symbols(f"p:{len(basis.parameters)}", real=True)
    inputs, rates = (sp.symbols(f"{letter}:{len(basis.inputs)}", real=True) for letter in "ur")
    names = [*coordinates(basis), *basis.parameters]
    symbols = dict(zip(names, state + inputs + shape, strict=True))
    return Field(state, velocity, inputs, rates, shape, symbols, *admitted_terms(basis, symbols))
