"""Data on the very edge of a term's domain, as counts of zero are for x**h/(K**h + x**h).

Such a term has a value and a slope at the edge, but only as limits: the formulas give 0·∞ there.
"""

from itertools import product

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, all_terms, coordinates, drift_only
from mpt_symbolic.basis.guards import guards_of
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in

INSET = 1e-9  # of the data's range: far below any precision, and far above rounding
APPROACH = np.array([[1e-4, 2e-4], [1e-7, 2e-7]])  # shares of the range at which slopes are taken
STEEPENING = 1.5  # allowed between the two; x**0.9 has 2, and sqrt(x) 32
ROUNDING = 1e-6  # of a term's size, in a slope over so short a step


def inner_limits(basis: Basis, extent: Floats) -> Floats:
    """The extent (2, n + k), drawn in by a hair from each edge at which the drift has a limit.

    States that are clipped to the result give the terms their values and slopes at the edge.
    """
    limits, terms, found = extent.copy(), all_terms(basis), _fixed_guards(drift_only(basis))
    for (i, name), end in product(enumerate(coordinates(basis)), (0, 1)):
        edge, span = extent[end, i], extent[1 - end, i] - extent[end, i]
        own = ((k, guard) for k, guard in found if symbols_in(guard) == {name})
        touched = {terms[k] for k, guard in own if to_numpy(guard, {name: edge}) == 0}
        middle = dict(zip(coordinates(basis), extent.mean(axis=0), strict=True))
        if touched and all(_has_limit(t, basis, middle, name, edge, span) for t in touched):
            limits[end, i] += INSET * span
    return limits


def domain_remedy(basis: Basis, states: Floats, singular: list[int]) -> str:
    """What to do about terms, numbered as in `all_terms`, that are not smooth at the states."""
    point = dict(zip(coordinates(basis), states.T, strict=True))
    values = (to_numpy(guard, point) for k, guard in _fixed_guards(basis) if k in singular)
    if any(not ((each > 0).all() or (each < 0).all()) for each in values):
        return "Remove or shift it, as log(x + 1) is shifted, or leave out the data beyond its edge"
    terms = [term for k, term in enumerate(all_terms(basis)) if k in singular]
    shaped = any(symbols_in(term) & basis.parameters.keys() for term in terms)
    return "Change the parameters' ranges" if shaped else "Remove or shift it"


def _fixed_guards(basis: Basis) -> list[tuple[int, str]]:
    """The guards that no shape parameter can move."""
    return [(k, g) for k, g in guards_of(basis) if not symbols_in(g) & basis.parameters.keys()]


def _has_limit(
    term: str, basis: Basis, middle: dict[str, float], name: str, edge: float, span: float
) -> bool:
    """Whether the slope stays bounded towards the edge, at some corner of the parameters' box."""
    for corner in product(*basis.parameters.values()):
        point = middle | dict(zip(basis.parameters, corner, strict=True))
        values = to_numpy(term, {**point, name: edge + span * APPROACH})
        with np.errstate(all="ignore"):
            far, near = abs(values[:, 1] - values[:, 0]) / APPROACH[:, 0]
        if near <= STEEPENING * far + ROUNDING * abs(values[0, 0]) < np.inf:
            return True
    return False
