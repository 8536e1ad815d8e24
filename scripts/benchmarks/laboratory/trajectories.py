"""Sample paths by Platen's explicit scheme of weak order two, as a camera would see them."""

import math
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numba import cfunc, float64, njit, types
from numpy.random import Generator

from scripts.benchmarks.laboratory.system import STATE, Floats, System

# Steps in a relaxation time. The scheme then errs in a variance by about (1/20)²/4, under 0.1%.
STEPS = 20
NOISE_STEPS = 100  # where the noise depends on the state, and may be near its zero
EXPOSURE_STEPS = 24  # in a sample: the trapezoidal mean then errs by under 0.1% of ε²

_FIELD = types.UniTuple(float64, 3)(float64, float64, float64)


def trajectory(
    system: System, start: Floats, intervals: Floats, random: Generator, exposure: float = 0
) -> Floats:
    """The state after each interval, (N, n), or its mean over that last share of the interval."""
    additive = system.noise_basis is None
    step = system.relaxation / (STEPS if additive else NOISE_STEPS)
    if exposure:
        step = min(step, float(intervals.min()) / EXPOSURE_STEPS)
    x, out = np.zeros(3), np.zeros((len(intervals), system.dimensions))
    x[: len(start)] = start
    _run(*_compiled(system), additive, x, intervals, step, exposure, random, out)
    if not np.isfinite(out).all():
        raise ArithmeticError(f"a path of the {system.name} system ran away")
    return out


@cache
def _compiled(system: System) -> list[Any]:
    """f and g², padded to three components so that one compiled integrator serves all."""
    padded = ((*field, *[sp.Float(0)] * 2)[:3] for field in (system.f, system.squares))
    return [cfunc(_FIELD)(sp.lambdify(STATE, field, "math", cse=True)) for field in padded]


@njit(cache=True)  # type: ignore[untyped-decorator]
def _run(
    f: Any,
    squares: Any,
    additive: bool,
    x: Floats,
    intervals: Floats,
    longest: float,
    exposure: float,
    random: Generator,
    out: Floats,
) -> None:
    n = out.shape[1]
    work = np.zeros((4, 3))
    for k, interval in enumerate(intervals):
        for lit, span in enumerate((interval * (1 - exposure), interval * exposure)):
            count = math.ceil(span / longest)
            for _ in range(count):
                for i in range(n * lit):
                    out[k, i] += x[i] / (2 * count)
                _step(f, squares, additive, x, n, span / count, random, work)
                for i in range(n * lit):
                    out[k, i] += x[i] / (2 * count)
        if not exposure:
            for i in range(n):
                out[k, i] = x[i]


@njit(cache=True, inline="always")  # type: ignore[untyped-decorator]
def _step(
    f: Any, squares: Any, additive: bool, x: Floats, n: int, h: float, random: Generator, w: Floats
) -> None:
    """One step, for each gᵢ a function of xᵢ. With constant g it is Heun's.

    The rows of w are the normal numbers, the spreads g√h, the mean and the Euler step.
    """
    slope, square = f(x[0], x[1], x[2]), squares(x[0], x[1], x[2])
    for i in range(n):
        w[0, i], w[1, i] = random.standard_normal(), math.sqrt(max(square[i], 0.0) * h)
        w[2, i] = x[i] + slope[i] * h
        w[3, i] = w[2, i] + w[1, i] * w[0, i]
    ahead = f(w[3, 0], w[3, 1], w[3, 2])
    for i in range(n):
        x[i] = w[3, i] + (ahead[i] - slope[i]) * h / 2
    if not additive:
        above = squares(w[2, 0] + w[1, 0], w[2, 1] + w[1, 1], w[2, 2] + w[1, 2])
        below = squares(w[2, 0] - w[1, 0], w[2, 1] - w[1, 1], w[2, 2] - w[1, 2])
        for i in range(n):
            up, down = math.sqrt(max(above[i], 0.0) * h), math.sqrt(max(below[i], 0.0) * h)
            x[i] += ((up + down - 2 * w[1, i]) * w[0, i] + (up - down) * (w[0, i] ** 2 - 1)) / 4
