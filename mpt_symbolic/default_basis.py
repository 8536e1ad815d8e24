"""The basis for data that came without one. For raw data it depends on no unit and no offset."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.basis.library import input_terms, resolve_basis
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.constraints import Constraints
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.estimation.space import Nesting
from mpt_symbolic.preparation import input_offsets, is_far_from_zero
from mpt_symbolic.raw.angles import Periods

HARMONICS, SYSTEM_HARMONICS = 3, 2  # of an angle alone, and of one among other variables
WHOLE = 4.0  # standard errors within which a wavenumber is a whole number, and is sought
RADIANS = 1e-3  # relative distance within which a period is 2π


class Choice(NamedTuple):
    terms: Any  # as `resolve_basis` takes them
    center: bool = False
    nesting: Nesting = Nesting.NONE


def default_basis(dataset: Dataset, kind: str, periods: Periods, known: Constraints) -> Choice:
    """The terms in the state, then each input and its product with each variable on a line."""
    choice = _in_state(dataset, kind, periods, known)
    if not dataset.inputs:
        return choice
    basis = resolve_basis(choice.terms, columns=dataset.variables)
    lines = [x for x, period in zip(basis.variables, periods, strict=True) if not period]
    spelled = dataset.inputs if _named_terms(known) else input_offsets(dataset)
    added = input_terms(lines, spelled)
    terms = [[*row, *added] for row in basis.terms]
    return choice._replace(
        terms=Basis(terms, basis.variables, basis.parameters, inputs=dataset.inputs)
    )


def _in_state(dataset: Dataset, kind: str, periods: Periods, known: Constraints) -> Choice:
    variables = dataset.variables
    if any(periods) and not _is_short_arc(dataset, kind, periods):
        return Choice(_on_circles(variables, periods))
    if kind == "path":
        return Choice(None)
    if named := _named_terms(known):  # they are spelled about zero, and may be the paper's waves
        return Choice("quintic" if len(variables) == 1 and "(" not in named else None)
    far = is_far_from_zero(dataset)
    if len(variables) > 1:
        return Choice(None, far)
    from mpt_symbolic.likelihood.scalar.waves import wavenumber_of  # SciPy's part is slow to import

    if kind == "recording" and (wavenumber := wavenumber_of(dataset.series)):
        return _waves(variables[0], *wavenumber, far)
    return Choice("quintic", far, Nesting.REQUIRED if far else Nesting.FAVOURED)


def _is_short_arc(dataset: Dataset, kind: str, periods: Periods) -> bool:
    """Whether a lone angle keeps to half a turn, on which its harmonics are nearly alike."""
    if kind == "path" or len(periods) > 1 or not periods[0]:
        return False
    low, high = extent(dataset.series)[:, 0]
    return bool(high - low < periods[0] / 2)


def _named_terms(known: Constraints) -> str:
    include = known.include if isinstance(known.include, list | tuple) else [known.include or ""]
    return "".join(
        map(str, [*include, *(known.bounds if isinstance(known.bounds, Mapping) else ())])
    )


def _waves(x: str, value: float, stderr: float, far: bool) -> Choice:
    """For a wavenumber with its standard error."""
    reach = WHOLE * stderr
    if abs(value - round(value)) < reach < min(value, 1) / 10:
        return Choice(Basis(["1", *_harmonics(x, str(round(value)), 2)], x))
    k = "k" if x != "k" else "q"
    ranges = {k: (max(value - 2 * reach, value / 2), value + 2 * reach)}
    return Choice(Basis(["1", *_harmonics(x, k, 2)], x, ranges), far)


def _on_circles(variables: tuple[str, ...], periods: Periods) -> Basis:
    """Fourier terms in the angles and their differences, and a cubic in the other variables."""
    rates = {
        name: "1" if math.isclose(period, 2 * math.pi, rel_tol=RADIANS) else f"2*pi/{period:.15g}"
        for name, period in zip(variables, periods, strict=True)
        if period
    }
    others = [name for name in variables if name not in rates]
    terms = list(Basis.polynomial(3, others).terms[0]) if others else ["1"]
    for name, rate in rates.items():
        terms += _harmonics(name, rate, HARMONICS if len(variables) == 1 else SYSTEM_HARMONICS)
    for a, b in combinations(rates, 2):
        terms += _harmonics(f"{_times(rates[a], a)} - {_times(rates[b], b)}", "1", 1)
    return Basis(terms, variables)


def _harmonics(x: str, rate: str, count: int) -> list[str]:
    rates = [
        str(n * int(rate)) if rate.isdigit() else _times(str(n), rate) for n in range(1, count + 1)
    ]
    return [f"{wave}({_times(each, x)})" for each in rates for wave in ("sin", "cos")]


def _times(factor: str, text: str) -> str:
    return text if factor == "1" else f"{factor}*{text}"
