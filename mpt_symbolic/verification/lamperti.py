"""The path equation from the derivatives of the terms, in any arithmetic.

Nothing here uses SymPy, the derivation or a generated module. With sᵢ = εᵢ² and constant noise,

    ÿᵢ = Σⱼ (sᵢ/sⱼ) Fⱼ ∂ᵢFⱼ + (sᵢ/2) ∂ᵢ∂ⱼFⱼ + ẏⱼ (∂ⱼFᵢ - (sᵢ/sⱼ) ∂ᵢFⱼ),

which in one dimension is F F′ + (ε²/2) F″. The noise εᵢhᵢ(xᵢ) is constant in Lamperti's variables
yᵢ = ∫ dxᵢ/hᵢ, where the drift is Fᵢ = fᵢ/hᵢ - (sᵢ/2) hᵢ′, and ẍᵢ = hᵢ ÿᵢ + (hᵢ′/hᵢ) ẋᵢ².

Inputs add ∂Fᵢ/∂t to ÿᵢ. If hᵢ holds them, Fᵢ gains ∂yᵢ/∂t. The integral may start at the state in
question, where that then vanishes but has the slope ∂(1/hᵢ)/∂t; and ẍᵢ gains -2hᵢẋᵢ ∂(1/hᵢ)/∂t.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms

Values: TypeAlias = Sequence[Any]
Derivative: TypeAlias = Callable[[str, Sequence[str]], Any]  # of a formula, once in each name


def acceleration(
    basis: Basis, derivative: Derivative, v: Values, beta: Values, s: Values
) -> list[Any]:
    """ẍ at the point at which `derivative` works; `v` ends with the rates of the inputs.

    The unknowns stand first in every product.
    """
    components, names = range(len(basis.variables)), coordinates(basis)
    inputs = range(len(components), len(names))
    roots = [f"sqrt({square})" for (square,) in basis.diffusion]

    @cache
    def in_x(formula: str, *directions: int) -> Any:
        return derivative(formula, [names[j] for j in directions])

    def h(i: int, *directions: int) -> Any:
        return in_x(roots[i], *directions) if roots else int(not directions)

    def shrinking(i: int, *directions: int) -> Any:
        """∂(1/hᵢ)/∂t."""
        return sum(in_x(f"1/{roots[i]}", u, *directions) * v[u] for u in inputs) if roots else 0

    @cache
    def drift_in_x(i: int, *directions: int) -> Any:
        total = sum(
            beta[k] * in_x(f"({term})/{roots[i]}" if roots else term, *directions)
            for k, (component, term) in enumerate(flat_terms(basis))
            if component == i
        )
        if roots and inputs and set(directions) == {i}:
            total = total + shrinking(i, *directions[1:])
        return total + s[i] * (-h(i, i, *directions) / 2)

    def slope(i: int, j: int) -> Any:
        """∂Fᵢ/∂yⱼ."""
        return drift_in_x(i, j) * h(j)

    def summand(i: int, j: int) -> Any:
        bend = (drift_in_x(j, i, j) * h(j) + drift_in_x(j, j) * h(j, i)) * h(i)
        weighted = slope(j, i) if i == j else slope(j, i) * s[i] / s[j]
        curl = slope(i, j) + weighted * -1
        return drift_in_x(j) * weighted + bend * s[i] * 0.5 + curl * (v[j] / h(j))

    def in_y(i: int) -> Any:
        forcing = sum(drift_in_x(i, u) * v[u] for u in inputs)
        return sum(summand(i, j) for j in components) + forcing

    return [
        in_y(i) * h(i) + (h(i, i) / h(i) * v[i] - 2 * h(i) * shrinking(i)) * v[i]
        for i in components
    ]
