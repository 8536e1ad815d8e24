"""Many data sets, each fitted on its own, in one summary table."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from typing import Any, TypeAlias

from joblib import delayed

from mpt_symbolic.basis.library import load_basis_file
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.identification import check_options, identify
from mpt_symbolic.progress import in_parallel
from mpt_symbolic.reports.batch_table import BatchTable, Entry, entry_of, entry_without_model

Named: TypeAlias = tuple[str, Any]  # the name of a row, and its source or the InputError for it


def identify_each(
    sources: Iterable[Any] | Dataset,
    *,
    jobs: int = 1,
    read: Callable[[Any], Dataset] = read_data,
    **options: Any,
) -> BatchTable:
    """Fit each source on its own, as `identify(read(source), **options)`.

    The fits run on `jobs` processes through joblib, so any joblib backend can take them over.
    Sources are read here and sent as arrays: workers need no shared files or kernel cache.

    Parameters
    ----------
    sources : iterable or Dataset
        Files, pairs (t, x), data frames, or anything else that `read` takes. Of one `Dataset`,
        such as `read_data(file, split=500)`, each series is a source.
    jobs : int
        The number of processes; -1 for all cores.
    read : callable
        From a source to its data, such as `functools.partial(read_data, step=0.1)`.
    **options
        The arguments of `identify`, such as `basis` and `kind`.

    Returns
    -------
    Table
        `columns`, `rows` and `write_csv(file)`, with a row for each source: its name, the verdict,
        the best drift, ε and its standard error, the number of rivals, and the explanation with
        any warnings; then g², the coefficients' errors, and the wells, barriers and mean passage
        times with their intervals, and whether those passed their checks. A source that cannot be
        read or fitted has the verdict "error".

    Examples
    --------
    >>> from mpt_symbolic import most_probable_path
    >>> path = most_probable_path("x - x**3", 0.5, -1.0, 1.0, 2.0)
    >>> table = identify_each([path, "absent.csv"], basis="cubic")
    >>> [row[:2] for row in table.rows]
    [('data[0]', 'identified'), ('absent.csv', 'error')]
    """
    return fit_each(_named(sources), read, jobs=jobs, **options)


def fit_each(
    sources: Sequence[Named], read: Callable[[Any], Dataset], *, jobs: int, **options: Any
) -> BatchTable:
    """The table of `identify_each`, for sources that have their names."""
    inspect.signature(identify).bind(None, **options)  # a misspelt name, before any long work
    check_options(options.get("kind", "path"), options.get("method", "auto"), jobs)
    portable = {name: _portable(value) for name, value in options.items()}

    def task(name: str, source: Any) -> Any:
        if isinstance(source, InputError):
            return delayed(_failure)(name, source)
        try:
            return delayed(_fit)(name, read(source), portable)
        except InputError as error:
            return delayed(_failure)(name, error)

    return BatchTable.of(list(in_parallel(starmap(task, sources), jobs, "Fitting", len(sources))))


def each_series(dataset: Dataset) -> list[Named]:
    return [(series.label, replace(dataset, series=(series,))) for series in dataset.series]


def _named(sources: Iterable[Any] | Dataset) -> list[Named]:
    if isinstance(sources, Dataset):
        return each_series(sources)
    items = [sources] if isinstance(sources, str | os.PathLike) else sources
    return [
        (os.fspath(source) if isinstance(source, str | os.PathLike) else f"data[{i}]", source)
        for i, source in enumerate(items)
    ]


def _portable(option: Any) -> Any:
    """The same option, in a form that every fit can use: a worker may not see a basis file."""
    if isinstance(option, os.PathLike) or (isinstance(option, str) and option.endswith(".py")):
        return load_basis_file(Path(option))
    return list(option) if isinstance(option, Iterator) else option


def _fit(name: str, dataset: Dataset, options: dict[str, Any]) -> Entry:
    try:
        return entry_of(name, identify(dataset, **options))
    except (InputError, SolveError) as error:
        return _failure(name, error)


def _failure(name: str, error: Exception) -> Entry:
    return entry_without_model(name, "error", str(error))
