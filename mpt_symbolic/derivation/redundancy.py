"""The columns of Θ that earlier ones make up.

A search for relations among F functions costs about F⁵, because its precision grows with F. But a
feature such as x³·tanh(x)·sin(2x) is a product of parts from families that no identity links: the
algebraic, the exponential and the periodic functions of each symbol. Each family has few distinct
parts, and is searched alone. The features are then tensor products of independent parts, and exact
elimination finds the relations between them.

Every merger rests on proved identities. One that did link two families would only be missed, and
leave Θ with a column more than it needs.
"""

from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from mpt_symbolic.derivation.canonical import Feature, Sum, is_power_of_symbol
from mpt_symbolic.derivation.dependence import relations
from mpt_symbolic.derivation.proof import is_identically_zero
from mpt_symbolic.progress import track

Family: TypeAlias = frozenset[tuple[str, sp.Symbol]]  # kinds of function, each of one symbol
Combination: TypeAlias = dict[sp.Expr, sp.Expr]  # the weight of each part

PERIODIC = (sp.sin, sp.cos, sp.tan, sp.cot)
EXPONENTIAL = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.coth)


def is_elementary(function: sp.Expr) -> bool:
    """Whether it is a monomial times at most one wave. Distinct such functions are independent."""
    match [f for f in sp.Mul.make_args(function) if f != 1 and not is_power_of_symbol(f)]:
        case []:
            return True
        case [sp.sin() | sp.cos() as wave]:
            return bool(wave.args[0].is_polynomial())
    return False


def redundant(features: Sequence[Feature]) -> dict[Feature, Sum]:
    """Each feature that earlier ones make up, with its proved make-up."""
    functions = [feature.expression for feature in features]
    if all(map(is_elementary, functions)):
        return {}
    by_family = [
        _in_independent_parts([_part(function, family) for function in functions])
        for family in _families(functions)
    ]
    numbers = [{sp.S.One: _number(function)} for function in functions]
    echelon, pivots = _coordinates([numbers, *by_family]).to_field().rref()
    found: dict[Feature, Sum] = {f: {} for k, f in enumerate(features) if k not in pivots}
    for (row, k), weight in sorted(echelon.to_Matrix().todok().items()):
        if k != pivots[row]:
            found[features[k]][features[pivots[row]]] = weight
    return found


def _family_of(expression: sp.Expr) -> Family:
    for kind, functions in ("periodic", PERIODIC), ("exponential", EXPONENTIAL):
        if isinstance(expression, functions):
            return frozenset((kind, symbol) for symbol in expression.free_symbols)
    if expression.is_Symbol:
        return frozenset({("algebraic", expression)})
    return frozenset().union(*map(_family_of, expression.args))


def _families(functions: Sequence[sp.Expr]) -> list[Family]:
    """A factor of several families, such as 1/(x + sin(x)), joins them into one."""
    families: list[Family] = []
    factors = dict.fromkeys(factor for each in functions for factor in sp.Mul.make_args(each))
    for own in filter(None, map(_family_of, factors)):
        joined = own.union(*(family for family in families if family & own))
        families = [*(family for family in families if not family & own), joined]
    return families


def _part(function: sp.Expr, family: Family) -> sp.Expr:
    return sp.Mul(*(f for f in sp.Mul.make_args(function) if _family_of(f) & family))


def _number(function: sp.Expr) -> sp.Expr:
    """The factor that belongs to no family."""
    return sp.Mul(*(factor for factor in sp.Mul.make_args(function) if factor.is_number))


def _in_independent_parts(parts: Sequence[sp.Expr]) -> list[Combination]:
    """Each of one family's parts as a combination of those that no identity removes."""
    distinct = list(dict.fromkeys(parts))
    guessed = {} if all(map(is_elementary, distinct)) else relations(distinct)
    combinations = {part: {part: sp.S.One} for part in distinct}
    for k, weights in track(guessed.items(), "Proving identities"):
        combination = {distinct[j]: weight for j, weight in weights.items()}
        if _is_proved(distinct[k], combination):
            combinations[distinct[k]] = combination
    return [combinations[part] for part in parts]


def _is_proved(part: sp.Expr, combination: Combination) -> bool:
    if any(weight.is_Float for weight in combination.values()):
        return False
    return is_identically_zero(part - sum(weight * each for each, weight in combination.items()))


def _coordinates(by_family: Sequence[Sequence[Combination]]) -> DomainMatrix:
    """One column a feature, and one row for each product of independent parts."""
    rows: dict[tuple[sp.Expr, ...], dict[int, sp.Expr]] = {}
    for k, combinations in enumerate(zip(*by_family, strict=True)):
        for chosen in product(*(combination.items() for combination in combinations)):
            parts, weights = zip(*chosen, strict=True)
            rows.setdefault(parts, {})[k] = sp.Mul(*weights)
    entries = dict(enumerate(rows.values()))
    return DomainMatrix.from_dict_sympy(len(rows), len(by_family[0]), entries)
