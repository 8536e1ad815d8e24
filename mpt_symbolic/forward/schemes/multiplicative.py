"""Steps of dX = f dt + g(X) dB that stay where g² ≥ 0, with weak order two.

Strang splitting: half a Heun step of the drift, a step of the noise alone, and the other half.
The noise's step is Andersen's quadratic-exponential scheme, applied to the distance g²/|(g²)′| at
which the tangent of g² reaches zero. Far from that boundary it is Milstein's step.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import pointwise
from mpt_symbolic.compiling import by_address, compiled
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.schemes.quadratic_exponential import increment

# A step's variance over its squared distance from the boundary: (g′)² × step is then 0.05, as the
# drift's rate × step is. That would never reach the boundary, so a step has a smallest part.
RESOLVED_RATIO, SMALLEST_PART = 0.2, 2.0**-10
NUDGE = 1e-4  # of a step's spread, for the curvature of g² by a difference
MOST_CORRECTION = 0.5  # of a step's variance by that curvature, which a boundary can make infinite
BISECTIONS = 60  # narrow a step to rounding error


class _Field(NamedTuple):
    """The arguments of a generated function of one state, other than that state."""

    beta: Floats
    shape: Floats
    value: Floats  # (n,), written by the function
    slopes: Floats  # (n, n), written by its derivative


def integrate_ito(
    drift: Drift,
    squared: Drift,
    start: Floats,
    normals: Floats,
    step: float,
    random: Generator,
    inputs: Floats | None = None,
) -> Floats:
    """The state after each step, (N, n), for g² = `squared` and standard normal numbers (N, n).

    From where the drift has carried a path to g² < 0, the states are NaN. Any `inputs`,
    (N + 1, k), are held at their mean over each step.
    """
    held = np.empty((len(normals), 0)) if inputs is None else (inputs[1:] + inputs[:-1]) / 2
    x, n, out = np.append(start, held[0]), len(start), np.full_like(normals, np.nan)
    of_f, of_g = (_Field(s.beta, s.shape, np.empty(n), np.empty((n, n))) for s in (drift, squared))
    (f, _), (g2, g2_slopes) = pointwise(drift.kernels), pointwise(squared.kernels)
    f, g2 = (by_address(each, x, x, x, x) for each in (f, g2))
    g2_slopes = by_address(g2_slopes, x, x, x, of_g.slopes)
    _steps(f, g2, g2_slopes, of_f, of_g, x, held, normals * math.sqrt(step), step, random, out)
    return out


@compiled
def _steps(
    f: Any,
    g2: Any,
    g2_slopes: Any,
    of_f: _Field,
    of_g: _Field,
    x: Floats,
    inputs: Floats,
    increments: Floats,
    step: float,
    random: Generator,
    out: Floats,
) -> None:
    """Each step is taken in parts, along a Brownian bridge to its given increment."""
    n, predictor, backwards = out.shape[1], x.copy(), False
    for k in range(len(increments)):
        left, absorbed = step, False
        for j in range(inputs.shape[1]):
            x[n + j] = predictor[n + j] = inputs[k, j]
        while left > 0:
            wanted = max(_resolving(g2, g2_slopes, of_g, x), SMALLEST_PART * step)
            part = left if absorbed else min(left, wanted)
            for i in range(n):
                out[k, i] = x[i]
            _flow(f, of_f, x, predictor, part / 2)
            absorbed = _same(x, out[k])
            for j in range(n):
                i = n - 1 - j if backwards else j  # two parts make a symmetric splitting
                drawn = increments[k, i] * part / left
                if part < left:
                    drawn += math.sqrt(part * (left - part) / left) * random.standard_normal()
                increments[k, i] -= drawn
                if not _diffuse(g2, g2_slopes, of_g, x, i, drawn / math.sqrt(part), part):
                    x[i] = math.nan
            _flow(f, of_f, x, predictor, part / 2)
            absorbed &= _same(x, out[k])  # neither drift nor noise moves it above rounding error
            left, backwards = left - part, not backwards
            for i in range(n):
                out[k, i] = x[i]
                if not math.isfinite(x[i]):
                    return


@compiled
def _same(x: Floats, y: Floats) -> bool:
    same = True
    for i in range(len(y)):
        same &= x[i] == y[i]
    return same


@compiled
def _resolving(g2: Any, g2_slopes: Any, field: _Field, x: Floats) -> float:
    """The longest step over which the noise changes little."""
    g2(x, field.beta, field.shape, field.value)
    g2_slopes(x, field.beta, field.shape, field.slopes)
    step = math.inf
    for i in range(len(field.value)):
        if field.value[i] > 0:
            step = min(step, RESOLVED_RATIO * field.value[i] / field.slopes[i, i] ** 2)
    return step


@compiled
def _flow(f: Any, field: _Field, x: Floats, predictor: Floats, step: float) -> None:
    """A Heun step of dx = f dt, in place."""
    f(x, field.beta, field.shape, field.value)
    for i in range(len(field.value)):
        predictor[i] = x[i] + step * field.value[i]
    f(predictor, field.beta, field.shape, field.value)
    for i in range(len(field.value)):
        x[i] += (predictor[i] - x[i] + step * field.value[i]) / 2


@compiled
def _diffuse(
    g2: Any, g2_slopes: Any, field: _Field, x: Floats, i: int, normal: float, step: float
) -> bool:
    """A step of dxᵢ = gᵢ dB, in place; false if gᵢ² is negative there."""
    inside = x[i]
    square = _square_at(g2, field, x, i, inside)
    if not square > 0:
        return square == 0
    slope = _slope_at(g2_slopes, field, x, i, inside)
    nudge = math.copysign(NUDGE * math.sqrt(square) * math.sqrt(step), slope)
    curvature = (_slope_at(g2_slopes, field, x, i, inside + nudge) - slope) / nudge
    # The variance is ∫ E g² dt, and E g² grows at the rate g²(g²)″/2.
    stretch = 1 + max(-MOST_CORRECTION, min(step * curvature / 4, MOST_CORRECTION))
    outside = inside + increment(square, slope, stretch * step, normal)
    if not _square_at(g2, field, x, i, outside) >= 0:  # a concave g² ends before its tangent
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            if _square_at(g2, field, x, i, middle) >= 0:
                inside = middle
            else:
                outside = middle
        x[i] = inside
    return True


@compiled
def _square_at(g2: Any, field: _Field, x: Floats, i: int, position: float) -> float:
    """Move xᵢ to a position, and return gᵢ² there."""
    x[i] = position
    g2(x, field.beta, field.shape, field.value)
    return float(field.value[i])


@compiled
def _slope_at(g2_slopes: Any, field: _Field, x: Floats, i: int, position: float) -> float:
    """Move xᵢ to a position, and return ∂gᵢ²/∂xᵢ there."""
    x[i] = position
    g2_slopes(x, field.beta, field.shape, field.slopes)
    return float(field.slopes[i, i])
