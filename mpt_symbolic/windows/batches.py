"""Working on many windows at once."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset

BATCH_SAMPLES = 32_768  # held at once with all their features


class Batch(NamedTuple):
    """Windows with the same number of samples."""

    t: Floats  # (windows, samples)
    x: Floats  # (windows, samples, n)


def batches(dataset: Dataset) -> Iterator[Batch]:
    by_length = defaultdict(list)
    for series in dataset.series:
        by_length[len(series.t)].append(series)
    for length, group in by_length.items():
        size = max(1, BATCH_SAMPLES // length)
        for first in range(0, len(group), size):
            chosen = group[first : first + size]
            yield Batch(np.array([s.t for s in chosen]), np.array([s.x for s in chosen]))
