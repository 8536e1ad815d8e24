"""Exactly measured samples: ℓ = Σ log P(xᵢ → xᵢ₊₁), with the data reduced once to counts.

A pair of samples counts for the 3 × 3 pairs of nodes around it, with the weights of quadratic
interpolation. That is exact for the logarithm of a Gaussian.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.grid.interface import Evaluation, FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.nodes import Grid
from mpt_symbolic.likelihood.grid.propagator import NEGLIGIBLE, Propagator, forecasts
from mpt_symbolic.likelihood.grid.stationary import log_stationary
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples

MAX_PASSES = 20  # of the heat equation's explicit scheme; more noise takes the forward algorithm
RAREST = 1e-12  # of a step; impossible ones would seem to measure the blur exactly
SHARPEST = 5.0  # the most that a negative blur may change the logarithm of a probability


@dataclass(frozen=True, eq=False)
class PairCounts:
    samples: ClassedSamples
    propagator: Propagator
    limits: tuple[float, float] = (0.0, np.inf)
    blurred: bool = False  # whether the pairs are the ends of series, measured with a slight blur
    frame: float = 0.0  # if that is an exposure, the step of which it is a share
    trusted: tuple[float, float] = (-np.inf, np.inf)  # the states from which steps count

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        """The expected information is Σ nᵢ dPᵢⱼ dPᵢⱼᵀ/Pᵢⱼ, for nᵢ departures from node i."""
        matrices = self._matrices(fields_at, blur)
        table = np.moveaxis(matrices, 2, 3).reshape(-1, matrices.shape[2])
        p = table[:, 0].clip(NEGLIGIBLE)
        table = table / p[:, None]
        table[:, 0] = np.log(p)
        weighted = table[:, 1:] * np.sqrt(self._departures * p)[:, None]
        return Evaluation(self._counts @ table, weighted.T @ weighted)

    def normaliser(self) -> float:
        samples, grid = self.samples, self.propagator.grid
        ends = (samples.states(part)[self._classes(part) != START] for part in samples.groups)
        return -sum(map(grid.log_widths, ends))

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        table = forecasts(self._matrices(fields_at, blur), self.propagator.offsets)
        return np.concatenate([self._innovations(table, part) for part in parts])

    def _matrices(self, fields_at: FieldsAt, blur: float) -> Floats:
        matrices = self.propagator.matrices(fields_at)
        if self.blurred:
            return _blurred(matrices, self.propagator.grid, fields_at, blur, self.frame)
        return matrices

    def _innovations(self, table: Floats, part: slice) -> Floats:
        grid, classes = self.propagator.grid, self._classes(part)[1:]
        position = grid.position(self.samples.states(part))
        left, share = np.divmod(position[:-1, None], 1)
        below, above = (table[classes, (left[:, 0].astype(int) + k) % grid.size] for k in (0, 1))
        mean, variance = (below + share * (above - below)).T
        miss = np.diff(position) - mean
        miss -= grid.periodic * grid.size * np.round(miss / grid.size)
        return np.append(np.nan, np.where(classes == START, np.nan, miss / np.sqrt(variance)))

    def _classes(self, part: slice) -> NDArray[np.int8]:
        classes, before = self.samples.classes[part], self.samples.x[part][:-1]
        if np.isfinite(self.trusted).any():
            classes = classes.copy()
            classes[1:][(before < self.trusted[0]) | (before > self.trusted[1])] = START
        return classes

    @cached_property
    def _counts(self) -> csr_matrix:
        """(groups, entries of the matrices)."""
        samples, grid, reach = self.samples, self.propagator.grid, self.propagator.reach
        counts = np.zeros((len(samples.steps), grid.size, len(self.propagator.offsets)))
        values, places = [], []
        for group in samples.groups:
            counts[:] = 0
            position = grid.position(samples.states(group))
            _count(position, self._classes(group), reach, grid.periodic, counts)
            places.append(np.flatnonzero(counts))
            values.append(counts.ravel()[places[-1]])
        rows = np.cumsum([0, *map(len, places)])
        shape = len(places), counts.size
        return csr_matrix((np.concatenate(values), np.concatenate(places), rows), shape)

    @cached_property
    def _departures(self) -> Floats:
        """For each entry of the matrices, the count of its row."""
        width = len(self.propagator.offsets)
        totals = np.asarray(self._counts.sum(axis=0)).reshape(-1, width).sum(axis=1)
        return np.repeat(totals.clip(0), width)


@dataclass(frozen=True, eq=False)
class SeenPairs(PairCounts):
    """The law of each reading given the last, if a slight variance is added to both, or taken."""

    def _matrices(self, fields_at: FieldsAt, blur: float) -> Floats:
        exact = Jet(np.moveaxis(self.propagator.matrices(fields_at), 2, 0)).clip(RAREST)
        seen = _blurred(np.moveaxis(exact.rows, 0, 2), self.propagator.grid, fields_at, blur, 0.0)
        joint = Jet(np.moveaxis(seen, 2, 0))
        first = joint.apply(lambda each: each.sum(axis=-1, keepdims=True)).clip(NEGLIGIBLE)
        return np.moveaxis((joint / first).rows, 0, 2)


def _blurred(
    matrices: Floats, grid: Grid, fields_at: FieldsAt, blur: float, frame: float
) -> Floats:
    """P for noisy readings of both states: the heat equation smooths their joint law πᵢPᵢⱼ.

    Backwards it is unstable, so a negative blur takes one step of the equation for the logarithm.
    """
    _, size, rows, width = matrices.shape
    extent = grid.coordinate.x[0], grid.coordinate.x[-1]
    law = (log_stationary(fields_at, grid.x, extent).exp() * grid.widths).apply(
        lambda each: each[:, None, :, None]
    )
    bend = grid.differences(grid.widths) / grid.widths
    squares = -6 * grid.spacing**2 / frame if frame else grid.widths**2
    up, down = (1 + np.outer([-1, 1], bend) / 2) / (2 * squares)  # for a blur of 1
    start = np.arange(size)[:, None]
    end = (start + np.arange(width) - width // 2).clip(0, size - 1)

    def laplacian(joint: Floats) -> Floats:
        change = -joint * ((up + down)[start] + (up + down)[end])
        change[..., 1:] += (joint * up[end])[..., :-1]
        change[..., :-1] += (joint * down[end])[..., 1:]
        change[..., 1:, :-1] += (joint * up[start])[..., :-1, 1:]
        change[..., :-1, 1:] += (joint * down[start])[..., 1:, :-1]
        return np.asarray(change)

    passes = min(1 + int(4 * max(blur, 0) * abs(np.median(up + down))), MAX_PASSES)
    variance = Jet(np.r_[blur, np.zeros(rows - 2), 1][:, None, None, None] / passes)
    joint = law * Jet(np.moveaxis(matrices, 2, 0))
    for _ in range(passes):
        change = joint.apply(laplacian) * variance
        if blur < 0:
            joint = joint * (change / joint.clip(NEGLIGIBLE)).clip(-SHARPEST, SHARPEST).exp()
        else:
            joint = (joint + change).clip(joint.value / 4)
    return np.moveaxis((joint / law).rows, 0, 2)


@compiled
def _count(
    position: Floats, classes: NDArray[np.int8], reach: int, periodic: bool, counts: Floats
) -> None:
    """A jump beyond the band is skipped."""
    _, nodes, width = counts.shape
    i, before = 0, (0.0, 0.0, 0.0)
    for t in range(len(position)):
        j = int(position[t] + 0.5)
        u = position[t] - j
        after = (u * (u - 1) / 2, 1 - u * u, u * (u + 1) / 2)
        column = (j - i + reach) % nodes if periodic else j - i + reach
        whole = periodic and width == nodes
        if t and classes[t] != START and (whole or 2 <= column < width - 2):
            for a in range(3):
                row = counts[classes[t], (i + a - 1) % nodes if periodic else i + a - 1]
                for b in range(3):
                    row[(column + b - a) % nodes if whole else column + b - a] += (
                        before[a] * after[b]
                    )
        i, before = j, after
