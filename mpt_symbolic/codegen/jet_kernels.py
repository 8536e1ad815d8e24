"""The jets of a generated module, behind functions of arrays."""

import math
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import Basis, all_terms, arguments
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER
from mpt_symbolic.compiling import by_address


class JetTable(NamedTuple):
    """Each row adds its number times its feature to one derivative of one term."""

    numbers: Floats
    terms: Ints  # among the `originals`
    derivatives: Ints  # places in `indices_up_to`
    parameters: Ints  # 0 for the derivative itself, and 1 + k for its slope in shape parameter k
    features: Ints


@dataclass(frozen=True, eq=False)
class JetKernels:
    """The partial derivatives of the terms of f and g², which are numbered as in `all_terms`."""

    basis: Basis
    _module: ModuleType

    @cached_property
    def originals(self) -> Ints:
        """For each term the first that is the same function: components share most of theirs."""
        texts = all_terms(self.basis)
        return np.array([texts.index(text) for text in texts])

    def count(self, order: int) -> int:
        """Of the derivatives up to an order, the value included."""
        if order > HIGHEST_ORDER:
            raise ValueError(f"jets end at order {HIGHEST_ORDER}, and {order} was asked for")
        return math.comb(len(arguments(self.basis)) + order, order)

    def table(self, order: int) -> JetTable:
        whole = JetTable(self._module.JET_NUMBERS, *self._module.JET_INDICES.T.astype(np.int64))
        kept = whole.derivatives < self.count(order)
        return JetTable._make(column[kept] for column in whole)

    def features(self, x: Floats, shape: Floats) -> Floats:
        """The functions that the table adds up, at points (N, n + k), as (features, N)."""
        arrays = (np.ascontiguousarray(each, dtype=float) for each in (x, shape))
        return np.asarray(self._module.jet_features(*arrays).T)

    @cached_property
    def compiled_features(self) -> Any:
        """`jet_features(x, shape)` as an argument of a compiled function."""
        return by_address(self._module.jet_features, np.empty((1, 1)), np.empty(1))

    def values(self, x: Floats, shape: Floats, terms: Ints, count: int) -> Floats:
        """Some terms, and then their slopes in the first shape parameters: (count, N, terms)."""
        table, features = self._of_values, self.features(x, shape)
        found = np.zeros((count, len(terms), len(x)))
        is_own = (table.terms[:, None] == self.originals[terms]) & (table.parameters < count)[
            :, None
        ]
        for row, k in np.argwhere(is_own):
            found[table.parameters[row], k] += table.numbers[row] * features[table.features[row]]
        return found.swapaxes(1, 2)

    @cached_property
    def _of_values(self) -> JetTable:
        return self.table(0)

    def of_terms(self, x: Floats, shape: Floats, order: int) -> Floats:
        """The jets, and then their slopes in each shape parameter: (1 + P, terms, count, N)."""
        table, features = self.table(order), self.features(x, shape)
        jets = np.zeros((1 + len(shape), len(self.originals), self.count(order), len(x)))
        places = table.parameters, table.terms, table.derivatives
        np.add.at(jets, places, table.numbers[:, None] * features[table.features])
        return jets[:, self.originals]
