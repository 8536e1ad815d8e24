"""Many data sets, each fitted on its own, in one summary table."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from joblib import delayed

from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.identification import check_options, identify
from mpt_symbolic.progress import in_parallel
from mpt_symbolic.results.record import Table

COLUMNS = ("data", "verdict", "drift", "epsilon", "epsilon_stderr", "rivals", "message")

Row: TypeAlias = tuple[float | str | None, ...]


def identify_each(
    sources: Iterable[Any],
    *,
    jobs: int = 1,
    read: Callable[[Any], Dataset] = read_data,
    **options: Any,
) -> Table:
    """Fit each source on its own, as `identify(read(source), **options)`.

    The fits run on `jobs` processes through joblib, so any joblib backend can take them over.
    Sources are read here and sent as arrays: workers need no shared files or kernel cache.

    Parameters
    ----------
    sources : iterable
        Files, pairs (t, x), data frames, or anything else that `read` takes.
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
        any warnings. A source that cannot be read or fitted has the verdict "error".

    Examples
    --------
    >>> from mpt_symbolic import most_probable_path
    >>> path = most_probable_path("x - x**3", 0.5, -1.0, 1.0, 2.0)
    >>> table = identify_each([path, "absent.csv"], basis="cubic")
    >>> [row[:2] for row in table.rows]
    [('data[0]', 'identified'), ('absent.csv', 'error')]
    """
    check_options(options.get("kind", "path"), options.get("method", "auto"), jobs)
    items = [sources] if isinstance(sources, str | os.PathLike) else list(sources)

    def tasks() -> Iterator[Any]:
        for i, source in enumerate(items):
            name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"data[{i}]"
            try:
                dataset = read(source)
                yield delayed(_fit)(name, dataset, _portable(options, dataset))
            except InputError as error:
                yield delayed(_failure)(name, error)

    return Table(COLUMNS, tuple(in_parallel(tasks(), jobs, "Fitting", len(items))))


def _portable(options: dict[str, Any], dataset: Dataset) -> dict[str, Any]:
    """The options with the basis spelled out, since a worker may not see a basis file."""
    basis = resolve_basis(options.get("basis"), options.get("parameters"), dataset.variables)
    return options | {"basis": basis}


def _fit(name: str, dataset: Dataset, options: dict[str, Any]) -> Row:
    try:
        result = identify(dataset, **options)
    except (InputError, SolveError) as error:
        return _failure(name, error)
    message = " ".join([result.explanation, *result.warnings])
    if not result.models:
        return name, result.verdict, None, None, None, None, message
    best = result.models[0]
    errors = [noise.stderr for noise in best.intensities]
    return (
        name,
        result.verdict,
        "; ".join(best.drift),
        _cell(best.epsilon),
        _cell(errors),
        len(result.models) - 1,
        message,
    )


def _failure(name: str, error: Exception) -> Row:
    return name, "error", None, None, None, None, str(error)


def _cell(numbers: Iterable[float | None]) -> float | str | None:
    """One number as it is, and several as text."""
    first, *others = numbers
    return "; ".join("" if n is None else repr(n) for n in (first, *others)) if others else first
