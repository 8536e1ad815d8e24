"""The jets of a model's drift and g², and of their terms, by divided differences.

A jet holds a function's derivatives up to some degree. The values on a simplex lattice determine
a polynomial of that degree, so only values of the terms are needed, and polynomials come out exact.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.estimation.unknowns import DIFFERENCE, Point, Unknowns
from mpt_symbolic.reduction.recordings.filtering.closure import indices_up_to

NODES = np.array([0, 1, -1, 2, -2, 3])  # of the lattice along each variable, in spacings
# The spacing is such that the highest difference magnifies rounding by this, over one increment.
MAGNIFICATION = 1e6


@dataclass(frozen=True, eq=False)
class Terms:
    """The functions that the coefficients multiply, and where they can be evaluated."""

    unknowns: Unknowns
    increment: Floats  # (n,) a typical one, over which the terms are smooth
    walls: Floats  # (2, n): the data's extent where a term is undefined beyond it, else infinite

    @cached_property
    def originals(self) -> Ints:
        """For each term the first that is the same function: components share most of theirs."""
        texts = [text for _, text in self.unknowns.labels]
        return np.array([texts.index(text) for text in texts])

    def values(self, x: Floats, shape: Floats, chosen: Ints) -> Floats:
        """Those of some terms at N states, (chosen, N)."""
        kernels = self.unknowns.kernels
        values = kernels.terms(x, shape).T.take(chosen, axis=0, mode="clip")
        for row in (chosen >= self.unknowns.beta.stop).nonzero()[0]:
            names = [*kernels.basis.variables, *kernels.basis.parameters]
            symbols = dict(zip(names, [*x.T, *shape], strict=True))
            values[row] = to_numpy(self.unknowns.labels[chosen[row]][1], symbols)
        return values


def make_terms(unknowns: Unknowns, states: Floats, increment: Floats, shape: Floats) -> Terms:
    """`states` are a few of the data's, with the extreme ones."""
    walls, width = np.array([states.min(axis=0), states.max(axis=0)]), np.ptp(states, axis=0)
    for (side, i), wall in np.ndenumerate(walls):
        beyond, outwards = states.copy(), 2 * side - 1
        beyond[:, i] = wall + outwards * width[i]
        if np.isfinite(unknowns.values(beyond, shape)).all():
            walls[side, i] = outwards * np.inf
    return Terms(unknowns, increment, walls)


class Jets:
    """One model's fields about many means, and their derivatives in the unknowns `free`.

    `sources` has a row for each such derivative: the unknown's column, from 1 on, the field, and
    the jet's place among those that `evaluate` returns.
    """

    def __init__(self, terms: Terms, degree: int, point: Point, free: Ints) -> None:
        unknowns, count, u = terms.unknowns, len(terms.increment), point.u
        spacing = terms.increment * MAGNIFICATION ** (-1 / degree)
        self.offsets, self._differences = _lattice(spacing, degree)
        self.walls = terms.walls - [self.offsets.min(axis=0), self.offsets.max(axis=0)]
        self._terms, self._shape = terms, point.shape
        self._shapes = free[free >= len(u)] - len(u)
        # Each entry of u multiplies a function in a field. An s multiplies 1, unless γ replaces it.
        fields = np.r_[unknowns.sums, count + np.arange(count)]
        functions = np.append(terms.originals, [unknowns.terms] * count)
        used = (u != 0) | np.isin(np.arange(len(u)), free)
        used[unknowns.s] = not unknowns.diffusion_basis
        self._varying = np.unique(functions[: unknowns.terms][used[: unknowns.terms]])
        places = np.searchsorted(self._varying, functions)  # the jet of 1 follows theirs
        self._weights = np.zeros((2 * count, len(self._varying) + 1))
        self._weights[fields[used], places[used]] = u[used]
        sources, self._count = [], len(self._varying) + 1
        for column, unknown in enumerate(free.tolist(), 1):
            if unknown >= len(u):
                sources += [(column, field, self._count + field) for field in range(2 * count)]
                self._count += 2 * count
            elif used[unknown]:
                sources.append((column, fields[unknown], places[unknown]))
        self.sources = np.array(sources, dtype=np.int64).reshape(-1, 3)

    def room(self, lanes: int) -> Floats:
        """An array for `evaluate` to fill, (jets, derivatives, lanes)."""
        jets = np.zeros((self._count, len(self.offsets), lanes))
        jets[:, 0] = 1
        return jets

    def evaluate(self, points: Floats, jets: Floats) -> Floats:
        """Fill `jets` from the lattices (derivatives, lanes, n), and return the fields' jets."""
        x, own = points.reshape(-1, points.shape[2]), jets[: len(self._varying)]
        values = self._terms.values(x, self._shape, self._varying)
        np.matmul(self._differences, values.reshape(own.shape), out=own)
        fields, used = self._weights.shape
        for k, parameter in enumerate(self._shapes):
            moved = self._shape.copy()
            low, high = list(self._terms.unknowns.kernels.basis.parameters.values())[parameter]
            step = DIFFERENCE * (moved[parameter] if low > 0 else high - low)
            moved[parameter] += step
            change = self._terms.values(x, moved, self._varying) - values
            slopes = (self._weights[:, :-1] / step @ change).reshape(fields, *own.shape[1:])
            jets[used + k * fields : used + (k + 1) * fields] = self._differences @ slopes
        return np.asarray(self._weights @ jets[:used].reshape(used, -1)).reshape(-1, jets.shape[2])


def _lattice(spacing: Floats, degree: int) -> tuple[Floats, Floats]:
    """The offsets of its points, and the matrix that turns values there into derivatives."""
    indices = indices_up_to(len(spacing), degree)
    powers = np.array([[index.count(i) for i in range(len(spacing))] for index in indices])
    factorials = np.array([math.factorial(k) for k in range(degree + 1)])
    taylor = np.prod(NODES[powers][:, None] ** powers / factorials[powers], axis=2)
    return NODES[powers] * spacing, np.linalg.inv(taylor) / np.prod(spacing**powers, axis=1)[
        :, None
    ]
