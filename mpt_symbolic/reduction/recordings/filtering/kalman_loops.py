"""The filter's compiled loops. Many segments advance together, one in each lane.

The state z is (1 + columns, cumulants, lanes): the cumulants, and then their derivatives in each
unknown. The means come first, and the covariances next. The innermost loop is always over lanes.
"""

import math

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.reduction.recordings.filtering.closure import (
    FORCING,
    JACOBIAN,
    PRODUCTS,
    RATES,
    TRANSPORT,
)


@compiled
def place_stencil(z: Floats, offsets: Floats, walls: Floats, points: Floats) -> None:
    """The points (stencil, lanes, n) about each mean, which is first moved within the walls."""
    for s in range(len(offsets)):
        for i in range(offsets.shape[1]):
            low, high, offset = walls[0, i], walls[1, i], offsets[s, i]
            for lane in range(z.shape[2]):
                points[s, lane, i] = min(max(z[0, i, lane], low), high) + offset


@compiled
def _add_products(
    out: Floats, numbers: Floats, indices: Ints, first: int, last: int, left: Floats, right: Floats
) -> None:
    row = first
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


@compiled
def runge_kutta_stage(
    numbers: Floats,
    indices: Ints,
    starts: Ints,
    products: Floats,
    jacobian: Floats,
    fields: Floats,
    jets: Floats,
    sources: Ints,
    changes: Ints,
    steps: Floats,
    weight: float,
    advance: float,
    base: Floats,
    trial: Floats,
    total: Floats,
) -> None:
    """With z′ at `trial`: total += weight·step·z′, and then trial = base + advance·step·z′.

    The first five arguments are a closure's tables, and room for their results. A row of `sources`
    names a column of z, a field, and the jet of that field's derivative in the column's unknown.
    A row of `changes` names a column, and the table of the matrices' derivative in its unknown.
    """
    cumulants, lanes = trial.shape[1:]
    products.fill(0.0)
    jacobian.fill(0.0)
    for lane in range(lanes):
        products[0, lane] = 1.0
    for k in range(cumulants):
        for lane in range(lanes):
            products[1 + k, lane] = trial[0, k, lane]
    _add_products(products, numbers, indices, starts[PRODUCTS], starts[RATES], products, products)
    if len(trial) > 1:
        first, last = starts[JACOBIAN], starts[TRANSPORT]
        _add_products(jacobian, numbers, indices, first, last, products, fields)
    rate = np.empty((cumulants, lanes))
    for column in range(len(trial)):
        rate.fill(0.0)
        if column == 0:
            _add_products(rate, numbers, indices, starts[RATES], starts[JACOBIAN], products, fields)
        else:
            first, last = starts[TRANSPORT], starts[FORCING]
            _add_products(rate, numbers, indices, first, last, jacobian, trial[column])
        for source in range(len(sources)):
            if sources[source, 0] == column:
                table, jet = FORCING + sources[source, 1], jets[sources[source, 2]]
                _add_products(
                    rate, numbers, indices, starts[table], starts[table + 1], products, jet
                )
        for change in range(len(changes)):
            if changes[change, 0] == column:
                first, last = starts[changes[change, 1]], starts[changes[change, 1] + 1]
                _add_products(rate, numbers, indices, first, last, products, fields)
        for k in range(cumulants):
            if weight:
                for lane in range(lanes):
                    total[column, k, lane] += weight * steps[lane] * rate[k, lane]
            if advance:
                for lane in range(lanes):
                    move = advance * steps[lane] * rate[k, lane]
                    trial[column, k, lane] = base[column, k, lane] + move


@compiled
def _observe(z: Floats, pairs: Ints, seen: Floats, shared: Floats, moments: Floats) -> None:
    """For y = seen·Z: its covariance with each component, and its own mean and variance."""
    shared.fill(0.0)
    moments.fill(0.0)
    for k in range(len(seen)):
        weight = seen[k]
        for j in range(len(seen) if weight != 0 else 0):
            pair = pairs[j, k]
            for lane in range(z.shape[1]):
                shared[j, lane] += weight * z[pair, lane]
    for k in range(len(seen)):
        weight = seen[k]
        for lane in range(z.shape[1] if weight != 0 else 0):
            moments[0, lane] += weight * z[k, lane]
            moments[1, lane] += weight * shared[k, lane]


@compiled
def kalman_update(
    z: Floats,
    pairs: Ints,
    seen: Floats,
    observed: Floats,
    noise: Floats,
    counted: Bools,
    rows: Floats,
    variances: Floats,
) -> None:
    """Condition z on a sample (n, lanes) of H Z, one row of H at a time; drop higher cumulants.

    `pairs` says where z holds each covariance. `noise` (1 + columns, n, lanes) is the measurement's
    variance with its derivatives. With the innovation e and its variance S, `rows`
    (1 + columns, 2, n, lanes) receives e/√S and (e²/S - 1)/√2, and for each unknown -∂e/√S and
    ∂S/(S√2): their products are the score and the information. They are zero if not counted.
    """
    size, lanes = len(pairs), observed.shape[1]
    gain, change, moments = np.empty((size, lanes)), np.empty((size, lanes)), np.empty((2, lanes))
    e, inverse, root = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    de, ds = np.empty(lanes), np.empty(lanes)
    for i in range(len(observed)):
        _observe(z[0], pairs, seen[i], gain, moments)
        for lane in range(lanes):
            variance = moments[1, lane] + noise[0, i, lane]
            e[lane], inverse[lane] = observed[i, lane] - moments[0, lane], 1 / variance
            root[lane] = math.sqrt(inverse[lane])
            variances[i, lane] = variance if counted[lane] else 1.0
        for lane in range(lanes):
            deviate = e[lane] * root[lane]
            rows[0, 0, i, lane] = deviate if counted[lane] else 0.0
            rows[0, 1, i, lane] = (deviate * deviate - 1) * math.sqrt(0.5) if counted[lane] else 0.0
        for j in range(size):
            for lane in range(lanes):
                gain[j, lane] *= inverse[lane]
        for q in range(1, len(z)):
            _observe(z[q], pairs, seen[i], change, moments)
            for lane in range(lanes):
                de[lane], ds[lane] = -moments[0, lane], moments[1, lane] + noise[q, i, lane]
            for lane in range(lanes):
                mean, spread = -de[lane] * root[lane], ds[lane] * inverse[lane] * math.sqrt(0.5)
                rows[q, 0, i, lane] = mean if counted[lane] else 0.0
                rows[q, 1, i, lane] = spread if counted[lane] else 0.0
            for j in range(size):
                for lane in range(lanes):  # S times the gain's derivative
                    change[j, lane] -= gain[j, lane] * ds[lane]
                for lane in range(lanes):
                    move = change[j, lane] * inverse[lane] * e[lane] + gain[j, lane] * de[lane]
                    z[q, j, lane] += move
            for j in range(size):
                for k in range(j + 1):
                    shared = pairs[j, k]
                    for lane in range(lanes):
                        whole = change[k, lane] + gain[k, lane] * ds[lane]
                        z[q, shared, lane] -= (
                            change[j, lane] * gain[k, lane] + gain[j, lane] * whole
                        )
        alone = _alone(seen[i])
        for j in range(size):
            for lane in range(lanes):
                z[0, j, lane] += gain[j, lane] * e[lane]
            for k in range(j + 1):
                shared = pairs[j, k]
                if alone in (j, k):  # without the cancellation, which would swamp a small noise
                    other = j + k - alone
                    for lane in range(lanes):
                        z[0, shared, lane] = gain[other, lane] * noise[0, i, lane]
                else:
                    for lane in range(lanes):
                        z[0, shared, lane] -= gain[j, lane] * gain[k, lane] / inverse[lane]
    for q in range(len(z)):
        for k in range(pairs[size - 1, size - 1] + 1, z.shape[1]):
            for lane in range(lanes):
                z[q, k, lane] = 0.0


@compiled
def _alone(seen: Floats) -> int:
    """The component that is seen by itself, or -1."""
    found, squares = -1, 0.0
    for k in range(len(seen)):
        squares += seen[k] * seen[k]
        if seen[k] == 1:
            found = k
    return found if squares == 1 else -1
