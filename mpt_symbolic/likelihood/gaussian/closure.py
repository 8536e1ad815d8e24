"""The equations of a diffusion's cumulants, closed at some degree, as tables of products.

For dZ = F dt + L dB, with D = L Lᵀ, the joint cumulant of the components a₁ … aₖ obeys

    dκ/dt = Σⱼ κ(F of aⱼ, the other Z) + Σ over pairs j < l of κ(D of aⱼ and aₗ, the others).

Here F = A Z + B f, and D = C g² + Q. The fields f and g² depend on x, the first n components of Z,
and f perhaps on the velocities among the others. Their Taylor series about the mean m turn the
right side into derivatives times products of cumulants, by the formula of Leonov and Shiryaev. A
cumulant of order k is O(ε²ᵏ⁻²). The closure of degree d keeps cumulants and derivatives up to order
d, and products up to O(ε²ᵈ⁻²). Degree two is

    m′ = A m + B (f + ½ ∇²f : P),    P′ = ∇F P + P ∇Fᵀ + C (g² + ½ ∇²g² : P) + Q.

Where P is not small, this lets it grow without bound on a barrier's top. The closure may then keep
every product of covariances too, up to some order of the derivatives. For a polynomial of that
degree, the closure of degree two is then the assumed-density filter's: P′ = E[∇F] P + P E[∇F]ᵀ + ….
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats, Ints

Index: TypeAlias = tuple[int, ...]  # of a cumulant or a derivative: components, in rising order
Product: TypeAlias = tuple[Index, ...]  # of cumulants
Row: TypeAlias = tuple[int, int, int, int]  # k, i, j, and which of the `Matrices`' entries it takes

PRODUCTS, RATES, JACOBIAN, TRANSPORT, FORCING = range(5)
AT_REST = -1  # in place of a velocity's place in Z, for an equation without inertia
UNIT = -1  # in place of an entry of the matrices, or of a jet: the number 1


class Matrices(NamedTuple):
    """Of all N components of Z. Component a is driven by the f and g² of number a mod n."""

    rates: Floats  # A, (N, N)
    forcing: Floats  # B, (N,)
    thermal: Floats  # C, (N, N)
    steady: Floats  # Q, (N, N)

    def entries(self) -> Floats:
        return np.concatenate([matrix.ravel() for matrix in self])


class Tables(NamedTuple):
    """Tables, one after another, whose rows (c, k, i, j) add c·left[i]·right[j] to out[k].

    The fields are f₁ … fₙ and then g₁² … gₙ², and the number 1 follows their jets. A jet holds a
    function's derivatives in the order of `indices_up_to`, and the cumulants z are in the same
    order, without the empty index.

        table             out                       left               right
        PRODUCTS          products: 1, z, the rest  products           products
        RATES             z′                        products           the jets of all fields
        JACOBIAN          entries of ∂z′/∂z         products           the jets of all fields
        TRANSPORT         (∂z′/∂z) δz               entries of ∂z′/∂z  δz
        FORCING + r       δz′                       products           that of a change in field r
        FORCING + 2n + p  δz′, for the pth change   products           the jets of all fields
                          of the matrices
    """

    numbers: Floats
    indices: Ints  # (rows, 3)
    starts: Ints  # of each table, and the end of the last


class Closure(NamedTuple):
    """The tables for any matrices with the same zeros. Each c is a weight times an entry."""

    weights: Floats
    rows: Ints  # (rows, 4)
    starts: Ints
    products: int  # how many there are
    entries: int  # of ∂z′/∂z

    def tables(self, matrices: Matrices, changes: Sequence[Matrices]) -> Tables:
        numbers = [self.weights * np.append(matrices.entries(), 1)[self.rows[:, 3]]]
        indices, rates = [self.rows[:, :3]], slice(*self.starts[[RATES, RATES + 1]])
        for change in changes:
            own = self.weights[rates] * change.entries()[self.rows[rates, 3]]
            numbers.append(own[own != 0])
            indices.append(self.rows[rates, :3][own != 0])
        starts = np.append(self.starts[:-1], np.cumsum([len(each) for each in numbers]))
        return Tables(np.concatenate(numbers), np.concatenate(indices), starts)


def indices_up_to(dimensions: int, degree: int) -> list[Index]:
    """By rising order, from the empty index on."""
    orders = range(degree + 1)
    return [each for k in orders for each in combinations_with_replacement(range(dimensions), k)]


@cache
def places(dimensions: int, order: int) -> Ints:
    """Where the filter's state holds each cumulant of one order, (n, …, n)."""
    cumulants = indices_up_to(dimensions, order)[1:]
    every = product(range(dimensions), repeat=order)
    found = [cumulants.index(tuple(sorted(each))) for each in every]
    return np.reshape(found, [dimensions] * order)


class Orders(NamedTuple):
    """How far a closure goes."""

    degree: int  # of the cumulants
    gaussian: int  # of the derivatives that multiply covariances alone; no less than the degree
    jets: int  # of the derivatives at hand. The Jacobian is exact only if it exceeds the others.


def closure_for(
    dimensions: int,
    orders: Orders,
    matrices: Sequence[Matrices],
    velocities: Index = (),
    *,
    constant_noise: bool,
) -> Closure:
    """One that leaves out only the entries that are zero in all of `matrices`.

    `velocities` are the places in Z of the jets' arguments after x; AT_REST if Z lacks them.
    """
    used = frozenset(np.flatnonzero(np.any([each.entries() != 0 for each in matrices], axis=0)))
    size, arguments = len(matrices[0].forcing), (*range(dimensions), *velocities)
    return _closure(dimensions, size, arguments, orders, used, constant_noise)


@cache
def _closure(
    dimensions: int,
    size: int,
    arguments: Index,
    orders: Orders,
    used: frozenset[int],
    constant_noise: bool,
) -> Closure:
    place = {index: k for k, index in enumerate(indices_up_to(size, orders.degree))}
    every = [
        tuple(arguments[i] for i in each) for each in indices_up_to(len(arguments), orders.jets)
    ]
    derivatives = {index: k for k, index in enumerate(every) if AT_REST not in index}
    one = 2 * dimensions * len(every)  # its place after the jets
    products: dict[Product, int] = {(index,) if index else (): k for index, k in place.items()}
    entries: dict[tuple[int, int], int] = {}
    tables: list[dict[Row, float]] = [defaultdict(float) for _ in range(FORCING + 2 * dimensions)]

    def slot(factors: Product) -> int:
        if factors not in products:
            left = slot(factors[:-1])
            products[factors] = len(products)
            tables[PRODUCTS][products[factors], left, place[factors[-1]], UNIT] = 1
        return products[factors]

    def entry(row: int, variable: Index) -> int:
        k = entries.setdefault((row, place[variable] - 1), len(entries))
        tables[TRANSPORT][row, k, place[variable] - 1, UNIT] = 1
        return k

    def add(row: int, factors: Product, jet: int, coefficient: int, weight: float) -> None:
        tables[RATES][row, slot(factors), jet, coefficient] += weight
        for k, factor in enumerate(factors):
            rest = factors[:k] + factors[k + 1 :]
            tables[JACOBIAN][entry(row, factor), slot(rest), jet, coefficient] += weight

    for cumulant in list(place)[1:]:
        row = place[cumulant] - 1
        for coefficient, field, others in _parts(cumulant, dimensions, size):
            if coefficient not in used:
                continue
            if field == UNIT:
                add(row, (others,) if others else (), one, coefficient, 1)
                continue
            jet = list(derivatives)[: 1 if constant_noise and field >= dimensions else None]
            first = field * len(every)
            kept = [each for each in jet if len(each) <= orders.gaussian]
            for derivative, (factors, weight) in _series(kept, others, orders):
                own = derivatives[derivative]
                add(row, factors, first + own, coefficient, weight)
                tables[FORCING + field][row, slot(factors), own, coefficient] += weight
                for i in arguments:
                    if (higher := tuple(sorted((*derivative, i)))) in jet:
                        key = entry(row, (i,)), slot(factors), first + derivatives[higher]
                        tables[JACOBIAN][*key, coefficient] += weight
    rows = [row for table in tables for row in sorted(table.items())]
    return Closure(
        np.array([weight for _, weight in rows], dtype=float),
        np.array([key for key, _ in rows]),
        np.cumsum([0, *map(len, tables)]),
        len(products),
        len(entries),
    )


def _parts(cumulant: Index, dimensions: int, size: int) -> Iterator[tuple[int, int, Index]]:
    """The terms of a cumulant's equation: an entry of the matrices, a field, and other components.

    The term is the entry times κ(the field, the others); or, without a field, times κ(the others).
    """
    of_forcing, of_thermal, of_steady = size**2, size**2 + size, 2 * size**2 + size
    for j, a in enumerate(cumulant):
        others = cumulant[:j] + cumulant[j + 1 :]
        yield of_forcing + a, a % dimensions, others
        for b in range(size):
            yield a * size + b, UNIT, tuple(sorted((b, *others)))
    for j, k in combinations(range(len(cumulant)), 2):
        a, b = cumulant[j], cumulant[k]
        others = cumulant[:j] + cumulant[j + 1 : k] + cumulant[k + 1 :]
        yield of_thermal + a * size + b, dimensions + a % dimensions, others
        if not others:  # a constant has no joint cumulant with anything
            yield of_steady + a * size + b, UNIT, ()


def _series(
    jet: list[Index], others: Index, orders: Orders
) -> Iterator[tuple[Index, tuple[Product, float]]]:
    """Taylor's series of κ(a field, the other X)."""
    for derivative in jet:
        for term in _joint_cumulant(derivative, others, orders).items():
            yield derivative, term


@cache
def _joint_cumulant(power: Index, others: Index, orders: Orders) -> dict[Product, float]:
    """κ((X - m)^power / power!, the other X): a sum over the partitions that join them all."""
    weight = 1 / math.prod(map(math.factorial, Counter(power).values()))
    terms: dict[Product, float] = defaultdict(float)
    for blocks in _partitions(power):
        smallness = len(power) + len(others) - len(blocks)  # the product's order in ε²
        of_covariances = orders.gaussian > orders.degree and smallness == len(blocks)
        if (smallness >= orders.degree or len(power) > orders.degree) and not of_covariances:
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
