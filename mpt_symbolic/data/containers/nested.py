"""Arrays in groups: the structures of a MAT-file, and the groups of an HDF5 file."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.containers.memory import Attributes, as_array, named_table
from mpt_symbolic.data.table import Convention, Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

Place = tuple[str, ...]  # the groups that lead to an array, and its name


def nested_table(
    arrays: Mapping[Place, Any],
    attributes: Mapping[Place, Attributes],
    source: str,
    options: Options,
) -> RawTable:
    """The arrays side by side; or those of the chosen group; or like groups, as paths."""
    groups = list(dict.fromkeys(place[:n] for place in arrays for n in range(1, len(place))))
    wanted = names.dotted(str(options.sheet))
    if chosen := next((group for group in groups if ".".join(group).casefold() == wanted), None):
        arrays = {place: arrays[place] for place in arrays if place[: len(chosen)] == chosen}
        source, options = f"{source}, group {'.'.join(chosen)}", replace(options, sheet=None)
    runs = _like_groups(arrays)
    if options.sheet is not None or not runs:
        return _table(arrays, attributes, source, options)
    if not options.runs:
        raise InputError(
            f"{source} has data in the groups {listing([repr('.'.join(run)) for run in runs])}. "
            f"Choose one with {option('sheet')}, or give {option('runs')} if each is a run."
        )
    tables = [
        _table({p: arrays[p] for p in places}, attributes, source, options)
        for places in runs.values()
    ]
    return _as_paths(tables, [".".join(run) for run in runs])


def _like_groups(arrays: Mapping[Place, Any]) -> dict[Place, list[Place]]:
    """The groups, if several have the same arrays and a time among them."""
    members: dict[Place, list[Place]] = defaultdict(list)
    for place, value in arrays.items():
        if (array := as_array(value)) is not None and array.size > 1:
            members[place[:-1]].append(place)
    timed = {g: ps for g, ps in members.items() if any(names.time_rank(p[-1]) for p in ps)}
    contents = {frozenset(place[-1] for place in places) for places in timed.values()}
    return timed if len(timed) > 1 and len(contents) == 1 else {}


def _table(
    arrays: Mapping[Place, Any],
    attributes: Mapping[Place, Attributes],
    source: str,
    options: Options,
) -> RawTable:
    """An array keeps its own name, unless another has it or the user spells out its place."""
    sizes = {place: getattr(as_array(value), "size", 0) for place, value in arrays.items()}
    counts = Counter(place[-1] for place in arrays if sizes[place] > 1)
    choices = (options.time, options.path, options.sheet, *(options.columns or ()))
    spelt = {names.dotted(str(choice)) for choice in choices}
    titles: dict[str, Place] = {}
    for place in arrays:
        full = ".".join(place)
        is_own = counts[place[-1]] == (sizes[place] > 1) and place[-1] not in titles
        titles[place[-1] if is_own and full.casefold() not in spelt else full] = place
    stated = {title: attributes.get(place, Attributes()) for title, place in titles.items()}
    return named_table({t: arrays[place] for t, place in titles.items()}, source, options, stated)


def _as_paths(tables: list[RawTable], labels: list[str]) -> RawTable:
    first = tables[0]
    if any(table.headers != first.headers for table in tables):
        raise InputError(
            f"{first.source} has groups with different columns. Choose one with {option('sheet')}."
        )
    columns = [np.concatenate(parts) for parts in zip(*(t.columns for t in tables), strict=True)]
    paths = np.repeat(np.array(labels, dtype=object), [len(table.columns[0]) for table in tables])
    return replace(
        first,
        headers=(*first.headers, "group"),
        columns=(*columns, paths),
        convention=Convention(path=len(columns), has_runs=True),
    )
