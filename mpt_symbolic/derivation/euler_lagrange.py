"""The path equation of a general drift, from the Onsager-Machlup function."""

from functools import cache
from typing import NamedTuple

import sympy as sp


class Factor(NamedTuple):
    """A component of the drift, differentiated in some variables."""

    component: int
    derivatives: tuple[int, ...]


class Product(NamedTuple):
    """number × factors × velocity × Π sᵢ^noise[i], where sᵢ = εᵢ²."""

    number: sp.Rational
    factors: tuple[Factor, ...]
    velocity: int | None
    noise: tuple[int, ...]


@cache
def accelerations(dimensions: int) -> list[list[Product]]:
    """Each z̈ᵢ as a sum of products, for OM = Σ (żᵢ - fᵢ)²/sᵢ + div f."""
    z, v, a, s = (sp.symbols(f"{letter}:{dimensions}") for letter in "zvas")
    f = [sp.Function(f"f{i}")(*z) for i in range(dimensions)]
    lagrangian = sp.Add(*((v[i] - f[i]) ** 2 / s[i] + f[i].diff(z[i]) for i in range(dimensions)))

    def rate(quantity: sp.Expr) -> sp.Expr:
        """The time derivative along a path."""
        return sum(quantity.diff(q) * dq for q, dq in zip(z + v, v + a, strict=True))

    def read(product: sp.Expr) -> Product:
        number, rest = product.as_coeff_Mul()
        powers = rest.as_powers_dict()
        factors = [Factor(i, ()) for i in range(dimensions) if f[i] in powers]
        for derivative in sorted(rest.atoms(sp.Derivative), key=sp.default_sort_key):
            variables = tuple(map(z.index, derivative.variables))
            factors.append(Factor(f.index(derivative.expr), variables))
        velocity = next((j for j in range(dimensions) if v[j] in powers), None)
        return Product(number, tuple(factors), velocity, tuple(int(powers.get(q, 0)) for q in s))

    equations = []
    for i in range(dimensions):
        residual = rate(lagrangian.diff(v[i])) - lagrangian.diff(z[i])  # linear in z̈ᵢ
        acceleration = sp.expand(-residual.subs(a[i], 0) / residual.diff(a[i]))
        equations.append([read(product) for product in acceleration.as_ordered_terms()])
    return equations
