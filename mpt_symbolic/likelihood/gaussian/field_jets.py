"""The jets of a model's drift and g², and of their terms, from the generated code.

A jet holds a function's derivatives up to some degree. Each is a sum of numbers times features that
all terms share, so a model's jets are two tables: one for its terms, and one for its fields.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.codegen.jet_kernels import JetTable
from mpt_symbolic.compiling import compiled
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.censoring import Censoring, censor

# A wall may be a term's pole or branch point. A mean keeps so far from it that the highest
# derivative is at most about this many times what it would be over one increment.
MAGNIFICATION = 1e6
# Of the data's range: further out the terms say nothing, and a forecast could run away.
BEYOND = 0.5


@dataclass(frozen=True, eq=False)
class Terms:
    """The functions that the coefficients multiply, and where they can be evaluated."""

    unknowns: Unknowns
    increment: Floats  # (n,) a typical one, over which the terms are smooth
    walls: Floats  # (2, n): beyond the data's extent, or at it where a term is undefined beyond
    noise: Floats  # (n,) the measurement's standard deviations, over which g² is censored
    # Of a free form: its prior's precision for each coefficient of f. Its shapes are not fitted.
    smoothing: Floats | None = None


def make_terms(
    unknowns: Unknowns,
    states: Floats,
    increment: Floats,
    shape: Floats,
    noise: Floats | float = 0.0,
) -> Terms:
    """`states` are a few of the data's, with the extreme ones, and with their inputs."""
    x = states[:, : unknowns.dimensions]
    walls, width = np.array([x.min(axis=0), x.max(axis=0)]), np.ptp(x, axis=0)
    for (side, i), wall in np.ndenumerate(walls):
        beyond, outwards = states.copy(), 2 * side - 1
        beyond[:, i] = wall + outwards * width[i]
        if np.isfinite(unknowns.values(beyond, shape)).all():
            walls[side, i] = wall + outwards * BEYOND * width[i]
    return Terms(unknowns, increment, walls, np.full(len(increment), noise))


class _Sums(NamedTuple):
    """Each entry adds its number times its feature to its row."""

    numbers: Floats
    rows: Ints
    features: Ints


class Jets(NamedTuple):
    """One model's fields about each lane's mean, and their derivatives in some unknowns."""

    walls: Floats  # (2, n), between which a mean is held
    shape: Floats
    # (jets, derivatives, lanes): the jets of the terms in use, the jet of 1, and then the slopes of
    # all fields in each free shape parameter, and the censored changes of g².
    room: Floats
    fields: Floats  # the jets of all fields as rows, and then a row of ones
    sources: Ints  # for each derivative: its column, from 1 on, the field, and the place in `room`
    of_room: _Sums
    of_fields: _Sums
    constants: Floats  # of each field
    censoring: Censoring


def jets_of(terms: Terms, degree: int, point: Point, free: Ints, lanes: int) -> Jets:
    """With the derivatives in the unknowns `free`, and room for `evaluate` to fill."""
    unknowns, count, u = terms.unknowns, len(terms.increment), point.u
    margin = terms.increment * MAGNIFICATION ** (-1 / degree)
    derivatives, table = unknowns.jets.count(degree), unknowns.jets.table(degree)

    # Each entry of u multiplies a function in a field. An s multiplies 1, unless γ replaces it.
    fields = np.r_[unknowns.sums, count + np.arange(count)]
    functions = np.append(unknowns.jets.originals, [unknowns.terms] * count)
    used = u != 0
    used[free[free < len(u)]] = True
    used[unknowns.s] = not unknowns.diffusion_basis
    varying = np.unique(functions[: unknowns.terms][used[: unknowns.terms]])
    places = np.searchsorted(varying, functions)
    weights = np.zeros((2 * count, len(varying) + 1))
    weights[fields[used], places[used]] = u[used]

    def sums(weights: Floats, parameter: int = 0, first: int = 0) -> _Sums:
        return _weighted(table, varying, weights, parameter, first, derivatives)

    sources, in_room, filled = [], [sums(np.eye(len(varying)))], len(varying) + 1
    for column, unknown in enumerate(free.tolist(), 1):
        if unknown >= len(u):
            sources += [(column, field, filled + field) for field in range(2 * count)]
            in_room.append(sums(weights, 1 + unknown - len(u), filled))
            filled += 2 * count
        elif used[unknown]:
            sources.append((column, fields[unknown], places[unknown]))
    noise = terms.noise if unknowns.diffusion_basis and terms.noise.any() else np.empty(0)
    changes = []
    for k, (column, field, place) in enumerate(sources):
        if len(noise) and field >= count:
            changes.append((field, place, filled))
            sources[k], filled = (column, field, filled), filled + 1
    room = np.zeros((filled, derivatives, lanes))
    room[len(varying), 0] = 1
    rows = np.zeros((2 * count * derivatives + 1, lanes))
    rows[-1] = 1
    return Jets(
        terms.walls + np.array([margin, -margin]),
        np.array(point.shape, dtype=float),
        room,
        rows,
        np.array(sources, dtype=np.int64).reshape(-1, 3),
        _Sums._make(map(np.concatenate, zip(*in_room, strict=True))),
        sums(weights),
        weights[:, -1].copy(),
        Censoring(noise, np.array(changes, dtype=np.int64).reshape(-1, 3)),
    )


@compiled
def evaluate(jets: Jets, features: Floats) -> None:
    """Fill `room` and `fields` from the generated features, (features, lanes)."""
    count, derivatives, lanes = jets.room.shape
    room = jets.room.reshape(count * derivatives, lanes)
    for row in jets.of_room.rows:  # most derivatives are zero, and their rows are not touched
        for lane in range(lanes):
            room[row, lane] = 0.0
    for row in range(len(jets.fields) - 1):
        constant = 0.0 if row % derivatives else jets.constants[row // derivatives]
        for lane in range(lanes):
            jets.fields[row, lane] = constant
    _add_up(jets.of_room, features, room)
    _add_up(jets.of_fields, features, jets.fields)
    censor(jets.fields, jets.room, jets.censoring)


def _weighted(
    table: JetTable, terms: Ints, weights: Floats, parameter: int, first: int, derivatives: int
) -> _Sums:
    """Jet number `first` + k as Σⱼ weights[k, j]·(the jet of terms[j], or its slope)."""
    (own,) = np.nonzero(
        (table.terms[:, None] == terms).any(axis=1) & (table.parameters == parameter)
    )
    numbers = weights[:, np.searchsorted(terms, table.terms[own])] * table.numbers[own]
    jet, entry = np.nonzero(numbers)
    rows = (first + jet) * derivatives + table.derivatives[own[entry]]
    return _Sums(numbers[jet, entry], rows, table.features[own[entry]])


@compiled
def _add_up(sums: _Sums, features: Floats, out: Floats) -> None:
    for k in range(len(sums.rows)):
        number, row, feature = sums.numbers[k], sums.rows[k], sums.features[k]
        for lane in range(out.shape[1]):
            out[row, lane] += number * features[feature, lane]
