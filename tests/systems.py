"""Data of known equations, made with SymPy and SciPy alone, and the check of a fitted model."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

SYMBOLS = sp.symbols("x y z")


@cache
def acceleration(drift, epsilon):
    """z̈(z, ż), typed from the paper's discussion and extended to n dimensions."""
    f = [sp.sympify(text) for text in drift.split(";")]
    z, v = SYMBOLS[: len(f)], sp.symbols(f"v:{len(f)}")
    s = np.resize(epsilon, len(f)) ** 2
    divergence = sum(fi.diff(zi) for fi, zi in zip(f, z, strict=True))
    rows = [
        s[i] / 2 * divergence.diff(z[i])
        + sum(
            s[i] / s[j] * (f[j] - v[j]) * f[j].diff(z[i]) + v[j] * f[i].diff(z[j])
            for j in range(len(f))
        )
        for i in range(len(f))
    ]
    return sp.lambdify([z, v], rows)


def path(drift, epsilon, start, velocity, t=None):
    """The solution of the path equation from a state and a velocity, as (t, x)."""
    t = np.linspace(0, 1, 401) if t is None else t
    start, rule = np.atleast_1d(start), acceleration(drift, epsilon)
    n = len(start)
    solution = solve_ivp(
        lambda _, u: np.r_[u[n:], rule(u[:n], u[n:])],
        (t[0], t[-1]),
        np.r_[start, velocity],
        "DOP853",
        t,
        rtol=1e-13,
        atol=1e-14,
        max_step=(t[-1] - t[0]) / 100,
    )
    assert solution.success
    return t, solution.y[:n].T


def scattered_paths(drift, epsilon, count, seed=0, duration=0.5):
    random, n = np.random.default_rng(seed), drift.count(";") + 1
    t = np.linspace(0, duration, 201)
    starts = random.uniform(-1, 1, (count, n))
    return [path(drift, epsilon, x, random.normal(size=n) - 2 * x, t) for x in starts]


def blurred(pair, sigma, seed=0):
    t, x = pair
    return t, x + sigma * np.random.default_rng(seed).normal(size=x.shape)


def diffusions(f, epsilon, starts, step, samples, seed=0, substeps=2):
    """Heun's scheme from each start: (starts, samples) or (starts, samples, n).

    `epsilon` may be a function of the state and the time.
    """
    random, x, h = np.random.default_rng(seed), np.array(starts, dtype=float), step / substeps
    out = np.empty((samples, *x.shape))
    for i in range(samples):
        out[i] = x
        for kick in random.normal(size=(substeps, *x.shape)) * h**0.5:
            kick = kick * (epsilon(x, i * step) if callable(epsilon) else epsilon)
            slope = f(x)
            x = x + (slope + f(x + slope * h + kick)) * h / 2 + kick
    return np.moveaxis(out, 0, 1)


def as_series(runs, step):
    return [(np.arange(len(run)) * step, run) for run in runs]


def coefficients(drift):
    """{(component, term): coefficient} of text such as "x - x**3; -y"."""
    return {
        (i, term): float(value)
        for i, text in enumerate(drift.split(";"))
        for term, value in sp.sympify(text).as_coefficients_dict().items()
    }


def assert_model(model, drift, epsilon, rtol):
    found, true = coefficients(";".join(model.drift)), coefficients(drift)
    assert found.keys() == true.keys()
    np.testing.assert_allclose([found[key] for key in true], list(true.values()), rtol)
    np.testing.assert_allclose(model.epsilon, epsilon, rtol)


def assert_identified(result, drift, epsilon, rtol):
    assert result.verdict == "identified", result.explanation
    assert len(result.models) == 1
    assert_model(result.models[0], drift, epsilon, rtol)


WELL = "0.5*x - 1.2*x**3"


@cache
def well_path():
    """A path across the double well WELL, with ε = 0.8."""
    return path(WELL, 0.8, -1.0, 2.4, np.linspace(0, 1, 401))
