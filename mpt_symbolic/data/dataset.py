"""Samples in memory, whatever they were read from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Series:
    """One path, window or recording: finite values at strictly increasing times."""

    t: Floats  # (samples,), contiguous
    x: Floats  # (samples, dimensions), contiguous
    label: str  # how messages name it: "run.csv, path 3"
    inputs: Floats = field(default_factory=lambda: np.empty((0, 0)), kw_only=True)  # (samples, k)
    epoch: float = field(default=0.0, kw_only=True)  # from the first date of all files to t = 0

    def __post_init__(self) -> None:
        if not self.inputs.shape[1]:
            object.__setattr__(self, "inputs", np.empty((len(self.t), 0)))

    @property
    def points(self) -> Floats:
        """Each state followed by its inputs, as terms take them: (samples, dimensions + k)."""
        return np.hstack([self.x, self.inputs]) if self.inputs.size else self.x

    def take(self, rows: slice | Bools | Ints) -> Self:
        """The series of these samples."""
        t, x, inputs = (np.ascontiguousarray(each[rows]) for each in (self.t, self.x, self.inputs))
        return replace(self, t=t, x=x, inputs=inputs)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Series that share their state variables.

    `units` and `period` have an entry for each variable, or are empty if no source states any.
    """

    series: tuple[Series, ...]
    variables: tuple[str, ...]  # distinct identifiers, one for each dimension
    notes: tuple[str, ...] = ()  # whatever reading left out or assumed, as sentences
    units: tuple[str, ...] = ()  # plain text, never converted; "" where unknown
    time_unit: str = ""
    period: tuple[float | None, ...] = ()  # of an angle, where a header declares one
    inputs: tuple[str, ...] = ()  # the names of the known inputs, which are linear between samples
    input_units: Mapping[str, str] = field(default_factory=dict)  # by name, where they are known
