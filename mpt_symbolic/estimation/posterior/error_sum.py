"""One model's linearised fit under each error model, compiled.

Within a family the evidence has one peak in the level, so only the levels about that
peak are visited.
"""

import math

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints, triangle_of
from mpt_symbolic.compiling import compiled, subroutine

NEGLIGIBLE = 12.0  # log-evidence below the best error model's, at which another adds under 1e-5
AT_BOUND = 1e-9  # distance, in coordinates, at which a point rests on a bound


@subroutine
def _triangle(columns: Floats, out: Floats) -> None:
    """R of a matrix that is stored transposed, by modified Gram-Schmidt, which destroys it."""
    out[:] = 0.0
    for k in range(len(columns)):
        column, square = columns[k], 0.0
        for d in range(len(column)):
            square += column[d] * column[d]
        out[k, k] = math.sqrt(square)
        for later in range(k + 1, len(columns)):
            other, dot = columns[later], 0.0
            for d in range(len(column)):
                dot += column[d] * other[d]
            out[k, later], share = dot / out[k, k], dot / square
            for d in range(len(column)):
                other[d] -= share * column[d]


@subroutine
def _bound_violation(factor: Floats, room: Floats) -> float:
    """The squared standard errors by which the refit leaves a bound that the point rests on."""
    size, worst = len(factor) - 1, 0.0
    row = np.empty(size)
    for k in range(room.shape[1]):
        if min(abs(room[0, k]), abs(room[1, k])) < AT_BOUND and room[0, k] < room[1, k]:
            first, step, variance = size - room.shape[1] + k, 0.0, 0.0
            for j in range(first, size):  # a row of the inverse, by forward substitution
                total = 1.0 if j == first else 0.0
                for i in range(first, j):
                    total -= row[i] * factor[i, j]
                row[j] = total / factor[j, j]
                step, variance = step - row[j] * factor[j, size], variance + row[j] * row[j]
            worst = max(worst, (step - min(max(step, room[0, k]), room[1, k])) ** 2 / variance)
    return worst


@subroutine
def _refit(
    system: Floats, weights: Floats, skipped: int, prior: Floats, room: Floats, factor: Floats
) -> float:
    """-(χ² + log det)/2 without the first `skipped` columns. R fills the end of `factor`."""
    size, rows = len(system) - skipped, len(weights)
    columns, own = np.zeros((size, rows + size - 1)), factor[skipped:, skipped:]
    for k in range(size):
        for d in range(rows):
            columns[k, d] = weights[d] * system[skipped + k, d]
    total = 0.0
    for k in range(size - 1):
        columns[k, rows + k] = prior[0, skipped + k]
        columns[size - 1, rows + k] = pull = prior[1, skipped + k]
        total += pull * pull / 2
    _triangle(columns, own)
    for k in range(size - 1):
        total -= math.log(own[k, k])
    misfit: float = own[size - 1, size - 1] ** 2 + _bound_violation(own, room)
    return total - misfit / 2


def weigh_white(system: Floats, prior: Floats, room: Floats) -> tuple[float, Floats]:
    """`_refit` and its R where white noise is the only error, as for a likelihood.

    One factorisation does not repay the wait for the compiler.
    """
    root, pull = prior
    factor = triangle_of(np.vstack([system.T, np.column_stack([np.diag(root), pull])]))
    factor *= np.where(np.diag(factor) < 0, -1, 1)[:, None]
    misfit = factor[-1, -1] ** 2 + _bound_violation(factor, room)
    return (pull @ pull - misfit) / 2 - np.log(np.diag(factor)[:-1]).sum(), factor[:-1, :-1]


@subroutine
def _start(family: Ints, priors: Floats, weights: Floats, residual: Floats) -> int:
    """The place in a family of the level that suits the residual as it is."""
    best, most = 0, -math.inf
    for place, k in enumerate(family):
        if k >= 0:
            value = priors[k]
            for d in range(len(residual)):
                value -= (weights[k, d] * residual[d]) ** 2 / 2
            if value > most:
                best, most = place, value
    return best


@subroutine
def _copy_corner(whole: Floats, out: Floats) -> None:
    """The last rows and columns but one."""
    first = len(whole) - 1 - len(out)
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = whole[first + i, first + j]


@compiled
def weigh_errors(
    system: Floats,
    prior: Floats,
    room: Floats,
    families: Ints,
    weights: Floats,
    truncated: Bools,
    priors: Floats,
    least: float,
    r_factor: Floats,
) -> Floats:
    """The log-evidence under each error model, or -∞ where it is negligible; R under the best.

    The rows of `system` are the truncation errors, the Jacobian's columns and the residual.
    `prior` holds a root and a pull for each of those unknowns, and `room` the distances to the
    bounds. `families` lists them by level, padded with -1. None is fitted that could
    not reach `least`.
    """
    logs, best, ceiling = np.full(len(priors), -math.inf), -math.inf, 0.0
    factor, extra = np.empty((len(system), len(system))), len(system) - 1 - len(r_factor)
    for root in prior[0]:
        ceiling -= math.log(root)
    for family in families:
        start, first = _start(family, priors, weights, system[len(system) - 1]), -math.inf
        for direction in (1, -1):
            place, previous = start + min(direction, 0), first
            while 0 <= place < len(family) and family[place] >= 0:
                k = family[place]
                if priors[k] + ceiling > max(least, best - NEGLIGIBLE):
                    skipped = 0 if truncated[k] else extra
                    logs[k] = priors[k] + _refit(system, weights[k], skipped, prior, room, factor)
                    if logs[k] > best:
                        best = logs[k]
                        _copy_corner(factor, r_factor)
                    if not logs[k] > min(previous, best - NEGLIGIBLE):
                        break
                    previous, first = logs[k], logs[k] if place == start else first
                place += direction
    return logs
