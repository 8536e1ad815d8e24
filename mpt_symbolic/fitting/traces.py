"""Thinned copies of the data, small enough to store with a result."""

import math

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


def trace(series: Series, rows: Ints, origin: Floats, fitted: Floats | None = None) -> Trace:
    """`origin` is added to the states, which may be centred."""
    line = _rows(origin + fitted) if fitted is not None and np.isfinite(fitted).all() else None
    states, inputs = _rows(origin + series.x[rows]), _rows(series.inputs[rows])
    return Trace(tuple(series.t[rows].tolist()), states, line, inputs)


def plain_traces(dataset: Dataset, origin: Floats) -> tuple[Trace, ...]:
    """Series spread over the data set, without a fit."""
    stride = math.ceil(len(dataset.series) / MAX_TRACES) | 1  # odd: transitions alternate
    shown = dataset.series[::stride]
    return tuple(trace(series, trace_rows(series, len(shown)), origin) for series in shown)


def _rows(states: Floats) -> Rows:
    return tuple(map(tuple, states.T.tolist()))
