"""Statistics of the data that a result keeps, to set beside the model's predictions."""

from dataclasses import replace

from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.results.record import Checks, Record


def observe(record: Record, dataset: Dataset) -> Record:
    """The record with what it needs to know of the uncentred, cleaned data."""
    samples = sum(len(series.t) for series in dataset.series)
    return replace(record, columns=dataset.variables, checks=Checks(samples))
