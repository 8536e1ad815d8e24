"""Where to start looking: the straight line, and detours by way of likely resting places."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from mpt_symbolic.arrays import Floats
from mpt_symbolic.forward.paths.action import action
from mpt_symbolic.forward.paths.boundary_problem import BoundaryProblem
from mpt_symbolic.forward.paths.curve import Curve

PIECES_PER_LEG = 2  # the descent refines them
# Resting places are sought in nested boxes about the ends, so that both near and far ones show.
BOX_SIZES = (1 / 64, 1 / 16, 1 / 4, 1, 4)
POINTS_PER_BOX = 400
NEIGHBOURS = 16  # a point lower than so many is seldom on a mere slope
SAME_TIME = 1e-6  # of the duration: a shorter piece would cost the velocities their digits
MAX_RESTS = 6  # each costs a descent
# The shares of the duration that a detour may take to reach its resting place, and to leave it.
TRAVEL_SHARES = 0.4 / 4.0 ** np.arange(7)


def guesses(problem: BoundaryProblem) -> list[Curve]:
    """Curves between the ends that have a finite action."""
    start, end = problem.start, problem.end
    middle, reach = (start + end) / 2, np.linalg.norm(end - start) + problem.spread
    detour, cost = partial(_detour, problem), partial(action, problem)
    rests = sorted(map(detour, _resting_places(problem, middle, reach)), key=cost)
    sideways = np.diag(reach / 2)
    stops = [start, end, *(middle + sideways), *(middle - sideways)]
    straight = _polyline(problem, [0, problem.duration], [start, end])
    found = [straight, *rests[:MAX_RESTS], *map(detour, stops)]
    return [curve for curve in found if np.isfinite(cost(curve))]


def _resting_places(problem: BoundaryProblem, middle: Floats, reach: Floats) -> Floats:
    """Local minima of the action of standing still. A long path spends its time at one."""
    draws = np.random.default_rng(0).uniform(-1, 1, (len(BOX_SIZES), POINTS_PER_BOX, len(middle)))
    offsets = np.concatenate([size * box for size, box in zip(BOX_SIZES, draws, strict=True)])
    points: Floats = middle + reach * offsets
    halfway = problem.protocol.points(problem.duration / 2, points)
    cost = problem.lagrangian(halfway, np.zeros_like(halfway))
    neighbours = KDTree(offsets).query(offsets, 1 + NEIGHBOURS)[1][:, 1:]
    return points.compress(cost < cost[neighbours].min(axis=1), axis=0)


def _detour(problem: BoundaryProblem, stop: Floats) -> Curve:
    """Go to a state, wait there and go on, at the pace that costs least."""
    states = [problem.start, stop, stop, problem.end]
    schedules = (problem.duration * np.array([0, s, 1 - s, 1]) for s in TRAVEL_SHARES)
    return min(
        (_polyline(problem, times, states) for times in schedules), key=partial(action, problem)
    )


def _polyline(problem: BoundaryProblem, times: ArrayLike, states: ArrayLike) -> Curve:
    """Its pieces end wherever the rate of an input jumps, and with it the acceleration."""
    corners, columns = np.asarray(times, dtype=float), np.transpose(states)
    legs = np.linspace(corners[:-1], corners[1:], PIECES_PER_LEG + 1)
    jumps = np.union1d(problem.protocol.corners.clip(0, problem.duration), [0, problem.duration])
    is_apart = abs(legs[..., None] - jumps).min(axis=-1) > SAME_TIME * problem.duration
    return Curve.through(
        lambda t: np.column_stack([np.interp(t, corners, column) for column in columns]),
        np.union1d(legs[is_apart], jumps),
    )
