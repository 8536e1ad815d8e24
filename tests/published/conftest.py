from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import newton

from mpt_symbolic.data.dataset import Dataset, Series


@cache
def _shoot(drift, end):
    x = sp.Symbol("x")
    f = drift(x)
    acceleration = sp.lambdify(x, f * f.diff(x) + 0.8**2 / 2 * f.diff(x, 2), "math")
    t = np.linspace(0, 1, 1001)

    def path(speed):
        return solve_ivp(
            lambda _, y: [y[1], acceleration(y[0])],
            *((0, 1), [0, speed], "DOP853", t),
            rtol=1e-12,
            atol=1e-12,
        ).y[0]

    speed = newton(lambda speed: path(speed)[-1] - end, end)
    return Series(t, path(speed)[:, None].copy(), "the path")


@pytest.fixture(scope="session")
def paths():
    """paths(drift, *ends): SciPy's paths from 0 in unit time at ε = 0.8, as in the paper."""
    return lambda drift, *ends: Dataset(
        tuple(_shoot(drift, end) for end in ends or [2**0.5]), ("x",)
    )
