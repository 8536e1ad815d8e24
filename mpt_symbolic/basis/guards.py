"""Guards: the formulas at whose zeros a term has a pole, a branch point or the edge of its domain.

They are read from a term as it was written, so no simplification can lose one.
"""

import ast
from collections.abc import Iterator
from functools import lru_cache

from mpt_symbolic.basis.basis import Basis, all_terms, flat_terms
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in, unparse


def guards_of(basis: Basis) -> list[tuple[int, str]]:
    """Each guard, after the number that its term has in `all_terms`. g² must not vanish either."""
    drift_terms = len(flat_terms(basis))
    terms = enumerate(all_terms(basis))
    return [(k, guard) for k, term in terms for guard in _guards_in(term, k >= drift_terms)]


@lru_cache(maxsize=1024)
def _guards_in(term: str, of_noise: bool) -> tuple[str, ...]:
    tree = ast.parse(term, mode="eval").body
    zeros = _factors(tree) if of_noise else ()
    return tuple(filter(symbols_in, dict.fromkeys([*_guards(tree), *zeros])))


def radicands(term: str) -> Iterator[str]:
    """The formulas at whose zeros the term has a root of a power below one, as sqrt and asin do."""
    for node in ast.walk(ast.parse(term, mode="eval")):
        match node:
            case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
                yield unparse(argument)
            case ast.Call(func=ast.Name(id="asin" | "acos" | "acosh"), args=[argument]):
                yield from _distances_from_one(argument)
            case ast.BinOp(left=base, op=ast.Pow(), right=power) if 0 < (_number(power) or 0) < 1:
                yield unparse(base)


def _guards(tree: ast.expr) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(op=ast.Div(), right=divisor):
                yield from _factors(divisor)
            case ast.BinOp(left=base, op=ast.Pow(), right=power):
                exponent = _number(power)
                if exponent is None or exponent < 0 or not exponent.is_integer():
                    yield from _factors(base)
            case ast.Call(func=ast.Name(id="log" | "sqrt"), args=[argument]):
                yield from _factors(argument)
            case ast.Call(func=ast.Name(id="tan"), args=[angle]):
                yield f"cos({unparse(angle)})"
            case ast.Call(func=ast.Name(id="asin" | "acos" | "atanh" | "acosh"), args=[argument]):
                yield from _distances_from_one(argument)


def _factors(node: ast.expr) -> Iterator[str]:
    """Formulas with the same zeros. Apart, they change sign where x**2 or x*y may only touch 0."""
    match node:
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            yield from (*_factors(left), *_factors(right))
        case ast.BinOp(left=inner, op=ast.Div() | ast.Pow()) | ast.UnaryOp(operand=inner):
            yield from _factors(inner)
        case ast.Call(func=ast.Name(id="sqrt" | "abs"), args=[inner]):
            yield from _factors(inner)
        case _:
            yield unparse(node)


def _distances_from_one(argument: ast.expr) -> tuple[str, str]:
    return f"1 - ({unparse(argument)})", f"1 + ({unparse(argument)})"


def _number(node: ast.expr) -> float | None:
    formula = unparse(node)
    return None if symbols_in(formula) else float(to_numpy(formula, {}))
