"""Reading and checking what defines a basis: its terms, its variables and its parameters."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, combinations_with_replacement
from numbers import Integral
from typing import Any, TypeAlias

from mpt_symbolic.basis import terms as text
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing
from mpt_symbolic.variables import TIME, default_variables, velocity_name

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
Names: TypeAlias = str | Iterable[Any]
Components: TypeAlias = tuple[tuple[str, ...], ...]  # one tuple of terms a component

# Far above real use: the derivation grows as the square of the number of terms.
MAX_TERMS = 60  # in one component
MAX_DIMENSIONS = 6
MAX_PARAMETERS = 6
MAX_INPUTS = 6

GOLDEN_SECTION = (5**0.5 - 1) / 2  # its multiples stay apart, and clear of simple fractions


def read_components(terms: Any, role: str = "basis") -> Components:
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
            raise InputError(f"the {role} has {len(row)} terms. Give between 1 and {MAX_TERMS}.")
    return tuple(tuple(map(_read_term, row)) for row in rows)


def reusable(given: Any) -> Any:
    """An iterator as a list, so that it can be read twice."""
    return list(given) if isinstance(given, Iterator) else given


def _read_term(term: Any) -> str:
    spelled = text.normalise(str(term))
    # SymPy prints Euler's number as E, which in text is a name like any other.
    if hasattr(term, "free_symbols") and "E" not in map(str, term.free_symbols):
        return text.substitute(spelled, {"E": "exp(1)"})
    return spelled


def _checked_names(given: Names, role: str) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = str(given).replace(",", " ").split()
    return tuple(text.check_name(str(name), role) for name in given)


def read_inputs(inputs: Names | None) -> tuple[str, ...]:
    names = () if inputs is None else _checked_names(inputs, "known input")
    if not len(set(names)) == len(names) <= MAX_INPUTS:
        raise InputError(
            f"cannot use the inputs {listing(names)}. Give at most {MAX_INPUTS} distinct names."
        )
    return names


def state_symbols(ranges: Ranges, inputs: Iterable[str], *groups: Components) -> set[str]:
    """The symbols of these terms that can only stand for variables."""
    free = symbols_of(*groups) - {*ranges, *inputs, TIME}
    return free - set(map(velocity_name, free))


def with_velocities_last(
    inputs: Sequence[str],
    variables: Sequence[str],
    ranges: Ranges,
    terms: Components,
    noise: Components,
) -> tuple[str, ...]:
    """The known inputs, and then the velocities in use. A variable or a parameter is none."""
    taken, used = {*variables, *ranges}, {*inputs, *symbols_of(terms)}
    dotted = [name for name in map(velocity_name, variables) if name not in taken]
    for name in symbols_of(noise) & set(dotted):
        raise InputError(f"g² cannot depend on the velocity {name}. Leave that term out.")
    known = [name for name in inputs if name not in dotted]
    return (*known, *(name for name in dotted if name in used))


def read_names(variables: Names) -> tuple[str, ...]:
    names = _checked_names(variables, "variable")
    if not 0 < len(set(names)) == len(names) <= MAX_DIMENSIONS:
        raise InputError(
            f"cannot use the variables {listing(names)}. Give 1 to {MAX_DIMENSIONS} distinct names."
        )
    return names


def read_ranges(parameters: Ranges) -> dict[str, tuple[float, float]]:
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


def guess_variables(free: set[str], components: int) -> tuple[str, ...]:
    if len(free) == components == 1 and not free & {"y", "z"}:
        return tuple(free)
    highest = max((i + 1 for i, name in enumerate("xyz") if name in free), default=1)
    return default_variables(components if components > 1 else highest)


def symbols_of(*groups: Components) -> set[str]:
    """The variables and parameters that any of these terms use."""
    return {name for group in groups for term in chain(*group) for name in text.symbols_in(term)}


def one_a_component(
    components: Components, variables: Sequence[str], others: Iterable[str], role: str
) -> Components:
    """Checked terms, with shared ones repeated for each variable. They may use `others` too."""
    if len(components) not in (1, len(variables)):
        raise InputError(
            f"the {role} has {len(components)} lists of terms for the variables "
            f"{', '.join(variables)}. Give one list for all, or one for each."
        )
    for terms in components:
        for term, count in Counter(terms).items():
            if unknown := text.symbols_in(term) - {*variables, *others}:
                raise InputError(
                    f"unknown symbol {min(unknown)!r} in the term {term!r}. The variables are "
                    f"{', '.join(variables)}. " + _remedy(min(unknown))
                )
            if count > 1:
                raise InputError(f"the term {term!r} is in the {role} twice. Remove one.")
    return components * (len(variables) // len(components))


def _remedy(symbol: str) -> str:
    declare = (
        f"Declare any other symbol as a parameter with a range (--parameter {symbol}=LOW:HIGH) "
        f"or as a known input (--inputs {symbol})"
    )
    return f"{declare}, or write e^x as exp(x)." if symbol == "e" else f"{declare}."


def substituted(components: Components, names: Mapping[str, str]) -> Components:
    return tuple(tuple(text.substitute(term, names) for term in terms) for terms in components)


def used_ranges(ranges: Ranges, *groups: Components) -> dict[str, tuple[float, float]]:
    used = symbols_of(*groups)
    return {name: limits for name, limits in ranges.items() if name in used}


def merged_ranges(first: Ranges, second: Ranges) -> dict[str, tuple[float, float]]:
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise InputError(f"the parameter {name!r} has two ranges. Give it one.")
    return {**first, **second}


def typical_point(variables: Sequence[str], ranges: Ranges) -> dict[str, float]:
    """Unrelated values of the shape parameters, and of the variables between 0 and 1.

    They have few digits, so that K**h stays an exact number.
    """
    limits = {**ranges, **dict.fromkeys(variables, (0.0, 1.0))}
    return {
        name: round(low + (high - low) * (k * GOLDEN_SECTION % 1), 3 - int(math.log10(high - low)))
        for k, (name, (low, high)) in enumerate(limits.items(), start=1)
    }


def monomials(degree: int, variables: Sequence[str]) -> list[str]:
    if not isinstance(degree, Integral) or not 0 <= degree <= text.MAX_DEGREE:
        raise InputError(f"the degree is {degree!r}. Give an integer from 0 to {text.MAX_DEGREE}.")
    if math.comb(degree + len(variables), degree) > MAX_TERMS:
        raise InputError(f"degree {degree} gives over {MAX_TERMS} terms. Use a lower degree.")
    return [
        "*".join(v if k == 1 else f"{v}**{k}" for v, k in Counter(factors).items()) or "1"
        for order in range(degree + 1)
        for factors in combinations_with_replacement(variables, order)
    ]
