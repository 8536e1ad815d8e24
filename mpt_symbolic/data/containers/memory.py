"""Arrays, whether given in Python or found in a binary file."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data import names
from mpt_symbolic.data.cells import holds_instants
from mpt_symbolic.data.columns.time_axis import TimeAxis, time_axis
from mpt_symbolic.data.columns.time_column import Clock
from mpt_symbolic.data.rows.samples import RawRows, stacked_runs
from mpt_symbolic.data.table import Choice, Column, Options, RawTable, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing
from mpt_symbolic.variables import default_variables


class Attributes(NamedTuple):
    """What a file states about an array."""

    unit: str = ""
    rate: float | None = None  # samples a second


def pair_samples(t: Any, x: Any, source: str, options: Options) -> RawRows:
    """Times or dates (N,) and states (N,) or (N, n). Arrays of float64 are not copied."""
    clock, states = as_column(t), _floats(x, f"{source}: x")
    states = states.T if options.transpose else states
    if clock.ndim != 1 or states.ndim not in (1, 2) or len(states) != len(clock):
        turn = f" If each row of x is a series, give {option('transpose')}."
        raise InputError(
            f"{source}: t has shape {clock.shape} and x has shape {states.shape}. Give t as (N,), "
            f"and x as (N,) or (N, dimensions).{turn * (states.shape[1:] == clock.shape)}"
        )
    if not states.size:
        raise InputError(f"{source} holds no data. Give a time and a state for each sample.")
    states = states.reshape(len(clock), -1)
    if holds_instants(clock) or options.time_unit or options.date_format:
        axis = time_axis(RawTable(source, ("t",), (clock,)), Clock(0), None, options)
    else:
        axis = TimeAxis(_floats(t, f"{source}: t"), "")
    variables = default_variables(1 if options.runs else states.shape[1])
    samples = RawRows(
        source,
        axis.t,
        states,
        variables,
        notes=axis.notes,
        time_unit=axis.unit,
        first_date=axis.first_date,
    )
    if not options.runs:
        return samples
    labels = tuple(str(i + 1) for i in range(states.shape[1]))
    return stacked_runs(samples, list(states.T[:, :, None]), labels)


def _floats(values: Any, what: str) -> Floats:
    try:
        array = np.asanyarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of real numbers, but {error}.") from error


def as_column(values: Any) -> Column:
    """Numbers and dates as they are; anything else as text, to be parsed like a file's cells."""
    if hasattr(values, "array") and hasattr(values.dtype, "freq"):  # pandas's periods
        values = values.array.to_timestamp()
    elif hasattr(values, "array") and getattr(values.dtype, "tz", None):
        values = values.array.tz_convert(None)
    array: Column = np.asanyarray(values)
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and np.ma.isMaskedArray(array)):
        return _floats(array, "a column")
    if array.dtype.kind not in "OSU" or array.ndim != 1:
        return array
    if len(array) and all(isinstance(cell, timedelta) for cell in array):
        return array.astype("m8[us]")
    cells = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in array]
    return np.array([cell.strip() for cell in cells], dtype=object)


def is_moment(value: object) -> bool:
    """Whether the value is a date or a duration, of Python, NumPy or pandas."""
    return isinstance(value, date | timedelta | np.datetime64 | np.timedelta64)


def array_table(array: Column, source: str, options: Options) -> RawTable:
    """A vector, a record array, or a matrix whose longer side runs over the samples."""
    if array.dtype.names:
        fields = {name: array[name] for name in array.dtype.names}
        return named_table(fields, source, replace(options, sheet=None))
    matrix = _as_matrix(array, options)
    if matrix.ndim != 2:
        raise InputError(
            f"{source} has shape {array.shape}. Give a table with a row for each sample, "
            "and a path column for several paths."
        )
    turned = array.ndim == 2 and array.shape != matrix.shape and not options.transpose
    notes = (f"{source}: took each row of the {array.shape} array as a column.",) if turned else ()
    return RawTable(source, ("",) * matrix.shape[1], tuple(map(as_column, matrix.T)), notes=notes)


def _as_matrix(array: Column, options: Options, rows: int | None = None) -> Column:
    """Samples in rows. They run along the side of length `rows`, or else the longer side."""
    if array.ndim != 2:
        return array.reshape(-1, 1) if array.ndim < 2 else array
    if rows in array.shape and array.shape[0] != array.shape[1]:
        return array if len(array) == rows else array.T
    is_turned = options.transpose and array.shape[1] > 1
    return array.T if is_turned or array.shape[1] > array.shape[0] > 0 else array


def as_array(value: Any) -> Column | None:
    """The value as an array of numbers, dates or text; None for a nest of other things."""
    try:
        array: Column = np.asanyarray(value)
    except ValueError:  # of uneven lengths
        return None
    is_nested = array.dtype.kind == "O" and any(
        isinstance(cell, list | dict) or (isinstance(cell, np.ndarray) and cell.size > 0)
        for cell in array.flat
    )
    return None if is_nested else array


def named_table(
    arrays: Mapping[str, Any],
    source: str,
    options: Options,
    attributes: Mapping[str, Attributes] | None = None,
) -> RawTable:
    """Named arrays side by side. The columns of a matrix `q` are named q1, q2, ..."""
    found = {name: array for name in arrays if (array := as_array(arrays[name])) is not None}
    if options.sheet is not None:
        name = list(found)[names.find(options.sheet, list(found), source, "array")]
        table = array_table(found[name], f"{source}, array {name}", options)
        return _described(table, [name] * len(table.columns), attributes or {})
    flat = {name: array for name, array in found.items() if array.size > 1 and array.ndim <= 2}
    rows = _row_count({n: _as_matrix(a, options) for n, a in flat.items()}, source, options)
    matrices = {name: _as_matrix(array, options, rows) for name, array in flat.items()}
    kept = {name: matrix for name, matrix in matrices.items() if len(matrix) == rows}
    others = [repr(name) for name in arrays if name not in kept]
    notes = (f"{source}: left out {listing(others)}, not of {rows} rows.",) if others else ()
    if len(kept) == 1 and (found[name := next(iter(kept))].size > rows or found[name].dtype.names):
        table = array_table(found[name], source, options)
        table = replace(table, notes=notes + table.notes)
        return _described(table, [name] * len(table.columns), attributes or {})
    owners = [name for name, matrix in kept.items() for _ in matrix.T]
    table = RawTable(
        source,
        tuple(header for name, m in kept.items() for header in _headers(name, m.shape[1])),
        tuple(as_column(column) for matrix in kept.values() for column in matrix.T),
        notes=notes,
    )
    return _described(table, owners, attributes or {})


def _described(
    table: RawTable, owners: list[str], attributes: Mapping[str, Attributes]
) -> RawTable:
    """The table with what is stated about the array that each column came from."""
    stated = [attributes.get(name, Attributes()) for name in owners]
    is_mixed = len(set(owners)) == 1 < len(owners)  # a whole table, whose time has another unit
    units = {i: one.unit for i, one in enumerate(stated) if one.unit and not is_mixed}
    rates = {i: one.rate for i, one in enumerate(stated) if one.rate}
    return replace(table, units=units, rates=rates)


def _row_count(matrices: dict[str, Column], source: str, options: Options) -> int:
    """The length of the times, of the chosen states, or else of all arrays of numbers."""

    def chosen(*choices: Choice | None) -> list[Column]:
        for spell in (names.dotted, names.key):
            wanted = {spell(str(choice)) for choice in choices}
            if found := [matrix for name, matrix in matrices.items() if spell(name) in wanted]:
                return found
        return []

    candidates = (
        chosen(options.time),
        [matrix for name, matrix in matrices.items() if names.time_rank(name)],
        chosen(*(options.columns or ())),
        [matrix for matrix in matrices.values() if matrix.dtype.kind not in "OSU"],
        list(matrices.values()),
    )
    lengths = {len(matrix) for matrix in next(filter(None, candidates), [])}
    if len(lengths) > 1:
        shapes = [f"{name!r} {matrix.shape}" for name, matrix in matrices.items()]
        raise InputError(
            f"{source} holds arrays of different lengths: {listing(shapes)}. Name the times with "
            f"{option('time')}, the states with {option('columns')}, or one whole table with "
            f"{option('sheet')}."
        )
    return lengths.pop() if lengths else 0


def _headers(name: str, width: int) -> tuple[str, ...]:
    if name.startswith("arr_"):  # NumPy's name for an array that was saved without one
        return ("",) * width
    if width == 1:
        return (name,)
    if names.is_standard(name):
        return default_variables(width)
    return tuple(f"{name}{i + 1}" for i in range(width))
