"""A basis's path equation as SymPy objects in the user's own names, and as text and LaTeX."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import sympy as sp

from mpt_symbolic.basis.basis import (
    Basis,
    Names,
    Ranges,
    coordinates,
    flat_terms,
    remembering_symbols,
)
from mpt_symbolic.basis.definition import reusable
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.basis.symbolic import symbols_for, to_sympy
from mpt_symbolic.derivation.field import field_of
from mpt_symbolic.derivation.substitution import Derivation, expand
from mpt_symbolic.derivation.typesetting import LATEX, TEXT, Section, Show, Style
from mpt_symbolic.variables import TIME


@dataclass(frozen=True, repr=False)
class Expansion:
    """z̈ᵢ = Σₖ features[k] · coefficients[i·F + k], in n dimensions with m terms and F features.

    `derive` returns it. Everything is in the order of the basis's `Kernels`.

    Attributes
    ----------
    basis : Basis
    state, velocity : tuple of sympy.Symbol
        The symbols of the features, n of each. SymPy symbols that you gave come back as they are.
    inputs, rates : tuple of sympy.Symbol
        The known inputs and their rates of change. That of the time is the number 1.
    beta, epsilon : tuple of sympy.Symbol
        The m coefficients of the terms and the n noise intensities.
    features : tuple of sympy.Expr
        The F columns of Θ.
    coefficients : sympy.ImmutableMatrix, (n·F, 1)
        b = G(β, ε).
    jacobian : sympy.ImmutableMatrix, (n·F, m + n)
        The derivative of b in (β, ε²).

    Examples
    --------
    >>> expansion = derive("u, u^3")
    >>> expansion.features
    (u, u**3, u**5)
    >>> expansion.coefficients[0], expansion.jacobian[0, 2]
    (beta_0**2 + 3*beta_1*epsilon**2, 3*beta_1)
    """

    basis: Basis
    state: tuple[sp.Symbol, ...]
    velocity: tuple[sp.Symbol, ...]
    beta: tuple[sp.Symbol, ...]
    epsilon: tuple[sp.Symbol, ...]
    features: tuple[sp.Expr, ...]
    coefficients: sp.ImmutableMatrix
    inputs: tuple[sp.Symbol, ...] = ()
    rates: tuple[sp.Expr, ...] = ()

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The derivative of b in (β, ε²), (n·F, m + n)."""
        column = {unknown: j for j, unknown in enumerate(self.beta + self.epsilon)}
        matrix = sp.zeros(len(self.coefficients), len(column))
        for k, b in enumerate(self.coefficients):
            for unknown in b.free_symbols:
                chain = 1 / (2 * unknown) if unknown in self.epsilon else 1
                matrix[k, column[unknown]] = sp.expand_mul(chain * b.diff(unknown))
        return sp.ImmutableMatrix(matrix)

    def to_text(self, *, jacobian: bool = False) -> str:
        """The drift, the path equation, each b and, on request, each non-zero derivative."""
        return TEXT.document(_sections(self, TEXT, jacobian))

    def to_latex(self, *, jacobian: bool = False) -> str:
        """The same as an amsmath environment."""
        return LATEX.document(_sections(self, LATEX, jacobian))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return self.to_latex()


def derive(
    basis: Any = None,
    parameters: Ranges | None = None,
    *,
    diffusion: Any = None,
    inputs: Names | None = None,
) -> Expansion:
    """The Euler-Lagrange equation of a basis's most probable paths, as z̈ = Θ(z, ż)·G(β, ε).

    Parameters
    ----------
    basis : Basis, str, list or path, optional
        A `Basis`, terms, a built-in name, or a .py file, which is run. The default is "paper".
    parameters : dict, optional
        The range (low, high) of each shape parameter that the terms use.
    diffusion : optional
        One term h² a component, in any form that `basis` takes, for Itô's noise g² = ε²h².
    inputs : str or list, optional
        The names of known inputs that the terms use. The time, t, needs no declaration.

    Returns
    -------
    Expansion
        SymPy objects, which print as text and render as mathematics in Jupyter.

    Raises
    ------
    InputError
        If the terms are dependent or not twice differentiable, or the noise has no path equation.

    Examples
    --------
    >>> derive("x, x^3").coefficients[1]
    4*beta_0*beta_1
    >>> derive("x, x^2", diffusion="x^2").features
    (x**2, x**3, x_dot**2/x)
    >>> derive("x, u", inputs="u").features
    (x, u, u_dot)
    """
    basis, diffusion, inputs = map(reusable, (basis, diffusion, inputs))
    resolved = resolve_basis(basis, parameters, diffusion=diffusion, inputs=inputs)
    basis = remembering_symbols(resolved, basis, parameters, diffusion, inputs)
    symbols = symbols_for(basis)
    derivation, variables = expand(basis), basis.variables
    taken = {*coordinates(basis), *basis.parameters}
    state = tuple(symbols[name] for name in variables)
    velocity = _symbols([f"{name}_dot" for name in variables], taken)
    beta = _symbols([f"beta_{k}" for k in range(len(derivation.terms))], taken)
    epsilon = _symbols(
        [f"epsilon_{name}" for name in variables] if len(state) > 1 else ["epsilon"], taken
    )
    given = tuple(symbols[name] for name in basis.inputs)
    dotted = zip(
        basis.inputs, _symbols([f"{name}_dot" for name in basis.inputs], taken), strict=True
    )
    rates = tuple(sp.S.One if name == TIME else rate for name, rate in dotted)
    field = field_of(basis)
    neutral = field.state + field.velocity + field.inputs + field.rates + field.shape
    own = (*state, *velocity, *given, *rates, *(symbols[name] for name in basis.parameters))
    names = dict(zip(neutral, own, strict=True))
    features = tuple(feature.expression.xreplace(names) for feature in derivation.features)
    coefficients = _coefficients(derivation, beta, epsilon)
    return Expansion(basis, state, velocity, beta, epsilon, features, coefficients, given, rates)


def _symbols(names: list[str], taken: set[str]) -> tuple[sp.Symbol, ...]:
    """Symbols with these names, primed where the basis has one of them already."""
    return tuple(sp.Symbol(f"{name}'" if name in taken else name) for name in names)


def _coefficients(
    derivation: Derivation, beta: tuple[sp.Symbol, ...], epsilon: tuple[sp.Symbol, ...]
) -> sp.ImmutableMatrix:
    parts = defaultdict(list)
    for (equation, indices, noise), total in derivation.monomials.items():
        powers = (e ** (2 * power) for e, power in zip(epsilon, noise, strict=True))
        monomial = sp.Mul(*(beta[k] for k in indices), *powers)
        for feature, number in total.items():
            parts[equation, feature].append(number * monomial)
    return sp.ImmutableMatrix(
        [sp.Add(*parts[i, feature]) for i in range(len(epsilon)) for feature in derivation.features]
    )


def _sections(expansion: Expansion, style: Style, jacobian: bool) -> Iterator[Section]:
    """Coefficients that vanish identically are left out, and the others keep their numbers."""
    basis, symbols = expansion.basis, symbols_for(expansion.basis)
    velocities = dict(zip(expansion.state, expansion.velocity, strict=True))
    velocities |= {u: r for u, r in zip(expansion.inputs, expansion.rates, strict=True) if r != 1}
    show = style.printer([*symbols.values(), *expansion.epsilon], velocities)
    taken = {*coordinates(basis), *basis.parameters}
    b = _symbols([f"b_{k}" for k in range(len(expansion.coefficients))], taken)
    formulas = {k: formula for k, formula in enumerate(expansion.coefficients) if formula != 0}

    formula_of = partial(to_sympy, symbols=symbols, exact=False)
    drifts, accelerations = defaultdict(list), defaultdict(list)
    for beta, (i, term) in zip(expansion.beta, flat_terms(basis), strict=True):
        drifts[i].append(style.product(beta, formula_of(term), show))
    for k in formulas:
        i, column = divmod(k, len(expansion.features))
        accelerations[i].append(style.product(b[k], expansion.features[column], show))
    state = list(enumerate(map(show, expansion.state)))
    yield "Drift", [(style.drift.format(x), drifts[i]) for i, x in state]
    noise = [
        (style.noise.format(x), [style.product(epsilon**2, formula_of(term), show)])
        for (_, x), epsilon, (term,) in zip(state, expansion.epsilon, basis.diffusion, strict=False)
    ]
    yield "Noise (Itô)", noise
    yield "Path equation", [(style.acceleration.format(x), accelerations[i]) for i, x in state]
    yield "Coefficients", [(show(b[k]), _summands(formulas[k], show)) for k in formulas]
    if jacobian:
        unknowns = [*expansion.beta, *(epsilon**2 for epsilon in expansion.epsilon)]
        yield (
            "Jacobian (entries that are not zero)",
            [
                (style.slope.format(show(b[k]), show(unknowns[j])), _summands(slope, show))
                for (k, j), slope in sorted(expansion.jacobian.todok().items())
            ],
        )


def _summands(formula: sp.Expr, show: Show) -> list[str]:
    return [show(summand) for summand in formula.as_ordered_terms()]
