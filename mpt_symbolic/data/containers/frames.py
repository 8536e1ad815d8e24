"""The objects of pandas and xarray, known by their attributes so that neither is imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.cells import holds_instants
from mpt_symbolic.data.containers.memory import Attributes, as_column, named_table
from mpt_symbolic.data.table import Column, Convention, Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing


def is_pandas(item: Any) -> bool:
    return hasattr(item, "iloc") and hasattr(item, "index")


def is_xarray(item: Any) -> bool:
    return hasattr(item, "coords") and hasattr(item, "dims")


def carries_times(item: Any) -> bool:
    """Whether this is a pandas or xarray series that is indexed by times."""
    if is_xarray(item):
        return any(_is_time(str(name), item.coords[name]) for name in item.coords)
    return is_pandas(item) and (item.index.name is not None or _is_temporal(as_column(item.index)))


def _is_temporal(index: Column) -> bool:
    return index.dtype.kind == "f" or holds_instants(index)


def frame_table(frame: Any, source: str, options: Options) -> RawTable:
    """A data frame's columns, after those levels of its index that are named or look like time."""
    is_series = frame.ndim == 1
    frame = frame.to_frame() if is_series else frame.T if options.transpose else frame
    labels = list(frame.columns)
    numbered = labels == list(range(len(labels)))
    headers = [""] * len(labels) if numbered else _headers(labels)
    columns = [as_column(frame.iloc[:, i]) for i in range(len(labels))]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = as_column(frame.index.get_level_values(level))
        if name not in labels and (name is not None or _is_temporal(index)):
            headers.insert(0, "" if name is None else str(name))
            columns.insert(0, index)
    table = RawTable(source, tuple(headers), tuple(columns))
    return table if len(columns) > len(labels) else _with_index(table, frame, is_series, options)


def _headers(labels: list[Any]) -> list[str]:
    """The names of columns. Of several levels, those that tell columns apart are joined."""
    if not all(isinstance(label, tuple) for label in labels):
        return list(map(str, labels))
    levels = list(zip(*labels, strict=True))
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels[:1]
    return [" ".join(map(str, parts)).strip() for parts in zip(*telling, strict=True)]


def _with_index(table: RawTable, frame: Any, is_series: bool, options: Options) -> RawTable:
    """Heed an index of whole numbers: the years of a series, or what `dropna` left of a count."""
    index = np.asarray(frame.index)
    if index.dtype.kind not in "iu" or np.array_equal(index, np.arange(len(index))):
        return table
    columns = (index, *table.columns)
    if is_series and options.step is None:
        notes = (f"{table.source}: took the index as the time.",)
        return RawTable(table.source, ("t", *table.headers), columns, notes=notes)
    increments = np.diff(index)
    if options.step is None or len(index) < 2 or not 0 < increments.min() < increments.max():
        return table
    note = (
        f"{table.source}: the index skips numbers, but is not used. If it counts frames and some "
        "are lost, name it with rename_axis('frame')."
    )
    return replace(table, notes=(note,))


def xarray_table(data: Any, source: str, options: Options) -> RawTable:
    """The variables that run along time. A dimension such as `run` gives paths; others, states."""
    if not hasattr(data, "data_vars"):
        name = str(data.name) if isinstance(data.name, str) and data.name not in data.coords else ""
        data = data.to_dataset(name=name or "arr_0")
    along = _time_dimension(data, source, options)
    paths = [dim for dim in data.sizes if dim != along and _tells_paths(str(dim), options)]
    grid = {dim: data.sizes[dim] for dim in (*paths, along)}
    arrays: dict[str, Column] = {}
    units: dict[str, str] = {}
    for name in (*data.coords, *paths, *data.data_vars):
        variable = data[name].variable
        is_wanted = name in data.data_vars or name == along or _is_time(str(name), variable)
        if not (name in paths or (is_wanted and along in variable.dims)):
            continue
        others = [dim for dim in variable.dims if dim not in grid]
        spread = variable.set_dims(grid | {dim: data.sizes[dim] for dim in others})
        values = spread.values.reshape(int(np.prod(list(grid.values()))), -1)
        labels = data[others[0]].values.tolist() if len(others) == 1 else []
        parts = {str(name): values}
        if labels and all(isinstance(label, str) for label in labels):
            prefix = f"{name} " if len(data.data_vars) > 1 else ""
            parts = {prefix + label: values[:, k] for k, label in enumerate(labels)}
        arrays |= parts
        units |= dict.fromkeys(parts, str(variable.attrs.get("units", "")))
    if "arr_0" in arrays and arrays["arr_0"].shape[1] == 1:
        arrays["x"], units["x"] = arrays.pop("arr_0"), units["arr_0"]
    stated = {name: Attributes(unit) for name, unit in units.items()}
    table = named_table(arrays, source, replace(options, transpose=False), stated)
    places = {header: i for i, header in enumerate(table.headers)}
    time = places.get(along) if along in data.coords and options.step is None else None
    is_timed = any(names.time_rank(header) for header in table.headers)
    path = places.get(str(paths[0])) if len(paths) == 1 else None
    return replace(table, convention=Convention(None if is_timed else time, path=path))


def _is_time(name: str, variable: Any) -> bool:
    is_named = names.time_rank(name) or names.hints_at_time(name) or names.is_frame(name)
    return bool(is_named or names.is_age(name)) or variable.dtype.kind in "mM"


def _tells_paths(name: str, options: Options) -> bool:
    is_chosen = name.casefold() in str(options.path).casefold().split(",")
    return is_chosen or names.is_path(name) or names.is_thing(name) or name == "ensemble"


def _time_dimension(data: Any, source: str, options: Options) -> Any:
    vectors = {str(name): one for name, one in data.variables.items() if one.ndim == 1}
    candidates = (
        [one.dims[0] for name, one in vectors.items() if name == options.time],
        [dim for dim in data.sizes if _is_time(str(dim), data[dim])],
        [one.dims[0] for name, one in vectors.items() if _is_time(name, one)],
        [dim for dim in data.sizes if not _tells_paths(str(dim), options)],
    )
    found = list(dict.fromkeys(next(filter(None, candidates), [])))
    if len(found) != 1:
        raise InputError(
            f"{source} has the dimensions ({listing(list(map(str, data.sizes)))}). Call one of "
            f"them 'time', or name its coordinate with {option('time')}."
        )
    return found[0]
