"""`read_data`: whatever the user has, as a `Dataset`."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from mpt_symbolic.data.columns.calendar_time import elapsed
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.excerpts import Excerpt
from mpt_symbolic.data.inputs import input_columns, read_request, with_given_rows, with_inputs
from mpt_symbolic.data.merging import merged
from mpt_symbolic.data.rows.assembly import assemble
from mpt_symbolic.data.rows.samples import RawRows
from mpt_symbolic.data.sources import is_one_source, source_samples
from mpt_symbolic.data.table import Choice, Options, option
from mpt_symbolic.data.units import time_unit_name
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
    time_unit: str | None = None,
    date_format: str | None = None,
    missing: float | Sequence[float] | None = None,
    runs: bool = False,
    transpose: bool = False,
    window: tuple[float | None, float | None] | None = None,
    every: int = 1,
    split: int | None = None,
    inputs: Any = None,
) -> Dataset:
    """Read paths or recordings from files, arrays or data frames.

    Whatever is left out or assumed is told in the result's `notes`. `identify` reads its data
    with the defaults; for any other choice, read first and give it the result.

    Parameters
    ----------
    data : object
        A file ("-" is standard input); a pair (t, x) with shapes (N,) and (N,) or (N, n); an
        array or a dictionary of columns; a pandas or xarray object; an object with `t` and `x`;
        or a list of these. To a `Dataset`, only `inputs`, `window`, `every` and `split` apply.
    time : str or int, optional
        The time column, by name in any letter case or by number from 1. With `step`, the column
        that counts the steps.
    columns : str, int or sequence of these, optional
        The state columns, as a list or as text such as "x,y".
    path : str or int, optional
        The column that tells paths apart, or several as text such as "movie,particle".
    step : float, optional
        The time between rows, or between frames if a column counts them.
    backwards : bool
        The time column is an age, so t = -age.
    log : bool
        Take the natural logarithm of the states; `Ca` becomes `log_Ca`.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it in doubt.
    encoding : str, optional
        The encoding of a text file, where it is not detected.
    sheet : str or int, optional
        The sheet of a workbook, or the one array or group to read from another binary file.
    time_unit : str, optional
        The name of the unit of the times, or of `step`; numbers are never converted. Dates are
        counted in it: "ms", "s" (the default), "min", "h", "day", "week", "month" or "year".
    date_format : str, optional
        The spelling of dates in the codes of `datetime.strptime`, where it is in doubt.
    missing : float or sequence of float, optional
        Numbers such as -999 that mark a missing value.
    runs : bool
        The state columns are runs of one state, not the states of one system.
    transpose : bool
        Each row of the table is a series.
    window : (start, end), optional
        Keep the samples with start ≤ t ≤ end. None leaves a side open.
    every : int
        Of those, keep the first of every so many in each series.
    split : int, optional
        Then cut each series into parts of so many samples, each a series of its own.
    inputs : str, list or dict, optional
        Known inputs: the names of columns, or "t" for the time. A dictionary gives values by name,
        with a number for each series or file, or for each sample.

    Returns
    -------
    Dataset
        `series`, each with times `t` (N,), states `x` (N, n) and a `label`; the `variables` that
        terms may use; `notes`; and the `units`, `time_unit` and `period` that headers state.

    Raises
    ------
    InputError
        The data cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> table = {"frame": [0, 1, 3], "position (nm)": [0.5, 0.7, 0.2]}
    >>> data = read_data(table, step=0.5, time_unit="ms")
    >>> data.series[0].t
    array([0. , 0.5, 1.5])
    >>> data.variables, data.units, data.time_unit
    (('position',), ('nm',), 'ms')
    """
    excerpt, request = Excerpt.checked(window, every, split), read_request(inputs)
    if isinstance(data, Dataset):
        return excerpt.of(with_inputs(data, request))
    options = Options(
        *(time, _choices(columns), path, step, backwards, log, decimal, encoding, sheet),
        time_unit=_time_unit(time_unit),
        date_format=date_format,
        missing=_markers(missing),
        runs=runs,
        transpose=transpose,
        inputs=input_columns(request),
    )
    _check(options)
    if isinstance(data, list | tuple) and not is_one_source(data):
        named = [(item, f"data[{i}]") for i, item in enumerate(data)]
    else:
        named = [(data, "the data set")]
    if not named:
        raise InputError("there are no data. Give at least one file or one (t, x) pair.")
    _check_distinct([item for item, _ in named if isinstance(item, str | os.PathLike)])
    sources = [source_samples(item, source, options) for item, source in named]
    sources, request = with_given_rows(sources, request)
    dated = zip(sources, _epochs(sources), strict=True)
    parts = [assemble(samples, options, epoch) for samples, epoch in dated]
    return excerpt.of(with_inputs(merged(parts, [each.source for each in sources]), request))


def _epochs(sources: list[RawRows]) -> list[float]:
    """Each source counts from its own first date, but as an input they share one calendar."""
    dates = [samples.first_date for samples in sources]
    if any(date is None for date in dates):
        return [0.0] * len(sources)
    return list(map(float, elapsed(np.array(dates), sources[0].time_unit)))


def _check_distinct(files: list[Any]) -> None:
    places = [os.path.realpath(file) for file in files]
    counts = Counter(places)
    if repeated := [file for file, place in zip(files, places, strict=True) if counts[place] > 1]:
        raise InputError(
            f"{os.fsdecode(repeated[0])} is given twice, which would understate the errors. "
            "Give each file once."
        )


def _choices(columns: Choice | Sequence[Choice] | None) -> tuple[Choice, ...] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        return tuple(columns.split(","))
    return tuple(columns) if isinstance(columns, Iterable) else (columns,)


def _time_unit(text: object) -> str | None:
    if text is None:
        return None
    if not isinstance(text, str) or not text.strip() or not text.isprintable():
        raise InputError(f"{option('time_unit')} must be a name such as 'ps', not {text!r}.")
    return time_unit_name(text) or text.strip()


def _markers(missing: Any) -> tuple[float, ...]:
    if missing is None:
        return ()
    markers = tuple(missing) if isinstance(missing, Iterable) else (missing,)
    if not all(isinstance(marker, Real) for marker in markers):
        raise InputError(f"{option('missing')} must be numbers such as -999, not {missing!r}.")
    return tuple(map(float, markers))


def _check(options: Options) -> None:
    step: object = options.step
    if step is not None and not (isinstance(step, Real) and 0 < float(step) < math.inf):
        raise InputError(f"{option('step')} must be a positive number, not {step!r}.")
    if options.decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} must be '.' or ',', not {options.decimal!r}.")
    if not isinstance(options.date_format, str | None):
        raise InputError(f"{option('date_format')} must be text such as '%d/%m/%Y'.")
