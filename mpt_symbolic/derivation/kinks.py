"""Kinks that a term hides, as acos(cos(x)) and sqrt(x**2 - 2*x + 1) do.

Where a radicand touches zero and turns back, its root is real on both sides and has a corner like
that of |x|. Where it changes sign the domain ends instead, which the guards look after.
"""

from collections.abc import Mapping, Sequence

import mpmath
import numpy as np
import sympy as sp

from mpt_symbolic.basis.guards import radicands
from mpt_symbolic.basis.landmarks import ORIGIN, along, dips, grid_around, landmarks
from mpt_symbolic.basis.symbolic import to_sympy
from mpt_symbolic.basis.terms import symbols_in

CANDIDATES = 12  # minima of a radicand that are looked at; a periodic one has no end of them
DIGITS = 120
BRACKET = 1e-3  # of a width: holds the true minimum, which floating point finds to about 1e-4
STEPS = 200  # golden sections, which narrow that bracket by 1e-41
TOUCHING = 1e-60  # of the radicand at the bracket's ends; a double zero falls by 1e-82


def find_kink(term: str, variables: Sequence[str], point: Mapping[str, float]) -> str | None:
    """The place of a kink, such as "x = 1", with the other symbols at the generic `point`."""
    for radicand in radicands(term):
        for name in (name for name in variables if name in symbols_in(radicand)):
            found = landmarks(f"sqrt({radicand})", name, point)
            with np.errstate(all="ignore"):
                places = dips(along(radicand, name, point), grid_around(found), CANDIDATES)
            for place in places:
                nearest = min(found, key=lambda f: abs(f.centre - place), default=ORIGIN)
                reach = BRACKET * nearest.width
                if (zero := _touching_zero(radicand, name, point, place, reach)) is not None:
                    return f"{name} = {zero if abs(zero) > reach else 0:.6g}"
    return None


def _touching_zero(
    radicand: str, name: str, point: Mapping[str, float], place: float, reach: float
) -> float | None:
    """A zero near `place` with one sign on both its sides, by golden-section search."""
    x = sp.Symbol("x")
    held = {other: sp.Rational(repr(value)) for other, value in point.items()}
    function = sp.lambdify(x, to_sympy(radicand, held | {name: x}), "mpmath")
    with mpmath.workdps(DIGITS):
        low, high = mpmath.mpf(place) - reach, mpmath.mpf(place) + reach
        try:
            ends = [mpmath.mpmathify(function(end)) for end in (low, high)]
            if any(end.imag for end in ends) or ends[0] * ends[1] <= 0:
                return None
            for _ in range(STEPS):
                left, right = high - (high - low) / mpmath.phi, low + (high - low) / mpmath.phi
                lower = abs(function(left)) < abs(function(right))
                low, high = (low, right) if lower else (left, high)
            return float(low) if abs(function(low)) < TOUCHING * min(map(abs, ends)) else None
        except (ZeroDivisionError, OverflowError):  # a pole, which has its guard
            return None
