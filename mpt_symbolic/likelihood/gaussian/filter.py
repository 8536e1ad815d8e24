"""The Gaussian likelihood about the flow: the prediction-error decomposition of a Kalman filter.

Samples are y = H Z + η, where dZ = (A Z + B f(x)) dt + L dB and η has the variance R. From one
sample to the next the mean m and the covariance P of Z follow the equations of `closure`. With the
innovation e = y - H m and its covariance S = H P Hᵀ + R,

    ℓ = -½ Σ (eᵀ S⁻¹ e + log det 2πS).

The flow starts from the filtered state, which depends on the past alone, so measurement noise does
not dilute the drift. A camera's exposure τ acts as R = -ε²τ/6. For a linear drift and constant
noise ℓ is exact; otherwise it is a quasi-likelihood, whose optimum is right as long as m and P are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.cumulant_filter import NoiseLevels, Scheme, sweeps
from mpt_symbolic.likelihood.gaussian.field_jets import Terms
from mpt_symbolic.likelihood.gaussian.segments import (
    Segments,
    cut_segments,
)
from mpt_symbolic.likelihood.gaussian.state_space import StateSpace
from mpt_symbolic.likelihood.gaussian.sweep import Sweep
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.model.harmonic import fastest_rate
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.threads import thread_count

NOTHING = np.empty(0, dtype=np.int64)
SHARE = 24  # unknowns whose derivatives are worth a thread
STIFFEST = 16.0  # step × rate of the hidden variables; no sample could show a quicker one


class Filtered(NamedTuple):
    """A model's innovations in the order of the data, (N, n)."""

    values: Floats  # standardised: under the model they are uncorrelated, with unit variance
    variances: Floats  # by whose roots they were divided
    states: Floats  # the filter's estimates at the start of each increment, and the inputs there
    steps: Floats  # (N,)


@dataclass(frozen=True, eq=False)
class GaussianFilter:
    """`blocks` lay out a point's nuisance parameters. If they lack R, `noise` gives it.

    Where g² varies, so does the effect of an exposure. Its length may then be a block of its own,
    with a standard normal prior that settles it if g² turns out to be constant.
    """

    terms: Terms
    blocks: NuisanceBlocks
    samples: Samples
    noise: Floats  # (series, n)
    scheme: Scheme
    step: float  # the usual one
    gap: float  # a longer step starts a new series
    warm_up: int  # increments over which the filter forgets its start

    @cached_property
    def segments(self) -> Segments:
        return cut_segments(self.samples, self.gap, self.warm_up)

    def thinned(self, samples: int) -> GaussianFilter:
        """The same likelihood for about this many of the samples."""
        part = self.samples.thinned(samples)
        useless = part is self.samples or part.steps.min() > self.gap
        return self if useless else replace(self, samples=part)

    def noise_of(self, point: Point) -> Floats:
        """The mean of R under a model, (n,): its own with the exposure's part, or that given."""
        if not self.blocks.measured:
            return np.asarray(self.noise.mean(axis=0))
        slices = self.blocks.slices
        steady, exposure = point.nuisance[slices.variances], point.nuisance[slices.exposure]
        return np.asarray(steady - exposure.sum() * self.step * point.u[self.terms.unknowns.s] / 6)

    def expand(self, point: Point, free: Ints) -> Taylor:
        """ℓ, with its score and Fisher's information in `free` and in the nuisance parameters."""
        size = 1 + len(free) + len(point.nuisance)
        products, total = np.zeros((size, size)), 0.0
        if fastest_rate(linear_part(self.blocks.hidden(point.nuisance))) * self.step > STIFFEST:
            return Taylor(-math.inf, products[0, 1:], products[1:, 1:])
        with np.errstate(all="ignore"):
            for _, each in self.sweeps(point, free):
                rows, values = each.rows.reshape(size, -1), each.rows[0, :, 0].ravel()
                products += rows @ rows.T
                total += values @ values + np.log(each.variances).sum()
                if not math.isfinite(total):
                    break
        total += self.segments.increments * self.samples.x.shape[1] * math.log(2 * math.pi)
        if self.blocks.exposed:
            exposure = point.nuisance[self.blocks.slices.exposure].item()
            column = 1 + len(free) + self.blocks.slices.exposure.start
            total += exposure**2
            products[0, column] -= exposure
            products[column, column] += 1
        defined = math.isfinite(total) and np.isfinite(products).all()
        return Taylor(-total / 2 if defined else -math.inf, products[0, 1:], products[1:, 1:])

    def value(self, point: Point) -> float:
        """ℓ alone, up to a constant; NaN where it is undefined."""
        with np.errstate(all="ignore"):
            parts = (
                np.sum(each.rows[0, :, 0] ** 2 + np.log(each.variances))
                for _, each in self.sweeps(point)
            )
            return -float(sum(parts)) / 2

    def is_defined(self, point: Point) -> bool:
        """Whether every forecast is finite and has a positive variance."""
        with np.errstate(all="ignore"):
            return all(np.isfinite(each.rows).all() for _, each in self.sweeps(point))

    def regression(self, point: Point, free: Ints | None = None) -> Floats:
        """The least-squares problem of a step of scoring: the target, and then each column.

        Without `free` there is only the target. All of it is held at once.
        """
        rows = np.concatenate([each.rows for _, each in self.sweeps(point, free)], axis=1)
        return rows.reshape(len(rows), -1)

    def innovations(self, point: Point) -> Filtered:
        """They hold NaN where ℓ is undefined."""
        schedule, count = self.segments.schedule, self.samples.x.shape[1]
        tables = np.empty((3, *self.samples.x.shape))
        for rounds, each in self.sweeps(point, kept=count):
            found = np.array([each.rows[0, :, 0], each.variances, each.moments[0]]).swapaxes(2, 3)
            counted = schedule.counted[rounds]
            tables[:, schedule.places[rounds][counted]] = found[:, counted]
        counted = self.segments.steps > 0
        values, variances, states = tables[:, counted]
        states = np.hstack([states, self.samples.inputs[:-1][counted[1:]]])
        return Filtered(values, variances, states, self.segments.steps[counted])

    def sweeps(
        self, point: Point, free: Ints | None = None, kept: int = 0
    ) -> Iterator[tuple[slice, Sweep]]:
        """The filter's output, for some rounds of the segments' schedule at a time."""
        unknowns = self.terms.unknowns
        models = [StateSpace(unknowns, self.blocks, self.step, point, own) for own in _shares(free)]
        return sweeps(self.terms, models, self.scheme, self.segments, self._levels, kept)

    @cached_property
    def _levels(self) -> NoiseLevels:
        variances, of_series = np.unique(self.noise, axis=0, return_inverse=True)
        return NoiseLevels(variances, of_series.ravel()[self.samples.series])


def _shares(free: Ints | None) -> Sequence[Ints | None]:
    """The unknowns of each thread. No derivative depends on another, so any split will do."""
    if free is None or len(free) < 2 * SHARE:
        return [free]
    return np.array_split(free, min(thread_count(), len(free) // SHARE))
