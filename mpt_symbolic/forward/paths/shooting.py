"""The paper's method: adjust the first velocity until the path equation arrives at the end.

Errors grow exponentially along a shot, so this suits short durations only.
"""

from itertools import count

import numpy as np
from scipy.integrate import solve_ivp

from mpt_symbolic.arrays import Floats
from mpt_symbolic.forward.paths.boundary_problem import BoundaryProblem
from mpt_symbolic.forward.paths.curve import Curve

# The integrator's tolerances: for taking aim cheaply, and near the least that SciPy allows.
ROUGH, FINE = 1e-6, 1e-13
NUDGE = 1e-8  # of a velocity, for differences: the root of the rounding error
# Misses, relative to the path's size: the most for a rough shot to go on, and for a solution.
NEAR, ACCEPTED = 1e-3, 1e-8
MAX_SHOTS = 30  # Newton's method needs under ten once it is near
MAX_EVALUATIONS = 10_000  # in a shot: one that needs more is too long to be aimed
ESCAPE = 30.0  # sizes of the guess beyond which a shot is running away


class _AstrayError(Exception):
    """A shot ran away, or met a pole."""


def shoot(problem: BoundaryProblem, guess: Curve) -> tuple[Curve, bool]:
    """The shot that the guess's first velocity leads to, or else the guess; and which it is."""
    scale = problem.scale(guess) + problem.spread
    curve, velocity = guess, guess.velocities[0, 0]
    for tolerance, allowed in ((ROUGH, NEAR), (FINE, ACCEPTED)):
        aimed = _aim(problem, velocity, scale, tolerance, allowed)
        if aimed is None:
            return guess, False
        curve, velocity = aimed
    return curve, True


def _aim(
    problem: BoundaryProblem, first: Floats, scale: Floats, tolerance: float, allowed: float
) -> tuple[Curve, Floats] | None:
    """Newton's method on the velocity, halving the steps that do not lessen the miss."""
    velocity, step = np.zeros_like(first), first
    best, least = None, np.inf
    for _ in range(MAX_SHOTS):
        try:
            curve, sensitivity = _fire(problem, velocity + step, scale, tolerance)
            miss = (problem.end - curve.x[-1]) / scale
        except _AstrayError:
            miss = np.full_like(scale, np.inf)
        if abs(miss).max() < least:
            least, velocity = abs(miss).max(), velocity + step
            best, step = (curve, velocity), np.linalg.lstsq(sensitivity / scale[:, None], miss)[0]
        elif least < allowed:  # only the integrator's error is left
            break
        else:
            step = step / 2
        if least < tolerance or not step.any():
            break
    return best if least < allowed else None


def _fire(
    problem: BoundaryProblem, velocity: Floats, scale: Floats, tolerance: float
) -> tuple[Curve, Floats]:
    """A shot, and the derivative of its end in the velocity, from n nudged shots beside it."""
    n, speed = len(scale), scale / problem.duration
    nudges = NUDGE * (abs(velocity) + speed)
    velocities = velocity + np.vstack([np.zeros(n), np.diag(nudges)])
    first = np.stack([np.tile(problem.start, (n + 1, 1)), velocities])
    calls = count()

    def rates(t: float, phase: Floats) -> Floats:
        x, v = phase.reshape(first.shape)
        if next(calls) > MAX_EVALUATIONS or not np.all(abs(x - problem.start) < ESCAPE * scale):
            raise _AstrayError
        times = np.full(len(x), t)
        moving = np.hstack([v, problem.protocol.rates(times, times)])
        acceleration = problem.acceleration(problem.protocol.points(t, x), moving)
        return np.concatenate([v, acceleration], axis=None)

    floors = tolerance * np.repeat([scale, speed], n + 1, axis=0).ravel()
    span = (0, problem.duration)
    shot = solve_ivp(
        rates, span, first.ravel(), "DOP853", dense_output=True, rtol=tolerance, atol=floors
    )
    if not shot.success:
        raise _AstrayError
    curve = Curve.through(lambda t: shot.sol(t)[:n].T, shot.t)
    if not problem.reachable(problem.phase(curve)[0]).all():
        raise _AstrayError
    ends = shot.y[:, -1].reshape(first.shape)[0]
    return curve, (ends[1:] - ends[0]).T / nudges
