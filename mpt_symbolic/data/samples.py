"""Any number of series laid end to end, as the likelihoods and the checks take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.data.dataset import Series

# Thinning keeps so many successive samples together at least, and at most so many such stretches.
STRETCH, STRETCHES = 1024, 16


@dataclass(frozen=True, eq=False)
class Samples:
    """A run is a stretch of one series without a gap. Times rise within a series."""

    t: Floats  # (N,)
    x: Floats  # (N, n)
    inputs: Floats  # (N, k), linear between samples
    series_starts: Ints  # the first sample of each; one that has lost all its samples stays listed
    run_starts: Ints

    @cached_property
    def steps(self) -> Floats:
        """From each sample to the next, (N - 1,); infinite between two runs."""
        steps = np.diff(self.t)
        steps[self.run_starts[1:] - 1] = np.inf
        return steps

    @cached_property
    def run(self) -> Ints:
        """The number of each sample's run."""
        return self._numbered(self.run_starts)

    @cached_property
    def series(self) -> Ints:
        """The number of each sample's series."""
        return self._numbered(self.series_starts)

    def points(self, rows: slice | Bools | Ints) -> Floats:
        """Some states with their inputs."""
        return np.hstack([self.x[rows], self.inputs[rows]])

    def take(self, rows: slice | Bools | Ints) -> Samples:
        """These samples, in their order. A run goes on across those that are left out."""
        is_numbered = isinstance(rows, np.ndarray) and rows.dtype != bool
        kept = np.asarray(rows if is_numbered else np.arange(len(self.t))[rows])
        series, runs = (np.searchsorted(kept, s) for s in (self.series_starts, self.run_starts))
        runs = np.unique(runs[runs < len(kept)])
        return Samples(self.t[rows], self.x[rows], self.inputs[rows], series, runs)

    def with_gaps(self, gaps: Bools) -> Samples:
        """With a new run after each of these steps."""
        return replace(self, run_starts=np.union1d(self.run_starts, 1 + np.flatnonzero(gaps)))

    def thinned(self, count: int) -> Samples:
        """About this many samples, in stretches spread evenly over the data."""
        length = max(STRETCH, -(-count // STRETCHES))
        if len(self.t) <= count + length:
            return self
        firsts = np.linspace(0, len(self.t) - length, -(-count // length)).astype(np.int64)
        part = self.take((firsts[:, None] + np.arange(length)).ravel())
        return part.with_gaps(np.arange(1, len(part.t)) % length == 0)

    def stacked(self) -> tuple[Floats, Floats]:
        """t (series, samples) and x (series, samples, n), if all series have one length."""
        count = len(self.series_starts)
        return self.t.reshape(count, -1), self.x.reshape(count, -1, self.x.shape[1])

    def _numbered(self, starts: Ints) -> Ints:
        return np.repeat(np.arange(len(starts)), np.diff(starts, append=len(self.t)))


def join(series: Sequence[Series]) -> Samples:
    """Each series is one run. A single one is not copied."""
    starts = np.cumsum([0, *(len(each.t) for each in series[:-1])])
    columns = zip(*((each.t, each.x, each.inputs) for each in series), strict=True)
    t, x, inputs = (own[0] if len(own) == 1 else np.concatenate(own) for own in columns)
    return Samples(t, x, inputs, starts, starts)


def one_run(t: Floats, x: Floats) -> Samples:
    return join([Series(t, x, "")])
