"""A continuous curve of polynomial pieces, held by its values at their Gauss-Lobatto nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from mpt_symbolic.arrays import Bools, Floats, Ints

# High enough that a few pieces reach rounding error, low enough that the matrices stay narrow.
DEGREE = 10

# The reference piece, on [-1, 1].
_HIGHEST = legendre.Legendre.basis(DEGREE)
NODES = np.r_[-1.0, _HIGHEST.deriv().roots().real, 1.0]
WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * _HIGHEST(NODES) ** 2)
TO_SERIES = np.linalg.inv(legendre.legvander(NODES, DEGREE))  # values to Legendre coefficients
DERIVATIVE = legendre.legvander(NODES, DEGREE - 1) @ legendre.legder(TO_SERIES)


@dataclass(frozen=True, eq=False)
class Curve:
    """E pieces in n dimensions. Neighbours share a node, so there are E·DEGREE + 1 nodes."""

    breaks: Floats  # the times at which pieces begin and end, (E + 1,)
    x: Floats  # (nodes, n)

    @classmethod
    def through(cls, function: Callable[[Floats], Floats], breaks: Floats) -> Curve:
        """Interpolate a function from times (N,) to states (N, n)."""
        inner = breaks[:-1, None] + np.outer(np.diff(breaks) / 2, NODES[:-1] + 1)
        return cls(breaks, function(np.append(inner, breaks[-1])))

    def __call__(self, t: Floats) -> Floats:
        """The states at times t, (N, n)."""
        piece = np.searchsorted(self.breaks[1:-1], t, side="right")
        local = (t - self.breaks[piece]) / self.half_widths[piece] - 1
        x: Floats = self.pieces[piece, 0]
        series = self._series.transpose(1, 0, 2)
        for k, polynomial in enumerate(legendre.legvander(local, DEGREE).T):
            x += polynomial[:, None] * series[k, piece]
        return x

    @cached_property
    def half_widths(self) -> Floats:
        return np.diff(self.breaks) / 2

    @cached_property
    def nodes(self) -> Ints:
        """The nodes of each piece, (E, DEGREE + 1)."""
        return DEGREE * np.arange(len(self.half_widths))[:, None] + np.arange(DEGREE + 1)

    @cached_property
    def times(self) -> Floats:
        """Of the nodes of each piece, (E, DEGREE + 1)."""
        return np.asarray(self.breaks[:-1, None] + np.outer(self.half_widths, NODES + 1))

    @cached_property
    def weights(self) -> Floats:
        """Of the quadrature rule in time, (E, DEGREE + 1)."""
        return np.outer(self.half_widths, WEIGHTS)

    @cached_property
    def pieces(self) -> Floats:
        """The states, (E, DEGREE + 1, n)."""
        return self.x[self.nodes]

    @cached_property
    def velocities(self) -> Floats:
        """(E, DEGREE + 1, n)."""
        return DERIVATIVE @ self._rises / self.half_widths[:, None, None]

    @property
    def _rises(self) -> Floats:
        """The states less each piece's first, which keeps an offset out of rounding errors."""
        return self.pieces - self.pieces[:, :1]

    @property
    def _series(self) -> Floats:
        return TO_SERIES @ self._rises

    def moved(self, step: Floats) -> Curve:
        """The curve with a flat step added to every node but the two ends."""
        x = self.x.copy()
        x[1:-1] += step.reshape(-1, x.shape[1])
        return Curve(self.breaks, x)

    def unresolved(self, tolerance: Floats) -> Bools:
        """The pieces whose last even or odd coefficient exceeds a variable's tolerance, (E,)."""
        return np.asarray(np.any(abs(self._series[:, -2:]) > tolerance, axis=(1, 2)))

    def split(self, chosen: Bools) -> Curve:
        """The same curve with the chosen pieces halved."""
        middles = (self.breaks[:-1] + self.half_widths)[chosen]
        finer = Curve.through(self, np.union1d(self.breaks, middles))
        finer.x[[0, -1]] = self.x[[0, -1]]
        return finer
