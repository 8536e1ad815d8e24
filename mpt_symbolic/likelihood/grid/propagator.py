"""The transition probabilities of any step, by path integration.

A step Δ is 2ᵏ substeps, each Gaussian, so P = K^(2ᵏ) by the Chapman-Kolmogorov equation (Wehner
and Wolfer). The sums over nodes are trapezoidal rules on Gaussians. For cells as wide as a
substep's standard deviation they err by e^(-2π²), so the grid adds no error to the substep's own.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.grid.interface import FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.nodes import Grid

NEGLIGIBLE = 1e-100  # a probability taken for zero, before products of them become subnormal
NARROWEST = 0.3  # variance in cells², below which a Gaussian's samples no longer sum to one
TAIL = 8.0  # standard deviations to which a substep is followed


@dataclass(frozen=True, eq=False)
class Propagator:
    """Matrices are banded: column c of row i leads to node i + c - reach, around the circle."""

    grid: Grid
    steps: Floats  # (C,)
    halvings: Ints  # (C,)
    reach: int

    @cached_property
    def offsets(self) -> Ints:
        """From a row's node to each column's."""
        return self._offsets(self.reach)

    def matrices(self, fields_at: FieldsAt) -> Floats:
        """P and its derivatives for each step, (C, M, 1 + K, columns)."""
        fields = self.grid.fields(fields_at)
        return np.array([self._power(fields, k) for k in range(len(self.steps))])

    def dense_substep(self, fields: tuple[Jet, Jet], k: int) -> Jet:
        """K of one class of steps on a line, (M, M)."""
        size, substep = self.grid.size, self.steps[k] / 2 ** self.halvings[k]
        band = self._substep(*self.grid.moments(*fields, substep), size - 1)
        nodes = np.arange(size)
        return Jet(np.moveaxis(band[nodes[:, None], :, nodes - nodes[:, None] + size - 1], 2, 0))

    def _power(self, fields: tuple[Jet, Jet], k: int) -> Floats:
        shares = 0.5 ** np.arange(self.halvings[k], -1, -1)
        spreads = TAIL * np.sqrt(self.steps[k] * shares) / self.grid.spacing
        reaches = np.minimum(np.ceil(spreads + shares * self.reach).astype(int), self.reach)
        matrix = self._substep(*self.grid.moments(*fields, self.steps[k] * shares[0]), reaches[0])
        for before, after in pairwise(reaches):
            squared = np.zeros((*matrix.shape[:2], len(self._offsets(after))))
            _square(matrix, before, self.grid.periodic, after, squared)
            matrix = squared
        return matrix

    def _substep(self, mean: Jet, variance: Jet, reach: int) -> Floats:
        variance, offsets = variance.clip(NARROWEST), self._offsets(reach)
        # Poisson's formula gives the sum of the samples. Dividing by it, no model creates mass.
        ripple, phase = 2 * np.exp(-2 * math.pi**2 * variance.value), 2 * math.pi * mean.value
        total = 1 + ripple * np.cos(phase)
        of_total = -2 * math.pi * ripple * [np.sin(phase), math.pi * np.cos(phase)] / total
        v = variance.value[:, None]
        pull = (offsets - mean.value[:, None]) / v
        density = np.exp(-(pull**2) * v / 2) / np.sqrt(2 * math.pi * v) / total[:, None]
        density[density < NEGLIGIBLE] = 0
        if not self.grid.periodic:  # what leaves the grid is lost
            reached = np.arange(self.grid.size)[:, None] + offsets
            density[(reached < 0) | (reached >= self.grid.size)] = 0
        slopes = np.stack([pull, (pull**2 - 1 / v) / 2], axis=1) - of_total.T[:, :, None]
        slopes *= density[:, None]
        matrix = np.stack([mean.rows.T, variance.rows.T], axis=2) @ slopes
        matrix[:, 0] = density
        return np.asarray(matrix)

    def _offsets(self, reach: int) -> Ints:
        return np.arange(-reach, reach + 1)[: self.grid.size if self.grid.periodic else None]


def coarsened(matrices: Floats, offsets: Ints, stride: int) -> tuple[Floats, Ints]:
    """The same chain on every `stride`-th node. Each row keeps its mass."""
    if stride == 1:
        return matrices, offsets
    kept, rows = offsets % stride == 0, matrices[:, ::stride]
    whole, part = (np.moveaxis(each.sum(axis=3), 2, 0) for each in (rows, rows[..., kept]))
    factor = np.moveaxis((Jet(whole) / Jet(part).clip(NEGLIGIBLE)).rows, 0, 2)[..., None]
    scaled = rows[..., kept] * factor[:, :, :1]
    scaled[:, :, 1:] += rows[:, :, :1, kept] * factor[:, :, 1:]
    return scaled, offsets[kept] // stride


def forecasts(matrices: Floats, offsets: Ints) -> Floats:
    """The mean and the variance of the move from each node, in cells, (C, M, 2)."""
    weights = matrices[:, :, 0] / matrices[:, :, 0].sum(axis=2, keepdims=True).clip(NEGLIGIBLE)
    mean = weights @ offsets
    return np.stack([mean, weights @ offsets**2 - mean**2], axis=2)


@compiled
def _square(matrix: Floats, reach: int, periodic: bool, new_reach: int, out: Floats) -> None:
    """P² and its derivatives P·dP + dP·P."""
    nodes, rows, width = matrix.shape
    total = np.empty((rows, 2 * width))
    for i in range(nodes):
        total[:] = 0.0
        for a in range(width):
            p, middle = matrix[i, 0, a], (i + a - reach) % nodes
            if p == 0:
                continue
            first = 0 if periodic else max(0, reach - middle)
            last = width if periodic else min(width, nodes + reach - middle)
            onward = matrix[middle, 0, first:last]
            for k in range(rows):
                slope, slopes = matrix[i, k, a] * (k > 0), matrix[middle, k, first:last]
                sums = total[k, a + first : a + last]
                for b in range(last - first):
                    sums[b] += p * slopes[b] + slope * onward[b]
        for b in range(2 * width):
            column = b - 2 * reach + new_reach
            column = column % nodes if periodic else column
            if 0 <= column < out.shape[2] and total[0, b] > NEGLIGIBLE:
                for k in range(rows):
                    out[i, k, column] += total[k, b]
