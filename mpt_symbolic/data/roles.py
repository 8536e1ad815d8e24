"""Deciding which columns hold the time, the states and the path labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import is_missing, is_value, numbers
from mpt_symbolic.data.table import Choice, Column, Options, RawTable, listing, option
from mpt_symbolic.errors import InputError

# A wider table is far more often a log of many quantities than a state of many dimensions.
MAX_UNCHOSEN_STATES = 3


@dataclass(frozen=True)
class Roles:
    """Positions of columns in a table, counted from 0."""

    time: int | None  # None where a step gives the times
    states: tuple[int, ...]
    path: int | None
    notes: tuple[str, ...]


def find(choice: Choice, headers: Sequence[str], source: str, what: str = "column") -> int:
    """The position that a name or a number refers to. The closest spelling wins."""
    text = str(choice).strip()
    if isinstance(choice, str) and text:
        for spell in (str, str.casefold, names.stem, names.key):
            matches = [i for i, name in enumerate(headers) if name and spell(name) == spell(text)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"{source} has {len(matches)} {what}s named {text!r}. Choose one by number: "
                    f"{listing([str(i + 1) for i in matches])}."
                )
    if text.isdecimal() and 1 <= int(text) <= len(headers):
        return int(text) - 1
    known = [repr(name) if name else str(i + 1) for i, name in enumerate(headers)]
    raise InputError(f"{source} has no {what} {text!r}. Choose from {listing(known)}.")


def assign_roles(table: RawTable, options: Options) -> Roles:
    """Follow the user's choices, then the headers, then the order of the columns."""
    time, path = (
        None if choice is None else find(choice, table.headers, table.source)
        for choice in (options.time, options.path)
    )
    states = [find(choice, table.headers, table.source) for choice in options.columns or ()]
    chosen = [i for i in (time, path, *states) if i is not None]
    if repeated := [i for i in chosen if chosen.count(i) > 1]:
        raise InputError(
            f"{table.source}: {table.title(repeated[0])} is chosen twice. Give it one role."
        )
    free = [i for i, cells in enumerate(table.columns) if i not in chosen and not _is_empty(cells)]
    notes: list[str] = []
    if path is None:
        path = next((i for i in free if names.is_path(table.headers[i])), None)
        free = [i for i in free if i != path]
    if time is None:
        time = _time_column(table, free, options, notes)
        free = [i for i in free if i != time]
    if not states:
        states = _state_columns(table, free, notes)
        notes += [
            f"{table.source}: left out {table.title(i)}, which is empty."
            for i, header in enumerate(table.headers)
            if header and i not in (time, path) and _is_empty(table.columns[i])
        ]
    return Roles(time, tuple(states), path, tuple(notes))


def _time_column(
    table: RawTable, free: list[int], options: Options, notes: list[str]
) -> int | None:
    ranks = {i: names.time_rank(table.headers[i]) for i in free}
    best = max(ranks.values(), default=0)
    named = [i for i in free if best and ranks[i] == best]
    if [names.stem(table.headers[i]) for i in named] == ["T"] and options.step is None:
        named += [i for i in free if i != named[0] and _rivals_temperature(table, i, named[0])]
    if options.step is not None:
        if named and not options.columns:
            raise InputError(
                f"{table.source} has times in {table.title(named[0])}. Leave out "
                f"{option('step')}, or name the states with {option('columns')}."
            )
        notes += [f"{table.source}: used the step in place of {table.title(i)}." for i in named]
        return None
    if len(named) > 1:
        raise InputError(
            f"{table.source}: the time could be {listing([table.title(i) for i in named])}. "
            f"Choose with {option('time')}."
        )
    if named:
        return named[0]
    time = _first_column(table, free, options)
    notes.append(f"{table.source}: took {table.title(time)} as the time.")
    return time


def _rivals_temperature(table: RawTable, column: int, capital_t: int) -> bool:
    """Whether a column is as likely to be the time as one headed T, which may be a temperature."""
    header = table.headers[column]
    if names.hints_at_time(header) or names.time_rank(header):
        return True
    return (
        column < capital_t
        and not (names.is_standard(header) or _is_index(table, column))
        and _increases(table, column)
    )


def _first_column(table: RawTable, free: list[int], options: Options) -> int:
    """The column that stands where time usually does, when no header says which it is."""
    usable = [i for i in free if not _is_text(table.columns[i])]
    if usable and _is_headed_as_index(table, usable[0]) and _counts_rows(table, usable[0]):
        del usable[0]
    needed = 1 if options.columns else 2
    if len(usable) < needed or names.is_standard(table.headers[usable[0]]):
        raise InputError(
            f"{table.source} has no time column beside its states. Name one with "
            f"{option('time')}, or give the time between rows with {option('step')}."
        )
    first, *others = usable
    if len(others) >= needed and _counts_rows(table, first):
        second = others[0]
        if not names.is_standard(table.headers[second]) and _increases(table, second):
            raise InputError(
                f"{table.source}: {table.title(first)} may number the rows, and "
                f"{table.title(second)} be the time. Choose the time with {option('time')}."
            )
    return first


def _state_columns(table: RawTable, free: list[int], notes: list[str]) -> list[int]:
    states = []
    for i in free:
        header = table.headers[i]
        if _is_text(table.columns[i]) and not names.is_standard(header):
            notes.append(f"{table.source}: left out {table.title(i)}, which holds text.")
        elif _is_index(table, i) and len(free) > 1:
            notes.append(f"{table.source}: left out {table.title(i)}, which numbers the rows.")
        else:
            states.append(i)
    if not states:
        raise InputError(
            f"{table.source} has no column of states. Add one, or name it with {option('columns')}."
        )
    if all(names.is_standard(table.headers[i]) for i in states):
        keys = {i: names.key(table.headers[i]) for i in states}
        return sorted(states, key=lambda i: (len(keys[i]), keys[i]))
    if len(states) > MAX_UNCHOSEN_STATES:
        raise InputError(
            f"{table.source} has {len(states)} columns that could be states: "
            f"{listing([repr(table.headers[i] or i + 1) for i in states])}. "
            f"Choose with {option('columns')}."
        )
    return states


def _is_headed_as_index(table: RawTable, column: int) -> bool:
    header = table.headers[column]
    return names.is_index(header) or (column == 0 and not header and any(table.headers))


def _is_index(table: RawTable, column: int) -> bool:
    """Whether the column is the row index that pandas, R or an instrument adds."""
    header = table.headers[column]
    if _is_headed_as_index(table, column) or names.is_frame(header):
        return True
    # R calls its index X on reading it back, so only the lower-case names are surely states.
    return not (names.is_standard(header) and header.islower()) and _counts_rows(table, column)


def _is_empty(cells: Column) -> bool:
    if cells.dtype.kind == "f":
        return bool(np.isnan(cells[0]) and np.isnan(cells).all())
    return cells.dtype.kind == "O" and all(map(is_missing, cells))


def _is_text(cells: Column) -> bool:
    return cells.dtype.kind == "O" and not any(map(is_value, cells))


def _increments(table: RawTable, column: int) -> Column:
    """Differences between successive rows; none if the column does not hold numbers."""
    try:
        values = numbers(table, column)
    except InputError:
        return np.empty(0)
    return np.diff(values[np.isfinite(values)])


def _counts_rows(table: RawTable, column: int) -> bool:
    increments = _increments(table, column)
    return len(increments) > 1 and bool((increments == 1).all())


def _increases(table: RawTable, column: int) -> bool:
    increments = _increments(table, column)
    return len(increments) > 1 and bool((increments > 0).all())
