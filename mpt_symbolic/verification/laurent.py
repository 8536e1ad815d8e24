"""Laurent polynomials in the unknowns, by which the oracle keeps each monomial apart."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

Exponents: TypeAlias = tuple[tuple[int, int], ...]  # each unknown's number with its power


@lru_cache(maxsize=1 << 16)
def exponents(*factors: tuple[int, int]) -> Exponents:
    """The product of powers of unknowns."""
    powers: Counter[int] = Counter()
    for unknown, power in factors:
        powers[unknown] += power
    return tuple(sorted(item for item in powers.items() if item[1]))


class Laurent:
    """Σ factor × monomial. Numbers may stand on the right of an operator, and on the left of +."""

    def __init__(self, summands: Iterable[tuple[Exponents, Any]]) -> None:
        factors: dict[Exponents, Any] = defaultdict(int)
        for monomial, factor in summands:
            factors[monomial] += factor
        self.factors: Mapping[Exponents, Any] = {m: c for m, c in factors.items() if c}

    @classmethod
    def unknown(cls, number: int) -> Laurent:
        return cls([(((number, 1),), 1)])

    def __add__(self, other: Any) -> Laurent:
        return Laurent([*self.factors.items(), *_items(other)])

    __radd__ = __add__

    def __mul__(self, other: Any) -> Laurent:
        return Laurent(
            (exponents(*first, *second), a * b)
            for first, a in self.factors.items()
            for second, b in _items(other)
        )

    def __truediv__(self, unknown: Laurent) -> Laurent:
        (((number, _),),) = unknown.factors
        return self * Laurent([(((number, -1),), 1)])

    def __call__(self, unknowns: Sequence[Any]) -> Any:
        return sum(c * math.prod(unknowns[k] ** n for k, n in m) for m, c in self.factors.items())


def _items(value: Any) -> Iterable[tuple[Exponents, Any]]:
    return value.factors.items() if isinstance(value, Laurent) else [((), value)]
