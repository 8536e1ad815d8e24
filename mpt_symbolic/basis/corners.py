"""Corners of a drift: abs(x) has one, and x*abs(x) has none.

The likelihood of raw data expands the drift about a state. Beside a corner that misses as much as
it gains from the curvature, and no higher order shows the loss.
"""

import ast
from collections.abc import Iterator, Mapping

import numpy as np

from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms
from mpt_symbolic.basis.definition import typical_point
from mpt_symbolic.basis.landmarks import ORIGIN, along, dips, grid_around, landmarks
from mpt_symbolic.basis.terms import symbols_in, unparse
from mpt_symbolic.errors import InputError

CANDIDATES = 12  # zeros of an argument that are looked at; a periodic one has no end of them
STEP = 1e-6  # of a width: over it a smooth slope changes by about that share of its size
JUMP = 1e-4  # of the slope's size: far above that change, and above rounding


def refuse_corners(basis: Basis) -> None:
    """Raise if the slope of one of the drift's terms jumps at a zero of an absolute value."""
    point = typical_point(coordinates(basis), basis.parameters)
    for term in dict.fromkeys(term for _, term in flat_terms(basis)):
        for argument in _absolute_arguments(term):
            for name in (name for name in basis.variables if name in symbols_in(argument)):
                with np.errstate(all="ignore"):
                    corner = next(_corners(term, argument, name, point), None)
                if corner is not None:
                    raise InputError(
                        f"the term {term!r} has a corner at {name} = {corner:.6g}, and a drift "
                        "needs a continuous slope, as x*abs(x) has. Use a smooth stand-in, such as "
                        "sqrt(x**2 + 0.01)."
                    )


def _absolute_arguments(term: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(term, mode="eval")):
        match node:
            case ast.Call(func=ast.Name(id="abs"), args=[argument]):
                yield unparse(argument)


def _corners(term: str, argument: str, name: str, point: Mapping[str, float]) -> Iterator[float]:
    curve, found = along(term, name, point), landmarks(term, name, point)
    for place in dips(along(argument, name, point), grid_around(found), CANDIDATES):
        width = min(found, key=lambda each: abs(each.centre - place), default=ORIGIN).width
        left, middle, right = curve(place + STEP * width * np.array([-1, 0, 1]))
        size = np.nanmax(abs(curve(place + width * np.linspace(-1, 1, 9)) - middle), initial=0)
        if abs(left - 2 * middle + right) / STEP > JUMP * size:
            yield place if abs(place) > STEP * width else 0.0
