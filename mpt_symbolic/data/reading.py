"""`read_data`: whatever the user has, as a `Dataset`."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mpt_symbolic.data.assembly import Samples, assemble, table_samples
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.files import file_table
from mpt_symbolic.data.memory import array_table, frame_table, named_table, pair_samples
from mpt_symbolic.data.table import Choice, Options, listing, option
from mpt_symbolic.errors import InputError


def read_data(
    data: object,
    *,
    time: Choice | None = None,
    columns: Choice | Sequence[Choice] | None = None,
    path: Choice | None = None,
    step: float | None = None,
    backwards: bool = False,
    log: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Choice | None = None,
) -> Dataset:
    """Read paths or recordings. Whatever is left out or assumed is told in the result's `notes`.

    Args:
        data: A file ("-" is standard input), a pair (t, x) with shapes (N,) and (N,) or (N, n),
            a data frame, an array or a dictionary of columns, an object with `t` and `x`, or a
            list of these. A `Dataset` is returned as it is.
        time: The time column, by name in any letter case or by number from 1.
        columns: The state columns, as a list or as text such as "x,y".
        path: The column that tells paths apart.
        step: The time between rows, where there is no time column.
        backwards: The time column is an age, so t = -age.
        log: Take the natural logarithm of the states; `Ca` becomes `log_Ca`.
        decimal: The decimal mark, "." or ",", where the file leaves it in doubt.
        encoding: The encoding of a text file, where it is not detected.
        sheet: The sheet of a workbook, or the one array to read from a .mat or .npz file.

    Raises:
        InputError: The data cannot be read, or can be read in more than one way.
    """
    if isinstance(data, Dataset):
        return data
    options = Options(time, _choices(columns), path, step, backwards, log, decimal, encoding, sheet)
    _check(options)
    if isinstance(data, list | tuple) and not _is_pair(data):
        named = [(item, f"data[{i}]") for i, item in enumerate(data)]
    else:
        named = [(data, "the data set")]
    if not named:
        raise InputError("there are no data. Give at least one file or one (t, x) pair.")
    _check_distinct([item for item, _ in named if isinstance(item, str | os.PathLike)])
    sources = [_samples(item, source, options) for item, source in named]
    data = _merge([assemble(samples, options) for samples in sources])
    return replace(data, notes=(*data.notes, *_unit_notes(sources)))


def _check_distinct(files: list[Any]) -> None:
    places = [os.path.realpath(file) for file in files]
    counts = Counter(places)
    if repeated := [file for file, place in zip(files, places, strict=True) if counts[place] > 1]:
        raise InputError(
            f"{os.fsdecode(repeated[0])} is given twice, which would understate the errors. "
            "Give each file once."
        )


def _unit_notes(sources: list[Samples]) -> Iterator[str]:
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    for samples in sources:
        for name, unit in samples.units:
            if unit:
                stated[name].setdefault(unit, f"{unit} in {samples.source}")
    for name, units in stated.items():
        if len(units) > 1:
            yield (
                f"The unit of {name} differs: {listing(list(units.values()))}. Nothing was "
                "converted; if these are different units, convert the files first."
            )


def _choices(columns: Choice | Sequence[Choice] | None) -> tuple[Choice, ...] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        return tuple(columns.split(","))
    return tuple(columns) if isinstance(columns, Iterable) else (columns,)


def _check(options: Options) -> None:
    step: object = options.step
    if step is not None and not (isinstance(step, Real) and 0 < float(step) < math.inf):
        raise InputError(f"{option('step')} must be a positive number, not {step!r}.")
    if step is not None and options.time is not None:
        raise InputError(f"{option('time')} and {option('step')} both set the times. Give one.")
    if options.decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} must be '.' or ',', not {options.decimal!r}.")


def _is_pair(data: Any) -> bool:
    """Whether this is (t, x) rather than a list of two sources: t is flat and holds numbers."""
    if not isinstance(data, list | tuple) or len(data) != 2:
        return False
    t = data[0]
    if isinstance(t, list | tuple | range):
        return not t or isinstance(t[0], Real)
    return getattr(t, "ndim", None) == 1 and not getattr(t.dtype, "names", None)


def _samples(item: Any, source: str, options: Options) -> Samples:
    if isinstance(item, str | os.PathLike):
        return table_samples(file_table(os.fsdecode(item), options), options)
    if hasattr(item, "iloc") and hasattr(item, "columns"):
        return table_samples(frame_table(item, source), options)
    if isinstance(item, np.ndarray):
        return table_samples(array_table(item, source), options)
    if isinstance(item, Mapping):
        arrays = {str(name): values for name, values in item.items()}
        return table_samples(named_table(arrays, source, options), options)
    if hasattr(item, "t") and hasattr(item, "x"):
        item = (item.t, item.x)
    if not _is_pair(item):
        raise InputError(
            f"cannot read {source}, of type {type(item).__name__}. Give a file, a data frame, "
            "a pair (t, x) with t of shape (N,), or a list of these."
        )
    for name in ("time", "columns", "path", "step"):
        if getattr(options, name) is not None:
            raise InputError(f"{name}= applies to tables, not to a pair (t, x). Leave it out.")
    return pair_samples(item[0], item[1], source)


def _merge(parts: list[Dataset]) -> Dataset:
    """Join what several sources gave, with the states in the order of the first."""
    first = parts[0]
    series = list(first.series)
    for part in parts[1:]:
        if part.variables == first.variables:
            series += part.series
        elif set(part.variables) == set(first.variables):
            order = [part.variables.index(name) for name in first.variables]
            series += [replace(one, x=one.x.take(order, axis=1)) for one in part.series]
        else:
            raise InputError(
                f"{part.series[0].label} has the states {listing(part.variables)}, but "
                f"{first.series[0].label} has {listing(first.variables)}. Give them the same "
                f"headers, or choose shared ones with {option('columns')}."
            )
    return Dataset(tuple(series), first.variables, tuple(n for part in parts for n in part.notes))
