"""What every format is read into, and the user's choices about how to read it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray

Choice: TypeAlias = str | int  # a name in any letter case, or a number counted from 1
Column: TypeAlias = NDArray[Any]  # (rows,): numbers, dates, or text that is yet to be parsed

# A message lists this many names or lines at most, so that it stays one readable line.
LISTED = 8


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

    def title(self, column: int) -> str:
        """How messages name a column: "column 'x'" or "column 2"."""
        return f"column {self.headers[column] or column + 1!r}"


def option(name: str) -> str:
    """Name an option both for the command line and for Python."""
    flag = "path-column" if name == "path" else name
    return f"--{flag} (read_data's {name}=)"


def listing(items: list[str] | tuple[str, ...]) -> str:
    """Join the first few items, and count the rest."""
    rest = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return ", ".join(items[:LISTED]) + rest
