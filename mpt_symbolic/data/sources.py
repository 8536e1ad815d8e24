"""Telling what kind of thing the user gave, and taking its samples."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from mpt_symbolic.data import names
from mpt_symbolic.data.containers import frames
from mpt_symbolic.data.containers.memory import array_table, is_moment, named_table, pair_samples
from mpt_symbolic.data.files import file_table
from mpt_symbolic.data.rows.samples import RawRows, table_samples
from mpt_symbolic.data.table import Options, RawTable
from mpt_symbolic.errors import InputError


def is_one_source(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a list is a pair (t, x) or one series of numbers, and not a list of sources."""
    return _is_pair(items) or (len(items) > 0 and isinstance(items[0], Real))


def _is_pair(data: Any) -> bool:
    """Whether this is (t, x): t is flat, and is not a series of states with times of its own."""
    if not isinstance(data, list | tuple) or len(data) != 2:
        return False
    t = data[0]
    if isinstance(t, list | tuple | range):
        return not t or isinstance(t[0], Real) or is_moment(t[0])
    if getattr(t, "ndim", None) != 1 or getattr(t.dtype, "names", None):
        return False
    if not all(map(frames.carries_times, data)) or np.asarray(t).dtype.kind not in "fiu":
        return True
    # (df.t, df.x) is a pair whatever the index; [a.x, b.x] are two series.
    name = str(t.name)
    if names.time_rank(name) or names.hints_at_time(name) or names.is_age(name):
        return True
    increments = np.diff(np.asarray(t, dtype=float))
    is_ordered = not ((increments < 0).any() and (increments > 0).any())
    return isinstance(data, tuple) and t.name != data[1].name and is_ordered


def source_samples(item: Any, source: str, options: Options) -> RawRows:
    """The unchecked rows of one source, which messages call `source` unless it is a file."""
    if (table := _table(item, source, options)) is not None:
        return table_samples(table, options)
    if hasattr(item, "t") and hasattr(item, "x"):
        item = (item.t, item.x)
    elif not _is_pair(item):
        raise InputError(
            f"cannot read {source}, of type {type(item).__name__}. Give a file, a data frame, "
            "a pair (t, x) with t of shape (N,), or a list of these."
        )
    if options.inputs:
        raise InputError(
            f"{source} is a pair (t, x), and has no column {options.inputs[0]!r}. Give the input's "
            f"values too, as in inputs={{{options.inputs[0]!r}: values}}."
        )
    for name in ("time", "columns", "path", "step"):
        if getattr(options, name) is not None:
            raise InputError(f"{name}= applies to tables, not to a pair (t, x). Leave it out.")
    return pair_samples(item[0], item[1], source, options)


def _table(item: Any, source: str, options: Options) -> RawTable | None:
    if isinstance(item, str | os.PathLike):
        return file_table(os.fsdecode(item), options)
    if frames.is_xarray(item):
        return frames.xarray_table(item, source, options)
    if frames.is_pandas(item):
        return frames.frame_table(item, source, options)
    if hasattr(item, "to_pandas"):  # a table of Arrow or Polars
        return frames.frame_table(item.to_pandas(), source, options)
    if isinstance(item, list | tuple) and item and all(isinstance(one, Real) for one in item):
        item = np.array(item)
    if isinstance(item, np.ndarray):
        return array_table(item, source, options)
    if isinstance(item, Mapping):
        return named_table({str(name): values for name, values in item.items()}, source, options)
    return None
