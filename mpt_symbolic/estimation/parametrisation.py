"""The coordinates in which models are fitted and weighed.

They are v = (β, γ, ε₁², log(εᵢ²/ε₁²), shape parameters), each over its prior width, so that they
have no units. A path measures the ratios of the ε² far better than their common size.
"""

import math

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point

RATIO_SCALE = 3.0  # the prior's width for the logarithm of a ratio of ε²
UNDERFLOW = (
    1e-100  # a coordinate that only the prior acts on shrinks without end; below this it is 0
)
MAX_LOG_RATIO = 20.0  # ratios of ε² stay within this exponent of their scale
HELD_NOISE = 0.01  # where ε₁² stays in the limit ε → 0: too small to weigh in the prior
SHAPE_RIDGE = 12.0  # the inverse variance of a shape parameter's prior, uniform on a unit width


class Parametrisation:
    """Coordinates for the unknowns that one support uses, with the scales at one shape."""

    def __init__(self, space: ModelSpace, support: tuple[int, ...], shape: Floats) -> None:
        self.space, self.support, self._shape = space, support, shape
        self.used = space.unknowns.in_use(support)
        self.scale = space.scale(shape)[self.used]
        self.noise = slice(len(support), len(support) + space.dimensions)
        self._ratios = slice(self.noise.start + 1, self.noise.stop)

    def values(self, point: Point) -> Floats:
        """The unknowns in use, in the data's units."""
        return np.asarray(np.concatenate([point.u, point.shape])[self.used])

    def coordinates(self, point: Point) -> Floats:
        v = self.values(point) / self.scale
        v[self._ratios] = np.log(v[self._ratios] / v[self.noise.start]) / RATIO_SCALE
        return v

    def point(self, v: Floats) -> Point:
        scaled = np.where(abs(v) < UNDERFLOW, 0.0, v)
        scaled[self._ratios] = v[self.noise.start] * np.exp(RATIO_SCALE * v[self._ratios])
        count = self.space.unknowns.size
        values = np.concatenate([np.zeros(count), self._shape])
        values[self.used] = scaled * self.scale
        limited = np.delete(self.used, self.noise)  # rounding must not take these past a bound
        values[limited] = np.clip(values[limited], *self.space.bounds[:, limited])
        return Point(self.support, values[:count], values[count:])

    def bounds(self) -> Floats:
        """The lower and the upper limit of each coordinate."""
        bounds = self.space.bounds[:, self.used] / self.scale
        bounds[:, self._ratios] = np.array([[-1], [1]]) * MAX_LOG_RATIO / RATIO_SCALE
        if self.space.constraints.noiseless:
            bounds[:, self.noise.start] = HELD_NOISE
        return bounds

    def tangent(self, point: Point) -> Floats:
        """The derivative of the values in the coordinates."""
        tangent, first = np.diag(self.scale), self.noise.start
        values = self.values(point)
        tangent[self._ratios, first] = values[self._ratios] / values[first] * self.scale[first]
        tangent[self._ratios, self._ratios] = np.diag(RATIO_SCALE * values[self._ratios])
        return tangent

    def jacobian(self, problem: Problem, point: Point) -> Floats:
        """The derivative of a problem's residual in the coordinates."""
        unknowns, tangent = self.space.unknowns, self.tangent(point)
        jacobian = problem.jacobian(unknowns, point.u)[:, self.used] @ tangent
        if unknowns.dimensions > 1:
            # By the chain rule, terms in the ratios would cancel here, leaving a rounding error
            # that grows as 1/ε₁². G is a quadratic along this line, so three points are exact.
            line = np.zeros(unknowns.size)
            line[unknowns.s] = tangent[self.noise, self.noise.start]
            first, second, third = (unknowns.lifted(point.u + k * line) for k in range(3))
            jacobian[:, self.noise.start] = problem.matrix @ (
                2 * (second - first) - (third - first) / 2
            )
        return np.asarray(jacobian)

    def prior(self, v: Floats) -> tuple[float, Floats, Floats]:
        """-2 log of the prior's kernel, and the rows root·δ + pull that model it near v.

        The coordinates of u follow a multivariate Cauchy law.
        """
        count = self.noise.stop
        length = 1 + float(v[:count] @ v[:count])
        root = np.sqrt([(count + 1) / length] * count + [SHAPE_RIDGE] * (len(v) - count))
        return (count + 1) * math.log(length), root, root * v * (np.arange(len(v)) < count)
