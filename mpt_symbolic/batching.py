"""Many data sets, each fitted on its own, in one summary table."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from joblib import Parallel, delayed

from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.identification import check_options, identify
from mpt_symbolic.progress import track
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
    """One row for each source: `identify(read(source), **options)`, or the verdict "error".

    The fits run on `jobs` processes through joblib, so any joblib backend can take them over.
    Sources are read here and sent as arrays: workers need no shared files or kernel cache.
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

    rows = Parallel(n_jobs=jobs, return_as="generator")(tasks())
    return Table(COLUMNS, tuple(track(rows, "Fitting", len(items))))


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
