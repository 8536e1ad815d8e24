"""B-splines, and least squares in them at a cost in proportion to the number of samples.

SciPy's spline fits hide the triangular factor that the reduction is built on.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled

CHUNK = 16_384  # samples whose basis values are held at once


class Compressed(NamedTuple):
    """Weighted samples after orthogonal reduction: ‖triangle @ c - target‖² + leftover."""

    r_factor: Floats
    target: Floats
    leftover: float


@dataclass(frozen=True, eq=False)
class SplineSpace:
    breaks: Floats
    degree: int

    @property
    def size(self) -> int:
        return len(self.breaks) - 1 + self.degree

    @property
    def knots(self) -> Floats:
        return np.concatenate(
            [[self.breaks[0]] * self.degree, self.breaks, [self.breaks[-1]] * self.degree]
        )

    def nodes(self) -> Floats:
        """Greville's points, at which interpolation is well posed."""
        means = np.convolve(self.knots[1:-1], np.ones(self.degree) / self.degree, "valid")
        return np.clip(means, self.breaks[0], self.breaks[-1])

    def matrix(self, t: Floats, order: int = 0) -> Floats:
        """A derivative of every basis function at the times t, (len(t), size)."""
        return self.evaluate(np.eye(self.size), t, order)

    def evaluate(self, coefficients: Floats, t: Floats, order: int = 0) -> Floats:
        return np.asarray(BSpline(self.knots, coefficients, self.degree)(t, order))

    def compress(self, t: Floats, x: Floats, weights: Floats) -> Compressed:
        """Reduce weighted samples at increasing times; rows that no sample reaches are zero."""
        band = np.zeros((self.size, self.degree + 2))
        leftover = 0.0
        for start in range(0, len(t), CHUNK):
            part = slice(start, start + CHUNK)
            first, values = self._local(t[part])
            rows = np.ascontiguousarray(np.vstack([values, x[part]]) * weights[part])
            leftover += _absorb(first, rows, band)
        r_factor = np.zeros((self.size, self.size + self.degree))
        columns = np.arange(self.size)[:, None] + np.arange(self.degree + 1)
        np.put_along_axis(r_factor, columns, band[:, :-1], axis=1)
        return Compressed(r_factor[:, : self.size], band[:, -1], leftover)

    def _local(self, t: Floats) -> tuple[Ints, Floats]:
        """The first basis function that is not zero at each time, and the values from it on."""
        design, width = BSpline.design_matrix(t, self.knots, self.degree, True), self.degree + 1
        return design.indices[::width].astype(np.int64), design.data.reshape(-1, width).T


@compiled
def _absorb(first: Ints, rows: Floats, band: Floats) -> float:
    """Reflect samples, one a column of `rows`, into a banded triangle whose last column is the
    target. Returns the sum of squares that is left."""
    width, start, leftover = len(rows) - 1, 0, 0.0
    while start < len(first):
        end = start + 1
        while end < len(first) and first[end] == first[start]:  # the samples of one piece
            end += 1
        for k in range(width):
            column, top = rows[k, start:end], band[first[start] + k]
            norm = 0.0
            for i in range(len(column)):
                norm += column[i] * column[i]
            if norm == 0:
                continue
            diagonal = -math.copysign(math.sqrt(norm + top[0] * top[0]), top[0])
            head = top[0] - diagonal
            top[0] = diagonal
            for later in range(k + 1, width + 1):
                other, place = rows[later, start:end], later - k if later < width else width
                dot = head * top[place]
                for i in range(len(column)):
                    dot += column[i] * other[i]
                dot /= head * diagonal
                top[place] += dot * head
                for i in range(len(column)):
                    other[i] += dot * column[i]
        for i in range(start, end):
            leftover += rows[width, i] * rows[width, i]
        start = end
    return leftover
