"""Noise with a memory, as a first-order autoregression: ηₖ = ρ·ηₖ₋₁ + innovation."""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.fitting.splines import CHUNK, Compressed, SplineSpace

LAGS = 8  # of the test for white residuals
WHITE = 45.0  # the Box-Pierce statistic that white noise passes once in a million times
MODES, TRIED = 2000, 200  # enough for the spectrum's level to 3%, and for 1 - ρ to about that


class Autoregression(NamedTuple):
    memory: float  # ρ
    innovations: Floats


def is_white(residual: Floats) -> bool:
    energy = float(residual @ residual)
    products = np.array([residual[k:] @ residual[:-k] for k in range(1, LAGS + 1)])
    return energy == 0 or bool(len(residual) * np.sum((products / energy) ** 2) < WHITE)


def autoregression(residual: Floats) -> Autoregression:
    """Yule and Walker's estimate from the residuals of a fit."""
    memory = float(residual[1:] @ residual[:-1] / (residual @ residual))
    return Autoregression(memory, residual[1:] - memory * residual[:-1])


def cautious_memory(residual: Floats, variance: float, fitted: int) -> float:
    """The largest ρ whose Whittle likelihood is within a factor e of the best.

    The `fitted` smooth functions have taken the slowest modes, which would tell most, so the next
    ones must do. Too small a ρ would make the drift look too precise. `variance` is that of the
    innovations.
    """
    count = len(residual)
    power = dct(residual, norm="ortho")[fitted : fitted + MODES] ** 2 / variance
    cosines = np.cos(np.pi * (fitted + np.arange(len(power))) / count)
    memories = 1 - np.geomspace(1, 1 / count, TRIED)[:, None]
    inverse = 1 + memories**2 - 2 * memories * cosines  # of the spectrum
    logs = np.sum(np.log(inverse) - inverse * power, axis=1) / 2
    return float(memories[logs > logs.max() - 1].max())


def compress_decorrelated(space: SplineSpace, t: Floats, x: Floats, memory: float) -> Compressed:
    """`SplineSpace.compress` after Prais and Winsten's transform, for noise of unit variance."""
    triangle = np.zeros((space.size + 1, space.size + 1))
    triangle[0] = np.append(space.matrix(t[:1]), x[0])
    for start in range(0, len(t) - 1, CHUNK):
        part = slice(start, start + CHUNK + 1)
        rows = np.column_stack([space.matrix(t[part]), x[part]])
        innovations = (rows[1:] - memory * rows[:-1]) / math.sqrt(1 - memory**2)
        triangle = triangle_of(np.vstack([triangle, innovations]))
    return Compressed(triangle[:-1, :-1], triangle[:-1, -1], triangle[-1, -1] ** 2)
