"""Compiled Gauss-Newton descent for one support after another.

It minimises ‖Σⱼ columns[j]·mⱼ(v) - target‖² + (K + 1) log(1 + ‖v‖²) over the K unknowns in use,
where each monomial mⱼ = w[a]·w[b]·w[c]/w[d]. The values w equal v, except that ratios of ε² are
exp(RATIO_SCALE·v). The last entry of w is 1.
"""

import math

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled

RATIO_SCALE = 3.0  # the prior's width for the logarithm of a ratio of ε²
MAX_ITERATIONS = 60
HALVINGS = 10
PATIENCE = 8  # iterations allowed without a new least cost
# A descent ends when a step promises less than this much of the cost, or of one unit of χ².
RELATIVE_GAIN, ABSOLUTE_GAIN = 1e-4, 1e-3
PINNED = 1e60  # a weight that holds an unknown at its bound


@compiled
def _evaluate(
    columns: Floats, slots: Ints, target: Floats, v: Floats, ratios: int, w: Floats, out: Floats
) -> float:
    """Write the values into w and the negated residual into `out`; return the cost."""
    length = 1.0
    for k in range(len(v)):
        w[k] = math.exp(RATIO_SCALE * v[k]) if k >= len(v) - ratios else v[k]
        length += v[k] * v[k]
    for d in range(len(target)):
        out[d] = target[d]
    for j in range(len(slots)):
        value = w[slots[j, 0]] * w[slots[j, 1]] * w[slots[j, 2]] / w[slots[j, 3]]
        for d in range(len(target)):
            out[d] -= value * columns[j, d]
    cost = (len(v) + 1) * math.log(length)
    for d in range(len(target)):
        cost += out[d] * out[d]
    return cost


@compiled
def _differentiate(columns: Floats, slots: Ints, w: Floats, ratios: int, out: Floats) -> None:
    """Write the transposed Jacobian into the leading columns of `out`, and clear the rest."""
    size = len(out)
    out[:] = 0.0
    for j in range(len(slots)):
        a, b, c, d = w[slots[j, 0]], w[slots[j, 1]], w[slots[j, 2]], w[slots[j, 3]]
        slopes = (b * c / d, a * c / d, a * b / d, -a * b * c / (d * d))
        for place in range(4):
            k = slots[j, place]
            if k < size:
                slope = slopes[place] * (RATIO_SCALE * w[k] if k >= size - ratios else 1.0)
                for row in range(columns.shape[1]):
                    out[k, row] += slope * columns[j, row]


@compiled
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


@compiled
def _factorise(factor: Floats, diagonal: Floats) -> None:
    """Householder QR of a Jacobian over a positive diagonal, both stored transposed."""
    first = factor.shape[1] - len(factor)
    for k in range(len(factor)):
        pivot = factor[k, first + k]
        norm = pivot * pivot
        for d in range(first):
            norm += factor[k, d] * factor[k, d]
        norm = math.sqrt(norm)
        diagonal[k] = -norm
        factor[k, first + k] = pivot + norm
        unit = 1 / math.sqrt(norm * (pivot + norm))
        factor[k, first + k] *= unit
        for d in range(first):
            factor[k, d] *= unit
        for later in range(k + 1, len(factor)):
            _reflect(factor, k, factor, later)


@compiled
def _solve(
    factor: Floats, diagonal: Floats, right: Floats, v: Floats, root: float, step: Floats
) -> tuple[float, float]:
    """The step for the residual in right[0] and a ridge root² on v; its gain and squared length."""
    size = len(factor)
    first = factor.shape[1] - size
    for k in range(size):
        right[0, first + k] = -root * v[k]
    for k in range(size):
        _reflect(factor, k, right, 0)
    gain = length = 0.0
    for k in range(size - 1, -1, -1):
        total = right[0, first + k]
        gain += total * total if diagonal[k] > -PINNED else 0.0
        for later in range(k + 1, size):
            total -= factor[later, first + k] * step[later]
        step[k] = total / diagonal[k]
        length += step[k] * step[k]
    return gain, length


@compiled
def _descend(
    columns: Floats, slots: Ints, target: Floats, bounds: Floats, ratios: int, best: Floats
) -> tuple[float, float]:
    """Improve `best` in place. Returns its cost, and the log-determinant of the Hessian's factor.

    Precise data make narrow curved valleys, along which the cost allows only tiny steps. So a
    step is also taken if the next one would be shorter (Deuflhard's natural monotonicity test).
    """
    size, rows = len(best), len(target)
    v, trial, w = best.copy(), best.copy(), np.ones(size + 1)
    step, correction, diagonal = np.empty(size), np.empty(size), np.empty(size)
    factor, right = np.empty((size, rows + size)), np.empty((1, rows + size))
    pinned = np.zeros(size)
    least, volume, waited = math.inf, 0.0, 0
    for _ in range(MAX_ITERATIONS):
        length = 1.0
        for k in range(size):
            v[k] = min(max(trial[k], bounds[0, k]), bounds[1, k])
            length += v[k] * v[k]
            pinned[k] = 0.0
        root = math.sqrt((size + 1) / length)
        free_volume, again = math.nan, True
        while again:  # pin the unknowns that press on a bound, and solve without them
            cost = _evaluate(columns, slots, target, v, ratios, w, right[0])
            _differentiate(columns, slots, w, ratios, factor)
            for k in range(size):
                factor[k, rows + k] = root + pinned[k]
            _factorise(factor, diagonal)
            gain, length = _solve(factor, diagonal, right, v, root, step)
            if math.isnan(free_volume):
                free_volume = 0.0
                for k in range(size):
                    free_volume += math.log(-diagonal[k])
            again = False
            for k in range(size):
                if pinned[k] == 0 and v[k] == bounds[int(step[k] > 0), k]:
                    pinned[k], again = 2 * PINNED, True
        waited = 0 if cost < least - RELATIVE_GAIN * cost else waited + 1
        if cost < least:
            least, volume = cost, free_volume
            for k in range(size):
                best[k] = v[k]
        if waited > PATIENCE or not gain > ABSOLUTE_GAIN + RELATIVE_GAIN * cost * (cost > 1e3):
            break
        share, accepted = 1.0, False
        for _ in range(HALVINGS):
            for k in range(size):
                trial[k] = min(max(v[k] + share * step[k], bounds[0, k]), bounds[1, k])
            accepted = _evaluate(columns, slots, target, trial, ratios, w, right[0]) < cost
            if not accepted:
                following = _solve(factor, diagonal, right, trial, root, correction)[1]
                accepted = following < (1 - share / 2) ** 2 * length
            if accepted:
                break
            share /= 2
        if not accepted:
            break
    return least, volume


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
                for k in range(4):
                    own_slots[count, k] = place[slots[j, k]]
                for d in range(len(target)):
                    own_columns[count, d] = columns[j, d]
                count += 1
        noise = size - dimensions
        least_noise, limits[0, noise] = limits[0, noise], -math.inf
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
