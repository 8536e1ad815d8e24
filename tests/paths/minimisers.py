"""Paths that minimise a discrete action, made with SymPy and SciPy alone."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.optimize import minimize

from tests.systems import SYMBOLS

RULES = {
    "midpoint": {0.5: 1},
    "trapezoidal": {0: 0.5, 1: 0.5},
    "Euler": {0: 1},
    "Simpson": {0: 1 / 6, 0.5: 2 / 3, 1: 1 / 6},
    "Crank-Nicolson": {0: 0.5, 1: 0.5},  # of the drift, before it is squared
}
TIGHT = {"maxiter": 20_000, "maxfun": 25_000, "ftol": 1e-15, "gtol": 1e-10}


@cache
def minimiser(drift, epsilon, rule, duration, nodes, *, tight=True, uneven=False):
    """From -1 to 1 in x, and from 0 to 0 in y, by L-BFGS. Gives (t, x)."""
    f = sp.Matrix([sp.sympify(text) for text in drift.split(";")])
    n, z = len(f), SYMBOLS[: len(f)]
    before, after, h = sp.symbols(f"p:{n}"), sp.symbols(f"q:{n}"), sp.Symbol("h")
    move, zero = sp.Matrix(after) - sp.Matrix(before), sp.zeros(n, 1)
    points = {
        theta: dict(zip(z, sp.Matrix(before) + theta * move, strict=True)) for theta in RULES[rule]
    }
    lags = [(w, move / h - f.subs(points[theta])) for theta, w in RULES[rule].items()]
    if rule == "Crank-Nicolson":
        lags = [(1, sum((w * lag for w, lag in lags), zero))]
    divergence = sum(w * f.jacobian(z).trace().subs(points[k]) for k, w in RULES[rule].items())
    part = h * (sum(w * lag.dot(lag) for w, lag in lags) + epsilon**2 * divergence)
    parts = sp.lambdify([before, after, h], [part, *map(part.diff, before + after)], cse=True)

    share = np.linspace(0, 1, nodes)
    t = duration * (share + 0.1 * uneven * np.sin(2 * np.pi * share))
    x = np.column_stack([2 * share - 1, 1.2 * share * (1 - share)])[:, :n]

    def action(inner):
        x[1:-1] = inner.reshape(-1, n)
        values = np.array(parts(x[:-1].T, x[1:].T, np.diff(t)))
        return values[0].sum(), (values[1 : 1 + n, 1:] + values[1 + n :, :-1]).T.ravel()

    options = TIGHT if tight else {}
    action(minimize(action, x[1:-1].flatten(), jac=True, method="L-BFGS-B", options=options).x)
    return t, x
