"""Solving from several guesses, and sorting the solutions into minima and saddles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.forward.paths.action import action, gross_action, hessian
from mpt_symbolic.forward.paths.boundary_problem import BoundaryProblem
from mpt_symbolic.forward.paths.collocation import FLAT, dampings
from mpt_symbolic.forward.paths.curve import Curve
from mpt_symbolic.forward.paths.guesses import guesses
from mpt_symbolic.progress import track

Solver: TypeAlias = Callable[[BoundaryProblem, Curve], tuple[Curve, bool]]

# Relative differences, well above the solvers' errors, within which two are the same.
SAME_ACTION, SAME_PATH = 1e-9, 1e-3
INVERSE_ITERATIONS = 40  # a rough direction downhill is enough
PUSH = 0.1  # off a saddle, relative to the path's size and the noise's spread
MAX_GENERATIONS = 3  # of descents from saddles that were reached from saddles
MAX_PUSHED = 4  # saddles in a generation; each costs two descents

_BY_ACTION = attrgetter("action")


@dataclass(frozen=True, eq=False)
class Solution:
    curve: Curve
    action: float
    precision: float  # actions that differ by less are equal
    is_minimum: bool  # no small change lowers the action
    is_flat: bool  # some change leaves it as it is


def search(problem: BoundaryProblem, solver: Solver) -> tuple[list[Solution], float]:
    """Distinct solutions by rising action, and the least action of the attempts that failed."""
    found: list[Solution] = []
    unsolved, starts = np.inf, guesses(problem)
    for _ in range(MAX_GENERATIONS):
        stuck = []
        for guess in track(starts, "Solving"):
            curve, solved = solver(problem, guess)
            outcome = _classify(problem, curve)
            if not np.isfinite(outcome.action) or any(_same(problem, outcome, s) for s in found):
                continue
            if solved:
                found.append(outcome)
            else:
                unsolved = min(unsolved, outcome.action)
            if not outcome.is_minimum and (solved or curve is not guess):
                stuck.append(outcome)
        lowest = sorted(stuck, key=_BY_ACTION)[:MAX_PUSHED]
        starts = [start for outcome in lowest for start in _pushed(problem, outcome.curve)]
    return sorted(found, key=_BY_ACTION), unsolved


def _classify(problem: BoundaryProblem, curve: Curve) -> Solution:
    """Jacobi's test: at a minimum the second variation has no negative direction."""
    curvature = hessian(problem, curve)
    is_minimum = curvature.solver(FLAT) is not None
    is_flat = is_minimum and curvature.solver(-FLAT) is None
    precision = SAME_ACTION * gross_action(problem, curve)
    return Solution(curve, action(problem, curve), precision, is_minimum, is_flat)


def _same(problem: BoundaryProblem, first: Solution, second: Solution) -> bool:
    if abs(first.action - second.action) > first.precision:
        return False
    gap = first.curve.x - Curve.through(second.curve, first.curve.breaks).x
    close = np.all(abs(gap) < SAME_PATH * problem.scale(first.curve))
    return bool(close or (first.is_flat and second.is_flat))


def _pushed(problem: BoundaryProblem, saddle: Curve) -> Iterator[Curve]:
    """A curve on a saddle or a ridge, moved each way along the most negative curvature."""
    curvature = hessian(problem, saddle)
    solve = next(filter(None, map(curvature.solver, dampings(FLAT))), None)
    if solve is None:
        return
    direction: Floats = np.random.default_rng(0).normal(size=len(curvature.diagonal))
    scale = np.resize(problem.scale(saddle) + problem.spread, len(direction))
    for _ in range(INVERSE_ITERATIONS):
        direction = solve(curvature.diagonal * direction)
        direction /= np.max(abs(direction) / scale)
    for sign in (1, -1):
        curve = saddle.moved(sign * PUSH * direction)
        if np.isfinite(action(problem, curve)):
            yield curve
