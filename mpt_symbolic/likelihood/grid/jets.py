"""Forward-mode automatic differentiation, for formulas on a grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats


@dataclass(frozen=True, eq=False)
class Jet:
    """Values in row 0, and their derivatives in K directions in the rows after it."""

    rows: Floats  # (1 + K, M)
    __array_ufunc__ = None  # array * jet is ours to do

    @property
    def value(self) -> Floats:
        return np.asarray(self.rows[0])

    def __getitem__(self, nodes: Any) -> Jet:
        return Jet(self.rows[:, nodes])

    def __add__(self, other: Jet | Floats | float) -> Jet:
        if isinstance(other, Jet):
            return Jet(self.rows + other.rows)
        return self._chain(self.value + other, 1.0)

    def __mul__(self, other: Jet | Floats | float) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.rows * other)
        rows = self.rows * other.value + self.value * other.rows
        rows[0] /= 2
        return Jet(rows)

    __radd__, __rmul__ = __add__, __mul__

    def __matmul__(self, other: Jet) -> Jet:
        rows = self.rows @ other.value
        rows[1:] += self.value @ other.rows[1:]
        return Jet(rows)

    def __sub__(self, other: Jet | Floats | float) -> Jet:
        return self + -1 * other

    def __truediv__(self, other: Jet | Floats | float) -> Jet:
        return self * (other.reciprocal() if isinstance(other, Jet) else 1 / other)

    def reciprocal(self) -> Jet:
        return self._chain(1 / self.value, -1 / self.value**2)

    def log(self) -> Jet:
        return self._chain(np.log(self.value), 1 / self.value)

    def exp(self) -> Jet:
        value = np.exp(self.value)
        return self._chain(value, value)

    def clip(self, low: Floats | float, high: Floats | float = np.inf) -> Jet:
        value = self.value.clip(low, high)
        return self._chain(value, value == self.value)

    def apply(self, linear: Callable[[Floats], Floats]) -> Jet:
        """A linear map along the nodes."""
        return Jet(linear(self.rows))

    def _chain(self, value: Floats, slope: Any) -> Jet:
        rows = np.broadcast_to(self.rows, (len(self.rows), *value.shape)) * slope
        rows[0] = value
        return Jet(rows)
