"""Examples: a sweep through every window, and Hypothesis's draws from them."""

import ast
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from hypothesis import strategies as st

from mpt_symbolic.basis.basis import Basis, Ranges, all_terms, coordinates, flat_terms
from mpt_symbolic.basis.landmarks import ORIGIN, Landmark
from mpt_symbolic.errors import InputError
from mpt_symbolic.verification.windows import (
    REACH,
    Stay,
    Window,
    is_usable,
    parts,
    range_windows,
    short,
    windows,
)

SPARE_DIGITS = 30  # beyond the terms' scales, so that the oracle's own error never shows
ATTEMPTS = 20  # draws for each of the two usable states that the sweep takes from a window
RETREATS = 8  # halvings of a draw's way back to a usable state, before settling for that state


@dataclass(frozen=True)
class Example:
    x: tuple[float, ...]  # the state, and then the inputs
    v: tuple[float, ...]  # the rates of both
    shape: tuple[float, ...]
    beta: tuple[float, ...]
    s: tuple[float, ...]  # ε²
    widths: tuple[float, ...]  # of the window, in each variable


def named(basis: Basis, numbers: Sequence[Any]) -> dict[str, float]:
    """The state and the inputs, followed by the shape parameters, by name."""
    return dict(zip([*coordinates(basis), *basis.parameters], numbers, strict=True))


def digits(basis: Basis) -> int:
    """The precision at which numerical derivatives resolve every term."""
    nodes = chain(*map(parts, all_terms(basis)))
    numbers = [ast.literal_eval(node) for node in nodes if isinstance(node, ast.Constant)]
    numbers += chain([1], *basis.parameters.values())
    return SPARE_DIGITS + 2 * math.ceil(max(abs(math.log10(abs(n))) for n in numbers if n))


def generic_example(
    basis: Basis, point: Sequence[float], widths: Sequence[float], draw: random.Random
) -> Example:
    """At a state and shape, with other numbers that are far from zero and unlike each other."""

    def numbers(count: int, signs: Sequence[int] = (1, -1)) -> tuple[float, ...]:
        return tuple(draw.choice(signs) * round(draw.uniform(0.3, 2), 3) for _ in range(count))

    count = len(coordinates(basis))
    x, shape = tuple(point[:count]), tuple(point[count:])
    beta = numbers(len(flat_terms(basis)))
    return Example(
        x, numbers(count), shape, beta, numbers(len(basis.variables), [1]), tuple(widths)
    )


@dataclass(frozen=True, eq=False)
class Sampler:
    """The examples of a basis. `ranges` adds states within the user's own limits."""

    basis: Basis
    ranges: Ranges
    seed: int

    @cached_property
    def sweep(self) -> list[Example]:
        """Some examples in every window that meets the domain."""
        draw, own = random.Random(self.seed), windows(self.basis)
        found = [example for window in own for example in self._visit(window, own, draw)]
        given = [e for window in range_windows(self.ranges) for e in self._visit(window, own, draw)]
        if not found + given:
            raise InputError(
                "found no state at which every term is real and of moderate size. "
                "Use terms whose domains overlap."
            )
        if self.ranges and not given:
            raise InputError(
                "found no state within --range at which every term is real and of moderate size. "
                "Give a range inside the terms' domain."
            )
        return found + given

    def anywhere(self) -> st.SearchStrategy[Example]:
        """States about those of the sweep, with shape parameters over all their ranges."""
        steps = _tuples(_decimals(-REACH, REACH), len(coordinates(self.basis)))
        shares = st.none() | _tuples(_decimals(0, 1), len(self.basis.parameters))
        moved = st.builds(self._moved, st.sampled_from(self.sweep), steps, shares)
        return moved.flatmap(at_state_of)

    def _visit(
        self, window: Window, others: Sequence[Window], draw: random.Random
    ) -> Iterator[Example]:
        for side in (1, -1):
            for attempt in range(ATTEMPTS):
                # The free variables start at the origin, which may lie outside the domain.
                borrowed = chain(*draw.choices(others, k=len(coordinates(self.basis)) * attempt))
                places = self._places([*borrowed, *window], draw)
                signs = [side] if not attempt else [1, -1]
                point = [
                    short(centre + width * draw.choice(signs) * draw.uniform(0.1, 1.5), width)
                    for centre, width in places
                ]
                if is_usable(self.basis, named(self.basis, point)):
                    widths = [w or 1.0 for _, w in places[: len(coordinates(self.basis))]]
                    yield generic_example(self.basis, point, widths, draw)
                    break

    def _places(self, stays: Sequence[Stay], draw: random.Random) -> list[Landmark]:
        places = dict.fromkeys(coordinates(self.basis), ORIGIN)
        for name, limits in self.basis.parameters.items():
            places[name] = Landmark(draw.uniform(*limits), 0.0)
        return list((places | dict(stays)).values())

    def _moved(
        self, home: Example, steps: Sequence[float], shares: Sequence[float] | None
    ) -> Example:
        ranges = zip(self.basis.parameters.values(), shares or (), strict=False)
        shape = tuple(low + share * (high - low) for (low, high), share in ranges) or home.shape
        for retreat in range(RETREATS):
            moves = zip(home.x, steps, home.widths, strict=True)
            x = tuple(short(at + step * width / 2**retreat, width) for at, step, width in moves)
            if is_usable(self.basis, named(self.basis, x + shape)):
                return replace(home, x=x, shape=shape)
        return home


def at_state_of(example: Example) -> st.SearchStrategy[Example]:
    """Any velocity, coefficients and noise."""
    return st.builds(
        lambda v, beta, s: replace(example, v=v, beta=beta, s=s),
        _tuples(_decimals(-2, 2), len(example.v)),
        _tuples(_decimals(-2, 2), len(example.beta)),
        _tuples(_decimals(0.1, 2), len(example.s)),
    )


def _decimals(low: float, high: float) -> st.SearchStrategy[float]:
    """Thousandths. Hypothesis's floats favour tiny values, beside which a fault would not show."""
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda count: count / 1000)


def _tuples(numbers: st.SearchStrategy[float], size: int) -> st.SearchStrategy[tuple[float, ...]]:
    return st.tuples(*[numbers] * size)
