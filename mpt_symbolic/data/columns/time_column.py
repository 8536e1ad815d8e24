"""Deciding which column gives the time."""

from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import (
    CLOCK,
    filled_numbers,
    first_filled,
    holds_instants,
    is_text,
    is_whole,
)
from mpt_symbolic.data.table import Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

JITTER = 0.05  # the share by which the steps of an even clock differ, once it is rounded


@dataclass(frozen=True)
class Clock:
    """Where the times come from. With a step, the column counts steps, or else the rows do."""

    column: int | None
    is_named: bool = False  # by the user or by its header, so that rows may be sorted by it
    finer: tuple[int, ...] = ()  # the time of day beside a date, or month and day beside a year
    rate: float | None = None  # rows a second, if the file states that in place of times
    rival: int | None = None  # a column that may be the time, if this one was only a guess

    @property
    def columns(self) -> tuple[int, ...]:
        return () if self.column is None else (self.column, *self.finer)


def choose_clock(
    table: RawTable,
    chosen: int | None,
    states: list[int],
    free: list[int],
    options: Options,
    notes: list[str],
) -> Clock:
    """Follow the user's choice, the headers, a stated rate, and then the `free` columns' order."""
    if options.step is not None:
        return _counter(table, chosen, free, options, notes)
    named = _named(table, free) if chosen is None else [chosen]
    if chosen is None and [names.stem(table.headers[i]) for i in named] == ["T"]:
        named += [i for i in free if i != named[0] and _rivals_temperature(table, i, named[0])]
    if len(named) > 1:
        raise InputError(
            f"{table.source}: the time could be {listing([table.title(i) for i in named])}. "
            f"Choose with {option('time')}."
        )
    if named:
        is_named = chosen is not None or names.stem(table.headers[named[0]]) != "T"
        return _with_finer(table, named[0], free, is_named)
    if rate := _stated_rate(table, states or free):
        return Clock(None, rate=rate)
    time = _unnamed(table, free, options)
    clock = _with_finer(table, time, free, _is_evident(table, time) or _is_frame(table, time))
    notes.append(f"{table.source}: took {table.titles(clock.columns)} as the time.")
    others = [i for i in free if i not in clock.columns]
    rivals = [i for i in others if _is_evident(table, i)]
    if not clock.is_named and not _rises_evenly(table, time):
        rivals += [i for i in others if _rises_evenly(table, i) and not is_index(table, i)]
    if rivals:
        notes[-1] += f" If it is {table.title(rivals[0])}, say so with {option('time')}."
    return replace(clock, rival=next(iter(rivals), None))


def _stated_rate(table: RawTable, columns: list[int]) -> float | None:
    """The sample rate that the file states for these columns."""
    rates = sorted({table.rates[i] for i in columns if i in table.rates})
    if len(rates) > 1:
        raise InputError(
            f"{table.source}: {table.titles(columns)} have different sample rates, from "
            f"{rates[0]:g} to {rates[-1]:g} Hz. Choose those of one with {option('columns')}."
        )
    return rates[0] if rates else None


def _named(table: RawTable, free: list[int]) -> list[int]:
    if table.convention.time in free:
        return [table.convention.time]
    ranks = {i: names.time_rank(table.headers[i]) for i in free}
    best = max(ranks.values(), default=0)
    return [i for i in free if best and ranks[i] == best]


def _counter(
    table: RawTable, chosen: int | None, free: list[int], options: Options, notes: list[str]
) -> Clock:
    """The column of frames that a step multiplies, if there is one."""
    if chosen is not None:
        if not is_whole(filled_numbers(table, chosen)):
            raise InputError(
                f"{option('time')} and {option('step')} both set the times, since "
                f"{table.title(chosen)} of {table.source} is no count of frames. Give one."
            )
        return Clock(chosen, is_named=True)
    named = _named(table, free)
    if named and not (options.columns or table.convention.states):
        raise InputError(
            f"{table.source} has times in {table.title(named[0])}. Leave out "
            f"{option('step')}, or name the states with {option('columns')}."
        )
    notes += [f"{table.source}: used the step in place of {table.title(i)}." for i in named]
    counters = [i for i in free if _is_frame(table, i) or names.is_counter(table.headers[i])]
    counters = [i for i in counters if is_whole(filled_numbers(table, i))]
    frames = [i for i in counters if _is_frame(table, i)]
    return Clock(next(iter(frames + counters), None), is_named=bool(frames))


def _is_frame(table: RawTable, column: int) -> bool:
    return column == table.convention.frame or names.is_frame(table.headers[column])


def _with_finer(table: RawTable, time: int, free: list[int], is_named: bool) -> Clock:
    """The clock, with the other parts of a date that is spread over several columns."""
    columns = sorted({time, *free})
    clocks = [i for i in columns if _holds_clock_times(table, i)]
    dates = [i for i in columns if i not in clocks and holds_instants(table.columns[i])]
    for day in dates:
        cells = table.columns[day]
        is_bare = cells.dtype.kind == "O" and all(map(_is_whole_day, cells))
        if is_bare and day + 1 in clocks and time in (day, day + 1):
            return Clock(day, True, (day + 1,))
    keys = {names.key(table.headers[i]): i for i in free}
    finer: list[int] = []
    if names.key(table.headers[time]) in ("year", "yr") and not _increases(table, time):
        for spellings in (("month", "mon", "mo"), ("day", "dy"), ("hour", "hr")):
            part = next((keys[name] for name in spellings if name in keys), None)
            if part is None or not is_whole(filled_numbers(table, part)):
                break
            finer.append(part)
    # A time of day begins again at midnight, so it does not order the rows.
    return Clock(time, is_named and time not in clocks, tuple(finer))


def _is_whole_day(cell: str) -> bool:
    return ":" not in cell or cell.endswith(" 00:00:00")  # as a workbook has it


def _holds_clock_times(table: RawTable, column: int) -> bool:
    cells = table.columns[column]
    return cells.dtype.kind == "O" and bool(CLOCK.fullmatch(first_filled(cells)))


def _is_evident(table: RawTable, column: int) -> bool:
    """Whether the column holds dates, or ages or years in order."""
    header = table.headers[column]
    if holds_instants(cells := table.columns[column]):
        return bool((cells != cells[0]).any())
    return (names.hints_at_time(header) or names.is_age(header)) and _is_ordered(table, column)


def _rivals_temperature(table: RawTable, column: int, capital_t: int) -> bool:
    """Whether a column is as likely to be the time as one headed T, which may be a temperature."""
    header = table.headers[column]
    if names.hints_at_time(header) or names.time_rank(header):
        return True
    return (
        column < capital_t
        and not (names.is_standard(header) or is_index(table, column))
        and _increases(table, column)
    )


def _unnamed(table: RawTable, free: list[int], options: Options) -> int:
    """The column that stands where time usually does, unless another is evidently the time."""
    usable = [i for i in free if options.date_format or not is_text(table.columns[i])]
    if usable and _is_headed_as_index(table, usable[0]) and _counts_rows(table, usable[0]):
        del usable[0]
    needed = 1 if options.columns else 2
    if len(usable) >= needed and not _is_evident(table, usable[0]):
        header = table.headers[usable[0]]
        others = [i for i in usable if _is_evident(table, i) or _is_frame(table, i)]
        ages = [i for i in others if names.is_age(table.headers[i])]
        if ages and names.is_depth(header):  # in a core, both rise
            return ages[0]
        is_no_time = names.is_standard(header) or _is_headed_as_index(table, usable[0])
        if others and (is_no_time or _wanders(table, usable[0])):
            return others[0]
    if len(usable) < needed or names.is_standard(table.headers[usable[0]]):
        raise InputError(
            f"{table.source} has no time column beside its states. Name one with "
            f"{option('time')}, or give the time between rows with {option('step')}."
        )
    first, *others = usable
    if len(others) >= needed and _counts_rows(table, first) and not _is_evident(table, first):
        second = others[0]
        if not names.is_standard(table.headers[second]) and _increases(table, second):
            raise InputError(
                f"{table.source}: {table.title(first)} may number the rows, and "
                f"{table.title(second)} be the time. Choose the time with {option('time')}."
            )
    return first


def _is_headed_as_index(table: RawTable, column: int) -> bool:
    header = table.headers[column]
    return names.is_index(header) or (column == 0 and not header and any(table.headers))


def is_index(table: RawTable, column: int) -> bool:
    """Whether the column is the row index that pandas, R or an instrument adds."""
    header = table.headers[column]
    if _is_headed_as_index(table, column) or names.is_counter(header):
        return True
    # R calls its index X on reading it back, so only the lower-case names are surely states.
    return not (names.is_standard(header) and header.islower()) and _counts_rows(table, column)


def is_second_clock(table: RawTable, column: int, clock: Clock) -> bool:
    """Whether the column only dates the rows again, as another age does, or a core's depth."""
    if clock.column is None or not names.is_depth(table.headers[column]):
        return _is_evident(table, column)
    time = table.headers[clock.column]
    return (names.is_age(time) or names.hints_at_time(time)) and _is_ordered(table, column)


def _counts_rows(table: RawTable, column: int) -> bool:
    increments = np.diff(filled_numbers(table, column))
    return len(increments) > 1 and bool((increments == 1).all())


def _increases(table: RawTable, column: int) -> bool:
    increments = np.diff(filled_numbers(table, column))
    return len(increments) > 1 and bool((increments > 0).all())


def _rises_evenly(table: RawTable, column: int) -> bool:
    """Whether the column rises in equal steps, but for rounding and a few gaps."""
    if not _increases(table, column):
        return False
    increments = np.diff(filled_numbers(table, column))
    lower, upper = np.quantile(increments, [0.25, 0.75])
    return bool(upper - lower <= JITTER * lower)


def _is_ordered(table: RawTable, column: int) -> bool:
    increments = np.diff(filled_numbers(table, column))
    return bool(increments.any() and ((increments >= 0).all() or (increments <= 0).all()))


def _wanders(table: RawTable, column: int) -> bool:
    """Whether the column falls as often as a state does, and not just at the starts of paths."""
    increments = np.diff(filled_numbers(table, column))
    return not _is_ordered(table, column) and bool(3 * (increments < 0).sum() >= len(increments))
