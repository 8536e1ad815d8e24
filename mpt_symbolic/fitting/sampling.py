"""When a series was sampled: its usual step, its gaps, and the samples that were left out."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Bools
from mpt_symbolic.data.dataset import Dataset, Series

MIN_SAMPLES = 8  # two ends, a coefficient, ε, and some to measure the noise by
PROBED_STEPS = 1000  # enough for a median
GAP = 4.0  # a step of this many usual steps is a gap in a rough series
NAMED_OUTLIERS = 10


def usual_step(series: Series) -> float:
    """The median step, from samples spread over the series."""
    stride = 1 + len(series.t) // PROBED_STEPS
    return float(np.median(series.t[1::stride] - series.t[:-1:stride]))


def typical_step(dataset: Dataset) -> float:
    """The usual step, averaged over the series by their durations."""
    probed = dataset.series[:: 1 + len(dataset.series) // PROBED_STEPS]
    durations = [series.t[-1] - series.t[0] for series in probed]
    return float(np.average([usual_step(series) for series in probed], weights=durations))


def between_gaps(series: Series) -> Iterator[Series]:
    """The parts of a rough series that hold no gap."""
    steps = np.diff(series.t)
    uneven = len(steps) and steps.max() > GAP * steps.min()
    gaps = np.flatnonzero(steps > (GAP * usual_step(series) if uneven else np.inf)) + 1
    for start, end in pairwise([0, *gaps, len(series.t)]):
        yield series.take(slice(start, end))


def outlier_notes(series: Series, kept: Bools) -> list[str]:
    times = series.t[~kept]
    named = ", ".join(f"{t:.10g}" for t in times[:NAMED_OUTLIERS])
    more = f" and {len(times) - NAMED_OUTLIERS} more" if len(times) > NAMED_OUTLIERS else ""
    note = f"{series.label}: left out {len(times)} outlier(s), at t = {named}{more}."
    return [note] if named else []
