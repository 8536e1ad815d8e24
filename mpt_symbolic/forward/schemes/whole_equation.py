"""Steps of the whole equation dZ = (A Z + B f) dt + L dB: hidden variables, correlated noises.

The scheme is ETD2RK, as `model/linear_step.py` states it, so no hidden variable's time is too
short. For constant noise its weak order is two. A noise that varies is taken where the step would
be halfway without noise, which gives order one, and is zero where g² is negative.

Z is (m, n): the state and then each hidden variable, with a column for each component.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.codegen.kernels import pointwise
from mpt_symbolic.compiling import by_address, compiled, subroutine
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.model.linear_part import LinearPart, velocity_row
from mpt_symbolic.model.linear_step import linear_step, loadings


class StateFunction(NamedTuple):
    """f or g² for compiled callers: `call(x, numbers, shape, out)` fills `out`, (n,)."""

    call: Callable[..., None]
    numbers: Floats
    shape: Floats


class Scheme(NamedTuple):
    """The first axis of the first five arrays is the class of step."""

    decay: Floats
    push: Floats
    ramp: Floats
    thermal: Floats  # the loadings of the noises that g multiplies, (classes, m, m)
    steady: Floats  # those of the others, (classes, m, m or 0)
    mixing: Floats  # R, with R Rᵀ the correlation of the components' noises
    velocity: int  # its row in Z
    moving: Ints  # the components whose velocities end a point

    @property
    def noises(self) -> int:
        """The normal numbers that a step takes for each component."""
        return int(self.thermal.shape[2] + self.steady.shape[2])


class Runs(NamedTuple):
    starts: Floats  # (runs, m, n)
    lengths: Ints  # the samples that follow each start
    classes: Ints  # of the steps before each of these samples
    walls: Floats  # at which x is held, (2, n)
    inputs: Floats = np.empty((0, 2, 0))  # before and after each of these steps, (samples, 2, k)


def make_scheme(
    part: LinearPart, correlation: Floats, steps: Sequence[float], moving: Sequence[int] = ()
) -> Scheme:
    exact = [linear_step(part, step) for step in steps]
    decay, push, ramp, thermal, steady = map(np.array, zip(*exact, strict=True))
    thermal, steady = (np.array(list(map(_cholesky, each))) for each in (thermal, steady))
    steady = steady if steady.any() else steady[..., :0].copy()
    of_velocities = velocity_row(part), np.array(moving, dtype=np.int64)
    return Scheme(decay, push, ramp, thermal, steady, _cholesky(correlation), *of_velocities)


def _cholesky(covariance: Floats) -> Floats:
    """Also of a singular matrix. It varies smoothly with the step, so halves follow one path."""
    upper = np.linalg.qr(loadings(covariance).T).R
    lower = np.zeros_like(covariance)
    lower[:, : len(upper)] = upper.T * np.where(np.diag(upper) < 0, -1, 1)
    return lower


def generated(drift: Drift) -> StateFunction:
    return StateFunction(pointwise(drift.kernels)[0], drift.beta, drift.shape)


def constant(values: Floats) -> StateFunction:
    return StateFunction(_constant, values, np.empty(0))


def tabulated(x: Floats, values: Floats, period: float | None) -> StateFunction:
    """A function of one variable, linear between the even points x, and constant beyond them."""
    return StateFunction(_interpolated, values, np.array([x[0], 1 / (x[1] - x[0]), period or 0.0]))


@compiled
def _constant(_x: Floats, values: Floats, _shape: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = values[i]


@compiled
def _interpolated(x: Floats, table: Floats, grid: Floats, out: Floats) -> None:
    offset = (x[0] - grid[0]) % grid[2] if grid[2] else x[0] - grid[0]
    place = min(offset * grid[1], len(table) - 1.0) if offset > 0 else 0.0
    cell = min(int(place), len(table) - 2)
    out[0] = table[cell] + (place - cell) * (table[cell + 1] - table[cell])


def integrate_whole(
    drift: StateFunction, squared: StateFunction, scheme: Scheme, runs: Runs, normals: Floats
) -> Floats:
    """Z at each sample after the starts, for normal numbers (samples, substeps, noises, n)."""
    out, vector = np.empty((len(normals), *runs.starts.shape[1:])), np.empty(0)
    f, g2 = (by_address(each.call, vector, vector, vector, vector) for each in (drift, squared))
    _steps(f, drift[1:], g2, squared[1:], scheme, runs, normals, out)
    return out


@compiled
def _steps(
    f: Any,
    of_f: tuple[Floats, Floats],
    g2: Any,
    of_g: tuple[Floats, Floats],
    scheme: Scheme,
    runs: Runs,
    normals: Floats,
    out: Floats,
) -> None:
    decay, push, ramp, thermal, steady, mixing, velocity, moving = scheme
    starts, lengths, classes, walls, inputs = runs
    (beta, f_shape), (gamma, g_shape) = of_f, of_g
    m, n = starts.shape[1:]
    z, new = np.empty((m, n)), np.empty((m, n))
    row = int(np.intp(0))  # for a literal 0, `_put_inputs` would be compiled twice
    first = n + inputs.shape[2]  # of the velocities in a point
    x, before, after, square = np.empty(first + len(moving)), np.empty(n), np.empty(n), np.empty(n)
    for run in range(len(starts)):
        for a in range(m):
            for i in range(n):
                z[a, i] = starts[run, a, i]
        for _ in range(lengths[run]):
            c = classes[row]
            for substep in range(normals.shape[1]):
                for i in range(n):
                    x[i] = z[0, i]
                _put_inputs(x, n, inputs, row, substep / normals.shape[1])
                for j in range(len(moving)):
                    x[first + j] = z[velocity, moving[j]]
                f(x, beta, f_shape, before)
                for i in range(n):
                    for a in range(m):
                        total = push[c, a] * before[i]
                        for b in range(m):
                            total += decay[c, a, b] * z[b, i]
                        new[a, i] = total
                    x[i] = (z[0, i] + new[0, i]) / 2

                _put_inputs(x, n, inputs, row, (substep + 0.5) / normals.shape[1])
                g2(x, gamma, g_shape, square)
                for i in range(n):
                    g = math.sqrt(max(square[i], 0.0))
                    for b in range(m):
                        kick = 0.0
                        for j in range(i + 1):
                            kick += g * mixing[i, j] * normals[row, substep, b, j]
                        for a in range(b, m):
                            new[a, i] += thermal[c, a, b] * kick
                    for b in range(steady.shape[2]):
                        for a in range(b, m):
                            new[a, i] += steady[c, a, b] * normals[row, substep, m + b, i]
                    x[i] = _held(new[0, i], walls[0, i], walls[1, i])

                _put_inputs(x, n, inputs, row, (substep + 1) / normals.shape[1])
                for j in range(len(moving)):
                    x[first + j] = new[velocity, moving[j]]
                f(x, beta, f_shape, after)
                for i in range(n):
                    for a in range(m):
                        z[a, i] = new[a, i] + ramp[c, a] * (after[i] - before[i])
                    z[0, i] = _held(z[0, i], walls[0, i], walls[1, i])
            for a in range(m):
                for i in range(n):
                    out[row, a, i] = z[a, i]
            row += 1


@subroutine
def _put_inputs(x: Floats, n: int, inputs: Floats, row: int, share: float) -> None:
    """After the n states, put the inputs at a share of the way through a sample's step."""
    for j in range(inputs.shape[2]):
        x[n + j] = (1 - share) * inputs[row, 0, j] + share * inputs[row, 1, j]


@subroutine
def _held(x: float, low: float, high: float) -> float:
    """NaN stays NaN."""
    return low if x < low else high if x > high else x
