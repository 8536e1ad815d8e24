"""Compiled Gauss-Newton descent for one support after another.

It minimises ‖Σⱼ columns[j]·mⱼ(v) - target‖² + (K + 1) log(1 + ‖v‖²) over the K unknowns in use,
where each monomial mⱼ = w[a]·w[b]·w[c]·w[d]/w[e]. The values w equal v, except that ratios of ε²
are exp(RATIO_SCALE·v). The last entry of w is 1.
"""

import math

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled, subroutine
from mpt_symbolic.estimation.parametrisation import RATIO_SCALE
from mpt_symbolic.estimation.solve.monotonicity import is_monotone

MAX_ITERATIONS = 60
LEAST_SHARE = 1e-3  # of a step that is tried
PATIENCE = 8  # iterations allowed without a new least cost
# A descent ends when a step promises less than this much χ², or of the cost of a poor fit.
ABSOLUTE_GAIN, RELATIVE_GAIN, POOR_FIT = 1e-3, 1e-2, 1e3
PINNED = 1e60  # a weight that holds an unknown at its bound


@subroutine
def _length(v: Floats) -> float:
    """1 + ‖v‖², on which the prior depends."""
    total = 1.0
    for value in v:
        total += value * value
    return total


@subroutine
def _least_gain(cost: float) -> float:
    return RELATIVE_GAIN * cost if cost > POOR_FIT else ABSOLUTE_GAIN


@subroutine
def _move(v: Floats, step: Floats, share: float, bounds: Floats, out: Floats) -> None:
    for k in range(len(v)):
        out[k] = min(max(v[k] + share * step[k], bounds[0, k]), bounds[1, k])


@subroutine
def _pin(v: Floats, step: Floats, bounds: Floats, pinned: Floats) -> bool:
    """Pin the unknowns that the step would take across their bounds; say if there are new ones."""
    found = False
    for k in range(len(v)):
        if pinned[k] == 0 and v[k] == bounds[1 if step[k] > 0 else 0, k]:
            pinned[k], found = 2 * PINNED, True
    return found


@subroutine
def _evaluate(
    columns: Floats, slots: Ints, target: Floats, v: Floats, ratios: int, w: Floats, out: Floats
) -> float:
    """Write the values into w and the negated residual into `out`; return the cost."""
    for k in range(len(v)):
        w[k] = math.exp(RATIO_SCALE * v[k]) if k >= len(v) - ratios else v[k]
    for d in range(len(target)):
        out[d] = target[d]
    for j in range(len(slots)):
        value = w[slots[j, 0]] * w[slots[j, 1]] * w[slots[j, 2]] * w[slots[j, 3]] / w[slots[j, 4]]
        for d in range(len(target)):
            out[d] -= value * columns[j, d]
    cost = (len(v) + 1) * math.log(_length(v))
    for d in range(len(target)):
        cost += out[d] * out[d]
    return cost


@subroutine
def _differentiate(columns: Floats, slots: Ints, w: Floats, ratios: int, out: Floats) -> None:
    """Write the transposed Jacobian into the leading columns of `out`, and clear the rest."""
    size = len(out)
    out[:] = 0.0
    for j in range(len(slots)):
        a, b, c, d = w[slots[j, 0]], w[slots[j, 1]], w[slots[j, 2]], w[slots[j, 3]]
        inverse = 1 / w[slots[j, 4]]
        front, back = a * b * inverse, c * d * inverse
        slopes = (b * back, a * back, d * front, c * front, -front * back)
        for place in range(5):
            k = slots[j, place]
            if k < size:
                slope = slopes[place] * (RATIO_SCALE * w[k] if k >= size - ratios else 1.0)
                for row in range(columns.shape[1]):
                    out[k, row] += slope * columns[j, row]


@subroutine
def _reflect(factor: Floats, k: int, rows: Floats, row: int) -> None:
    """Apply the k-th Householder reflection to rows[row].

    The last columns form a triangle's place, and reflection k touches only its k-th column.
    """
    first = factor.shape[1] - len(factor)
    dot = factor[k, first + k] * rows[row, first + k]
    for d in range(first):
        dot += factor[k, d] * rows[row, d]
    rows[row, first + k] -= dot * factor[k, first + k]
    for d in range(first):
        rows[row, d] -= dot * factor[k, d]


@subroutine
def _factorise(factor: Floats, diagonal: Floats) -> float:
    """Householder QR of a Jacobian over a positive diagonal, stored transposed; log |det R|."""
    first, volume = factor.shape[1] - len(factor), 0.0
    for k in range(len(factor)):
        pivot = factor[k, first + k]
        norm = pivot * pivot
        for d in range(first):
            norm += factor[k, d] * factor[k, d]
        norm = math.sqrt(norm)
        diagonal[k] = -norm
        volume += math.log(norm)
        factor[k, first + k] = pivot + norm
        unit = 1 / math.sqrt(norm * (pivot + norm))
        factor[k, first + k] *= unit
        for d in range(first):
            factor[k, d] *= unit
        for later in range(k + 1, len(factor)):
            _reflect(factor, k, factor, later)
    return volume


@subroutine
def _solve(
    factor: Floats, diagonal: Floats, right: Floats, v: Floats, root: float, step: Floats
) -> tuple[float, float]:
    """The step for the residual in right[0] and a ridge root² on v; its gain and squared length."""
    size = len(factor)
    first = factor.shape[1] - size
    for k in range(size):
        right[0, first + k] = -root * v[k]
    for k in range(size):
        _reflect(factor, k, right, len(right) - 1)  # for a literal 0 it would be compiled again
    gain = length = 0.0
    for k in range(size - 1, -1, -1):
        total = right[0, first + k]
        gain += total * total if diagonal[k] > -PINNED else 0.0
        for later in range(k + 1, size):
            total -= factor[later, first + k] * step[later]
        step[k] = total / diagonal[k]
        length += step[k] * step[k]
    return gain, length


@subroutine
def _descend(
    columns: Floats, slots: Ints, target: Floats, bounds: Floats, ratios: int, best: Floats
) -> tuple[float, float]:
    """Improve `best` in place. Returns its cost, and the log-determinant of the Hessian's factor.

    Steps that pass the natural monotonicity test may go uphill. Where that leads nowhere, the
    descent goes on from the best point, downhill only.
    """
    size, rows = len(best), len(target)
    v, trial, w = np.empty(size), best.copy(), np.empty(size + 1)
    w[size] = 1.0
    step, correction, diagonal = np.empty(size), np.empty(size), np.empty(size)
    factor, right, pinned = (
        np.empty((size, rows + size)),
        np.empty((1, rows + size)),
        np.empty(size),
    )
    least, least_volume, waited, bold = math.inf, 0.0, 0, True
    for _ in range(MAX_ITERATIONS):
        _move(trial, trial, 0.0, bounds, v)
        root, pinned[:] = math.sqrt((size + 1) / _length(v)), 0.0
        for attempt in range(size + 1):  # again whenever an unknown presses on its bound
            cost = _evaluate(columns, slots, target, v, ratios, w, right[0])
            _differentiate(columns, slots, w, ratios, factor)
            for k in range(size):
                factor[k, rows + k] = root + pinned[k]
            volume = _factorise(factor, diagonal)
            if attempt == 0:
                waited = 0 if cost < least - _least_gain(cost) else waited + 1
                if cost < least:
                    least, least_volume = cost, volume
                    _move(v, v, 0.0, bounds, best)
            gain, stride = _solve(factor, diagonal, right, v, root, step)
            if not _pin(v, step, bounds, pinned):
                break
        if not gain > _least_gain(cost):
            break
        share, accepted = 1.0, False
        while not accepted and share > LEAST_SHARE:
            _move(v, step, share, bounds, trial)
            accepted = _evaluate(columns, slots, target, trial, ratios, w, right[0]) < cost
            if bold and not accepted:
                following = _solve(factor, diagonal, right, trial, root, correction)[1]
                accepted = is_monotone(following, stride, share)
            share /= 2
        if not accepted or waited > PATIENCE:
            if not bold or cost == least:
                break
            bold, waited = False, 0
            _move(best, best, 0.0, bounds, trial)
    return least, least_volume


@compiled
def descend_all(
    columns: Floats,
    slots: Ints,
    target: Floats,
    bounds: Floats,
    dimensions: int,
    used: Bools,
    points: Floats,
    scores: Floats,
) -> None:
    """Descend from each row of `points` in its `used` unknowns; write (cost, volume) to `scores`.

    The unknowns are (β, ε₁², ratios εᵢ²/ε₁²). As (-β, -ε²) gives the same path as (β, ε²), a
    descent may pass through ε² = 0; it is then mirrored and continued within ε² > 0.
    """
    total = used.shape[1]
    place = np.empty(total + 1, dtype=np.int64)
    own_columns, own_slots = np.empty_like(columns), np.empty_like(slots)
    for task in range(len(used)):
        size = 0
        for k in range(total + 1):
            place[k] = size if k == total or used[task, k] else -1
            size += k < total and used[task, k]
        v, limits = np.empty(size), np.empty((2, size))
        for k in range(total):
            if used[task, k]:
                v[place[k]] = points[task, k]
                limits[0, place[k]], limits[1, place[k]] = bounds[0, k], bounds[1, k]
        count = 0
        for j in range(len(slots)):
            if place[slots[j, 0]] >= 0 and place[slots[j, 1]] >= 0:
                for k in range(5):
                    own_slots[count, k] = place[slots[j, k]]
                for d in range(len(target)):
                    own_columns[count, d] = columns[j, d]
                count += 1
        noise = size - dimensions
        least_noise, limits[0, noise] = limits[0, noise], -math.inf
        if least_noise == limits[1, noise]:  # the limit ε → 0
            limits[0, noise] = least_noise
        problem = (own_columns[:count], own_slots[:count], target, limits, dimensions - 1)
        cost, volume = _descend(*problem, v)
        if v[noise] < least_noise:
            limits[0, noise], free_cost, mirrored = least_noise, cost, v.copy()
            for k in range(noise + 1):
                mirrored[k] = -v[k]
            cost, volume = _descend(*problem, mirrored)
            if cost > free_cost + 1:  # a rotating field or a constraint breaks the symmetry
                held_cost, held_volume = _descend(*problem, v)
                if held_cost < cost:
                    cost, volume, mirrored = held_cost, held_volume, v
            v = mirrored
        scores[task, 0], scores[task, 1] = cost, volume
        for k in range(total):
            points[task, k] = v[place[k]] if used[task, k] else 0.0
