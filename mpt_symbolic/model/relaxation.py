"""The time scale of a drift, by which steps are called fine or coarse."""

import math

import numpy as np

from mpt_symbolic.arrays import Floats


def relaxation_rate(jacobians: Floats) -> float:
    """The root mean square of the largest |eigenvalue| of ∂f/∂x, given at N states: (N, n, n).

    It is a rate of decay or of rotation.
    """
    is_scalar = jacobians.shape[1] == 1
    rates = jacobians if is_scalar else abs(np.linalg.eigvals(jacobians)).max(axis=1)
    return math.sqrt(np.mean(rates**2))
