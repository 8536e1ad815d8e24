"""Nodes on which the noise is nearly constant, and the moments of one short step on them.

The nodes are evenly spaced in Lamperti's coordinate y = ∫dx/g of a pilot estimate of g, and y
counts cells. By Itô's formula, y has the drift F = f/x′ - g²x″/(2x′³) and the diffusion G = g²/x′².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from mpt_symbolic.arrays import Floats
from mpt_symbolic.likelihood.grid.interface import FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet

MESH, REFINEMENTS = 4001, 3  # on which y is integrated: they place a node to 1e-4 of a cell
LEAST_DIFFUSION = 1e-6  # as a share of the largest G; beyond the data, a model's g² may be negative


@dataclass(frozen=True, eq=False)
class Coordinate:
    """y = ∫dx/g over the data, which is the root of a time."""

    x: Floats
    y: Floats
    g: Floats

    @property
    def length(self) -> float:
        return float(self.y[-1])

    def at(self, x: Floats) -> Floats:
        """Of states within the data's range."""
        return (x - self.x[0]) / self.g[0] if len(self.x) == 2 else np.interp(x, self.x, self.y)


def uniform(extent: tuple[float, float], g: float) -> Coordinate:
    x = np.array(extent)
    return Coordinate(x, (x - x[0]) / g, np.full(2, g))


def lamperti(extent: tuple[float, float], g: Callable[[Floats], Floats]) -> Coordinate:
    x = np.linspace(*extent, MESH)
    for _ in range(REFINEMENTS):
        y = cumulative_trapezoid(1 / g(x), x, initial=0)
        x = np.interp(np.linspace(0, y[-1], MESH), y, x)
    return Coordinate(x, cumulative_trapezoid(1 / g(x), x, initial=0), g(x))


@dataclass(frozen=True, eq=False)
class Grid:
    coordinate: Coordinate
    spacing: float  # in y
    margin: int  # nodes before the data begin
    size: int
    periodic: bool

    @cached_property
    def x(self) -> Floats:
        along, y = self.coordinate, self._y
        within = y.clip(0, along.length)
        beyond = (y - within) * self.widths / self.spacing
        return np.asarray(np.interp(within, along.y, along.x) + beyond)

    @cached_property
    def widths(self) -> Floats:
        """x′, the width of each cell."""
        return np.interp(self._y, self.coordinate.y, self.coordinate.g) * self.spacing

    @cached_property
    def _y(self) -> Floats:
        return np.arange(-self.margin, self.size - self.margin, dtype=float) * self.spacing

    def position(self, x: Floats) -> Floats:
        """In cells from the first node."""
        return self.coordinate.at(x) / self.spacing + self.margin

    def log_widths(self, x: Floats) -> float:
        """Σ log x′ over states: by so much a log-density in cells exceeds that in x."""
        along = self.coordinate
        if len(along.x) == 2:
            return len(x) * math.log(self.widths[0])
        return float(np.log(np.interp(x, along.x, along.g) * self.spacing).sum())

    def coarsened(self, stride: int) -> "Grid":
        """Every `stride`-th node."""
        size = math.ceil(self.size / stride)
        return Grid(
            self.coordinate, self.spacing * stride, self.margin // stride, size, self.periodic
        )

    def differences(self, rows: Floats) -> Floats:
        """The derivative in y, by central differences."""
        if self.periodic:
            return (np.roll(rows, -1, axis=-1) - np.roll(rows, 1, axis=-1)) / 2
        return np.asarray(np.gradient(rows, axis=-1, edge_order=2))

    def fields(self, fields_at: FieldsAt) -> tuple[Jet, Jet]:
        """F and G."""
        drift, diffusion = fields_at(self.x)
        diffusion = diffusion / self.widths**2
        diffusion = diffusion.clip(LEAST_DIFFUSION * abs(diffusion.value).max())
        return (drift - diffusion * self.differences(self.widths) / 2) / self.widths, diffusion

    def moments(self, drift: Jet, diffusion: Jet, step: float) -> tuple[Jet, Jet]:
        """The mean and the variance of a short step δ from each node, by local linearisation.

        With φ(z) = (eᶻ - 1)/z they are (F + G F″δ/4)·δ·φ(F′δ) and G δ φ(2F′δ) + (FG′ + GG″/2)·δ²/2
        (Shoji and Ozaki): exact for a linear drift, and of weak order two for any.
        """
        slope, change = drift.apply(self.differences), diffusion.apply(self.differences)
        curvature, bend = slope.apply(self.differences), change.apply(self.differences)
        mean = (drift + diffusion * curvature * (step / 4)) * step * _phi(slope * step)
        growth = (drift * change / diffusion + bend / 2) * step
        return mean, diffusion * step * _phi(2 * step * slope) * _phi(growth)


def make_grid(
    coordinate: Coordinate, spacing: float, margin: float, *, periodic: bool, stride: int = 1
) -> Grid:
    """With at most this spacing and at least this margin, in y; it can be coarsened by `stride`."""
    cells = stride * math.ceil(coordinate.length / spacing / stride)
    spacing = coordinate.length / cells
    if periodic:
        return Grid(coordinate, spacing, 0, cells, True)
    outside = stride * math.ceil(margin / spacing / stride)
    return Grid(coordinate, spacing, outside, cells + 2 * outside + 1, False)


def _phi(z: Jet) -> Jet:
    """(eᶻ - 1)/z by Padé's approximation, which is positive for any z."""
    return (1 + z * (z / 12 - 0.5)).reciprocal()
