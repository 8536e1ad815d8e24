"""The columns that tell paths apart, and the path of each row."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from mpt_symbolic.arrays import Ints
from mpt_symbolic.data import names
from mpt_symbolic.data.cells import filled_numbers, holds_instants, is_missing, is_whole
from mpt_symbolic.data.table import Choice, Column, RawTable


def chosen_paths(table: RawTable, choice: Choice | None) -> list[int]:
    """The column that the user names, or the columns of "movie,particle"."""
    if choice is None:
        return []
    is_list = isinstance(choice, str) and choice not in table.headers
    parts: Sequence[Choice] = str(choice).split(",") if is_list else [choice]
    return [names.find(part, table.headers, table.source) for part in parts]


def evident_paths(table: RawTable, free: list[int]) -> list[int]:
    """The columns whose headers say so. Tracks may be numbered afresh in each run or movie."""
    if table.convention.path in free:
        return [table.convention.path]
    named = [i for i in free if names.is_path(table.headers[i])]
    # A column "particle" of fractions that do not repeat is a position.
    found = [i for i in named if _holds_labels(table, i) or _repeats(table, [i])][:1]
    for i in free:
        is_candidate = i in named or names.is_thing(table.headers[i])
        if is_candidate and i not in found and _tells_apart(table, found, i, free):
            found.append(i)
    return sorted(found)


def _holds_labels(table: RawTable, column: int) -> bool:
    values = filled_numbers(table, column)
    return is_whole(values) or not len(values)


def _count(table: RawTable, columns: list[int]) -> int:
    """How many rows differ in these columns."""
    return len(encode(table, columns)[1])


def _repeats(table: RawTable, columns: list[int]) -> bool:
    return 2 * _count(table, columns) <= len(table.columns[0])


def _tells_apart(table: RawTable, found: list[int], column: int, free: list[int]) -> bool:
    """Whether the column holds labels, and is named so or else tells equal times apart."""
    if not (_holds_labels(table, column) and _repeats(table, [*found, column])):
        return False
    header = table.headers[column]
    if names.is_path(header) or (names.key(header).endswith("id") and len(header) > len("tid")):
        return True
    clocks = [i for i in free if _may_be_time(table, i)]
    clocks.sort(key=lambda i: -names.time_rank(table.headers[i]))
    without = [*found, *clocks[:1]]
    return bool(clocks) and _count(table, without) < _count(table, [*without, column])


def _may_be_time(table: RawTable, column: int) -> bool:
    header = table.headers[column]
    is_named = names.time_rank(header) or names.is_frame(header) or names.hints_at_time(header)
    return bool(is_named) or holds_instants(table.columns[column])


def encode(table: RawTable, columns: Sequence[int]) -> tuple[Ints | None, tuple[str, ...]]:
    """Number the paths in their order of appearance, with -1 for an empty cell; and name them."""
    if not columns:
        return None, ()
    paths, labels = _codes(table.columns[columns[0]])
    for column in columns[1:]:
        codes, more = _codes(table.columns[column])
        pairs = np.where((paths < 0) | (codes < 0), np.nan, paths * len(more) + codes)
        paths, numbers = _codes(pairs)
        parts = (divmod(int(number), len(more)) for number in numbers)
        labels = tuple(f"{labels[first]}/{more[second]}" for first, second in parts)
    return paths, labels


def _codes(cells: Column) -> tuple[Ints, tuple[str, ...]]:
    """Only the first row of a run of equal cells is looked at."""
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    codes: dict[str, int] = {}
    labels = [normalize("NFKC", str(cell)).removesuffix(".0") for cell in cells[starts].tolist()]
    runs = [-1 if is_missing(label) else codes.setdefault(label, len(codes)) for label in labels]
    return np.repeat(runs, np.diff(starts, append=len(cells))), tuple(codes)
