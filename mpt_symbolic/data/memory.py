"""Arrays and data frames, whether given in Python or found in a binary file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data import names
from mpt_symbolic.data.assembly import Samples
from mpt_symbolic.data.roles import find
from mpt_symbolic.data.table import Column, Options, RawTable, listing, option
from mpt_symbolic.errors import InputError
from mpt_symbolic.variables import default_variables


def pair_samples(t: Any, x: Any, source: str) -> Samples:
    """Times (N,) and states (N,) or (N, n). Arrays of float64 are not copied."""
    times, states = _floats(t, f"{source}: t"), _floats(x, f"{source}: x")
    if times.ndim != 1 or states.ndim not in (1, 2) or len(states) != len(times):
        raise InputError(
            f"{source}: t has shape {times.shape} and x has shape {states.shape}. "
            "Give t as (N,), and x as (N,) or (N, dimensions)."
        )
    if not states.size:
        raise InputError(f"{source} holds no data. Give a time and a state for each sample.")
    states = states.reshape(len(times), -1)
    return Samples(source, times, states, default_variables(states.shape[1]))


def _floats(values: Any, what: str) -> Floats:
    try:
        array = np.asanyarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of real numbers, but {error}.") from error


def _column(values: Any) -> Column:
    """Numbers and dates as they are; anything else as text, to be parsed like a file's cells."""
    array: Column = np.asanyarray(values)
    if array.dtype.kind in "fiu":
        return _floats(array, "a column")
    if array.dtype.kind in "OSU":
        cells = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in array]
        return np.array([cell.strip() for cell in cells], dtype=object)
    return array


def frame_table(frame: Any, source: str) -> RawTable:
    """A data frame's columns, after those levels of its index that are named or look like time."""
    labels = list(frame.columns)
    numbered = labels == list(range(len(labels)))
    headers = ["" if numbered else str(label) for label in labels]
    columns = [_column(frame.iloc[:, i]) for i in range(len(labels))]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name not in labels and (name is not None or index.dtype.kind in "fmM"):
            headers.insert(0, "" if name is None else str(name))
            columns.insert(0, _column(index))
    return RawTable(source, tuple(headers), tuple(columns))


def array_table(array: Column, source: str) -> RawTable:
    """A vector, a record array, or a matrix whose longer side runs over the samples."""
    if array.dtype.names:
        return named_table({name: array[name] for name in array.dtype.names}, source, Options())
    matrix = _as_matrix(array)
    if matrix.ndim != 2:
        raise InputError(
            f"{source} has shape {array.shape}. Give a table with a row for each sample, "
            "and a path column for several paths."
        )
    turned = array.ndim == 2 and array.shape != matrix.shape
    notes = (f"{source}: took each row of the {array.shape} array as a column.",) if turned else ()
    return RawTable(source, ("",) * matrix.shape[1], tuple(map(_column, matrix.T)), notes=notes)


def _as_matrix(array: Column) -> Column:
    if array.ndim < 2:
        return array.reshape(-1, 1)
    return array.T if array.ndim == 2 and array.shape[1] > array.shape[0] > 0 else array


def named_table(arrays: Mapping[str, Any], source: str, options: Options) -> RawTable:
    """Named arrays side by side. The columns of a matrix `q` are named q1, q2, ..."""
    found = {name: np.asanyarray(array) for name, array in arrays.items()}
    if options.sheet is not None:
        name = list(found)[find(options.sheet, list(found), source, "array")]
        return array_table(found[name], f"{source}, array {name}")
    matrices = {name: _as_matrix(a) for name, a in found.items() if a.size > 1 and a.ndim <= 2}
    rows = _row_count(matrices, source, options)
    kept = {name: matrix for name, matrix in matrices.items() if len(matrix) == rows}
    others = [repr(name) for name in found if name not in kept]
    notes = (f"{source}: left out {listing(others)}, not of {rows} rows.",) if others else ()
    if len(kept) == 1 and found[name := next(iter(kept))].size > rows:
        table = array_table(found[name], source)
        return RawTable(source, table.headers, table.columns, notes=notes + table.notes)
    headers = [header for name, m in kept.items() for header in _headers(name, m.shape[1])]
    columns = [_column(column) for matrix in kept.values() for column in matrix.T]
    return RawTable(source, tuple(headers), tuple(columns), notes=notes)


def _row_count(matrices: dict[str, Column], source: str, options: Options) -> int:
    """The length of the times, or else the length that all arrays share."""
    wanted = names.key(str(options.time))
    times = [m for name, m in matrices.items() if names.key(name) == wanted] or [
        m for name, m in matrices.items() if names.time_rank(name)
    ]
    lengths = {len(matrix) for matrix in times or matrices.values()}
    if len(lengths) > 1:
        shapes = [f"{name!r} {matrix.shape}" for name, matrix in matrices.items()]
        raise InputError(
            f"{source} holds arrays of different lengths: {listing(shapes)}. Name the times with "
            f"{option('time')}, or one whole table with {option('sheet')}."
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
