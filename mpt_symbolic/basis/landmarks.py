"""Where a term varies, wherever that is: tanh((x - 265)/10) within about 5 of 265.

A term changes its character where the argument of a function, a base or a divisor comes closest
to -1, 0 or 1, and where two summands are of one size. Each is found on a logarithmic grid, inner
parts first, and the grid is refined around every find: so exp(-100*(x - 50)**2) is not missed.
"""

import ast
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in, unparse

Curve: TypeAlias = Callable[[Floats], Floats]

# Three distances a decade, over all sizes that the numbers in a term can have.
DISTANCES = np.logspace(-100, 100, 601)
NEAR_ORIGIN = np.linspace(-10, 10, 201)  # fine enough for waves of order one
CHANGE = 0.5  # of an argument over one width
FINDS = 3  # kept for each level: a periodic argument would have no end of them
ZOOM, ZOOMS = 33, 14  # each zoom narrows a bracket 16 times, down to the last bit
DIGITS = 9  # of a logarithm; neighbours that agree to these are a plateau of rounding


class Landmark(NamedTuple):
    centre: float
    width: float


ORIGIN = Landmark(0.0, 1.0)


def landmarks(term: str, name: str, point: Mapping[str, float]) -> list[Landmark]:
    """The places along the symbol `name` at which the term varies, with the others at `point`."""
    others = tuple((other, point[other]) for other in sorted(symbols_in(term) - {name}))
    with np.errstate(all="ignore"):
        return list(_landmarks(term, name, others))


def distinct(found: list[Landmark]) -> list[Landmark]:
    """Without the landmarks that an earlier one of about their width covers."""
    kept: list[Landmark] = []
    for centre, width in found:
        if not any(abs(centre - c) < w and w / 3 < width < 3 * w for c, w in kept):
            kept.append(Landmark(centre, width))
    return kept


def grid_around(found: list[Landmark]) -> Floats:
    """Sorted states on every scale about the origin and about each landmark."""
    ladder = np.concatenate([-DISTANCES, [0], DISTANCES])
    close = (centre + width * NEAR_ORIGIN for centre, width in found)
    around = (centre + ladder[abs(ladder) < abs(centre)] for centre, _ in found)
    return np.unique(np.concatenate([NEAR_ORIGIN, ladder, *close, *around]))


def dips(curve: Curve, grid: Floats, count: int) -> list[float]:
    """Local minima of |curve|: those that reach below 1 first, and those nearest the origin."""
    sizes = _sizes(curve, grid)
    rounded = np.log(sizes).round(DIGITS)
    starts = np.flatnonzero(np.r_[True, rounded[1:] != rounded[:-1]])  # of each plateau
    level = rounded[starts]
    lowest = 1 + np.flatnonzero((level[1:-1] < level[:-2]) & (level[1:-1] < level[2:]))
    lowest = lowest[np.lexsort([abs(grid[starts[lowest]]), np.maximum(level[lowest], 0)])[:count]]
    if not len(lowest):
        return []
    low, high, rows = grid[starts[lowest] - 1], grid[starts[lowest + 1]], np.arange(len(lowest))
    for _ in range(ZOOMS):
        states = np.linspace(low, high, ZOOM, axis=1)
        best = _sizes(curve, states).argmin(axis=1)
        low, high = (states[rows, np.clip(best + side, 0, ZOOM - 1)] for side in (-1, 1))
    return list(map(float, states[rows, best]))


def along(formula: str, name: str, point: Mapping[str, float]) -> Curve:
    return lambda x: to_numpy(formula, {**point, name: x})


@lru_cache(maxsize=4096)
def _landmarks(term: str, name: str, others: tuple[tuple[str, float], ...]) -> tuple[Landmark, ...]:
    found: list[Landmark] = []
    for formula in dict.fromkeys(_probes(ast.parse(term, mode="eval").body)):
        if name in symbols_in(formula):
            curve = along(formula, name, dict(others))
            places = dips(curve, grid_around(found), FINDS)
            found = distinct(found + [Landmark(c, w) for c in places if (w := _width(curve, c))])
    return tuple(found)


def _probes(node: ast.expr) -> Iterator[str]:
    """Formulas that are near zero where the term varies, those of inner parts first."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.expr):
            yield from _probes(child)
    match node:
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
            yield f"log((({unparse(left)})/({unparse(right)}))**2)/2"
            return
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            arguments = [left, right]
        case ast.BinOp(op=ast.Div(), right=argument) | ast.Call(args=[argument]):
            arguments = [argument]
        case _:
            return
    yield from (f"({unparse(each)}) - {level}" for each in arguments for level in (0, 1, -1))


def _sizes(curve: Curve, states: Floats) -> Floats:
    return np.nan_to_num(abs(curve(states)), nan=np.inf, posinf=np.inf)


def _width(curve: Curve, centre: float) -> float:
    """The distance over which the curve changes by CHANGE, or 0 if never."""
    value = curve(np.array(centre))
    changed = [abs(curve(centre + side * DISTANCES) - value) > CHANGE for side in (-1, 1)]
    reaches = [DISTANCES[each.argmax()] for each in changed if each.any()]
    return float(min(reaches, default=0))
