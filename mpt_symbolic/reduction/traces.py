"""Thinned copies of the data, small enough to store with a result."""

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.results.record import Rows, Trace

MAX_TRACES = 60  # more lines than this hide each other
MAX_POINTS = 6000  # in all: several for each pixel of a plot


def trace_rows(series: Series, total: int) -> Ints:
    """The samples to keep of one series among `total`."""
    count = min(len(series.t), MAX_POINTS // min(total, MAX_TRACES))
    return np.linspace(0, len(series.t) - 1, count).round().astype(np.int64)


def trace(series: Series, rows: Ints, fitted: Floats | None = None) -> Trace:
    line = _rows(fitted.T) if fitted is not None and np.isfinite(fitted).all() else None
    return Trace(tuple(series.t[rows].tolist()), _rows(series.x[rows].T), line)


def moved(traces: tuple[Trace, ...], origin: Floats) -> tuple[Trace, ...]:
    """Traces of centred data, back in the user's coordinates."""
    shift = origin[:, None]
    return tuple(
        Trace(each.t, _rows(shift + each.x), each.fitted and _rows(shift + each.fitted))
        for each in traces
    )


def plain_traces(dataset: Dataset) -> tuple[Trace, ...]:
    """Series spread over the data set, without a fit."""
    total = len(dataset.series)
    shown = dataset.series[:: -(-total // MAX_TRACES)]
    return tuple(trace(series, trace_rows(series, len(shown))) for series in shown)


def _rows(array: Floats) -> Rows:
    return tuple(map(tuple, array.tolist()))
