"""The generated kernels beside lambdify and NumPy, and the time that a new basis takes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from mpt_symbolic import derive, load_kernels
from mpt_symbolic.arrays import Floats
from scripts.benchmarks.timing import Ratio, best_time, times

FEATURES = 38  # of the paper's basis

NEW_BASIS = """
from mpt_symbolic import Basis, load_kernels

kernels = load_kernels(Basis.polynomial(9) + Basis.trigonometric(range(1, 7)))
for function in (kernels.theta, kernels.theta_slopes, kernels.terms, kernels.term_slopes):
    function([0.5])
for function in (kernels.coefficients, kernels.jacobian):
    function([1.0] * 22, [1.0])
"""


def targets() -> list[Ratio]:
    return [*_theta(1_000), *_theta(1_000_000), *_coefficients(), _new_basis()]


def _theta(samples: int) -> list[Ratio]:
    expansion, x = derive(), np.random.default_rng(0).uniform(-2, 2, samples)
    columns = sp.lambdify(expansion.state, list(expansion.features), cse=True)
    ours, work = partial(load_kernels().theta, x), f"Θ, {samples:,} samples"

    def lambdified() -> Floats:
        theta = np.empty((FEATURES, samples))
        for k, column in enumerate(columns(x)):
            theta[k] = column
        return theta.T

    ratios = [_speedup(f"{work}: speed-up over lambdify", ours, lambdified, 6)]
    if samples < 1_000_000:
        tuned = partial(_by_recurrence, x)
        ratios.append(_speedup(f"{work}: speed-up over tuned NumPy", ours, tuned, 2))
    else:  # memory sets the pace
        own, fill = best_time(ours), best_time(partial(np.full, (FEATURES, samples), 1.0))
        detail = times(own, fill)
        ratios.append(Ratio(f"{work}: time over filling the array", own / fill, 1.5, False, detail))
    return ratios


def _by_recurrence(x: Floats) -> Floats:
    """The paper's Θ from one sine and one cosine, written in place."""
    theta = np.empty((FEATURES, len(x)))
    theta[0], theta[1] = 1, x
    for k in range(2, 10):
        np.multiply(theta[k - 1], x, out=theta[k])
    waves = theta[10:18].reshape(4, 2, -1)  # multiple; sine or cosine; sample
    np.sin(x, out=waves[0, 0])
    twice_cosine = 2 * np.cos(x, out=waves[0, 1])
    for k in range(1, 4):
        np.multiply(twice_cosine, waves[k - 1], out=waves[k])
        waves[k] -= waves[k - 2] if k > 1 else [[0.0], [1.0]]
    np.multiply(theta[1:6, None], theta[10:14], out=theta[18:].reshape(5, 4, -1))
    return theta.T


def _coefficients() -> list[Ratio]:
    expansion, kernels = derive(), load_kernels()
    beta, s = np.random.default_rng(0).normal(size=len(expansion.beta)), np.array([0.64])
    squares = sp.symbols("s:1", positive=True)
    ratios = []
    for work, ours, formulas in (
        ("G", kernels.coefficients, expansion.coefficients),
        ("Jacobian of G", kernels.jacobian, expansion.jacobian),
    ):
        in_squares = formulas.subs(expansion.epsilon[0], sp.sqrt(squares[0]))
        rows = list(in_squares) if in_squares.cols == 1 else in_squares
        baseline = sp.lambdify([expansion.beta, squares], rows, cse=True)
        calls = partial(ours, beta, s), partial(baseline, beta, s)
        ratios.append(_speedup(f"{work}: speed-up over lambdify", *calls, 10))
    return ratios


def _new_basis() -> Ratio:
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "MPT_CACHE": cache, "MPT_KERNELS": ""}
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", NEW_BASIS], env=environment, check=True)
        seconds = time.perf_counter() - start
    work = "Degree 9 with six frequencies: seconds from definition to compiled kernels"
    return Ratio(work, seconds, 15, False, "a whole process, with an empty cache")


def _speedup(
    work: str, ours: Callable[[], Floats], baseline: Callable[[], Floats], target: float
) -> Ratio:
    np.testing.assert_allclose(ours(), baseline(), rtol=1e-9, atol=1e-9)
    own, other = best_time(ours), best_time(baseline)
    return Ratio(work, other / own, target, True, times(own, other))
