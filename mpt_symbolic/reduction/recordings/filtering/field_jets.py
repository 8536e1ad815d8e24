"""The jets of a model's drift and g², and of their terms, from the generated code.

A jet holds a function's derivatives up to some degree. Each is a sum of numbers times features that
all terms share, so a model's jets are two tables: one for its terms, and one for its fields.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import assemble
from mpt_symbolic.codegen.jet_kernels import JetKernels, JetTable
from mpt_symbolic.codegen.loading import load_jets
from mpt_symbolic.compiling import compiled
from mpt_symbolic.estimation.unknowns import Point, Unknowns

# A wall may be a term's pole or branch point. A mean keeps so far from it that the highest
# derivative is at most about this many times what it would be over one increment.
MAGNIFICATION = 1e6


@dataclass(frozen=True, eq=False)
class Terms:
    """The functions that the coefficients multiply, and where they can be evaluated."""

    unknowns: Unknowns
    increment: Floats  # (n,) a typical one, over which the terms are smooth
    walls: Floats  # (2, n): the data's extent where a term is undefined beyond it, else infinite

    @cached_property
    def kernels(self) -> JetKernels:
        drift, diffusion = self.unknowns.kernels.basis, self.unknowns.diffusion_basis
        return load_jets(assemble(drift.terms, drift.variables, drift.parameters, diffusion))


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
    the jet's place in the `room`. That holds the jets of the terms in use, the jet of 1, and then
    the slopes of all fields in each free shape parameter.
    """

    def __init__(self, terms: Terms, degree: int, point: Point, free: Ints) -> None:
        unknowns, count, u = terms.unknowns, len(terms.increment), point.u
        margin = terms.increment * MAGNIFICATION ** (-1 / degree)
        self.walls = terms.walls + np.array([margin, -margin])
        self.offsets = np.zeros((1, count))  # of the states that `evaluate` takes, from the means
        self._kernels, self._shape = terms.kernels, point.shape
        self._derivatives, self._fields = terms.kernels.count(degree), 2 * count

        # Each entry of u multiplies a function in a field. An s multiplies 1, unless γ replaces it.
        fields = np.r_[unknowns.sums, count + np.arange(count)]
        functions = np.append(terms.kernels.originals, [unknowns.terms] * count)
        used = (u != 0) | np.isin(np.arange(len(u)), free)
        used[unknowns.s] = not unknowns.diffusion_basis
        varying = np.unique(functions[: unknowns.terms][used[: unknowns.terms]])
        places = np.searchsorted(varying, functions)
        weights = np.zeros((self._fields, len(varying) + 1))
        weights[fields[used], places[used]] = u[used]
        self._one, self._constants = len(varying), weights[:, -1:]

        table = terms.kernels.table(degree)

        def sums(weights: Floats, parameter: int = 0, first: int = 0) -> _Sums:
            return _weighted(table, varying, weights, parameter, first, self._derivatives)

        sources, in_room, self._count = [], [sums(np.eye(len(varying)))], len(varying) + 1
        for column, unknown in enumerate(free.tolist(), 1):
            if unknown >= len(u):
                sources += [(column, field, self._count + field) for field in range(self._fields)]
                in_room.append(sums(weights, 1 + unknown - len(u), self._count))
                self._count += self._fields
            elif used[unknown]:
                sources.append((column, fields[unknown], places[unknown]))
        self.sources = np.array(sources, dtype=np.int64).reshape(-1, 3)
        self._of_room = _Sums._make(map(np.concatenate, zip(*in_room, strict=True)))
        self._of_fields = sums(weights)

    def room(self, lanes: int) -> Floats:
        """An array for `evaluate` to fill, (jets, derivatives, lanes)."""
        jets = np.zeros((self._count, self._derivatives, lanes))
        jets[self._one, 0] = 1
        return jets

    def evaluate(self, points: Floats, jets: Floats) -> Floats:
        """Fill `jets` at the states (1, lanes, n), and return all fields' jets as rows."""
        features, lanes = self._kernels.features(points[0], self._shape), jets.shape[2]
        fields = np.zeros((self._fields * self._derivatives, lanes))
        _add_up(*self._of_room, features, jets.reshape(-1, lanes))
        _add_up(*self._of_fields, features, fields)
        fields[:: self._derivatives] += self._constants
        return fields


class _Sums(NamedTuple):
    """Each entry adds its number times its feature to its row."""

    numbers: Floats
    rows: Ints
    features: Ints


def _weighted(
    table: JetTable, terms: Ints, weights: Floats, parameter: int, first: int, derivatives: int
) -> _Sums:
    """Jet number `first` + k as Σⱼ weights[k, j]·(the jet of terms[j], or its slope)."""
    (own,) = np.nonzero(np.isin(table.terms, terms) & (table.parameters == parameter))
    numbers = weights[:, np.searchsorted(terms, table.terms[own])] * table.numbers[own]
    jet, entry = np.nonzero(numbers)
    rows = (first + jet) * derivatives + table.derivatives[own[entry]]
    return _Sums(numbers[jet, entry], rows, table.features[own[entry]])


@compiled
def _add_up(numbers: Floats, rows: Ints, columns: Ints, features: Floats, out: Floats) -> None:
    """Write the sums to their rows. Most derivatives are zero, and their rows are not touched."""
    for row in rows:
        for lane in range(out.shape[1]):
            out[row, lane] = 0.0
    for k in range(len(rows)):
        number, row, column = numbers[k], rows[k], columns[k]
        for lane in range(out.shape[1]):
            out[row, lane] += number * features[column, lane]
