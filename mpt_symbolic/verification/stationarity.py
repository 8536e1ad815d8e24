"""The action's own derivatives in mpmath, for the discrete actions and the path equation."""

from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.codegen.kernels import Kernels, components
from mpt_symbolic.verification import oracle
from mpt_symbolic.verification.examples import Example, named

# Typed apart from the derivation's: each point θ of an interval, with its weight.
RULES = {"midpoint": [(0.5, 1.0)], "trapezoidal": [(0.0, 0.5), (1.0, 0.5)], "Euler": [(0.0, 1.0)]}
STEP = 0.7  # any length will do that is not 1, at which h and 1/h agree


def gradient_parts(
    kernels: Kernels, stencils: dict[str, Any], example: Example
) -> Iterator[tuple[str, float, float]]:
    """What each point of each rule adds to (εᵢ²/2)·∂S/∂xᵢ: a name, the module's value, the truth.

    The point lies at the example's state, in an interval that is crossed at its velocity.
    """
    basis, count = kernels.basis, len(example.s)
    slopes = [row[0] for row in _lagrangian_slopes(basis, example)]
    known = _quantities(kernels, example)
    for name, rule in RULES.items():
        for interval, side in enumerate(("before", "after")):
            for theta, weight in rule:
                rows = [row[2:] for row in stencils[name] if tuple(row[:2]) == (interval, theta)]
                generated = np.reshape(rows, (-1, len(known))).sum(axis=0) @ known
                share, sign = (1 - theta, -1) if interval else (theta, 1)
                for i, variable in enumerate(basis.variables):
                    slope = STEP * share * slopes[i] + sign * slopes[count + i]
                    title = f"∂S/∂{variable} by the {name} rule, from θ = {theta} {side} the node"
                    yield title, generated[i], float(weight * example.s[i] / 2 * slope)


def _quantities(kernels: Kernels, example: Example) -> Floats:
    """v, f, h·z̈ and h·(v·∇)f from the module, (4, n).

    A discrete action knows no rate of an input, so Θ is taken with the inputs at rest.
    """
    x, shape, count = [example.x], example.shape, len(example.s)
    v = np.array(example.v[:count])
    weights = np.array(example.beta)[:, None] * np.eye(count)[components(kernels)]
    b = kernels.coefficients(example.beta, example.s).reshape(count, -1)
    acceleration = b @ kernels.theta(x, [np.pad(v, (0, len(example.x) - count))], shape)[0]
    transport = v @ kernels.term_slopes(x, shape)[:count, 0] @ weights
    drift = kernels.terms(x, shape)[0] @ weights
    return np.array([v, drift, STEP * acceleration, STEP * transport])


def _lagrangian_slopes(basis: Basis, example: Example) -> list[list[Any]]:
    """The derivatives of L = Σ (vᵢ - fᵢ)²/sᵢ + div f in the state and then in the velocity."""
    count = len(example.s)

    def lagrangian(phase: oracle.Values) -> oracle.Values:
        point = named(basis, [*phase[:count], *example.x[count:], *example.shape])
        lags, divergence = list(map(mpmath.mpf, phase[count:])), mpmath.mpf(0)
        for beta, (i, term) in zip(example.beta, flat_terms(basis), strict=True):
            lags[i] -= beta * oracle.derivative(term, point)
            divergence += beta * oracle.derivative(term, point, [basis.variables[i]])
        return [sum(lag**2 / s for lag, s in zip(lags, example.s, strict=True)) + divergence]

    return oracle.slopes(lagrangian, example.x[:count] + example.v[:count])


def stationary_acceleration(basis: Basis, example: Example) -> list[float]:
    """The z̈ at which d/dt ∂L/∂żᵢ = ∂L/∂zᵢ, by numerical derivatives of L along the motion."""
    count, width = len(example.s), len(example.x)

    def lagrangian(*phase: Any) -> Any:
        """Of the point and its rates."""
        point = named(basis, [*phase[:width], *example.shape])
        return sum(_share(basis, example, i, point, phase[width:]) for i in range(count))

    def slope(*places: int) -> Any:
        orders = [places.count(k) for k in range(2 * width)]
        return mpmath.diff(lagrangian, example.x + example.v, orders)

    def acceleration(i: int) -> Any:
        carried = sum(slope(width + i, j) * example.v[j] for j in range(width))
        return (slope(i) - carried) / slope(width + i, width + i)

    return [float(mpmath.re(acceleration(i))) for i in range(count)]


def _share(basis: Basis, example: Example, i: int, point: dict[str, Any], v: oracle.Values) -> Any:
    """(ẏ - F)²/s + ∂F/∂y in Lamperti's variable y, with F = f/h - (s/2)h′ + ∂y/∂t."""
    x, s, count = basis.variables[i], example.s[i], len(example.s)
    root = f"sqrt({basis.diffusion[i][0]})" if basis.diffusion else "1"
    h, slope, curvature = (oracle.derivative(root, point, [x] * order) for order in range(3))
    rates = zip(basis.inputs, v[count:], strict=True)
    growth = sum(oracle.derivative(root, point, [u]) * rate for u, rate in rates)
    f = f_slope = mpmath.mpf(0)
    for beta, (component, term) in zip(example.beta, flat_terms(basis), strict=True):
        if component == i:
            f += beta * oracle.derivative(term, point)
            f_slope += beta * oracle.derivative(term, point, [x])
    lag = (v[i] - f) / h + s * slope / 2
    return lag**2 / s + f_slope - (f * slope + growth) / h - s * h * curvature / 2
