"""The terms φ that a drift f = Σ βᵢ φᵢ may use."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from mpt_symbolic.basis import terms as text
from mpt_symbolic.basis.definition import (
    MAX_TERMS,
    Components,
    Names,
    Ranges,
    guess_variables,
    merged_ranges,
    monomials,
    one_a_component,
    read_components,
    read_inputs,
    read_names,
    read_ranges,
    reusable,
    state_symbols,
    substituted,
    symbols_of,
    used_ranges,
    with_velocities_last,
)
from mpt_symbolic.errors import InputError
from mpt_symbolic.variables import TIME, latex_name, velocity_name

__all__ = ["MAX_TERMS", "Basis", "Names", "Ranges", "read_components", "read_names", "substituted"]


@dataclass(frozen=True, init=False, repr=False)
class Basis:
    """Candidate terms for each component of a drift, and for its noise.

    Bases and single terms combine with `+`. A basis is immutable and hashable.

    Parameters
    ----------
    terms : str or list
        Text ("x, x^3, sin(x)", with ";" between components), a list of text or SymPy terms that
        serves every component, or one such list a component. Text is parsed and never run.
    variables : str or list, optional
        Their names. The default is x, y, z as far as the terms use them, or their only symbol.
    parameters : dict, optional
        The range (low, high) of each shape parameter, which the drift or the noise may use.
    diffusion : str, list or Basis, optional
        Terms for g² in dX = f dt + g dB, in Itô's sense. Most probable paths take one term a
        component, in that component's own variable. The default is constant noise.
    inputs : str or list, optional
        The names of known inputs that the terms use. The time, t, needs no declaration. Nor does
        a velocity such as x_dot, which is listed last and needs ``hidden="inertia"`` in a fit.

    Attributes
    ----------
    terms, diffusion : tuple of tuple of str
        The terms of each component. `diffusion` is empty for constant noise.
    variables, inputs : tuple of str
    parameters : dict

    Raises
    ------
    InputError
        For a term that is no smooth formula, an unknown symbol, or a parameter in no term.

    Examples
    --------
    >>> Basis.polynomial(1) + Basis.trigonometric([2]) + "exp(-x^2)"
    Basis(['1', 'x', 'sin(2*x)', 'cos(2*x)', 'exp(-x**2)'], variables=['x'])
    >>> counts = Basis("n, n/(K + n)", parameters={"K": (1, 50)}, diffusion="n")
    >>> counts.variables, counts.diffusion
    (('n',), (('n',),))
    >>> Basis("x, x^3, force, sin(t)", inputs="force").inputs
    ('force', 't')
    """

    terms: Components
    variables: tuple[str, ...]
    diffusion: Components
    _ranges: tuple[tuple[str, tuple[float, float]], ...]
    _file: str = field(default="", compare=False)  # the stem of its file, which names its kernels
    _symbols: tuple[Any, ...] = field(default=(), compare=False)  # of SymPy, as the user gave them
    inputs: tuple[str, ...] = ()

    def __init__(
        self,
        terms: Any,
        variables: Names | None = None,
        parameters: Ranges | None = None,
        *,
        diffusion: Any = None,
        inputs: Names | None = None,
    ) -> None:
        terms, variables, diffusion, inputs = map(reusable, (terms, variables, diffusion, inputs))
        components, ranges = read_components(terms), read_ranges(parameters or {})
        noise, known = read_diffusion(diffusion), read_inputs(inputs)
        if isinstance(diffusion, Basis):
            known = joined_names(known, diffusion.inputs)
            ranges = merged_ranges(ranges, used_ranges(diffusion.parameters, noise))
        if variables is None:
            free = state_symbols(ranges, known, components, noise)
            variables = guess_variables(free, max(len(components), len(noise)))
        names = read_names(variables)
        if isinstance(diffusion, Basis):
            noise = diffusion_in(diffusion, names)
        self._define(components, names, ranges, noise, known)
        refuse_unused(self, [*ranges, *known])
        symbols = given_symbols(variables, inputs, terms, parameters, diffusion)
        object.__setattr__(self, "_symbols", tuple(symbols.values()))

    def _define(
        self,
        terms: Components,
        variables: tuple[str, ...],
        ranges: Ranges,
        noise: Components,
        inputs: tuple[str, ...],
    ) -> None:
        if TIME in symbols_of(terms, noise) - {*variables, *ranges, *inputs}:
            inputs = (*inputs, TIME)
        inputs = with_velocities_last(inputs, variables, ranges, terms, noise)
        terms = one_a_component(terms, variables, [*ranges, *inputs], "basis")
        noise = noise and one_a_component(noise, variables, [*ranges, *inputs], "diffusion")
        for name in set(inputs) & {*variables, *ranges}:
            role = "variable" if name in variables else "parameter"
            raise InputError(f"the input {name!r} is also a {role}. Rename or remove it.")
        for name in set(ranges) & set(variables):
            raise InputError(f"the parameter {name!r} is also a variable. Rename or remove it.")
        object.__setattr__(self, "terms", terms)
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "diffusion", noise)
        object.__setattr__(self, "inputs", inputs)
        object.__setattr__(self, "_ranges", tuple(ranges.items()))

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The shape parameters and their ranges."""
        return dict(self._ranges)

    @classmethod
    def polynomial(cls, degree: int, variables: Names = "x") -> Basis:
        """Every monomial up to a total degree: 1, x, y, x**2, x*y, ...

        Examples
        --------
        >>> Basis.polynomial(2, "u, w").terms[0]
        ('1', 'u', 'w', 'u**2', 'u*w', 'w**2')
        """
        variables = reusable(variables)
        return cls(monomials(degree, read_names(variables)), variables)

    @classmethod
    def trigonometric(cls, frequencies: Iterable[Any], variables: Names = "x") -> Basis:
        """sin(ωx) and cos(ωx) for each frequency and variable. ω may be 2, "1/2" or sympy.pi.

        Examples
        --------
        >>> Basis.trigonometric([1, "pi"]).terms[0]
        ('sin(x)', 'cos(x)', 'sin(pi*x)', 'cos(pi*x)')
        """
        variables = reusable(variables)
        names = read_names(variables)
        rates = read_components(frequencies)[0]
        angles = [v if w == "1" else f"({w})*{v}" for w in rates for v in names]
        return cls([f"{wave}({angle})" for angle in angles for wave in ("sin", "cos")], variables)

    @classmethod
    def rational(
        cls, degree: int, denominator: Sequence[tuple[float, float]], variable: Any = "x"
    ) -> Basis:
        """f + g/G, with f a polynomial of `degree` and G = q0 + q1*x + ... + x**d unknown.

        `denominator` holds the ranges of q0, q1, ...; g has every power below d.

        Examples
        --------
        >>> Basis.rational(0, [(1, 20)])
        Basis(['1', '1/(q0 + x)'], variables=['x'], parameters={'q0': (1.0, 20.0)})
        """
        names, order = read_names([variable]), len(denominator)
        *lower, highest = monomials(order, names)
        divisor = " + ".join([*(text.times(f"q{k}", x) for k, x in enumerate(lower)), highest])
        terms = [*monomials(degree, names), *(f"{power}/({divisor})" for power in lower)]
        return cls(terms, [variable], {f"q{k}": limits for k, limits in enumerate(denominator)})

    def __add__(self, other: Any) -> Basis:
        return _join(self, self._coerce(other))

    def __radd__(self, other: Any) -> Basis:
        return _join(self._coerce(other), self)

    def __repr__(self) -> str:
        ranges = f", parameters={self.parameters}" if self._ranges else ""
        noise = f", diffusion={_listed(self.diffusion)}" if self.diffusion else ""
        inputs = f", inputs={list(self.inputs)}" if self.inputs else ""
        names = f"variables={list(self.variables)}"
        return f"Basis({_listed(self.terms)}, {names}{ranges}{noise}{inputs})"

    def _repr_latex_(self) -> str:
        from sympy import latex

        from mpt_symbolic.basis.symbolic import symbols_for, to_sympy

        symbols = symbols_for(self)
        names = {symbol: latex_name(name) for name, symbol in symbols.items()}

        def show(term: str) -> str:
            return str(latex(to_sympy(term, symbols, exact=False), symbol_names=names))

        def spans(components: Components) -> str:
            rows = (", ".join(map(show, row)) for row in components)
            return r" \times ".join(rf"\operatorname{{span}}\left\{{{row}\right\}}" for row in rows)

        noise = rf",\quad g^2 \in {spans(self.diffusion)}" if self.diffusion else ""
        return f"${spans(self.terms)}{noise}$"

    def _coerce(self, other: Any) -> Basis:
        if isinstance(other, Basis):
            return other
        other = reusable(other)
        terms = read_components(other)
        inputs = [name for name in self.inputs if name in symbols_of(terms)]
        return Basis(other, self.variables, used_ranges(self.parameters, terms), inputs=inputs)


def assemble(
    terms: Any, variables: Names, parameters: Ranges, diffusion: Any = None, inputs: Names = ()
) -> Basis:
    """A basis that may keep parameters and inputs which none of its terms use."""
    basis = object.__new__(Basis)
    basis._define(
        read_components(terms),
        read_names(variables),
        read_ranges(parameters),
        read_diffusion(diffusion),
        read_inputs(inputs),
    )
    return basis


def with_terms(basis: Basis, terms: Any, diffusion: Any) -> Basis:
    """Other terms in the same variables, parameters and inputs."""
    return assemble(terms, basis.variables, basis.parameters, diffusion, basis.inputs)


def coordinates(basis: Basis) -> tuple[str, ...]:
    """The names of the columns of a point: a state, and then the inputs."""
    return basis.variables + basis.inputs


def velocities(basis: Basis) -> dict[str, int]:
    """The last inputs, which the equation supplies, and the number of each one's variable."""
    every = {velocity_name(variable): i for i, variable in enumerate(basis.variables)}
    return {name: every[name] for name in basis.inputs if name in every}


def known_inputs(basis: Basis) -> tuple[str, ...]:
    """The others, which come with the data."""
    return basis.inputs[: len(basis.inputs) - len(velocities(basis))]


def arguments(basis: Basis) -> tuple[str, ...]:
    """The names in which the jets differentiate."""
    return (*basis.variables, *velocities(basis))


def joined_names(*groups: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain(*groups)))


def from_file(basis: Basis, stem: str) -> Basis:
    """The same basis, remembering the file that defines it."""
    remembering = copy.copy(basis)
    object.__setattr__(remembering, "_file", stem)
    return remembering


def given_symbols(*sources: Any) -> dict[str, Any]:
    """The SymPy symbols in terms, variables, ranges or bases, by name. The first of a name counts.

    Terms are kept as text, which holds no assumptions, and to SymPy a real x is not a plain x.
    """
    found: dict[str, Any] = {}
    for source in sources:
        if isinstance(source, Basis):
            found = {str(symbol): symbol for symbol in source._symbols} | found
        elif hasattr(source, "free_symbols"):
            found = {str(symbol): symbol for symbol in source.free_symbols} | found
        elif isinstance(source, Iterable) and not isinstance(source, str):
            found = given_symbols(*source) | found
    return found


def remembering_symbols(basis: Basis, *sources: Any) -> Basis:
    """The same basis, remembering the SymPy symbols in these sources too."""
    remembering = copy.copy(basis)
    object.__setattr__(remembering, "_symbols", tuple(given_symbols(basis, *sources).values()))
    return remembering


def file_stem(basis: Basis) -> str:
    """The stem of the file that defines the basis, or nothing."""
    return basis._file


def drift_only(basis: Basis) -> Basis:
    """The basis with constant noise. It keeps every parameter and input, and so their layout."""
    return with_terms(basis, basis.terms, None) if basis.diffusion else basis


def renamed(basis: Basis, variables: Sequence[str]) -> Basis:
    """The same basis in other variables."""
    names = dict(zip(basis.variables, variables, strict=True))
    names |= {name: velocity_name(variables[i]) for name, i in velocities(basis).items()}
    terms, noise = substituted(basis.terms, names), substituted(basis.diffusion, names)
    inputs = [names.get(name, name) for name in basis.inputs]
    return assemble(terms, variables, basis.parameters, noise, inputs)


def aligned(basis: Basis, variables: Sequence[str]) -> Basis:
    """The same basis with its variables in another order."""
    order = [basis.variables.index(name) for name in variables]
    noise = basis.diffusion and [basis.diffusion[i] for i in order]
    terms = [basis.terms[i] for i in order]
    return assemble(terms, variables, basis.parameters, noise, basis.inputs)


def read_diffusion(diffusion: Any) -> Components:
    """The terms of g². A `Basis` gives its own terms for g² if it has any, else its terms."""
    if isinstance(diffusion, Basis):
        return diffusion.diffusion or diffusion.terms
    if diffusion is None or (isinstance(diffusion, list | tuple) and not diffusion):
        return ()
    return read_components(diffusion, "diffusion")


def diffusion_in(source: Basis, variables: Sequence[str]) -> Components:
    """A basis as terms of g², matched to variables by name if the names agree, else by position."""
    if len(source.variables) != len(variables):
        raise InputError(
            f"the diffusion is in {', '.join(source.variables)} but the drift is in "
            f"{', '.join(variables)}. Give both the same variables."
        )
    match = aligned if set(source.variables) == set(variables) else renamed
    return read_diffusion(match(source, variables))


def refuse_unused(basis: Basis, names: Iterable[str]) -> None:
    """Each of these parameters and inputs must be in some term."""
    used = symbols_of(basis.terms, basis.diffusion)
    for name in names:
        if name not in used and name in basis.inputs:
            raise InputError(
                f"the input {name!r} is in no term. Add terms such as {name} and "
                f"{name}*{basis.variables[0]}, or leave the input out."
            )
        if name not in used:
            raise InputError(f"the parameter {name!r} is in no term. Rename or remove it.")


def flat_terms(basis: Basis) -> list[tuple[int, str]]:
    """The component and the term of each coefficient, in the order of β."""
    return [(i, term) for i, terms in enumerate(basis.terms) for term in terms]


def all_terms(basis: Basis) -> list[str]:
    """The drift's terms in the order of β, and then those of g²."""
    return list(chain(*basis.terms, *basis.diffusion))


def noise_shapes(basis: Basis) -> tuple[str, ...]:
    """Each hᵢ² of g² = ε²h², or nothing for constant noise.

    Only such noise has a path equation that is a sum of features, so any other is refused.
    """
    for variable, terms in zip(basis.variables, basis.diffusion, strict=False):
        if len(terms) > 1:
            example = " + ".join([terms[0], text.times("c", terms[1])])
            raise InputError(
                f"the path equation takes one term for g², and {variable} has {len(terms)}: "
                f"{', '.join(terms)}. Join them with a shape parameter, as in --diffusion "
                f"'{example}' --parameter c=0.01:100."
            )
        if others := text.symbols_in(terms[0]) & set(basis.variables) - {variable}:
            raise InputError(
                f"the noise of {variable}, {terms[0]}, depends on {min(others)}, and the path "
                "equation needs each component's noise to depend on its own variable alone. "
                f"Put a shape parameter in the place of {min(others)}, and ';' between components."
            )
    return tuple(terms[0] for terms in basis.diffusion)


def _join(first: Basis, second: Basis) -> Basis:
    """The union of the terms, component by component."""
    variables = joined_names(first.variables, second.variables)
    ranges = merged_ranges(first.parameters, second.parameters)

    def terms_for(basis: Basis, variable: str) -> tuple[str, ...]:
        shared = basis.terms[0] if len(set(basis.terms)) == 1 else ()
        return dict(zip(basis.variables, basis.terms, strict=True)).get(variable, shared)

    def noise_for(basis: Basis, variable: str) -> tuple[str, ...]:
        return dict(zip(basis.variables, basis.diffusion, strict=False)).get(variable, ())

    terms = [list(dict.fromkeys(terms_for(first, v) + terms_for(second, v))) for v in variables]
    noise = [list(dict.fromkeys(noise_for(first, v) + noise_for(second, v))) for v in variables]
    diffusion = [row or ["1"] for row in noise] if any(noise) else None
    inputs = joined_names(first.inputs, second.inputs)
    return remembering_symbols(assemble(terms, variables, ranges, diffusion, inputs), first, second)


def _listed(components: Components) -> list[str] | list[list[str]]:
    return list(components[0]) if len(set(components)) == 1 else list(map(list, components))
