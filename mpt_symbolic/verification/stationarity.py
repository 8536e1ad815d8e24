"""The stencils of the discrete actions, against the action's own derivative in mpmath."""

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
    basis, count = kernels.basis, len(example.x)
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
    """v, f, h·z̈ and h·(v·∇)f from the module, (4, n)."""
    x, v, shape, count = [example.x], np.array(example.v), example.shape, len(example.x)
    weights = np.array(example.beta)[:, None] * np.eye(count)[components(kernels)]
    b = kernels.coefficients(example.beta, example.s).reshape(count, -1)
    acceleration = b @ kernels.theta(x, [v], shape)[0]
    transport = v @ kernels.term_slopes(x, shape)[:count, 0] @ weights
    drift = kernels.terms(x, shape)[0] @ weights
    return np.array([v, drift, STEP * acceleration, STEP * transport])


def _lagrangian_slopes(basis: Basis, example: Example) -> list[list[Any]]:
    """The derivatives of L = Σ (vᵢ - fᵢ)²/sᵢ + div f in the state and then in the velocity."""
    count = len(example.x)

    def lagrangian(phase: oracle.Values) -> oracle.Values:
        point = named(basis, [*phase[:count], *example.shape])
        lags, divergence = list(map(mpmath.mpf, phase[count:])), mpmath.mpf(0)
        for beta, (i, term) in zip(example.beta, flat_terms(basis), strict=True):
            lags[i] -= beta * oracle.derivative(term, point)
            divergence += beta * oracle.derivative(term, point, [basis.variables[i]])
        return [sum(lag**2 / s for lag, s in zip(lags, example.s, strict=True)) + divergence]

    return oracle.slopes(lagrangian, example.x + example.v)
