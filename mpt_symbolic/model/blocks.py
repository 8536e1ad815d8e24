"""What a likelihood of recordings estimates beside the terms, as named blocks of one vector.

Nothing else knows where a block lies. A block that is left out, or known, takes no room.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.model.kinds import KINDS
from mpt_symbolic.model.linear_part import Hidden, parameters


class Declared(NamedTuple):
    """A hidden variable that is yet to be estimated."""

    kind: str
    time: float | None = None  # if it is known


class Slices(NamedTuple):
    variances: slice  # of the measurement, one a component
    exposure: slice  # its length, in usual steps
    covariances: slice  # of the driving noises, one a pair of components
    hidden: slice  # the logarithms of the hidden variables' times and sizes


@dataclass(frozen=True)
class NuisanceBlocks:
    dimensions: int
    measured: bool = False
    exposed: bool = False
    correlated: bool = False
    declared: tuple[Declared, ...] = ()

    @cached_property
    def slices(self) -> Slices:
        lengths = (
            self.dimensions * self.measured,
            int(self.exposed),
            len(self.pairs[0]) * self.correlated,
            int(self.estimated.sum()),
        )
        ends = list(accumulate(lengths))
        return Slices(*map(slice, [0, *ends], ends))

    @property
    def size(self) -> int:
        return int(self.slices.hidden.stop)

    @cached_property
    def pairs(self) -> tuple[np.ndarray, ...]:
        """The two components of each covariance."""
        return np.triu_indices(self.dimensions, 1)

    @cached_property
    def estimated(self) -> Bools:
        """Which of the hidden variables' `parameters` are in the vector."""
        free = [[each.time is None] + [True] * _has_size(each) for each in self.declared]
        return np.array([flag for flags in free for flag in flags], dtype=bool)

    def vector(
        self,
        variances: Floats | float = 0.0,
        exposure: Floats | float = 0.0,
        covariances: Floats | float = 0.0,
        hidden: Sequence[Hidden] = (),
    ) -> Floats:
        """Values for blocks that are left out are ignored."""
        values, slices = np.empty(self.size), self.slices
        if self.measured:
            values[slices.variances] = variances
        if self.exposed:
            values[slices.exposure] = exposure
        if self.correlated:
            values[slices.covariances] = covariances
        values[slices.hidden] = np.log(parameters(hidden))[self.estimated]
        return values

    def carried(
        self, values: Floats, earlier: "NuisanceBlocks", hidden: Sequence[Hidden]
    ) -> Floats:
        """The vector of `earlier` blocks in these, with zero in those that are new."""
        blocks = (values[part] for part in earlier.slices)
        variances, exposure, covariances, _ = (each if len(each) else 0.0 for each in blocks)
        return self.vector(variances, exposure, covariances, hidden)

    def hidden(self, values: Floats) -> list[Hidden]:
        free = iter(np.exp(values[self.slices.hidden]).tolist())
        return [
            Hidden(each.kind, each.time or next(free), next(free) if _has_size(each) else None)
            for each in self.declared
        ]

    def covariances(self, values: Floats) -> Floats:
        """As a symmetric matrix with an empty diagonal."""
        upper = np.zeros((self.dimensions, self.dimensions))
        if self.correlated:
            upper[self.pairs] = values[self.slices.covariances]
        return upper + upper.T


def _has_size(declared: Declared) -> bool:
    return KINDS[declared.kind].size is not None
