"""The terms φ that a drift f = Σ βᵢ φᵢ may use."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain, combinations_with_replacement
from numbers import Integral
from typing import Any, TypeAlias

from mpt_symbolic.basis import terms as text
from mpt_symbolic.errors import InputError
from mpt_symbolic.variables import default_variables

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
Names: TypeAlias = str | Iterable[Any]

# Far above real use: the derivation grows as the square of the number of terms.
MAX_TERMS = 60  # in one component
MAX_DIMENSIONS = 6
MAX_PARAMETERS = 6


@dataclass(frozen=True, init=False, repr=False)
class Basis:
    """Candidate terms for each component of a drift. Bases and single terms combine with `+`.

    `terms` is text ("x, x^3, sin(x)"), a list of text or SymPy terms that serves every component,
    or one such list a component. `variables` defaults to x, y, z as far as the terms use them,
    or to the only symbol that they use. `parameters` gives each shape parameter its range.
    """

    terms: tuple[tuple[str, ...], ...]  # one tuple a component
    variables: tuple[str, ...]
    _ranges: tuple[tuple[str, tuple[float, float]], ...]

    def __init__(
        self, terms: Any, variables: Names | None = None, parameters: Ranges | None = None
    ) -> None:
        components, ranges = read_components(terms), _read_ranges(parameters or {})
        used = set().union(*map(text.symbols_in, chain(*components)))
        if variables is None:
            variables = _guess_variables(used - set(ranges), len(components))
        names = read_names(variables)
        if len(components) == 1:
            components *= len(names)
        _check(components, names, ranges, used)
        object.__setattr__(self, "terms", components)
        object.__setattr__(self, "variables", names)
        object.__setattr__(self, "_ranges", tuple(ranges.items()))

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The shape parameters and their ranges."""
        return dict(self._ranges)

    @classmethod
    def polynomial(cls, degree: int, variables: Names = "x") -> Basis:
        """Every monomial up to a total degree: 1, x, y, x**2, x*y, ..."""
        names = read_names(variables)
        return cls(_monomials(degree, names), names)

    @classmethod
    def trigonometric(cls, frequencies: Iterable[Any], variables: Names = "x") -> Basis:
        """sin(ωx) and cos(ωx) for each frequency and variable. ω may be 2, "1/2" or sympy.pi."""
        names = read_names(variables)
        rates = read_components(frequencies)[0]
        angles = [v if w == "1" else f"({w})*{v}" for w in rates for v in names]
        return cls([f"{wave}({angle})" for angle in angles for wave in ("sin", "cos")], names)

    @classmethod
    def rational(
        cls, degree: int, denominator: Sequence[tuple[float, float]], variable: Any = "x"
    ) -> Basis:
        """f + g/G, with f a polynomial of `degree` and G = q0 + q1*x + ... + x**d unknown.

        `denominator` holds the ranges of q0, q1, ...; g has every power below d.
        """
        names, order = read_names([variable]), len(denominator)
        *lower, highest = _monomials(order, names)
        divisor = " + ".join([*(text.times(f"q{k}", x) for k, x in enumerate(lower)), highest])
        terms = [*_monomials(degree, names), *(f"{power}/({divisor})" for power in lower)]
        return cls(terms, names, {f"q{k}": limits for k, limits in enumerate(denominator)})

    def __add__(self, other: Any) -> Basis:
        return _join(self, self._coerce(other))

    def __radd__(self, other: Any) -> Basis:
        return _join(self._coerce(other), self)

    def __repr__(self) -> str:
        shared = len(set(self.terms)) == 1
        terms = list(self.terms[0]) if shared else [list(terms) for terms in self.terms]
        ranges = f", parameters={self.parameters}" if self._ranges else ""
        return f"Basis({terms}, variables={list(self.variables)}{ranges})"

    def _repr_latex_(self) -> str:
        from sympy import latex

        from mpt_symbolic.basis.symbolic import to_sympy

        rows = [", ".join(latex(to_sympy(t, exact=False)) for t in terms) for terms in self.terms]
        spans = (rf"\operatorname{{span}}\left\{{{row}\right\}}" for row in rows)
        return "$" + r" \times ".join(spans) + "$"

    def _coerce(self, other: Any) -> Basis:
        if isinstance(other, Basis):
            return other
        components = read_components(other)
        used = set().union(*map(text.symbols_in, chain(*components)))
        ranges = {name: limits for name, limits in self._ranges if name in used}
        return Basis(components, self.variables, ranges)


def renamed(basis: Basis, variables: Sequence[str]) -> Basis:
    """The same basis in other variables."""
    replacements = dict(zip(basis.variables, variables, strict=True))
    terms = [[text.substitute(term, replacements) for term in terms] for terms in basis.terms]
    return Basis(terms, variables, basis.parameters)


def flat_terms(basis: Basis) -> list[tuple[int, str]]:
    """The component and the term of each coefficient, in the order of β."""
    return [(i, term) for i, terms in enumerate(basis.terms) for term in terms]


def read_components(terms: Any) -> tuple[tuple[str, ...], ...]:
    """Normalised terms: one tuple if they are shared, else one a component."""
    if isinstance(terms, str):
        rows = [text.split_terms(part) for part in terms.split(";")]
    elif isinstance(terms, Mapping | Set | bytes):
        raise InputError(f"cannot take terms from a {type(terms).__name__}. Give them as a list.")
    elif not isinstance(terms, Iterable):
        rows = [[terms]]
    else:
        items = list(terms)
        nested = items and all(isinstance(item, list | tuple) for item in items)
        rows = items if nested else [items]
    for row in rows:
        if not 0 < len(row) <= MAX_TERMS:
            raise InputError(f"the basis has {len(row)} terms. Give between 1 and {MAX_TERMS}.")
    return tuple(tuple(map(_read_term, row)) for row in rows)


def _read_term(term: Any) -> str:
    spelled = text.normalise(str(term))
    # SymPy prints Euler's number as E, which in text is a name like any other.
    if hasattr(term, "free_symbols") and "E" not in map(str, term.free_symbols):
        return text.substitute(spelled, {"E": "exp(1)"})
    return spelled


def read_names(variables: Names) -> tuple[str, ...]:
    if isinstance(variables, str) or not isinstance(variables, Iterable):
        variables = str(variables).replace(",", " ").split()
    names = tuple(text.check_name(str(name), "variable") for name in variables)
    if not 0 < len(set(names)) == len(names) <= MAX_DIMENSIONS:
        raise InputError(
            f"cannot use the variables {', '.join(names)}. "
            f"Give 1 to {MAX_DIMENSIONS} distinct names."
        )
    return names


def _read_ranges(parameters: Ranges) -> dict[str, tuple[float, float]]:
    if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
        raise InputError(
            f"cannot use the parameters {parameters!r}. "
            f"Give at most {MAX_PARAMETERS} ranges by name, such as {{'K': (0.5, 50)}}."
        )
    ranges = {}
    for name, limits in parameters.items():
        try:
            low, high = map(float, limits)
        except (TypeError, ValueError):
            low = high = math.nan
        if not -math.inf < low < high < math.inf:
            raise InputError(
                f"the parameter {name} has the range {limits!r}. Give two numbers, the lower first."
            )
        ranges[text.check_name(str(name), "parameter")] = (low, high)
    return ranges


def _guess_variables(free: set[str], components: int) -> tuple[str, ...]:
    if len(free) == components == 1 and not free & {"y", "z"}:
        return tuple(free)
    highest = max((i + 1 for i, name in enumerate("xyz") if name in free), default=1)
    return default_variables(components if components > 1 else highest)


def _check(
    components: Sequence[Sequence[str]], variables: Sequence[str], ranges: Ranges, used: set[str]
) -> None:
    if len(components) != len(variables):
        raise InputError(
            f"the basis has {len(components)} lists of terms for the variables "
            f"{', '.join(variables)}. Give one list for all, or one for each."
        )
    for terms in components:
        for term, count in Counter(terms).items():
            if unknown := text.symbols_in(term) - {*variables, *ranges}:
                raise InputError(
                    f"unknown symbol {min(unknown)!r} in the term {term!r}. The variables are "
                    f"{', '.join(variables)}. " + _remedy(min(unknown))
                )
            if count > 1:
                raise InputError(f"the term {term!r} is in the basis twice. Remove one.")
    for name in ranges:
        if name in variables or name not in used:
            fault = "is also a variable" if name in variables else "is in no term"
            raise InputError(f"the parameter {name!r} {fault}. Rename or remove it.")


def _remedy(symbol: str) -> str:
    declare = (
        f"Declare any other symbol as a parameter with a range (--parameter {symbol}=LOW:HIGH)"
    )
    return f"{declare}, or write e^x as exp(x)." if symbol == "e" else f"{declare}."


def _monomials(degree: int, variables: Sequence[str]) -> list[str]:
    if not isinstance(degree, Integral) or not 0 <= degree <= text.MAX_DEGREE:
        raise InputError(f"the degree is {degree!r}. Give an integer from 0 to {text.MAX_DEGREE}.")
    if math.comb(degree + len(variables), degree) > MAX_TERMS:
        raise InputError(f"degree {degree} gives over {MAX_TERMS} terms. Use a lower degree.")
    return [
        "*".join(v if k == 1 else f"{v}**{k}" for v, k in Counter(factors).items()) or "1"
        for order in range(degree + 1)
        for factors in combinations_with_replacement(variables, order)
    ]


def _join(first: Basis, second: Basis) -> Basis:
    """The union of the terms, component by component."""
    variables = tuple(dict.fromkeys(first.variables + second.variables))
    for name in first.parameters.keys() & second.parameters.keys():
        if first.parameters[name] != second.parameters[name]:
            raise InputError(f"the parameter {name!r} has two ranges. Give it one.")

    def terms_for(basis: Basis, variable: str) -> tuple[str, ...]:
        shared = basis.terms[0] if len(set(basis.terms)) == 1 else ()
        return dict(zip(basis.variables, basis.terms, strict=True)).get(variable, shared)

    terms = [list(dict.fromkeys(terms_for(first, v) + terms_for(second, v))) for v in variables]
    return Basis(terms, variables, first.parameters | second.parameters)
