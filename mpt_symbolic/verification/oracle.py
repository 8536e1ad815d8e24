"""Terms and their numerical derivatives in mpmath, from their text alone.

Nothing here uses SymPy, the derivation or a generated module.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, TypeAlias

import mpmath

from mpt_symbolic.basis.terms import FUNCTIONS, evaluate, symbols_in

Values: TypeAlias = Sequence[Any]  # floats or mpmath numbers

_MEANINGS = {name: getattr(mpmath, name) for name in FUNCTIONS}


@lru_cache(maxsize=1024)
def tree(term: str) -> ast.expr:
    """A checked term, or a formula made of such terms."""
    return ast.parse(term, mode="eval").body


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


def slopes(function: Callable[[Values], Values], at: Values) -> list[list[Any]]:
    """The derivative of each output (second index) in each argument (first index)."""

    def along(j: int, argument: Any) -> mpmath.matrix:
        return mpmath.matrix(function([*at[:j], argument, *at[j + 1 :]]))

    return [list(mpmath.diff(partial(along, j), mpmath.mpf(at[j]))) for j in range(len(at))]
