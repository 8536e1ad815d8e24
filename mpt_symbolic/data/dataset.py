"""Samples in memory, whatever they were read from."""

from dataclasses import dataclass

from mpt_symbolic.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """One path, window or recording: finite values at strictly increasing times."""

    t: Floats  # (samples,), contiguous
    x: Floats  # (samples, dimensions), contiguous
    label: str  # how messages name it: "run.csv, path 3"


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
