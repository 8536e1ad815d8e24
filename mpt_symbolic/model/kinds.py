"""The kinds of hidden variable. Each is declared here in a few lines, and nowhere else.

A declaration takes the equation ẋ = f + noise, of which y is seen, and adds one variable h. It is
called with SymPy's symbols, and must be linear in all of them but the time and the size. Several
hidden variables are added in the order of this file, each to the equation that the others left.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

from mpt_symbolic.errors import InputError

INERTIA = "inertia"  # the kind whose variable is the velocity, which terms may then use
HALF = Fraction(1, 2)  # as an exponent, which SymPy keeps exact


class Symbols(NamedTuple):
    """What a declaration may use."""

    x: Any  # the state
    f: Any  # its drift so far
    noise: Any  # its noise so far, g Ḃ at first
    y: Any  # what is seen so far, x at first
    h: Any  # the new variable
    time: Any  # τ
    size: Any  # a
    thermal: Any  # a new white noise, of the same intensity g as the first
    white: Any  # a new white noise of unit intensity


class Equations(NamedTuple):
    x_dot: Any
    h_dot: Any
    seen: Any


class Size(Enum):
    """What the size a measures."""

    RATIO = auto()
    STATE = auto()
    DRIFT = auto()


@dataclass(frozen=True)
class Kind:
    name: str
    declaration: Callable[[Symbols], Equations]
    finding: str  # what a report says of it, with {time} and {size} to fill in
    size: Size | None = None
    repeats: bool = True  # whether an equation may hold several


def force(s: Symbols) -> Equations:
    """An Ornstein-Uhlenbeck force with the standard deviation a."""
    h_dot = -s.h / s.time + s.size * (2 / s.time) ** HALF * s.white
    return Equations(s.f + s.h + s.noise, h_dot, s.y)


def memory(s: Symbols) -> Equations:
    """A generalised Langevin equation whose slow friction is a times the fast one."""
    x_dot = s.f + s.size * (s.h - s.x) / s.time + s.noise
    return Equations(x_dot, (s.x - s.h) / s.time + s.thermal / s.size**HALF, s.y)


def coloured(s: Symbols) -> Equations:
    """The noise is an Ornstein-Uhlenbeck process, with the white noise's power at long times."""
    return Equations(s.f + s.h, (s.noise - s.h) / s.time, s.y)


def inertia(s: Symbols) -> Equations:
    """Langevin's equation τẍ + ẋ = f + noise, where h is the velocity."""
    return Equations(s.h, (s.f + s.noise - s.h) / s.time, s.y)


def instrument_filter(s: Symbols) -> Equations:
    """A low-pass filter of the first order."""
    return Equations(s.f + s.noise, (s.y - s.h) / s.time, s.h)


def baseline(s: Symbols) -> Equations:
    """An Ornstein-Uhlenbeck process with the standard deviation a is added to what is seen."""
    h_dot = -s.h / s.time + s.size * (2 / s.time) ** HALF * s.white
    return Equations(s.f + s.noise, h_dot, s.y + s.h)


KINDS = {
    kind.name: kind
    for kind in (
        Kind("force", force, "an unseen force of size {size} varies over {time}", Size.DRIFT),
        Kind(
            "memory",
            memory,
            "a slow friction, {size} times the fast one, remembers {time}",
            Size.RATIO,
        ),
        Kind("coloured", coloured, "the driving noise is smooth over {time}", repeats=False),
        Kind(INERTIA, inertia, "inertia keeps the velocity for {time}", repeats=False),
        Kind("filter", instrument_filter, "the instrument smooths over {time}"),
        Kind("baseline", baseline, "the baseline wanders by {size} over {time}", Size.STATE),
    )
}


def suits_systems(kind: Kind) -> bool:
    """All components share one size, which therefore can have no unit."""
    return kind.size in (None, Size.RATIO)


def kind_named(name: object) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"unknown hidden variable {name!r}. Use one of {', '.join(KINDS)}.")
    return KINDS[name]
