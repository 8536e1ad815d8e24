"""A measurement noise or an exposure that is too slight to show, and still moves the estimates.

To first order both add a variance b to each sample: σ², or -g²τ/6. So b stays a nuisance parameter,
whose prior is what the correlation of successive residuals has left open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.likelihood import Taylor, spread_of
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.free_form.adaptation import fields_on
from mpt_symbolic.likelihood.free_form.spline_fit import SplineFit
from mpt_symbolic.likelihood.grid.choice import Computation
from mpt_symbolic.likelihood.grid.pairs import PairCounts, SeenPairs
from mpt_symbolic.likelihood.scalar.scalar_likelihood import SHORT_STEP, ScalarLikelihood

REACH = 4.0  # of b, in the prior's standard deviations
REPORTED = 3.0  # standard errors, from which b is called a noise or an exposure
FIRST_ORDER = 1.0  # relaxation times, up to which b stands for an exposure


def likelihood_of(fit: SplineFit, name: str, noise_given: bool) -> ScalarLikelihood:
    """The one that allows for a slight blur, if the samples of a recording seem exact."""
    plan, experiment = fit.plan, fit.plan.experiment
    if noise_given or plan.blur or experiment.quantum or not experiment.open_blur:
        return ScalarLikelihood(fit, name, noise_given)
    is_plain = plan.g is None and not experiment.samples.periodic
    is_counted = isinstance(fit.computation.parts[0].method, PairCounts)
    has_shape = plan.coarseness > SHORT_STEP and is_plain and is_counted
    return (BlurOfPairs if has_shape else BlurOfTime)(fit, name, noise_given)


@dataclass(frozen=True, eq=False)
class _SlightBlur(ScalarLikelihood):
    @property
    def _prior(self) -> tuple[float, float]:
        """The mean and the standard deviation of b."""
        assert self.fit.plan.experiment.open_blur
        return self.fit.plan.experiment.open_blur

    @property
    def nuisance_bounds(self) -> Floats:
        mean, deviation = self._prior
        return np.array([[mean - REACH * deviation], [mean + REACH * deviation]])

    def _with_prior(self, taylor: Taylor, point: Point) -> Taylor:
        (value, score, information), (mean, deviation) = taylor, self._prior
        deviate = float(point.nuisance[0] - mean) / deviation
        score[-1] -= deviate / deviation
        information[-1, -1] += deviation**-2
        return Taylor(value - deviate**2 / 2, score, information)


@dataclass(frozen=True, eq=False)
class BlurOfTime(_SlightBlur):
    """Over a short step Δ, b makes g² seem larger by the factor 1 + 2b/(g²Δ).

    It adds (ln p)′·b/Δ to the drift, for the density p of the states. In equilibrium that is the
    same factor. The pairs of samples cannot tell this from the equation, so b only widens errors.
    """

    @property
    def _prior(self) -> tuple[float, float]:
        return 0.0, super()._prior[1]

    @cached_property
    def _per_blur(self) -> Floats:
        """The relative change of each entry of u."""
        plan = self.fit.plan
        rates = np.full(self.unknowns.size, 2 / (plan.diffusion * plan.experiment.samples.step))
        rates[self.unknowns.beta] *= self._drift_share
        return rates

    @property
    def _drift_share(self) -> float:
        """By Stein's identity (ln p)′ holds f with the weight -E[f′]/E[f²]; in equilibrium, 2/g².

        Runs that relax from far away have next to none. It is doubled, for terms with more than f.
        """
        fit, experiment = self.fit, self.fit.plan.experiment
        f, g2, slope = fields_on(experiment, fit.functions, fit.theta, experiment.samples.thinned())
        pull, push = abs(float(np.mean(g2 * slope))), float(np.mean(f**2))
        return pull / push if pull < push else 1.0

    def as_seen(self, point: Point) -> Point:
        factors = 1 + self._per_blur * point.nuisance[0]
        return point._replace(u=factors * point.u, nuisance=np.zeros(1))

    def expand(self, point: Point, free: Ints) -> Taylor:
        value, score, information = super().expand(self.as_seen(point), free)
        rates = np.pad(self._per_blur, (0, len(point.shape)))[free]
        in_free, in_blur = 1 + rates * point.nuisance[0], rates * point.flat()[free]
        chain = np.column_stack([np.diag(in_free), in_blur])
        taylor = Taylor(value, score[:-1] @ chain, chain.T @ information[:-1, :-1] @ chain)
        return self._with_prior(taylor, point)

    def innovations(self, point: Point) -> tuple[Floats, Floats]:
        return super().innovations(self.as_seen(point))

    def _instrument(self, best: Point) -> tuple[float, float]:
        return 0.0, 0.0


@dataclass(frozen=True, eq=False)
class BlurOfPairs(_SlightBlur):
    """Over a long step, b changes the shape of the pairs' law, and would pass for a term."""

    @cached_property
    def _computation(self) -> Computation:
        (part,) = self.fit.computation.parts
        assert isinstance(part.method, PairCounts)
        pairs = SeenPairs(part.method.samples, part.method.propagator)
        return replace(self.fit.computation, parts=[part._replace(method=pairs)])

    def expand(self, point: Point, free: Ints) -> Taylor:
        return self._with_prior(super().expand(point, free), point)

    def _instrument(self, best: Point) -> tuple[float, float]:
        blur, plan = float(best.nuisance[0]), self.fit.plan
        information = self.expand(best, self.unknowns.in_use(best.support)).information
        if abs(blur) < REPORTED * np.linalg.norm(spread_of(information)[-1]):
            return 0.0, 0.0
        diffusion = float(best.u[self.unknowns.s][0])
        return max(blur, 0), max(-6 * blur, 0) / diffusion / plan.experiment.samples.steps[0]

    def _method_doubts(self, exposure: float) -> Iterator[str]:
        return self._exposure_doubts(exposure, FIRST_ORDER)
