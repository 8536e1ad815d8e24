"""The linear part over one step, exactly, however short its times are.

With f and g² known along the step, dZ = (A Z + B f) dt + L dB is solved by

    Z(dt) = E Z(0) + p f(0) + q (f(dt) - f(0)) + noise,    Cov(noise) = C̄ g² + Q̄,

where f is linear in time. With f(dt) taken from a first pass without q, this is Cox and Matthews'
exponential Runge-Kutta scheme ETD2RK. It becomes Heun's as the hidden variables' times vanish.
"""

import math
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.linear_part import LinearPart

TERMS = 18  # of the exponential's series: rounding error, for eigenvalues within the unit circle
ROUNDING = 1e-13  # a smaller eigenvalue of a correlation matrix is zero


class LinearStep(NamedTuple):
    decay: Floats  # E = exp(A dt), (m, m)
    push: Floats  # p = ∫ exp(A (dt - s)) B ds, (m,)
    ramp: Floats  # q = ∫ exp(A (dt - s)) B s/dt ds, (m,)
    thermal: Floats  # C̄ = ∫ exp(A s) C exp(Aᵀ s) ds, (m, m)
    steady: Floats  # Q̄ likewise


def linear_step(part: LinearPart, step: float) -> LinearStep:
    """Each integral is a block of the exponential of a bordered matrix (Van Loan)."""
    size = len(part.rates)
    forced = np.zeros((size + 2, size + 2))
    forced[:size, :size] = part.rates * step
    forced[:size, size] = part.forcing * step
    forced[size, size + 1] = 1
    mean = exponential(forced)[:size]

    driven = np.zeros((size**2 + 2, size**2 + 2))
    driven[:-2] = np.c_[lyapunov_operator(part.rates), part.thermal.ravel(), part.steady.ravel()]
    thermal, steady = exponential(driven * step)[:-2, -2:].T.reshape(2, size, size)
    return LinearStep(
        mean[:, :size].copy(), mean[:, -2].copy(), mean[:, -1].copy(), thermal, steady
    )


def lyapunov_operator(rates: Floats) -> Floats:
    """The matrix of P ↦ A P + P Aᵀ, for a flattened P."""
    identity = np.eye(len(rates))
    return np.asarray(np.kron(rates, identity) + np.kron(identity, rates))


def exponential(matrix: Floats) -> Floats:
    """Of one matrix or of a stack, by scaling and squaring.

    SciPy's scales by a norm, which depends on the variables' units.
    """
    radius = abs(np.linalg.eigvals(matrix)).max()
    halvings = math.ceil(math.log2(max(radius, 1.0)))
    total = identity = np.eye(matrix.shape[-1])
    for order in range(TERMS, 0, -1):
        total = identity + matrix @ total / (order * 2.0**halvings)
    for _ in range(halvings):
        total = total @ total
    return total


def loadings(covariance: Floats) -> Floats:
    """L with L Lᵀ = covariance, and as few columns as its rank."""
    sizes = np.sqrt(np.diag(covariance).clip(0))
    scale = np.where(sizes > 0, sizes, 1.0)  # the variables have different units
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    kept = values > ROUNDING
    return np.ascontiguousarray(sizes[:, None] * vectors[:, kept] * np.sqrt(values[kept]))
