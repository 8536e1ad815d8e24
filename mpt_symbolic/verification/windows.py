"""The stretches of states in which to look: inside the domain, and wherever a term varies."""

import ast
import math
import random
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import mpmath

from mpt_symbolic.basis.basis import Basis, Ranges, all_terms, coordinates
from mpt_symbolic.basis.landmarks import ORIGIN, Landmark, distinct, landmarks
from mpt_symbolic.basis.terms import parts_of, symbols_in
from mpt_symbolic.verification import oracle

REACH = 3  # states lie within this many widths of a centre
ROUNDS = 4  # values of a term's other symbols, at each of which its landmarks are sought
LEAST_GAP = 1e-6  # of a width; closer landmarks are the same one, found twice
PARTS = 8  # into which a given range is cut
LARGEST = 1e75  # of any part of a term; a fit refuses larger ones
LARGEST_ANGLE = 1e8  # beyond it, the angle's rounding would hide a fault in its wave
WELL_CONDITIONED = 1e-6  # a term's own relative error in floating point; more would hide a fault


class Stay(NamedTuple):
    """Where one symbol stays. A shape parameter has no width."""

    name: str
    place: Landmark


Window: TypeAlias = tuple[Stay, ...]  # the symbols that it leaves out are free


def windows(basis: Basis) -> list[Window]:
    """The origin, each landmark of each term, and the gaps between neighbouring landmarks."""
    draw = random.Random(0)
    alone: dict[str, list[Landmark]] = {name: [ORIGIN] for name in coordinates(basis)}
    joint: list[Window] = []
    for term in dict.fromkeys(all_terms(basis)):
        if len(symbols_in(term)) > 1:
            joint += _joint_windows(basis, term, draw)
        for name in alone:
            alone[name] += landmarks(term, name, {}) if symbols_in(term) == {name} else []
    for name, found in alone.items():  # two terms' domains may overlap only between their edges
        gaps = [
            Landmark((a + b) / 2, (b - a) / (2 * REACH))
            for (a, width), (b, _) in pairwise(sorted(found))
            if b - a > LEAST_GAP * width
        ]
        alone[name] = distinct(found + gaps)
    return [(Stay(name, place),) for name, found in alone.items() for place in found] + joint


def range_windows(ranges: Ranges) -> list[Window]:
    """Windows that cover the given ranges, with every variable in its own at once."""
    shares = [(part + 0.5) / PARTS for part in range(PARTS if ranges else 0)]
    draw = random.Random(0)
    columns = [
        [
            Stay(name, Landmark(low + share * (high - low), (high - low) / (2 * REACH * PARTS)))
            for share in draw.sample(shares, PARTS)
        ]
        for name, (low, high) in ranges.items()
    ]
    return list(zip(*columns, strict=True))


def _joint_windows(basis: Basis, term: str, draw: random.Random) -> Iterator[Window]:
    """tanh((x - c)/w) varies near the c that is drawn. Each find is the next search's start."""
    ranges = {name: r for name, r in basis.parameters.items() if name in symbols_in(term)}
    variables = [name for name in coordinates(basis) if name in symbols_in(term)]
    seen: dict[str, list[Landmark]] = {name: [ORIGIN] for name in variables}
    for _ in range(ROUNDS):
        stays = dict.fromkeys(variables, ORIGIN)
        stays |= {name: Landmark(draw.uniform(*limits), 0.0) for name, limits in ranges.items()}
        for name in draw.sample(variables, len(variables)) * min(2, len(variables)):
            point = {other: c + w * draw.uniform(-1, 1) for other, (c, w) in stays.items()}
            found = landmarks(term, name, point)
            held = {other: Landmark(value, 0.0) for other, value in point.items()}
            known = seen[name]
            seen[name] = distinct(known + found)
            for place in seen[name][len(known) :]:
                yield tuple(Stay(*item) for item in (held | {name: place}).items())
            stays[name] = found[-1] if found else ORIGIN  # the outermost function's


def is_usable(basis: Basis, point: Mapping[str, float]) -> bool:
    """Whether every term is real and smooth here, g² is positive, and floats can hold them."""
    terms = dict.fromkeys(all_terms(basis))
    squares = [row[0] for row in basis.diffusion if len(row) == 1]  # each is all of a g²
    try:
        smooth = all(_is_usable_term(term, point) for term in terms)
        return smooth and all(oracle.derivative(each, point) > 1 / LARGEST for each in squares)
    except ZeroDivisionError:
        return False


def _is_usable_term(term: str, point: Mapping[str, float]) -> bool:
    # Inner parts come first, so that no function is asked for its value at a vast argument.
    for node in reversed(parts(term)):
        match node:
            case ast.Call(func=ast.Name(id="sin" | "cos" | "tan"), args=[angle]):
                if abs(oracle.value(angle, point)) > LARGEST_ANGLE:
                    return False
            case ast.Call(func=ast.Name(id="sech"), args=[argument]):
                if abs(oracle.value(argument, point)) > mpmath.log(LARGEST):  # it is 1/cosh
                    return False
            case ast.Call(func=ast.Name(id="abs" | "sqrt"), args=[argument]):
                with mpmath.workprec(sys.float_info.mant_dig):
                    if oracle.value(argument, point) == 0:  # on the kink
                        return False
        exact = oracle.value(node, point)
        if not isinstance(exact, mpmath.mpf) or not abs(exact) < LARGEST:
            return False
    with mpmath.workprec(sys.float_info.mant_dig):
        rounded = oracle.value(oracle.tree(term), point)
    if not abs(rounded - exact) <= WELL_CONDITIONED * abs(exact):
        return False
    # A real value need not have real neighbours: x**n at x < 0 is real only for whole n.
    return all(isinstance(oracle.derivative(term, point, [q]), mpmath.mpf) for q in point)


def parts(term: str) -> Sequence[ast.expr]:
    """Every part of a term that has a value, the term itself first."""
    return parts_of(oracle.tree(term))


def short(value: float, width: float) -> float:
    """A state with no more digits than its window needs, so that it is short to read."""
    return round(value, 4 - math.floor(math.log10(width))) if width else value
