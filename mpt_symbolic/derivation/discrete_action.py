"""The discrete Euler-Lagrange equations: where an action summed over a grid is stationary.

A quadrature rule with points θ and weights w turns the action into Σₖ hₖ Σ w·L(m, vₖ), where
vₖ = (xₖ₊₁ - xₖ)/hₖ and m = (1 - θ)xₖ + θxₖ₊₁. Its gradient at an inner node is a combination of
quantities that the kernels of the continuous path equation already give, so a rule needs only a
stencil of numbers. The Freidlin-Wentzell action is the limit ε → 0 of the same equations.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import sympy as sp

from mpt_symbolic.derivation.lagrangian import onsager_machlup

HALF = sp.S.Half
RULES = {  # each point θ with its weight
    "midpoint": {HALF: 1},
    "trapezoidal": {0: HALF, 1: HALF},
    "Euler": {0: 1},
}


class Summand(NamedTuple):
    """velocity·vᵢ + drift·fᵢ + h·(acceleration·z̈ᵢ + transport·(v·∇)fᵢ), at one point m.

    z̈ = Θ(m, v)·b is the right side of the continuous path equation.
    """

    interval: int  # 0 before the node and 1 after it
    theta: float
    velocity: float
    drift: float
    acceleration: float
    transport: float


@cache
def stencils(dimensions: int) -> dict[str, tuple[Summand, ...]]:
    """For each rule, the summands of (εᵢ²/2)·∂S/∂xᵢ at an inner node. They serve every i."""
    return {name: tuple(_summands(rule, dimensions)) for name, rule in RULES.items()}


def _summands(rule: dict[sp.Expr, sp.Expr], dimensions: int) -> Iterator[Summand]:
    h, *ends = sp.symbols("h before after")
    in_state, in_velocity = _lagrangian_slopes(dimensions)
    for (interval, node), (theta, weight) in product(enumerate(reversed(ends)), rule.items()):
        point, velocity = (1 - theta) * ends[0] + theta * ends[1], (ends[1] - ends[0]) / h
        chain = h * weight * (point.diff(node) * in_state + velocity.diff(node) * in_velocity)
        numbers = [*chain[:2], *(entry / h for entry in chain[2:])]
        yield Summand(interval, float(theta), *map(float, numbers))


@cache
def _lagrangian_slopes(dimensions: int) -> tuple[sp.Matrix, sp.Matrix]:
    """(sᵢ/2)·∂L/∂zᵢ and (sᵢ/2)·∂L/∂vᵢ as combinations of vᵢ, fᵢ, z̈ᵢ and (v·∇)fᵢ."""
    z, v, s = (sp.symbols(f"{letter}:{dimensions}") for letter in "zvs")
    f = [sp.Function(f"f{i}")(*z) for i in range(dimensions)]
    lagrangian = sp.Add(*map(onsager_machlup, v, f, map(sp.diff, f, z), s))

    def transport(quantity: sp.Expr) -> sp.Expr:
        return sum(quantity.diff(q) * dq for q, dq in zip(z, v, strict=True))

    force, momentum = lagrangian.diff(z[0]), lagrangian.diff(v[0])  # components are alike
    acceleration = (force - transport(momentum)) / momentum.diff(v[0])
    known = [v[0], f[0], acceleration, transport(f[0])]
    return _combination(s[0] / 2 * force, known), _combination(s[0] / 2 * momentum, known)


def _combination(quantity: sp.Expr, known: list[sp.Expr]) -> sp.Matrix:
    """The numbers c with quantity = Σ c·known for every drift, by undetermined coefficients."""
    wanted, *parts = (sp.expand(each).as_coefficients_dict() for each in (quantity, *known))
    monomials = sorted(set(wanted).union(*parts), key=sp.default_sort_key)
    system = sp.Matrix([[part[monomial] for part in parts] for monomial in monomials])
    return system.solve(sp.Matrix([wanted[monomial] for monomial in monomials]))
