"""B-splines, and least squares in them at a cost in proportion to the number of samples.

SciPy's spline fits hide the triangular factor that the reduction is built on. With its design
matrix, the fit of a long path takes six times as long; importing it takes longer than a short one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
        if order:
            knots, degree = self.knots, self.degree
            lower = SplineSpace(self.breaks, degree - 1).matrix(t, order - 1)
            lower *= degree / (knots[degree + 1 : -1] - knots[1 : -degree - 1])
            matrix = np.zeros((len(t), self.size))
            matrix[:, 1:] = lower
            matrix[:, :-1] -= lower
            return matrix
        first, values = self._local(t)
        matrix = np.zeros((len(t), self.size))
        np.put_along_axis(matrix, first[:, None] + np.arange(self.degree + 1), values.T, axis=1)
        return matrix

    def evaluate(self, coefficients: Floats, t: Floats) -> Floats:
        out = np.empty(len(t))
        for start in range(0, len(t), CHUNK):
            first, values = self._local(t[start : start + CHUNK])
            window = coefficients[first + np.arange(self.degree + 1)[:, None]]
            out[start : start + CHUNK] = np.einsum("ki,ki->i", values, window)
        return out

    def compress(self, t: Floats, x: Floats, weights: Floats) -> Compressed:
        """Reduce weighted samples at increasing times; rows that no sample reaches are zero."""
        band = np.zeros((self.size, self.degree + 2))
        leftover = 0.0
        for start in range(0, len(t), CHUNK):
            part = slice(start, start + CHUNK)
            first, values = self._local(t[part])
            leftover += _absorb(first, np.vstack([values, x[part]]) * weights[part], band)
        r_factor = np.zeros((self.size, self.size + self.degree))
        columns = np.arange(self.size)[:, None] + np.arange(self.degree + 1)
        np.put_along_axis(r_factor, columns, band[:, :-1], axis=1)
        return Compressed(r_factor[:, : self.size], band[:, -1], leftover)

    def _local(self, t: Floats) -> tuple[Ints, Floats]:
        """The first basis function that is not zero at each time, and the values from it on."""
        first = np.searchsorted(self.breaks[1:-1], t, side="right")
        values = np.empty((self.degree + 1, len(t)))
        _cox_de_boor(self.knots, np.array(t), first, values)
        return first, values


@compiled
def _run_end(first: Ints, start: int) -> int:
    """Where the run of samples in the same piece ends."""
    end = start + 1
    while end < len(first) and first[end] == first[start]:
        end += 1
    return end


@compiled
def _cox_de_boor(knots: Floats, t: Floats, first: Ints, values: Floats) -> None:
    degree, start = len(values) - 1, 0
    while start < len(t):
        end, span = _run_end(first, start), first[start] + degree
        times = t[start:end]
        values[0, start:end] = 1.0
        for order in range(1, degree + 1):
            carried = values[order, start:end]
            carried[:] = 0.0
            for k in range(order):
                left, right = knots[span + 1 - order + k], knots[span + 1 + k]
                row, inverse = values[k, start:end], 1 / (right - left)
                for i in range(len(times)):
                    share = row[i] * inverse
                    row[i] = carried[i] + (right - times[i]) * share
                    carried[i] = (times[i] - left) * share
        start = end


@compiled
def _absorb(first: Ints, rows: Floats, band: Floats) -> float:
    """Reflect samples, one a column of `rows`, into a banded triangle whose last column is the
    target. Returns the sum of squares that is left."""
    width, start, leftover = len(rows) - 1, 0, 0.0
    while start < len(first):
        end = _run_end(first, start)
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
