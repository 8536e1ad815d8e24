"""Known inputs: columns, the time, or numbers that the user gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data import names
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.rows.samples import RawRows
from mpt_symbolic.data.table import Choice
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing
from mpt_symbolic.variables import TIME

Request: TypeAlias = dict[Choice, Any]  # the values of each input; None for a column or the time

MAX_CONDITIONS = 12  # that are fitted, counted and tabulated one by one


def conditions_of(dataset: Dataset) -> tuple[tuple[float, ...], ...]:
    """The values of the inputs, if each series keeps to one of a few; else none."""
    if not dataset.inputs or any(np.ptp(each.inputs, axis=0).any() for each in dataset.series):
        return ()
    values = np.unique([each.inputs[0] for each in dataset.series], axis=0)
    return tuple(map(tuple, values.tolist())) if len(values) <= MAX_CONDITIONS else ()


def read_request(inputs: Any) -> Request:
    """From names as text or a list, a dictionary of values, or a list of both."""
    if inputs is None:
        return {}
    if isinstance(inputs, str):
        inputs = [name.strip() for name in inputs.split(",")]
    is_list = isinstance(inputs, Iterable) and not isinstance(inputs, Mapping)
    request: Request = {}
    for item in inputs if is_list else [inputs]:
        for given, values in (item if isinstance(item, Mapping) else {_name(item): None}).items():
            name = _name(given)
            if name in request:
                raise InputError(f"the input {name!r} is given twice. Give it once.")
            if values is not None and (name == TIME or not str(name).isidentifier()):
                raise InputError(f"{name!r} cannot name an input with values. Use a name like u.")
            request[name] = values
    return request


def _name(given: Any) -> Choice:
    if isinstance(given, str | int) or getattr(given, "is_Symbol", False):
        return given if isinstance(given, int) else str(given)
    raise InputError(
        "inputs need names. Give those of columns, as in inputs=['u'], or values by name, as in "
        "inputs={'u': values}."
    )


def input_columns(request: Request) -> tuple[Choice, ...]:
    return tuple(name for name, values in request.items() if values is None and name != TIME)


def with_given_rows(sources: list[RawRows], request: Request) -> tuple[list[RawRows], Request]:
    """Attach the values that come by source or by row, before any row is left out or moved.

    Returns the sources, and what `with_inputs` has yet to do.
    """
    columns = dict(zip(input_columns(request), sources[0].input_names, strict=True))
    lengths = [len(each.t) for each in sources]
    remaining: Request = {}
    for name, values in request.items():
        rows = None if values is None else _spread(str(name), values, lengths)
        if rows is not None:
            sources = [each.with_input(str(name), u) for each, u in zip(sources, rows, strict=True)]
        remaining[columns.get(name, name)] = values if rows is None else None
    return sources, remaining


def _spread(name: str, values: Any, lengths: Sequence[int]) -> list[Floats] | None:
    """A number or an array for each of several runs of rows; None if the counts do not match."""
    try:
        items = [values] * len(lengths) if isinstance(values, Real) else list(values)
        if len(lengths) == 1 < len(items):
            items = [items]
        arrays = [np.asarray(item, dtype=float) for item in items]
    except (TypeError, ValueError):
        raise InputError(f"the values of the input {name} are not numbers. Correct them.") from None
    pairs = list(zip(arrays, lengths, strict=False))
    if len(arrays) != len(lengths) or any(u.shape not in ((), (count,)) for u, count in pairs):
        return None
    return [np.broadcast_to(u, count) for u, count in pairs]


def with_inputs(dataset: Dataset, request: Request) -> Dataset:
    """The data with these inputs first. A variable that is named among them ceases to be one."""
    is_named_only = all(values is None for values in request.values())
    if is_named_only and tuple(request) == dataset.inputs[: len(request)]:
        return dataset
    found = dict(_resolved(dataset, name, values) for name, values in request.items())
    for name in dataset.inputs:
        found.setdefault(name, _resolved(dataset, name, None)[1])
    kept = [i for i, name in enumerate(dataset.variables) if name not in found]
    if not kept:
        raise InputError(f"the inputs {listing(list(found))} leave no state. Name fewer.")
    series = (
        replace(each, x=each.x.take(kept, axis=1), inputs=np.column_stack(columns))
        for each, *columns in zip(dataset.series, *found.values(), strict=True)
    )
    units = dict(zip(dataset.variables, dataset.units, strict=False)) | {**dataset.input_units}
    units[TIME] = dataset.time_unit
    return replace(
        dataset,
        series=tuple(series),
        variables=tuple(dataset.variables[i] for i in kept),
        units=dataset.units and tuple(dataset.units[i] for i in kept),
        period=dataset.period and tuple(dataset.period[i] for i in kept),
        inputs=tuple(found),
        input_units={name: units.get(name, "") for name in found},
    )


def _resolved(dataset: Dataset, name: Choice, values: Any) -> tuple[str, list[Floats]]:
    """An input's name, and its values in each series."""
    if values is not None:
        return str(name), _by_series(dataset, str(name), values)
    if name == TIME:
        return TIME, [each.t + each.epoch for each in dataset.series]
    known = dataset.variables + dataset.inputs
    column = names.find(name, known, "the data set")
    return known[column], [each.points[:, column] for each in dataset.series]


def _by_series(dataset: Dataset, name: str, values: Any) -> list[Floats]:
    if name in dataset.variables:
        raise InputError(f"the input {name} has the name of a variable. Give it another.")
    columns = _spread(name, values, [len(each.t) for each in dataset.series])
    if columns is None:
        raise InputError(
            f"the input {name} has {len(values)} value(s) for {len(dataset.series)} series. Give a "
            "number for each series or file, or one for each sample."
        )
    for series, column in zip(dataset.series, columns, strict=True):
        if not np.isfinite(column).all():
            raise InputError(f"{series.label}: the input {name} is not finite. Give every value.")
    return columns
