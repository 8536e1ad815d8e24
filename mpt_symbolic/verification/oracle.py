"""The drift and its path equation in mpmath, from the terms' text and numerical derivatives.

Nothing here uses SymPy, the derivation or a generated module. With sᵢ = εᵢ², the equation is

    z̈ᵢ = Σⱼ (sᵢ/sⱼ) fⱼ ∂ᵢfⱼ + (sᵢ/2) ∂ᵢ∂ⱼfⱼ + żⱼ (∂ⱼfᵢ - (sᵢ/sⱼ) ∂ᵢfⱼ),

which in one dimension is f f′ + (ε²/2) f″.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any, TypeAlias

import mpmath

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.basis.terms import FUNCTIONS, evaluate, parse, symbols_in

Values: TypeAlias = Sequence[Any]  # floats or mpmath numbers

_MEANINGS = {name: getattr(mpmath, name) for name in FUNCTIONS}


@lru_cache(maxsize=1024)
def tree(term: str) -> ast.expr:
    """A checked term, which normalising may have made longer than what a user can type."""
    return parse(term, max_length=len(term))


def value(node: ast.expr, point: Mapping[str, Any]) -> Any:
    """A formula at the working precision."""
    numbers = {name: mpmath.mpf(number) for name, number in point.items()}
    numbers["pi"] = +mpmath.pi  # a plain number, at the working precision
    return evaluate(node, _MEANINGS | numbers, lambda number: mpmath.mpf(repr(number)))


def derivative(term: str, point: Mapping[str, Any], names: Sequence[str] = ()) -> Any:
    """A term at a point, differentiated once in each of `names`."""
    used = sorted(symbols_in(term))
    if not set(names) <= set(used):
        return mpmath.mpf(0)
    if not names:
        return value(tree(term), point)
    return mpmath.diff(
        lambda *numbers: value(tree(term), dict(zip(used, numbers, strict=True))),
        [point[name] for name in used],
        [names.count(name) for name in used],
    )


def path_equation(
    basis: Basis, point: Mapping[str, Any]
) -> Callable[[Values, Values, Values], list[Any]]:
    """z̈ at a point (the state and the shape parameters), as a function of ż, β and s."""
    components, terms = range(len(basis.variables)), flat_terms(basis)

    @cache
    def phi(term: str, *directions: int) -> Any:
        with mpmath.workprec(precision):
            return derivative(term, point, [basis.variables[j] for j in directions])

    def acceleration(v: Values, beta: Values, s: Values) -> list[Any]:
        @cache
        def f(component: int, *directions: int) -> Any:
            own = (k for k, (i, _) in enumerate(terms) if i == component)
            return mpmath.fdot((beta[k], phi(terms[k][1], *directions)) for k in own)

        def summand(i: int, j: int) -> Any:
            ratio = mpmath.mpf(s[i]) / s[j]
            curl = f(i, j) - ratio * f(j, i)
            return ratio * f(j) * f(j, i) + s[i] * f(j, i, j) / 2 + v[j] * curl

        return [mpmath.fsum(summand(i, j) for j in components) for i in components]

    precision = mpmath.mp.prec
    return acceleration


def slopes(function: Callable[[Values], Values], at: Values) -> list[list[Any]]:
    """The derivative of each output (second index) in each argument (first index)."""

    def along(j: int, argument: Any) -> mpmath.matrix:
        return mpmath.matrix(function([*at[:j], argument, *at[j + 1 :]]))

    return [list(mpmath.diff(partial(along, j), mpmath.mpf(at[j]))) for j in range(len(at))]
