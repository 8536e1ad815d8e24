"""What every format is read into, and the user's choices about how to read it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

from mpt_symbolic.arrays import Ints
from mpt_symbolic.messages import listing

Choice: TypeAlias = str | int  # a name in any letter case, or a number counted from 1
Column: TypeAlias = NDArray[Any]  # (rows,): numbers, dates, or text that is yet to be parsed


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_data`."""

    time: Choice | None = None
    columns: tuple[Choice, ...] | None = None
    path: Choice | None = None
    step: float | None = None
    backwards: bool = False
    log: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: Choice | None = None
    time_unit: str | None = None
    date_format: str | None = None
    missing: tuple[float, ...] = ()
    runs: bool = False
    transpose: bool = False
    inputs: tuple[Choice, ...] = ()  # those that are columns


@dataclass(frozen=True)
class Convention:
    """The roles that a program gives its columns, by position. The user's choices come first."""

    time: int | None = None
    frame: int | None = None  # counts the ticks of a clock, whose length is the step
    path: int | None = None
    states: tuple[int, ...] = ()
    has_runs: bool = False  # the runs that the user speaks of are its paths, not its columns


def numbered_row(row: int) -> str:
    """Name a row of an array as people count, from 1."""
    return f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of equal length, none of which has been given a role yet."""

    source: str  # how messages name it
    headers: tuple[str, ...]  # "" for a column without a name
    columns: tuple[Column, ...]
    locate: Callable[[int], str] = numbered_row  # where a row came from: "line 12"
    decimal: str = "."  # the decimal mark of the columns that hold text
    notes: tuple[str, ...] = ()
    units: Mapping[int, str] = field(default_factory=dict)  # stated apart from the header
    periods: Mapping[int, float] = field(default_factory=dict)
    rates: Mapping[int, float] = field(default_factory=dict)  # samples a second, where stated
    markers: tuple[float, ...] = ()  # numbers that are declared to stand for a missing value
    blocks: Ints | None = None  # (rows,): rises wherever the header is written again
    convention: Convention = field(default_factory=Convention)

    def title(self, column: int) -> str:
        """How messages name a column: "column 'x'" or "column 2"."""
        return self.titles([column])

    def titles(self, columns: Sequence[int]) -> str:
        """The same for one or several: "columns 'x', 'y'"."""
        named = listing([repr(self.headers[i] or i + 1) for i in columns])
        return f"column{'s' * (len(columns) > 1)} {named}"


def option(name: str) -> str:
    """Name an option for the command line and for Python, where only `read_data` takes it."""
    flag = "path-column" if name == "path" else name.replace("_", "-")
    value = "True" if name in ("backwards", "log", "runs", "transpose") else ""
    return f"--{flag} (read_data(..., {name}={value}))"
