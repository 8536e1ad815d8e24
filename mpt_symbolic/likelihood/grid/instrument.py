"""How a hidden state is measured: Gaussian noise, and then maybe rounding to a quantum."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.likelihood.grid.nodes import Grid
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

LEVELS_PER_CELL = 32  # to which samples are rounded, which adds 1e-4 of a cell² to their noise
TAIL = 6.0  # standard deviations within which the state is sought
WIDEST_CELL = 1.6  # standard deviations of a Gaussian whose samples still sum to one within 1e-3
SHARPEST = 0.4  # cells over which an edge must be smoothed, if it falls anywhere between nodes
ITERATIONS = 100  # of the deconvolution
PSEUDO_STARTS = 20  # spread evenly, so that a few first samples do not make a law


class Emissions(NamedTuple):
    """For each of L readings, the run of at most W nodes that could have given it."""

    first: Ints  # (L,); around a circle it may be negative
    length: Ints  # (L,)
    density: Floats  # (L, W): of the reading, given each node
    slope: Floats  # (L, W): its derivative in σ²


@dataclass(frozen=True, eq=False)
class Instrument:
    samples: ClassedSamples
    grid: Grid
    quantum: float  # between the values that it can read; 0 for any
    aligned: bool = False  # whether each quantum is a whole number of cells

    @cached_property
    def _readings(self) -> tuple[Floats, NDArray[np.int32]]:
        samples, grid = self.samples, self.grid
        states, low = samples.states(slice(None)), samples.extent[0]
        if self.quantum:
            low += (states[0] - low + self.quantum / 2) % self.quantum - self.quantum / 2
            codes = np.rint((states - low) / self.quantum).astype(np.int32)
            return low + self.quantum * np.arange(codes.max() + 1), codes
        along, spacing = grid.coordinate, grid.spacing / LEVELS_PER_CELL
        codes = np.rint(along.at(states) / spacing).astype(np.int32)
        return np.interp(spacing * np.arange(codes.max() + 1), along.y, along.x), codes

    @property
    def codes(self) -> NDArray[np.int32]:
        """The reading of each sample."""
        return self._readings[1]

    def emissions(self, noise: float) -> Emissions:
        """N(y - x; σ²), or for a quantum q, Φ((y - x + q/2)/σ) - Φ((y - x - q/2)/σ)."""
        readings, grid = self._readings[0], self.grid
        sigma = np.sqrt(noise + self._blur(readings))
        turn = grid.periodic * np.ptp(self.samples.extent)
        x = np.concatenate([grid.x - turn, grid.x, grid.x + turn]) if turn else grid.x
        reach = np.minimum(TAIL * sigma + self.quantum / 2, turn / 2 or np.inf)
        first, last = np.searchsorted(x, [readings - reach, readings + reach])
        nodes = (first[:, None] + np.arange((last - first).max())).clip(0, len(x) - 1)
        sigma = sigma[:, None]
        z = abs(readings[:, None] - x[nodes]) / sigma
        if self.quantum:
            near, far = z - self.quantum / 2 / sigma, z + self.quantum / 2 / sigma
            density, slope = ndtr(-near) - ndtr(-far), near * _normal(near) - far * _normal(far)
        else:
            density = _normal(z) / sigma
            slope = density * (z**2 - 1)
        inside = np.arange(nodes.shape[1]) < (last - first)[:, None]
        first = first - grid.periodic * grid.size
        return Emissions(first, inside.sum(axis=1), density * inside, slope / (2 * sigma**2))

    def _blur(self, readings: Floats) -> Floats:
        """The variance by which a quantum's edges are smoothed, for sums across them.

        If they lie midway between nodes, h²/12 just cancels the error of the midpoint rule.
        """
        squares = np.interp(readings, self.grid.x, self.grid.widths) ** 2
        if self.aligned or not self.quantum:
            return squares / 12 * self.aligned
        return np.maximum(SHARPEST**2 * squares, squares / WIDEST_CELL**2 - self.quantum**2 / 12)

    def initial_law(self, noise: float) -> Floats:
        """Of the states behind the first samples, by Richardson and Lucy's deconvolution, (M,).

        Short runs need it: a flat law would take the noise in their first samples for a drift.
        """
        first, _, density, _ = self.emissions(noise)
        seen, counts = np.unique(self.codes[self.samples.starts], return_counts=True)
        size, density = self.grid.size, density[seen]
        nodes, law = (first[seen, None] + np.arange(density.shape[1])) % size, np.ones(size)
        for _ in range(ITERATIONS):
            joint = density * law[nodes]
            shares = joint * (counts / joint.sum(axis=1))[:, None]
            law = np.bincount(nodes.ravel(), shares.ravel(), size).astype(float)
        return np.asarray(law + PSEUDO_STARTS * self.grid.widths / self.grid.widths.sum())


def _normal(z: Floats) -> Floats:
    return np.asarray(np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
