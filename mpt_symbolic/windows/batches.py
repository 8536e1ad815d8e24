"""Working on many windows at once."""

from collections import defaultdict
from collections.abc import Iterator

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.samples import join

BATCH_SAMPLES = 32_768  # held at once with all their features


def batches(dataset: Dataset) -> Iterator[tuple[Floats, Floats]]:
    """The times (windows, samples) and the states (windows, samples, n) of windows of one size."""
    by_length = defaultdict(list)
    for series in dataset.series:
        by_length[len(series.t)].append(series)
    for length, group in by_length.items():
        size = max(1, BATCH_SAMPLES // length)
        for first in range(0, len(group), size):
            yield join(group[first : first + size]).stacked()
