"""The equation in a harmonic well, f = -kx: a linear system, whose statistics have closed forms.

It stands in for the true drift where a rough answer will do: for the law of the hidden variables at
the start of a series, for first guesses, for how soon a filter forgets, and for choosing a step.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_discrete_are

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.linear_part import LinearPart
from mpt_symbolic.model.linear_step import lyapunov_operator

LEAST_NOISE = 1e-9  # share of an increment's variance that keeps Riccati's equation regular


class Conditional(NamedTuple):
    """Given that Y is seen, Z is normal with the mean `slope`·Y and this covariance."""

    slope: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Harmonic:
    """One component, with the stiffness k and the constant noise g²."""

    part: LinearPart
    stiffness: float
    diffusion: float

    @cached_property
    def rates(self) -> Floats:
        """J in dZ = J Z dt + L dB."""
        rates = self.part.rates.copy()
        rates[:, 0] -= self.stiffness * self.part.forcing
        return rates

    @cached_property
    def covariance(self) -> Floats:
        """The stationary P, from Lyapunov's equation J P + P Jᵀ + L Lᵀ = 0."""
        noise = self.part.thermal * self.diffusion + self.part.steady
        # Written out, since SciPy's solver warns where a shallow well is nearly singular.
        flat = np.linalg.solve(lyapunov_operator(self.rates), -noise.ravel())
        return np.asarray(flat, float).reshape(noise.shape)

    @property
    def temperature(self) -> float:
        """k Var(x), by equipartition. Without hidden variables it is g²/2."""
        return float(self.stiffness * self.covariance[0, 0])

    @property
    def regression(self) -> Floats:
        """The slope of E[Z | x], (m,)."""
        return np.asarray(self.covariance[0] / (self.covariance[0, 0] or np.inf))

    @property
    def scatter(self) -> Floats:
        """Cov[Z | x]."""
        return np.asarray(self.covariance - np.outer(self.regression, self.covariance[0]))

    def mean(self, x: Floats, f: Floats) -> Floats:
        """E[Z | x] where the drift is f, (points, m): the well's bottom then lies at x + f/k."""
        shift = at_rest(self.part)
        mean = np.outer(x, shift) + np.outer(f / self.stiffness, shift - self.regression)
        mean[:, 0] = x
        return mean

    def given_seen(self) -> Conditional:
        covariance = self.covariance
        shared = covariance @ self.part.seen
        slope = shared / (self.part.seen @ shared)
        return Conditional(slope, covariance - np.outer(slope, shared))

    def variogram(self, lags: Floats) -> Floats:
        """The variance of Y(t + lag) - Y(t), which is 2 H (1 - exp(A·lag)) P Hᵀ."""
        seen, shared = self.part.seen, self.covariance @ self.part.seen
        later = expm(self.rates * lags[:, None, None]) @ shared
        return np.asarray(2 * (shared - later) @ seen)

    def retained(self, step: float, measurement: float) -> float:
        """The share of its slowest error that the steady Kalman filter keeps over one step."""
        covariance, seen = self.covariance, self.part.seen[:, None]
        flow = expm(self.rates * step)
        added = covariance - flow @ covariance @ flow.T
        unit = float(self.variogram(np.array([step]))[0])
        noise = np.array([[max(measurement / unit, LEAST_NOISE)]])
        try:
            forecast = solve_discrete_are(flow.T, seen, (added + added.T) / (2 * unit), noise)
        except (np.linalg.LinAlgError, ValueError):  # a mode that is hardly seen is never forgotten
            return 1.0
        gain = forecast @ seen / (seen.T @ forecast @ seen + noise)
        return float(abs(np.linalg.eigvals(flow - gain @ seen.T @ flow)).max())


def at_rest(part: LinearPart) -> Floats:
    """The Z at which the hidden variables rest while x stays at 1."""
    hidden = np.linalg.solve(part.rates[1:, 1:], -part.rates[1:, 0])
    return np.append(1.0, hidden)


def fastest_rate(part: LinearPart) -> float:
    """The spectral radius of A."""
    return float(abs(np.linalg.eigvals(part.rates)).max())


def acting_part(part: LinearPart) -> LinearPart:
    """Without the variables that never reach x, and change only what is seen."""
    size = len(part.rates)
    reaches = np.linalg.matrix_power((part.rates != 0) | np.eye(size, dtype=bool), size)
    kept = np.flatnonzero(reaches[0])
    block = np.ix_(kept, kept)
    return LinearPart(
        part.rates[block],
        part.forcing[kept],
        part.thermal[block],
        part.steady[block],
        np.eye(len(kept))[0],
    )
