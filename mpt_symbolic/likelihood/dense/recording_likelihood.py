"""The likelihood of recordings as the comparison of models takes it, with its tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.likelihood import Taylor, spread_of
from mpt_symbolic.estimation.policy import GROSS_BIAS
from mpt_symbolic.estimation.problem import DataScales, Diagnostics
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.dense.lack_of_fit import basis_findings
from mpt_symbolic.likelihood.dense.standstill import rounding_doubts
from mpt_symbolic.likelihood.gaussian.error_control import PROBED, exposure_error, filter_error
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.limits import time_range
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.raw.innovations import TESTED, exposure_note, innovation_doubts
from mpt_symbolic.raw.moments import DETECTED

MUCH_NOISE = 0.4  # share of a forecast's variance, beyond which the reading of it matters
WIDEST = 2.0  # standard error of the logarithm of a time or a size, where the data say nothing
NEAR = 1.01  # the factor within which a time has stopped at the end of its range
UNSCALED = (
    "The data fix f and the noise only up to a common factor, which a hidden variable takes up. "
    "The numbers hold for its estimate; the wells, barriers and times do not depend on it."
)
TOO_COARSE = (
    "The samples are too far apart for this drift: the noise spreads so far within a step that the "
    "estimates may be off by more than their standard errors. Sample faster."
)
TOO_BLURRED = (
    "The flow bends so much during an exposure that the estimates may be off by more than their "
    "standard errors. Record with a shorter exposure."
)


@dataclass(frozen=True, eq=False)
class RecordingLikelihood:
    """The `Likelihood` of recordings."""

    kalman: GaussianFilter
    scales: DataScales
    nuisance_bounds: Floats
    variables: tuple[str, ...]
    periods: tuple[float | None, ...]
    inputs: tuple[str, ...] = ()

    @property
    def blocks(self) -> NuisanceBlocks:
        return self.kalman.blocks

    def expand(self, point: Point, free: Ints) -> Taylor:
        return with_hidden_prior(self.kalman.expand(point, free), self.blocks)

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        filtered, variables = self.kalman.thinned(TESTED).innovations(best), self.variables
        for states, period in zip(filtered.states.T, self.periods, strict=False):
            if period:
                states %= period
        noise = self._measurement_variances(best)
        diagnostics = Diagnostics(
            "A longer recording would help.", measurement_noise=np.sqrt(noise.clip(0))
        )
        if self.blocks.measured and not self.blocks.declared:
            diagnostics.warnings.extend(_noise_warnings(noise, filtered.variances, variables))
            diagnostics = self._with_exposure(diagnostics, noise, best)
        if doubts := rounding_doubts(self.kalman.samples, variables):
            return replace(diagnostics, doubts=doubts)
        if filter_error(self.kalman, best) > GROSS_BIAS:  # which fails the innovations too
            return replace(diagnostics, doubts=[TOO_COARSE])
        exposure = diagnostics.exposure
        if exposure and exposure_error(self.kalman, best, exposure) > GROSS_BIAS:
            return replace(diagnostics, doubts=[TOO_BLURRED])
        varying = bool(self.kalman.terms.unknowns.diffusion_basis)
        found = innovation_doubts(
            filtered.values, filtered.states, variables + self.inputs, has_diffusion=varying
        )
        misfit, questions = basis_findings(filtered, variables)
        return replace(
            diagnostics,
            doubts=[*self._range_doubts(best), *found],
            misfit=misfit,
            questions=questions,
        )

    def _with_exposure(self, diagnostics: Diagnostics, noise: Floats, best: Point) -> Diagnostics:
        """R = σ² - ε²τ/6 is negative only for an exposure τ, which all variables would share."""
        if not (noise < 0).all():
            return diagnostics
        exposures = -6 * noise / best.u[self.kalman.terms.unknowns.s]
        share = min(float(exposures.mean()) / self.kalman.step, 1)
        warnings = [*diagnostics.warnings, exposure_note(" and ".join(self.variables), share)]
        return replace(diagnostics, exposure=share * self.kalman.step, warnings=warnings)

    def _range_doubts(self, best: Point) -> Iterator[str]:
        shortest, longest = time_range(self.kalman)
        found = self.blocks.hidden(best.nuisance)
        if np.equal(*self.nuisance_bounds[:, self.blocks.slices.hidden]).any():
            yield UNSCALED
        for declared, (kind, time, _) in zip(self.blocks.declared, found, strict=True):
            if declared.time is None and time < shortest * NEAR:
                yield f"The hidden {kind} is too quick for these samples to time. Sample faster."
            elif declared.time is None and time > longest / NEAR:
                yield f"The hidden {kind} is too slow for this recording to time. Record longer."

    def _measurement_variances(self, best: Point) -> Floats:
        """Zero where they do not stand out from their standard errors."""
        if not self.blocks.measured:
            return self.kalman.noise_of(best)
        part, free = self.kalman.thinned(PROBED), self.kalman.terms.unknowns.in_use(best.support)
        noise = self.kalman.noise_of(best)
        if not (taylor := part.expand(best, free)).is_finite:  # a part starts at other samples
            return noise
        spread = spread_of(taylor.information)[len(free) :]
        moved = (best._replace(nuisance=best.nuisance + column) for column in spread.T)
        errors = np.linalg.norm([self.kalman.noise_of(each) - noise for each in moved], axis=0)
        share = part.segments.increments / self.kalman.segments.increments
        return np.where(abs(noise) > DETECTED * errors * share**0.5, noise, 0)


def with_hidden_prior(taylor: Taylor, blocks: NuisanceBlocks) -> Taylor:
    """Two equal times, as of two filters, leave their difference open to the first order.

    So the logarithm of each time and size gets the information that its range already holds.
    """
    own = np.arange(len(taylor.score) - blocks.size, len(taylor.score))[blocks.slices.hidden]
    taylor.information[own, own] += WIDEST**-2
    return taylor


def _noise_warnings(noise: Floats, variances: Floats, variables: Sequence[str]) -> Iterator[str]:
    for name, own, share in zip(variables, noise, noise / np.mean(variances, axis=0), strict=True):
        if share > MUCH_NOISE:
            yield (
                f"Successive increments of {name} are anticorrelated. That is read as measurement "
                f"noise of {own**0.5:.2g}, which makes up {share:.0%} of a forecast's variance. "
                "Real motion faster than the sampling would look the same, and is not modelled."
            )
