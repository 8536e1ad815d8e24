"""Most probable paths as papers compute them: by SciPy's solver, or on a discretised action."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_bvp
from scipy.optimize import minimize

from scripts.benchmarks.laboratory.system import STATE, Floats, System, vectorised

# Where in a step each rule takes the Lagrangian, and with what weight.
RULES = {"midpoint": {0.5: 1.0}, "Euler": {0.0: 1.0}, "trapezoidal": {0.0: 0.5, 1.0: 0.5}}
RESIDUAL = 1e-7  # of the solver, which leaves errors near 1e-10 of the path's size
MAX_NODES = 4000
MAX_ITERATIONS = 20_000


def by_solver(system: System, start: Floats, end: Floats, t: Floats) -> Floats | None:
    """A solution of the Euler-Lagrange equation at the times t, (N, n), if one is found."""
    n, duration = len(start), t[-1]
    size = np.linalg.norm(end - start)
    units = np.repeat([size, size / duration], n)[:, None]  # the solver's tolerance is absolute
    rates, mesh = _equations(system)[0], np.linspace(0, 1, 41)
    line = np.vstack([np.linspace(start, end, len(mesh)).T, np.outer(end - start, 1 + 0 * mesh)])
    found = solve_bvp(
        lambda _, u: rates(u * units) * duration / units,
        lambda first, last: np.r_[first[:n] - start / size, last[:n] - end / size],
        mesh,
        line / size,
        tol=RESIDUAL,
        max_nodes=MAX_NODES,
    )
    return np.asarray(size * found.sol(t / duration)[:n].T) if found.success else None


def by_action(system: System, start: Floats, end: Floats, t: Floats, rule: str) -> Floats | None:
    """The minimiser that L-BFGS finds from the straight line, on the nodes t, (N, n)."""
    lagrangian, h, n = _equations(system)[1], np.diff(t), len(start)
    x = (start + np.outer(t / t[-1], end - start)).T.copy()

    def action(inner: Floats) -> tuple[float, Floats]:
        x[:, 1:-1] = inner.reshape(n, -1)
        steps, total, gradient = np.diff(x), 0.0, np.zeros_like(x)
        for place, weight in RULES[rule].items():
            values = weight * lagrangian(np.vstack([x[:, :-1] + place * steps, steps / h]))
            in_state, in_velocity = h * values[1 : 1 + n], values[1 + n :]
            total += h @ values[0]
            gradient[:, :-1] += (1 - place) * in_state - in_velocity
            gradient[:, 1:] += place * in_state + in_velocity
        return total, gradient[:, 1:-1].ravel()

    limits = {"maxiter": MAX_ITERATIONS, "maxfun": MAX_ITERATIONS, "ftol": 1e-15, "gtol": 0}
    found = minimize(action, x[:, 1:-1].flatten(), jac=True, method="L-BFGS-B", options=limits)
    x[:, 1:-1] = found.x.reshape(n, -1)
    return x.T if found.nfev < MAX_ITERATIONS and np.isfinite(found.fun) else None


@cache
def _equations(system: System) -> tuple[Any, Any]:
    """Functions of (x, v): (v, z̈), and the Onsager-Machlup function with its gradient.

    In y = ∫ dx/g the noise is 1 and the drift F = f/g - g′/2, and L = Σ (ẏ - F)² + ∂F/∂y.
    """
    x, v = STATE[: system.dimensions], sp.symbols(f"v:{system.dimensions}")
    lagrangian = sp.S.Zero
    for xi, vi, f, square in zip(x, v, system.f, system.squares, strict=True):
        g = sp.sqrt(square)
        drift = f / g - g.diff(xi) / 2
        lagrangian += (vi / g - drift) ** 2 + g * drift.diff(xi)
    forces, momenta = ([lagrangian.diff(q) for q in each] for each in (x, v))
    accelerations = [
        (force - sum(p.diff(xj) * vj for xj, vj in zip(x, v, strict=True))) / p.diff(vi)
        for force, p, vi in zip(forces, momenta, v, strict=True)
    ]
    phase = [*x, *v]
    return (
        vectorised(phase, [*v, *accelerations]),
        vectorised(phase, [lagrangian, *forces, *momenta]),
    )
