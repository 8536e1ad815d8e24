"""Drawing examples inside the terms' domain, on the scales that the terms themselves have."""

import ast
import math
import random
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import TypeAlias

import mpmath
from hypothesis import strategies as st

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.basis.terms import FUNCTIONS
from mpt_symbolic.errors import InputError
from mpt_symbolic.verification import oracle

Window: TypeAlias = tuple[float, float]  # a centre and a scale

SPARE_DIGITS = 30  # beyond the terms' scales, so that the oracle's own error never shows
REACH = 3  # states lie within this many scales of a centre
OFFSET = 0.7003  # the simplest state: it and its neighbours miss the round numbers where kinks lie
LARGEST = 1e30  # of any part of a term: Θ holds its fifth power, and must not overflow
LARGEST_ANGLE = 1e8  # beyond it, the angle's rounding would hide a fault in its wave
WELL_CONDITIONED = 1e-13  # a term's own relative error in floating point, at a usable point
SEARCHES = 2000  # for a first usable point; a domain of 1% of the draws is found for sure
RETREATS = 8  # halvings of the way to that point, before settling for the point itself


@dataclass(frozen=True)
class Example:
    x: list[float]
    v: list[float]
    shape: list[float]
    beta: list[float]
    s: list[float]  # ε²


def named(basis: Basis, numbers: oracle.Values) -> dict[str, float]:
    """The state followed by the shape parameters, by name."""
    return dict(zip([*basis.variables, *basis.parameters], numbers, strict=True))


def digits(basis: Basis) -> int:
    """The precision at which numerical derivatives resolve every term."""
    return SPARE_DIGITS + 2 * math.ceil(max(abs(math.log10(scale)) for scale in _scales(basis)))


def examples(basis: Basis) -> st.SearchStrategy[Example]:
    dimensions = len(basis.variables)
    scaled, shifted = [(0.0, scale) for scale in _scales(basis)], _shifted_windows(basis)
    home = _first_usable_point(basis, scaled + shifted)

    def inside(target: Sequence[float]) -> list[float]:
        for retreat in range(RETREATS):
            point = [h + (t - h) / 2**retreat for h, t in zip(home, target, strict=True)]
            point = [float(f"{number:.12g}") for number in point]  # short to read
            if _is_usable(basis, point):
                return point
        return home

    steps = _decimals(-REACH - OFFSET, REACH - OFFSET).map(lambda step: step + OFFSET)
    # A fair share of the states are of order one, however many other scales there are.
    window = st.one_of([st.sampled_from(kind) for kind in (scaled[:1], scaled, shifted) if kind])
    state = st.builds(lambda w, u: w[0] + w[1] * u, window, steps)
    shape = [_between(*limits) for limits in basis.parameters.values()]
    return st.builds(
        lambda point, v, beta, s: Example(point[:dimensions], v, point[dimensions:], beta, s),
        st.tuples(*[state] * dimensions, *shape).map(inside),
        _lists(_decimals(-2, 2), dimensions),
        _lists(_decimals(-2, 2), len(flat_terms(basis))),
        _lists(_decimals(0.1, 2), dimensions),
    )


def _decimals(low: float, high: float) -> st.SearchStrategy[float]:
    """Thousandths. Hypothesis's floats favour tiny values, beside which a fault would not show."""
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda count: count / 1000)


def _between(low: float, high: float) -> st.SearchStrategy[float]:
    return _decimals(0, 1).map(lambda share: low + share * (high - low))


def _lists(numbers: st.SearchStrategy[float], size: int) -> st.SearchStrategy[list[float]]:
    return st.lists(numbers, min_size=size, max_size=size)


def _nodes(term: str) -> list[ast.expr]:
    """Every part of a term that has a value, the term itself first."""
    parts = (node for node in ast.walk(oracle.tree(term)) if isinstance(node, ast.expr))
    return [node for node in parts if getattr(node, "id", None) not in FUNCTIONS]


def _numbers(basis: Basis, *operators: type[ast.operator]) -> set[float]:
    """The sizes of the numbers that are operands of these operators, zero apart."""
    nodes = chain(*(_nodes(term) for _, term in flat_terms(basis)))
    found = (n for n in nodes if isinstance(n, ast.BinOp) and isinstance(n.op, operators))
    operands = chain(*((node.left, node.right) for node in found))
    unsigned = (node.operand if isinstance(node, ast.UnaryOp) else node for node in operands)
    return {float(ast.literal_eval(n)) for n in unsigned if isinstance(n, ast.Constant)} - {0}


def _with_inverses(sizes: set[float]) -> list[float]:
    """One, then the sizes and their inverses."""
    return [1.0, *sorted({size**power for size in sizes for power in (1, -1)} - {1})]


def _scales(basis: Basis) -> list[float]:
    """From every number in the terms and the ranges: asin(1000*x) lives within 1/1000."""
    limits = set(map(abs, chain(*basis.parameters.values()))) - {0}
    return _with_inverses(_numbers(basis, ast.operator) | limits)


def _shifted_windows(basis: Basis) -> list[Window]:
    """tanh(10*(x - 300)) changes near 300, and tanh(10*x - 300) near 30."""
    shifts = _numbers(basis, ast.Add, ast.Sub)
    scales = _with_inverses(_numbers(basis, ast.Mult, ast.Div))
    choices = product(shifts, scales, (1, -1))
    return sorted({(sign * c, w) for shift, w, sign in choices for c in (shift, shift * w)})


def _first_usable_point(basis: Basis, windows: Sequence[Window]) -> list[float]:
    draw = random.Random(0)
    for search in range(SEARCHES):
        chosen = draw.choices(windows[: search + 1], k=len(basis.variables))
        point = [centre + scale * draw.uniform(-REACH, REACH) for centre, scale in chosen]
        point += [draw.uniform(*limits) for limits in basis.parameters.values()]
        if _is_usable(basis, point):
            return point
    raise InputError(
        "found no state at which every term is real and of moderate size. "
        "Use terms whose domains overlap."
    )


def _is_usable(basis: Basis, numbers: Sequence[float]) -> bool:
    """Whether every term is real and smooth here, and floating point can evaluate it."""
    point = named(basis, numbers)
    try:
        return all(_is_usable_term(term, point) for term in dict.fromkeys(chain(*basis.terms)))
    except ZeroDivisionError:
        return False


def _is_usable_term(term: str, point: dict[str, float]) -> bool:
    # Inner parts come first, so that no function is asked for its value at a vast argument.
    for node in reversed(_nodes(term)):
        match node:
            case ast.Call(func=ast.Name(id="sin" | "cos"), args=[angle]):
                if abs(oracle.value(angle, point)) > LARGEST_ANGLE:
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
