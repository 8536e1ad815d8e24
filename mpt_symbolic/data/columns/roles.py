"""Deciding which columns hold the time, the states and the path labels."""

from collections import Counter
from dataclasses import dataclass

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import holds_instants, is_empty, is_text
from mpt_symbolic.data.columns.path_labels import chosen_paths, evident_paths
from mpt_symbolic.data.columns.side_by_side import Runs, find_runs, system_notes
from mpt_symbolic.data.columns.time_column import Clock, choose_clock, is_index, is_second_clock
from mpt_symbolic.data.table import Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

# A wider table is far more often a log of many quantities than a state of many dimensions.
MAX_UNCHOSEN_STATES = 3


@dataclass(frozen=True)
class Roles:
    """Positions of columns in a table, counted from 0."""

    clock: Clock
    runs: Runs  # the states: of one run, or of several side by side
    paths: tuple[int, ...]
    inputs: tuple[int, ...]
    notes: tuple[str, ...]


def assign_roles(table: RawTable, options: Options) -> Roles:
    """Follow the user's choices, then the program's, then the headers, then the columns' order."""
    time = None if options.time is None else names.find(options.time, table.headers, table.source)
    paths = chosen_paths(table, options.path)
    states = [names.find(choice, table.headers, table.source) for choice in options.columns or ()]
    chosen = Counter(i for i in (time, *paths, *states) if i is not None)
    if repeated := [i for i, count in chosen.items() if count > 1]:
        raise InputError(
            f"{table.source}: {table.title(repeated[0])} is chosen twice. Give it one role."
        )
    inputs = tuple(names.find(choice, table.headers, table.source) for choice in options.inputs)
    states = [i for i in states if i not in inputs]
    # An input may tell the paths apart, or be the time too.
    taken = {*chosen, *(i for i in inputs if not _may_be_the_time(table.headers[i]))}
    others = [i for i in range(len(table.columns)) if i not in taken]
    free = [i for i in others if not is_empty(table.columns[i])]
    notes: list[str] = []
    paths = paths or evident_paths(table, free)
    free = [i for i in free if i not in paths]
    clock = choose_clock(table, time, states, free, options, notes)
    if not states:
        states = _state_columns(
            table, [i for i in free if i not in (*clock.columns, *inputs)], notes
        )
        states = _without_clocks(table, states, clock, notes)
        empty = [i for i in others if table.headers[i] and is_empty(table.columns[i])]
        notes += _left_out(table, empty, "is empty", "are empty")
    if runs := find_runs(table, states, options):
        columns = [i for run in runs.columns for i in run]
        notes.append(f"{table.source}: read {table.titles(columns)} as runs of one system.")
        return Roles(clock, runs, tuple(paths), inputs, tuple(notes))
    if not options.columns:
        states = _one_system(table, states)
    notes += system_notes(table, states, options)
    runs = Runs(("",), (tuple(states),), tuple(table.headers[i] for i in states))
    return Roles(clock, runs, tuple(paths), inputs, tuple(notes))


def _may_be_the_time(header: str) -> bool:
    """T, as an input, is a temperature."""
    return names.hints_at_time(header) or bool(
        names.time_rank(header) and names.stem(header) != "T"
    )


def _state_columns(table: RawTable, free: list[int], notes: list[str]) -> list[int]:
    if usual := [i for i in table.convention.states if i in free]:
        if len(usual) < len(free):
            notes.append(
                f"{table.source}: took {table.titles(usual)} as the state. "
                f"Choose others with {option('columns')}."
            )
        return usual
    states, text, dates, indices = [], [], [], []
    for i in free:
        cells, is_standard = table.columns[i], names.is_standard(table.headers[i])
        if is_text(cells) and not is_standard:
            text.append(i)
        elif holds_instants(cells) and not is_standard:
            dates.append(i)
        elif is_index(table, i) and len(free) > 1:
            indices.append(i)
        else:
            states.append(i)
    notes += _left_out(table, text, "holds text", "hold text")
    notes += _left_out(table, dates, "holds times", "hold times")
    notes += _left_out(table, indices, "numbers the rows", "number the rows")
    if not states:
        raise InputError(
            f"{table.source} has no column of states. Add one, or name it with {option('columns')}."
        )
    return states


def _without_clocks(
    table: RawTable, states: list[int], clock: Clock, notes: list[str]
) -> list[int]:
    """The states without further measures of time, unless nothing else is left."""
    clocks = [i for i in states if is_second_clock(table, i, clock)]
    if len(clocks) in (0, len(states)):
        return states
    notes += _left_out(table, clocks, "only follows the time", "only follow the time")
    notes[-1] += f" Choose other states with {option('columns')}."
    return [i for i in states if i not in clocks]


def _left_out(table: RawTable, columns: list[int], one: str, several: str) -> list[str]:
    reason = several if len(columns) > 1 else one
    return [f"{table.source}: left out {table.titles(columns)}, which {reason}."] if columns else []


def _one_system(table: RawTable, states: list[int]) -> list[int]:
    """The states in their order, if they can all be meant as one system."""
    if all(names.is_standard(table.headers[i]) for i in states):
        keys = {i: names.key(table.headers[i]) for i in states}
        return sorted(states, key=lambda i: (len(keys[i]), keys[i]))
    if len(states) <= MAX_UNCHOSEN_STATES:
        return states
    remedy = f"Choose with {option('columns')}, or give {option('runs')} if each is a run."
    if len(states) >= len(table.columns[0]) or not any(table.headers):
        remedy += f" If each row is a series, give {option('transpose')}."
    raise InputError(
        f"{table.source} has {len(states)} columns that could be states: "
        f"{listing([repr(table.headers[i] or i + 1) for i in states])}. {remedy}"
    )
