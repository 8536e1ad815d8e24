"""The path equation of a drift f and a noise g² = ε²h², from the Onsager-Machlup function."""

from functools import cache
from typing import NamedTuple

import sympy as sp

from mpt_symbolic.derivation.lagrangian import onsager_machlup


class Factor(NamedTuple):
    """A component of the drift or of h², differentiated in some variables, and then inputs."""

    component: int
    derivatives: tuple[int, ...]


class Product(NamedTuple):
    """number × Π drift × Π (factor of h²)^power × Π ż[velocities] × Π sᵢ^noise[i].

    The inputs count as further variables, whose velocities are their rates of change.
    """

    number: sp.Rational
    drift: tuple[Factor, ...]  # a square is listed twice, as among the velocities
    diffusion: tuple[tuple[Factor, int], ...]
    velocities: tuple[int, ...]
    noise: tuple[int, ...]


@cache
def accelerations(
    dimensions: int, inputs: int = 0, *, constant_noise: bool = True
) -> list[list[Product]]:
    """Each z̈ᵢ as a sum of products."""
    z, v, a = (sp.symbols(f"{letter}:{dimensions + inputs}") for letter in "zva")
    s, u, rates = sp.symbols(f"s:{dimensions}"), z[dimensions:], v[dimensions:]
    f = [sp.Function(f"f{i}")(*z) for i in range(dimensions)]
    q = [sp.S.One if constant_noise else sp.Function(f"q{i}")(z[i], *u) for i in range(dimensions)]

    def share(i: int) -> sp.Expr:
        shape = [q[i].diff(z[i], order) for order in range(3)]
        growth = sum(q[i].diff(each) * rate for each, rate in zip(u, rates, strict=True))
        return onsager_machlup(v[i], f[i], f[i].diff(z[i]), s[i], shape, growth)

    def rate(quantity: sp.Expr) -> sp.Expr:
        """The time derivative along a path."""
        return sum(quantity.diff(x) * dx for x, dx in zip(z + v, v + a, strict=True))

    def read(product: sp.Expr) -> Product:
        number, rest = product.as_coeff_Mul()
        powers = {base: int(power) for base, power in rest.as_powers_dict().items()}
        drift, diffusion = [], []
        for base in sorted(powers, key=sp.default_sort_key):
            function, variables = (base.expr, base.variables) if base.is_Derivative else (base, ())
            derivatives = tuple(map(z.index, variables))
            if function in f:
                drift += [Factor(f.index(function), derivatives)] * powers[base]
            elif function in q:
                diffusion.append((Factor(q.index(function), derivatives), powers[base]))
        velocities = tuple(j for j in range(len(v)) for _ in range(powers.get(v[j], 0)))
        noise = tuple(powers.get(each, 0) for each in s)
        return Product(number, tuple(drift), tuple(diffusion), velocities, noise)

    lagrangian = sp.Add(*map(share, range(dimensions)))
    equations = []
    for i in range(dimensions):
        residual = rate(lagrangian.diff(v[i])) - lagrangian.diff(z[i])  # linear in z̈ᵢ
        acceleration = sp.expand(-residual.subs(a[i], 0) / residual.diff(a[i]))
        equations.append([read(product) for product in acceleration.as_ordered_terms()])
    return equations
