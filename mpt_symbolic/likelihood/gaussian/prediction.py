"""The filter's prediction: Runge-Kutta steps of the cumulants and of their derivatives.

The state z is (1 + columns, cumulants, lanes): the cumulants, and then their derivatives in each
unknown. The means come first, and the covariances next. The innermost loop is always over lanes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.gaussian.closure import (
    AT_REST,
    FORCING,
    JACOBIAN,
    PRODUCTS,
    RATES,
    TRANSPORT,
    Tables,
)
from mpt_symbolic.likelihood.gaussian.field_jets import Jets, evaluate

JITTER = 1e-6  # share by which rounding may lengthen a step without its costing another substep
GROWTH = 1.5  # of the substeps that follow a shortened one
MOST_SUBSTEPS = 8  # times the usual number; a lane that is stiffer still may blow up


class Dynamics(NamedTuple):
    """The equations of one model's cumulants, and the method that integrates them."""

    tables: Tables
    changes: Ints  # rows of a column of z, and the table of the matrices' derivative in its unknown
    stages: Floats  # rows of a stage's weight, and how far it advances the next stage
    per_time: float  # substeps
    stable: float  # the most that a substep times the rate of a mean may be
    direct: float  # the factor of f in ẋ
    indirect: float  # and in ẍ, by way of hidden variables
    velocities: Ints  # the places among the means of those that end a point, or AT_REST
    variances: Ints  # their places among the cumulants
    products: Floats  # room for those of the closure
    jacobian: Floats  # room for its entries


@compiled
def predict(
    z: Floats, dynamics: Dynamics, jets: Jets, features: Any, steps: Floats, inputs: Floats
) -> None:
    """Advance each lane by its step. `inputs` (2, k, lanes) are those at the step's two ends.

    Substeps are shortened while some lane's mean is where the drift is stiff. One in which a
    variance overshoots, as when a wide spread meets steep walls, is taken again at half its length.
    """
    lanes, count, longest = len(steps), jets.walls.shape[1], 0.0
    for step in steps:
        longest = max(longest, step)
    usual = 1 / max(math.ceil(longest * dynamics.per_time * (1 - JITTER)), 1)
    base, trial, rate = np.empty(z.shape), np.empty(z.shape), np.empty(z.shape[1:])
    points, done = np.empty((lanes, count + inputs.shape[1])), 0.0
    allowed, shortest = usual, usual / MOST_SUBSTEPS
    while done < 1 - JITTER:
        _copy(z.reshape(-1), base.reshape(-1))
        _copy(z.reshape(-1), trial.reshape(-1))
        share, ahead = min(allowed, 1 - done), 0.0
        for stage in range(len(dynamics.stages)):
            _place(trial, jets.walls, inputs, done + ahead, points)
            _place_velocities(trial, dynamics.velocities, points)
            evaluate(jets, features(points, jets.shape).T)
            if stage == 0:
                stable = dynamics.stable / _stiffness(dynamics, jets, steps)
                share = min(share, max(stable, shortest))
            _prepare(trial, dynamics, jets.fields)
            _find_rate(trial, 0, dynamics, jets, rate)
            if share > shortest and _overshoots(base[0], trial[0], rate, dynamics, steps, share):
                _copy(base.reshape(-1), z.reshape(-1))
                allowed = max(share / 2, shortest)
                break
            added, ahead = share * dynamics.stages[stage, 0], share * dynamics.stages[stage, 1]
            for column in range(len(z)):
                if column:
                    _find_rate(trial, column, dynamics, jets, rate)
                for k in range(len(rate)):
                    for lane in range(lanes if added else 0):
                        z[column, k, lane] += added * steps[lane] * rate[k, lane]
                    for lane in range(lanes if ahead else 0):
                        move = ahead * steps[lane] * rate[k, lane]
                        trial[column, k, lane] = base[column, k, lane] + move
        else:
            done += share
            allowed = min(GROWTH * allowed, usual)


@compiled
def _overshoots(
    base: Floats, trial: Floats, rate: Floats, dynamics: Dynamics, steps: Floats, share: float
) -> bool:
    """Whether some variance falls faster than a stable substep could follow."""
    found = False
    for k in dynamics.variances:
        for lane in range(len(steps)):
            size = max(abs(base[k, lane]), abs(trial[k, lane]))
            found |= -share * steps[lane] * rate[k, lane] > 2 * size
    return found


@compiled
def _stiffness(dynamics: Dynamics, jets: Jets, steps: Floats) -> float:
    """The largest step times the rate at which a mean decays, in any lane that is still finite."""
    most, derivatives, count = 0.0, jets.room.shape[1], jets.walls.shape[1]
    for i in range(count):
        for lane in range(len(steps)):
            decay = -jets.fields[i * derivatives + 1 + i, lane]  # -∂fᵢ/∂xᵢ
            rate = dynamics.direct * decay + math.sqrt(dynamics.indirect * abs(decay))
            for k in range(len(dynamics.velocities)):  # the friction of the terms
                rate += dynamics.indirect * abs(jets.fields[i * derivatives + 1 + count + k, lane])
            if most < rate * steps[lane] < math.inf:
                most = rate * steps[lane]
    return most


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@compiled
def _place(z: Floats, walls: Floats, inputs: Floats, share: float, points: Floats) -> None:
    """Each mean, moved within the walls, and then the inputs at this share of the step."""
    count = walls.shape[1]
    for lane in range(len(points)):
        for i in range(count):
            points[lane, i] = min(max(z[0, i, lane], walls[0, i]), walls[1, i])
        for i in range(inputs.shape[1]):
            change = inputs[1, i, lane] - inputs[0, i, lane]
            points[lane, count + i] = inputs[0, i, lane] + share * change


@compiled
def _place_velocities(z: Floats, places: Ints, points: Floats) -> None:
    first = points.shape[1] - len(places)
    for k in range(len(places)):
        for lane in range(len(points)):
            points[lane, first + k] = 0.0 if places[k] == AT_REST else z[0, places[k], lane]


@compiled
def _prepare(z: Floats, dynamics: Dynamics, fields: Floats) -> None:
    """The products of cumulants and the entries of ∂z′/∂z, which all columns share."""
    products, jacobian = dynamics.products, dynamics.jacobian
    products.fill(0.0)
    for lane in range(z.shape[2]):
        products[0, lane] = 1.0
    for k in range(z.shape[1]):
        for lane in range(z.shape[2]):
            products[1 + k, lane] = z[0, k, lane]
    _add_products(products, dynamics.tables, PRODUCTS, products, products)
    if len(z) > 1:
        jacobian.fill(0.0)
        _add_products(jacobian, dynamics.tables, JACOBIAN, products, fields)


@compiled
def _find_rate(z: Floats, column: int, dynamics: Dynamics, jets: Jets, rate: Floats) -> None:
    """z′ for the first column, and its derivative in the unknown of any other."""
    tables, products, sources, changes = (
        dynamics.tables,
        dynamics.products,
        jets.sources,
        dynamics.changes,
    )
    rate.fill(0.0)
    if column == 0:
        _add_products(rate, tables, RATES, products, jets.fields)
    else:
        _add_products(rate, tables, TRANSPORT, dynamics.jacobian, z[column])
    for k in range(len(sources)):
        if sources[k, 0] == column:
            _add_products(rate, tables, FORCING + sources[k, 1], products, jets.room[sources[k, 2]])
    for k in range(len(changes)):
        if changes[k, 0] == column:
            _add_products(rate, tables, changes[k, 1], products, jets.fields)


@compiled
def _add_products(out: Floats, tables: Tables, table: int, left: Floats, right: Floats) -> None:
    numbers, indices, starts = tables
    row, last = starts[table], starts[table + 1]
    while row < last:
        c, k, i, j = numbers[row], indices[row, 0], indices[row, 1], indices[row, 2]
        if row + 1 < last and indices[row + 1, 0] == k:  # two rows share a load and a store
            d, m, n = numbers[row + 1], indices[row + 1, 1], indices[row + 1, 2]
            for lane in range(out.shape[1]):
                out[k, lane] += (
                    c * left[i, lane] * right[j, lane] + d * left[m, lane] * right[n, lane]
                )
            row += 2
        else:
            for lane in range(out.shape[1]):
                out[k, lane] += c * left[i, lane] * right[j, lane]
            row += 1
