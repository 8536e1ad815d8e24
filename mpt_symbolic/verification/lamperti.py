"""The path equation from the derivatives of the terms, in any arithmetic.

Nothing here uses SymPy, the derivation or a generated module. With sᵢ = εᵢ² and constant noise,

    ÿᵢ = Σⱼ (sᵢ/sⱼ) Fⱼ ∂ᵢFⱼ + (sᵢ/2) ∂ᵢ∂ⱼFⱼ + ẏⱼ (∂ⱼFᵢ - (sᵢ/sⱼ) ∂ᵢFⱼ),

which in one dimension is F F′ + (ε²/2) F″. The noise εᵢhᵢ(xᵢ) is constant in Lamperti's variables
yᵢ = ∫ dxᵢ/hᵢ, where the drift is Fᵢ = fᵢ/hᵢ - (sᵢ/2) hᵢ′, and ẍᵢ = hᵢ ÿᵢ + (hᵢ′/hᵢ) ẋᵢ².
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from mpt_symbolic.basis.basis import Basis, flat_terms

Values: TypeAlias = Sequence[Any]
Derivative: TypeAlias = Callable[[str, Sequence[str]], Any]  # of a formula, once in each name


def acceleration(
    basis: Basis, derivative: Derivative, v: Values, beta: Values, s: Values
) -> list[Any]:
    """ẍ at the state at which `derivative` works. The unknowns stand first in every product."""
    components, names = range(len(basis.variables)), basis.variables
    roots = [f"sqrt({square})" for (square,) in basis.diffusion]

    @cache
    def in_x(formula: str, *directions: int) -> Any:
        return derivative(formula, [names[j] for j in directions])

    def h(i: int, *directions: int) -> Any:
        return in_x(roots[i], *directions) if roots else int(not directions)

    @cache
    def drift_in_x(i: int, *directions: int) -> Any:
        total = sum(
            beta[k] * in_x(f"({term})/{roots[i]}" if roots else term, *directions)
            for k, (component, term) in enumerate(flat_terms(basis))
            if component == i
        )
        return total + s[i] * (-h(i, i, *directions) / 2)

    def slope(i: int, j: int) -> Any:
        """∂Fᵢ/∂yⱼ."""
        return drift_in_x(i, j) * h(j)

    def summand(i: int, j: int) -> Any:
        bend = (drift_in_x(j, i, j) * h(j) + drift_in_x(j, j) * h(j, i)) * h(i)
        weighted = slope(j, i) if i == j else slope(j, i) * s[i] / s[j]
        curl = slope(i, j) + weighted * -1
        return drift_in_x(j) * weighted + bend * s[i] * 0.5 + curl * (v[j] / h(j))

    return [
        sum(summand(i, j) for j in components) * h(i) + h(i, i) / h(i) * v[i] ** 2
        for i in components
    ]
