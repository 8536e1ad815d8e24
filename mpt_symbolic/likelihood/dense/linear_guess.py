"""First guesses from the increments' second moments: no drift, and a linear one.

What a guess leaves of an increment has the variance ε²Δ + 2R, and the covariance -R with its
neighbour, where R is the measurement's variance.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eig

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.estimation.unknowns import Point, Unknowns

FORGOTTEN_IN_A_STEP = 0.05  # a mode that decays to less in one step has no rate that can be read


class LinearGuess(NamedTuple):
    """dX = (rates (X - centre) + velocity) dt + ε dB."""

    rates: Floats  # (n, n)
    centre: Floats
    velocity: Floats
    diffusion: Floats  # ε²
    noise: Floats  # R
    retained: float  # the largest R/S, where the innovations' variance S solves S + R²/S = ε²Δ + 2R

    def in_basis(self, unknowns: Unknowns, states: Floats, shape: Floats) -> Point:
        """The model whose drift is nearest to this one at `states`."""
        drift = (states[:, : len(self.centre)] - self.centre) @ self.rates.T + self.velocity
        u = np.r_[np.zeros(unknowns.terms), self.diffusion]
        return nearest_to(drift, Point(tuple(range(unknowns.terms)), u, shape), unknowns, states)


def nearest_to(drift: Floats, point: Point, unknowns: Unknowns, states: Floats) -> Point:
    """The point with the β whose drift comes nearest to these values at `states`, (N, n)."""
    terms, u = unknowns.values(states, point.shape), point.u.copy()
    sizes = np.maximum(np.linalg.norm(terms, axis=0), np.finfo(float).tiny)
    for i, target in enumerate(drift.T):
        own = np.flatnonzero(unknowns.components[unknowns.beta] == i)
        u[own] = np.linalg.lstsq(terms[:, own] / sizes[own], target)[0] / sizes[own]
    return point._replace(u=u)


def linear_guesses(samples: Samples, gap: float, noise: Floats | None) -> list[LinearGuess]:
    """The second is the logarithm of the regression of each sample on the one before it.

    It follows rotations of up to half a turn in a step. `noise` is R, if that is known.
    """
    kept, moves = samples.steps <= gap, np.diff(samples.x, axis=0)
    step, count = float(samples.steps[kept].mean()), int(kept.sum())
    pairs = max(np.count_nonzero(kept[1:] & kept[:-1]), 1)
    centre, spread = samples.x[:-1][kept].mean(axis=0), samples.x.std(axis=0)
    spread[spread == 0] = 1
    standard = (samples.x[:-1] - centre) / spread

    def guess(rates: Floats, velocity: Floats, residuals: Floats) -> LinearGuess:
        residuals = residuals * kept[:, None]
        variance = np.maximum(np.sum(residuals**2, axis=0) / count, np.spacing(spread**2))
        covariance = np.sum(residuals[1:] * residuals[:-1], axis=0) / pairs
        blur = np.maximum(-covariance, 0) if noise is None else noise
        diffused = np.maximum(variance - 2 * blur, variance / np.sqrt(count))  # its own error
        retained = blur / (diffused / 2 + blur + np.sqrt(diffused * (diffused / 4 + blur)))
        return LinearGuess(rates, centre, velocity, diffused / step, blur, float(retained.max()))

    mean = moves[kept].mean(axis=0)
    slopes = np.linalg.lstsq(standard[kept], (moves[kept] - mean) / spread)[0]
    factors, modes = eig(np.eye(len(mean)) + slopes.T)
    logarithms = np.log(np.where(abs(factors) > FORGOTTEN_IN_A_STEP, factors, FORGOTTEN_IN_A_STEP))
    rates = (modes * logarithms @ np.linalg.pinv(modes)).real * spread[:, None] / spread / step
    return [
        guess(np.zeros_like(rates), np.zeros_like(mean), moves),
        guess(rates, mean / step, moves - mean - standard @ slopes * spread),
    ]
