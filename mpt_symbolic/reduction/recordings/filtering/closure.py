"""The equations of a diffusion's cumulants, closed at some degree, as tables of products.

For dX = f dt + g dB with one g a component, the joint cumulant of the components a₁ … aₖ obeys

    dκ/dt = Σⱼ κ(f of aⱼ, the other X) + Σ over pairs j < l with aⱼ = aₗ of κ(g² of aⱼ, the others).

Taylor's series of f and g² about the mean m turns the right side into derivatives times products of
cumulants, by the formula of Leonov and Shiryaev. A cumulant of order k is O(ε²ᵏ⁻²). The closure of
degree d keeps cumulants and derivatives up to order d, and products up to O(ε²ᵈ⁻²). Degree two is

    m′ = f + ½ ∇²f : P,    P′ = ∇f P + P ∇fᵀ + diag(g² + ½ ∇²g² : P).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats, Ints

Index: TypeAlias = tuple[int, ...]  # of a cumulant or a derivative: components, in rising order
Product: TypeAlias = tuple[Index, ...]  # of cumulants
Table: TypeAlias = dict[tuple[int, int, int], float]

PRODUCTS, RATES, JACOBIAN, TRANSPORT, FORCING = range(5)


class Closure(NamedTuple):
    """Tables, one after another, whose rows (c, k, i, j) add c·left[i]·right[j] to out[k].

    The fields are f₁ … fₙ and then g₁² … gₙ². A jet holds a function's derivatives in the order of
    `indices_up_to`, and the cumulants z are in the same order, without the empty index.

        table        out                       left                   right
        PRODUCTS     products: 1, z, the rest  products               products
        RATES        z′                        products               the jets of all fields
        JACOBIAN     entries of ∂z′/∂z         products               the jets of all fields
        TRANSPORT    (∂z′/∂z) δz               entries of ∂z′/∂z      δz
        FORCING + r  δz′                       products               the jet of a change in field r
    """

    numbers: Floats
    indices: Ints  # (rows, 3)
    starts: Ints  # of each table, and the end of the last
    products: int
    entries: int


def indices_up_to(dimensions: int, degree: int) -> list[Index]:
    """By rising order, from the empty index on."""
    orders = range(degree + 1)
    return [each for k in orders for each in combinations_with_replacement(range(dimensions), k)]


@cache
def closure(dimensions: int, degree: int, *, constant_noise: bool) -> Closure:
    """The Jacobian leaves out derivatives beyond the degree, as the equations do."""
    place = {index: k for k, index in enumerate(indices_up_to(dimensions, degree))}
    products: dict[Product, int] = {(index,) if index else (): k for index, k in place.items()}
    entries: dict[tuple[int, int], int] = {}
    tables: list[Table] = [defaultdict(float) for _ in range(FORCING + 2 * dimensions)]

    def slot(factors: Product) -> int:
        if factors not in products:
            left = slot(factors[:-1])
            products[factors] = len(products)
            tables[PRODUCTS][products[factors], left, place[factors[-1]]] = 1
        return products[factors]

    def entry(row: int, variable: Index) -> int:
        k = entries.setdefault((row, place[variable] - 1), len(entries))
        tables[TRANSPORT][row, k, place[variable] - 1] = 1
        return k

    for cumulant in list(place)[1:]:
        row = place[cumulant] - 1
        for field, others in _fields(cumulant, dimensions):
            jet = list(place)[: 1 if constant_noise and field >= dimensions else None]
            first = field * len(place)
            for derivative, (factors, weight) in _series(jet, others, degree):
                own = first + place[derivative]
                tables[RATES][row, slot(factors), own] += weight
                tables[FORCING + field][row, slot(factors), place[derivative]] += weight
                for k, factor in enumerate(factors):
                    rest = factors[:k] + factors[k + 1 :]
                    tables[JACOBIAN][entry(row, factor), slot(rest), own] += weight
                for i in range(dimensions):
                    if (higher := tuple(sorted((*derivative, i)))) in jet:
                        key = entry(row, (i,)), slot(factors), first + place[higher]
                        tables[JACOBIAN][key] += weight
    rows = [row for table in tables for row in sorted(table.items())]
    return Closure(
        np.array([number for _, number in rows], dtype=float),
        np.array([key for key, _ in rows]),
        np.cumsum([0, *map(len, tables)]),
        len(products),
        len(entries),
    )


def _fields(cumulant: Index, dimensions: int) -> Iterator[tuple[int, Index]]:
    """The terms of a cumulant's equation: a field, and the components that are left beside it."""
    for count in 1, 2:
        for taken in combinations(range(len(cumulant)), count):
            if cumulant[taken[0]] == cumulant[taken[-1]]:
                others = tuple(i for k, i in enumerate(cumulant) if k not in taken)
                yield cumulant[taken[0]] + (count - 1) * dimensions, others


def _series(
    jet: list[Index], others: Index, degree: int
) -> Iterator[tuple[Index, tuple[Product, float]]]:
    """Taylor's series of κ(a field, the other X)."""
    for derivative in jet:
        for term in _joint_cumulant(derivative, others, degree).items():
            yield derivative, term


@cache
def _joint_cumulant(power: Index, others: Index, degree: int) -> dict[Product, float]:
    """κ((X - m)^power / power!, the other X): a sum over the partitions that join them all."""
    weight = 1 / math.prod(map(math.factorial, Counter(power).values()))
    terms: dict[Product, float] = defaultdict(float)
    for blocks in _partitions(power):
        if len(power) + len(others) - len(blocks) >= degree:
            continue
        for homes in product(range(len(blocks)), repeat=len(others)):
            joined = [
                tuple(sorted([*block, *(i for i, h in zip(others, homes, strict=True) if h == k)]))
                for k, block in enumerate(blocks)
            ]
            if all(len(block) > 1 for block in joined):  # X - m has no mean
                terms[tuple(sorted(joined))] += weight
    return terms


def _partitions(items: Index) -> Iterator[list[Index]]:
    if not items:
        yield []
        return
    for blocks in _partitions(items[1:]):
        yield [items[:1], *blocks]
        for k, block in enumerate(blocks):
            yield [*blocks[:k], items[:1] + block, *blocks[k + 1 :]]
