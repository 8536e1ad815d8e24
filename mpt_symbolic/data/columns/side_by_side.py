"""Columns that are runs of one system, and not the states of a larger one."""

import re
from collections import defaultdict
from typing import NamedTuple

from mpt_symbolic.data import names
from mpt_symbolic.data.table import Options, RawTable, option

# "run1", "x_trial_2", "Rep A". Not "particle1": two particles may well be one system.
_RUN = re.compile(
    r"(?<![a-z])(run|trial|rep(lica|licate|eat)?|traj(ectory)?|path|track|trace|sweep"
    r"|reali[sz]ation|sim(ulation)?|seed)([ _.#-]*\d+|[ _][a-z](?![a-z]))",
    re.IGNORECASE,
)


class Runs(NamedTuple):
    labels: tuple[str, ...]
    columns: tuple[tuple[int, ...], ...]  # (runs, dimensions)
    headers: tuple[str, ...]  # of the states, without the run


def find_runs(table: RawTable, states: list[int], options: Options) -> Runs | None:
    """The runs that the headers or the user declare. States that the user names are a system."""
    if table.convention.has_runs:
        return None
    runs = _headed_runs(table, states) if options.runs or not options.columns else None
    if runs or not options.runs:
        return runs
    headers = [table.headers[i] for i in states]
    labels = headers if len(set(headers)) == len(headers) > 1 else [str(i + 1) for i in states]
    shared = headers[0] if len(set(map(names.key, headers))) == 1 else ""
    return Runs(tuple(labels), tuple((i,) for i in states), (shared,))


def _headed_runs(table: RawTable, states: list[int]) -> Runs | None:
    runs: dict[str, dict[str, int]] = defaultdict(dict)
    for i in states:
        header = table.headers[i]
        if not (label := _RUN.search(header)):
            return None
        rest = (header[: label.start()] + header[label.end() :]).strip(" _.:-")
        runs[label[0]]["" if rest.startswith(("(", "[", "/")) else rest] = i
    first, *others = runs.values()
    is_regular = all(other.keys() == first.keys() for other in others)
    if not others or not is_regular or len(runs) * len(first) < len(states):
        return None
    columns = tuple(tuple(run[name] for name in first) for run in runs.values())
    return Runs(tuple(runs), columns, tuple(first))


def system_notes(table: RawTable, states: list[int], options: Options) -> list[str]:
    """A note if states differ only by a number, as runs would. x1, x2 are the standard names."""
    headers = [table.headers[i] for i in states]
    stems = {re.sub(r"[\d_]+$|_[a-e]$", "", names.key(header)) for header in headers}
    is_standard = all(map(names.is_standard, headers)) and len(set(headers)) == len(headers)
    if len(states) < 2 or len(stems) > 1 or is_standard:
        return []
    if options.columns and not _RUN.search(headers[0]):
        return []
    return [
        f"{table.source}: read {table.titles(states)} as the states of one system. "
        f"If they are runs of one state, give {option('runs')}."
    ]
