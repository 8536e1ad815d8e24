"""Whether a statistic of the data differs from that of surrogate data, beyond a tolerance.

Each function gives a two-sided p-value for the hypothesis that the true difference is within the
tolerance. The equation was fitted to the same data, which only brings the two closer.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaincinv, stdtr

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.results.draws import TAIL


class Stays(NamedTuple):
    """Waits for an event. Those that did not end in it count for the time that they lasted."""

    lengths: Floats
    ended: Bools

    @property
    def events(self) -> int:
        return int(self.ended.sum())

    @property
    def time(self) -> float:
        return float(self.lengths.sum())

    @property
    def mean(self) -> float | None:
        return self.time / self.events if self.events else None

    @property
    def dispersion(self) -> float:
        """The count's variance over Poisson's, from martingale residuals; at least one."""
        if not self.mean:
            return 1.0
        return max(1.0, float(np.sum((self.ended - self.lengths / self.mean) ** 2)) / self.events)

    @property
    def interval(self) -> tuple[float, float] | None:
        """Garwood's exact 95% interval for the mean, at the count's effective size."""
        if not self.events:
            return None
        events, time = self.events / self.dispersion, self.time / self.dispersion
        most, least = gammaincinv([events + 1, events], [1 - TAIL, TAIL]).tolist()
        return time / most, time / least


def rates_agree(seen: Stays, made: Stays, tolerance: float) -> float:
    """Given their sum, two Poisson counts are binomial (Przyborowski and Wilenski)."""
    if not (seen.time and made.time):
        return 1.0
    dispersion = max(seen.dispersion, made.dispersion)

    def at_least_as_many(first: Stays, second: Stays) -> float:
        share = 1 / (1 + second.time / ((1 + tolerance) * first.time))
        events = first.events / dispersion, second.events / dispersion + 1
        return float(betainc(*events, share)) if first.events else 1.0

    return min(1.0, 2 * at_least_as_many(seen, made), 2 * at_least_as_many(made, seen))


class Ratios(NamedTuple):
    """Statistics Σa/Σb, from their sums over blocks of successive samples: (blocks, statistics)."""

    above: Floats
    below: Floats

    @property
    def weights(self) -> Floats:
        return np.asarray(self.below.sum(axis=0))

    @property
    def values(self) -> Floats:
        return np.asarray(self.above.sum(axis=0) / self.weights)

    def errors(self) -> tuple[Floats, Floats]:
        """The variances by batch means, and their degrees of freedom.

        Blocks may be shorter than the slowest relaxation, so their residuals are taken as a
        first-order autoregression.
        """
        residuals = self.above - self.values * self.below
        squares = np.sum(residuals**2, axis=0)
        following = np.nan_to_num(np.sum(residuals[1:] * residuals[:-1], axis=0) / squares).clip(0)
        inflation = (1 + following) / (1 - following)
        blocks = self.weights**2 / np.sum(self.below**2, axis=0)
        freedom = np.maximum(blocks / inflation - 1, 1)
        return squares / self.weights**2 * inflation * (1 + 1 / freedom), freedom


@np.errstate(all="ignore")  # a statistic may have no samples
def ratios_agree(seen: Ratios, made: Ratios, tolerances: Floats | float) -> Floats:
    """Student's t, with the larger of the data's own variance and that which the model implies."""
    (own, own_freedom), (simulated, made_freedom) = seen.errors(), made.errors()
    implied = simulated * made.weights / seen.weights
    stderr = np.sqrt(np.maximum(own, implied) + simulated)
    excess = abs(seen.values - made.values) - tolerances
    freedom = np.where(own > implied, np.minimum(own_freedom, made_freedom), made_freedom)
    return np.asarray(np.fmin(2 * stdtr(freedom, -excess / stderr), 1.0))
