"""Splitting a formula into coefficients and terms, without SymPy.

The coefficients stay out of the basis, so drifts that differ only in them share their kernels.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TypeAlias

from mpt_symbolic.basis.basis import MAX_TERMS
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import normalise, symbols_in, unparse
from mpt_symbolic.errors import InputError

Product: TypeAlias = frozenset[tuple[str, int]]  # factors as text, with their powers
Sum: TypeAlias = dict[Product, float]

ONE: Product = frozenset()


def split_formula(formula: ast.expr, variables: Sequence[str]) -> dict[str, float]:
    """The coefficient of each term: x*(1 - 2*x**2) gives {"x": 1, "x**3": -2}."""
    return {_spell(product, variables): number for product, number in _expand(formula).items()}


def _expand(node: ast.expr) -> Sum:
    if (number := _constant(node)) is not None:
        return _collect([(ONE, number)])
    match node:
        case ast.UnaryOp(op=op, operand=operand):
            return _signed(op, _expand(operand))
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as op, right=right):
            return _collect([*_expand(left).items(), *_signed(op, _expand(right)).items()])
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _multiply(_expand(left), _expand(right))
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _multiply(_expand(left), _reciprocal(right))
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            power = _constant(right)
            if power is not None and power.is_integer():
                base = _expand(left) if power >= 0 else _reciprocal(left)
                return reduce(_multiply, [base] * abs(int(power)), {ONE: 1.0})
    return {frozenset({(unparse(node), 1)}): 1.0}


def _constant(node: ast.expr) -> float | None:
    text = unparse(node)
    return None if symbols_in(text) else float(to_numpy(text, {}))


def _signed(sign: ast.AST, total: Sum) -> Sum:
    return _multiply({ONE: -1.0}, total) if isinstance(sign, ast.USub | ast.Sub) else total


def _reciprocal(node: ast.expr) -> Sum:
    total = _expand(node)
    if not total:
        raise InputError(f"the formula divides by {unparse(node)}, which is zero. Correct it.")
    if len(total) > 1:
        return {frozenset({(unparse(node), -1)}): 1.0}
    ((product, number),) = total.items()
    return {frozenset((factor, -power) for factor, power in product): 1 / number}


def _multiply(first: Sum, second: Sum) -> Sum:
    def merged(left: Product, right: Product) -> Product:
        powers = Counter(dict(left))
        powers.update(dict(right))
        return frozenset(item for item in powers.items() if item[1])

    return _collect((merged(p, q), a * b) for p, a in first.items() for q, b in second.items())


def _collect(items: Iterable[tuple[Product, float]]) -> Sum:
    """Add up like terms and drop those that cancel."""
    total: Sum = defaultdict(float)
    for product, number in items:
        total[product] += number
    total = {product: number for product, number in total.items() if number}
    if len(total) > MAX_TERMS:
        raise InputError(f"the formula multiplies out to over {MAX_TERMS} terms. Use fewer.")
    return total


def _spell(product: Product, variables: Sequence[str]) -> str:
    """The text of a product, with the variables first and in order, as `Basis` spells them."""
    rank = {name: k for k, name in enumerate(variables)}
    above, below = [], []
    for factor, power in sorted(product, key=lambda item: (rank.get(item[0], len(rank)), item)):
        text = f"({factor})" if abs(power) == 1 else f"({factor})**{abs(power)}"
        if power > 0:
            above.append(text)
        else:
            below.append(text)
    return normalise("/".join(["*".join(above) or "1", *below]))
