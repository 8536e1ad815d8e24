"""The order of rows: by path, then by time, with what a restart wrote twice left out."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.data.rows.samples import RawRows
from mpt_symbolic.data.table import option
from mpt_symbolic.errors import InputError

# Sorted times are those of one even series if most steps are under this many times the least.
# Rounding and the lengths of months stay below it; two runs that interleave have every other step
# longer.
EVEN = 1.5
# A restart writes its first row again, from a checkpoint with fewer digits. Rows of equal time are
# copies if they differ by this share of a usual increment, which moves its square by 1e-4.
COPY = 0.01


def in_order(samples: RawRows, backwards: bool) -> RawRows:
    """The rows grouped by path, with times that rise strictly in each."""
    if samples.paths is not None and (samples.paths[1:] < samples.paths[:-1]).any():
        samples = samples.take(np.argsort(samples.paths, kind="stable"))
    rises = samples.t[1:] > samples.t[:-1]
    if samples.paths is not None:
        rises |= samples.paths[1:] != samples.paths[:-1]
    if rises.all():
        return samples
    samples = _appended_runs(_after_restarts(samples))
    t, paths = samples.t, _paths(samples)
    order = np.lexsort((t, paths))
    tied = (np.diff(t[order]) == 0) & (np.diff(paths) == 0)
    copied = _copies(samples.x[order], tied, np.diff(paths) == 0)
    if (tied & ~copied).any() or 2 * copied.sum() >= len(t):
        raise _disorder(samples, order, tied)
    kept = order[np.r_[True, ~copied]]
    within = np.diff(paths[kept]) == 0
    falls, owners = np.diff(kept)[within] < 0, paths[kept][1:][within]
    if copied.any():
        samples = samples.noting(
            f"left out {copied.sum()} of {len(t)} rows, each a copy of an earlier one, starting "
            f"at {samples.locate(int(order[1:][copied].min()))}."
        )
    if len(np.intersect1d(owners[falls], owners[~falls])):
        if not samples.is_sortable or (samples.paths is None and not _is_even(t[kept])):
            raise _disorder(samples, order, np.zeros_like(tied))
        samples = samples.noting("the rows were not in the order of time, and were sorted.")
    elif falls.any() and not backwards:
        samples = samples.noting(
            "time falls from row to row, so the rows were reversed. "
            f"If it is an age, say so with {option('backwards')}."
        )
    return samples.take(kept)


def _paths(samples: RawRows) -> Ints:
    return np.zeros(len(samples.t), dtype=np.int64) if samples.paths is None else samples.paths


def _copies(x: Floats, tied: Bools, within: Bools) -> Bools:
    """Which of the `tied` neighbours among sorted rows agree, but for their last digits."""
    increments = abs(np.diff(x, axis=0))
    steps = within & ~tied
    usual = np.median(increments[steps], axis=0) if tied.any() and steps.any() else 0.0
    return np.asarray(tied & (increments <= COPY * usual).all(axis=1))


def _is_even(t: Floats) -> bool:
    steps = np.diff(t)
    return bool(3 * (steps < EVEN * steps.min()).sum() >= 2 * len(steps))


def _after_restarts(samples: RawRows) -> RawRows:
    """Follow time that goes back below a repeated header.

    A run that resumes from a checkpoint replaces the rows that it writes again. One that goes back
    to the very start, and differs, is another path.
    """
    if samples.blocks is None or samples.paths is not None:
        return samples
    t, x = samples.t, samples.x
    is_headed = np.diff(samples.blocks) != 0
    if (np.diff(t)[~is_headed] < 0).any():
        return samples
    kept, is_first, first = np.ones(len(t), dtype=bool), np.zeros(len(t), dtype=bool), 0
    for start in np.flatnonzero(is_headed & (np.diff(t) <= 0)) + 1:
        is_rerun = np.array_equal(x[first : first + 2], x[start : start + 2])
        if t[start] > t[first] or (t[start] == t[first] and (is_rerun or start == first + 1)):
            kept[first:start] &= t[first:start] < t[start]
        else:
            is_first[start] = True
        if t[start] <= t[first]:
            first = int(start)
    if is_first.any():
        samples = _as_paths(samples, is_first, "time begins again below a repeated header")
    if kept.all():
        return samples
    return samples.take(np.flatnonzero(kept)).noting(
        f"left out {len(t) - kept.sum()} of {len(t)} rows, whose times a restart wrote again, "
        f"starting at {samples.locate(int(kept.argmin()))}."
    )


def _appended_runs(samples: RawRows) -> RawRows:
    """Runs one below the other, as paths: time falls only to its first value, and runs anew."""
    t, x = samples.t, samples.x
    starts = np.flatnonzero(np.diff(t) < 0) + 1
    if samples.paths is not None or not len(starts) or starts[-1] == len(t) - 1:
        return samples
    # After a stray first time, such as a 0 for a missing one, the clock goes on where it was.
    runs_anew = (t[starts] == t[0]) & (t[0] < t[starts + 1]) & (t[starts + 1] <= t[starts - 1])
    runs = np.split(x, starts)
    has_copy = any(np.array_equal(a[: len(b)], b[: len(a)]) for a, b in pairwise(runs))
    # If a state never falls, it may be the time, and what was taken for the time a label.
    is_in_doubt = not samples.is_sortable and (np.diff(x, axis=0) >= 0).all(axis=0).any()
    if not runs_anew.all() or has_copy or is_in_doubt:
        return samples
    return _as_paths(samples, np.isin(np.arange(len(t)), starts), "time begins again")


def _as_paths(samples: RawRows, is_first: Bools, reason: str) -> RawRows:
    """The rows as paths. `is_first` marks the first row of each, from the second path on."""
    count = int(is_first.sum()) + 1
    labels = tuple(str(number + 1) for number in range(count))
    return replace(samples, paths=np.cumsum(is_first), labels=labels).noting(
        f"{reason}, first at {samples.locate(int(is_first.argmax()))}, "
        f"so the rows were read as {count} paths."
    )


def _disorder(samples: RawRows, order: Ints, tied: Bools) -> InputError:
    """Why the rows have no order. `tied` marks the equal neighbours among the rows in `order`."""
    t, within = samples.t, np.diff(_paths(samples)) == 0
    steps = np.diff(t)
    apart = "give each path as a pair of its own"
    if samples.is_table:
        apart = f"name the column that tells them apart with {option('path')}"
    rises, falls = within & (steps > 0), within & (steps < 0)
    if not tied.any() or (samples.paths is None and rises.any() and falls.any()):
        row = int(np.argmax(falls if rises.sum() >= falls.sum() else rises)) + 1
        fault = f"time turns back, from {float(t[row - 1])!r} to {float(t[row])!r}"
        remedy = f"Sort the rows by time; for several paths, {apart}."
        if samples.other_time:
            remedy = f"If the time is {samples.other_time}, say so with {option('time')}. {remedy}"
        return samples.error(row, f"{fault}. {remedy}")
    k = int(tied.argmax())
    fault = f"the time {float(t[order[k]])!r} repeats that of {samples.locate(int(order[k]))}"
    if tied.sum() > 1:
        fault += f", and {tied.sum()} of {len(t)} rows repeat a time"
    spacing = f"about {abs(steps[within].mean()):.4g}"
    remedy = f"give evenly spaced times, {spacing} apart"
    if samples.is_table:
        remedy = (
            f"give the time between them, {spacing}, with {option('step')} "
            f"and the states with {option('columns')}"
        )
    return samples.error(
        int(order[k + 1]),
        f"{fault}. {'Remove one row. ' * int(tied.sum() == 1)}If the clock has too few digits "
        f"for evenly spaced rows, {remedy}. For several paths, {apart}.",
    )
