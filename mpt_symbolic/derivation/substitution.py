"""Putting a basis into the path equation: z̈ = Θ(z, ż) b with b = G(β, ε)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.derivation.admission import check_has_path_equation
from mpt_symbolic.derivation.canonical import Feature, Sum, canonical, collect, multiply
from mpt_symbolic.derivation.euler_lagrange import Factor, accelerations
from mpt_symbolic.derivation.field import field_of
from mpt_symbolic.derivation.redundancy import is_elementary, redundant
from mpt_symbolic.errors import InputError
from mpt_symbolic.progress import stage, track

# Bases in real use have a few hundred features. The search for hidden relations is cubic in
# their number, and so is the estimation.
MAX_FEATURES = 3000
MAX_GENERAL_FEATURES = 400  # when some are not polynomials times waves


class Monomial(NamedTuple):
    """Π β[coefficients] × Π sᵢ^noise[i] in one component's equation, where sᵢ = εᵢ²."""

    equation: int
    coefficients: tuple[int, ...]
    noise: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Derivation:
    """A basis and its path equation in canonical form, in the symbols of its `Field`."""

    state: tuple[sp.Symbol, ...]
    velocity: tuple[sp.Symbol, ...]
    shape: tuple[sp.Symbol, ...]
    terms: tuple[sp.Expr, ...]  # one for each coefficient
    features: tuple[Feature, ...]  # the columns of Θ
    monomials: dict[Monomial, Sum]  # what multiplies each monomial


@lru_cache(maxsize=32)
@stage("Deriving the path equation")
def expand(basis: Basis) -> Derivation:
    field = field_of(basis)
    check_has_path_equation(basis, field.symbols)
    state, velocity, terms = field.state + field.inputs, field.velocity + field.rates, field.terms
    components = [component for component, _ in flat_terms(basis)]
    monomials = _substitute(terms, components, field.diffusion, state, velocity)
    found = {feature for total in monomials.values() for feature in total}
    features = sorted(found, key=lambda feature: _order(feature, state, velocity))
    _check_count(features)
    make_ups = redundant(features)
    monomials = {key: collect(_replaced(total, make_ups)) for key, total in monomials.items()}
    used = {feature for total in monomials.values() for feature in total}
    # A constant drift has no features; Θ keeps one column so that arrays keep their shapes.
    kept = tuple(feature for feature in features if feature in used) or (Feature(sp.S.One),)
    return Derivation(field.state, field.velocity, field.shape, terms, kept, monomials)


def _substitute(
    terms: Sequence[sp.Expr],
    components: Sequence[int],
    diffusion: Sequence[sp.Expr],
    state: Sequence[sp.Symbol],
    velocity: Sequence[sp.Symbol],
) -> dict[Monomial, Sum]:
    """Replace each fᵢ in the general equation by Σ β φ, and each qᵢ by hᵢ², and multiply out.

    `state` ends with the inputs, and `velocity` with their rates.
    """
    dimensions = 1 + max(components)

    @cache
    def choices(factor: Factor) -> list[tuple[int, Sum]]:
        variables = [state[j] for j in factor.derivatives]
        own = (k for k, component in enumerate(components) if component == factor.component)
        return [(k, canonical(reduce(sp.diff, variables, terms[k]))) for k in own]

    def noise_factor(factor: Factor) -> sp.Expr:
        return reduce(sp.diff, [state[j] for j in factor.derivatives], diffusion[factor.component])

    equations = accelerations(dimensions, len(state) - dimensions, constant_noise=not diffusion)
    products: list[tuple[Monomial, list[Sum]]] = []
    for equation, summands in enumerate(equations):
        for number, factors, of_noise, moving, noise in summands:
            powers = (noise_factor(factor) ** power for factor, power in of_noise)
            lead = canonical(sp.Mul(number, *powers, *(velocity[j] for j in moving)))
            for chosen in product(*map(choices, factors)):
                key = Monomial(equation, tuple(sorted(k for k, _ in chosen)), noise)
                products.append((key, [lead, *(total for _, total in chosen)]))
    parts: dict[Monomial, list[tuple[Feature, sp.Expr]]] = defaultdict(list)
    for key, sums in track(products, "Multiplying out"):
        parts[key] += reduce(multiply, sums).items()
    return {key: collect(parts[key]) for key in sorted(parts)}


def _order(
    feature: Feature, state: Sequence[sp.Symbol], velocity: Sequence[sp.Symbol]
) -> tuple[Any, ...]:
    """The paper's order: powers, then waves, then their products; other functions come last."""
    monomial, rest = feature.split()
    powers = monomial.as_powers_dict()
    exponents = [int(powers.get(x, 0)) for x in state]
    slopes = [feature.angle.diff(x) for x in state]
    return (
        [powers.get(v, 0) for v in reversed(velocity)],
        (rest != 1, sp.count_ops(rest), sp.default_sort_key(rest)),
        feature.angle != 0,
        (sum(exponents), [-k for k in exponents], sp.default_sort_key(monomial)),
        sum(abs(float(slope)) for slope in slopes if slope.is_number),
        sp.default_sort_key(feature.angle),
        not feature.sine,
    )


def _check_count(features: Sequence[Feature]) -> None:
    elementary = all(is_elementary(feature.expression) for feature in features)
    limit = MAX_FEATURES if elementary else MAX_GENERAL_FEATURES
    if len(features) > limit:
        raise InputError(
            f"the basis expands into {len(features)} features and the limit for its kind of "
            f"terms is {limit}. Use fewer terms."
        )


def _replaced(total: Sum, make_ups: dict[Feature, Sum]) -> Iterator[tuple[Feature, sp.Expr]]:
    for feature, number in total.items():
        make_up: Iterable[tuple[Feature, sp.Expr]] = make_ups.get(feature, {feature: 1}).items()
        yield from ((part, number * weight) for part, weight in make_up)
