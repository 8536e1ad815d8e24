"""Free-running recordings in any dimension, as a likelihood with a model to start from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.problem import Review, Survey, UnsuitableError
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.reduction.raw.innovations import TESTED, innovation_doubts
from mpt_symbolic.reduction.raw.moments import DETECTED, DRIFT_OVER_DIFFUSION
from mpt_symbolic.reduction.recordings.dense_fit import fit_dense
from mpt_symbolic.reduction.recordings.filtering.error_control import PROBED, filter_error
from mpt_symbolic.reduction.recordings.filtering.flow import Flow
from mpt_symbolic.reduction.recordings.filtering.segments import Samples, join_series
from mpt_symbolic.reduction.recordings.lack_of_fit import lack_of_fit
from mpt_symbolic.reduction.traces import plain_traces

MANY_GAPS = 0.01  # share of the increments that may be skipped without comment
BIASED = 2.0  # standard errors of the filter's own error, at which the 95% intervals may all miss
MUCH_NOISE = 0.4  # share of a forecast's variance, beyond which the reading of it matters
TOO_COARSE = (
    "The samples are too far apart for this drift: the noise spreads so far within a step that the "
    "estimates may be off by more than their standard errors. Sample faster."
)


@dataclass(frozen=True, eq=False)
class RecordingLikelihood:
    """The `Likelihood` of recordings. Its nuisance parameters are the measurement's variances."""

    dataset: Dataset
    flow: Flow
    survey: Survey
    nuisance_bounds: Floats

    def expand(self, point: Point, free: Ints) -> Taylor:
        return self.flow.expand(point, free)

    def review(self, best: Point, rivals: list[Point], origin: Floats) -> Review:
        filtered, variables = self.flow.thinned(TESTED).innovations(best), self.dataset.variables
        filtered = filtered._replace(states=_wrapped(filtered.states, self.dataset))
        advice, traces = "A longer recording would help.", plain_traces(self.dataset, origin)
        noise = self._measurement_variances(best)
        review = Review(advice, traces=traces, measurement_noise=np.sqrt(noise.clip(0)))
        if len(best.nuisance):
            review.warnings.extend(_noise_warnings(noise, filtered.variances, variables))
        if filter_error(self.flow, best) > BIASED:  # then the innovations fail for that reason
            return replace(review, doubts=[TOO_COARSE])
        varying = bool(self.flow.terms.unknowns.diffusion_basis)
        doubts = innovation_doubts(
            filtered.values, filtered.states, variables, has_diffusion=varying
        )
        return replace(review, doubts=list(doubts), misfit=lack_of_fit(filtered, variables))

    def _measurement_variances(self, best: Point) -> Floats:
        """Zero where they do not stand out from their standard errors."""
        if not len(best.nuisance):
            return np.asarray(self.flow.noise.mean(axis=0))
        part, free = self.flow.thinned(PROBED), self.flow.terms.unknowns.in_use(best.support)
        rows = square_root(part.expand(best, free))[0]
        lengths = np.maximum(np.linalg.norm(rows, axis=0), np.finfo(float).tiny)
        errors = np.linalg.norm(np.linalg.pinv(rows / lengths), axis=1) / lengths
        share = part.segments.increments / self.flow.segments.increments
        seen = abs(best.nuisance) > DETECTED * errors[len(free) :] * share**0.5
        return np.where(seen, best.nuisance, 0)


def prepare_systems(
    dataset: Dataset, unknowns: Unknowns, anchors: Sequence[Floats], noise: Floats | None
) -> tuple[RecordingLikelihood, Point]:
    """The likelihood, and a model with every term that is near its optimum.

    `noise` holds the measurement's standard deviations (series, n), if they are known.
    """
    samples = join_series(dataset)
    warnings = _cut_at_absorption(samples, dataset.variables) if unknowns.diffusion_basis else []
    known = None if noise is None else noise**2
    flow, start, states, least_noise = fit_dense(samples, unknowns, anchors, known)
    diffusion, states = start.u[unknowns.s], _wrapped(states, dataset)
    confining = DRIFT_OVER_DIFFUSION * diffusion / np.ptp(states, axis=0)
    speed = np.maximum(confining, unknowns.drift(states, start).std(axis=0))
    variances = start.nuisance if len(start.nuisance) else flow.noise.mean(axis=0)
    warnings += _gap_warnings(flow)
    if noise is None and not len(start.nuisance):
        warnings.append(
            "No series has three samples in a row, so measurement noise cannot be told from "
            "diffusion, and none is assumed. If there is some, give it as noise= (--noise)."
        )
    survey = Survey(speed, diffusion, np.sqrt(variances.clip(0)), warnings=warnings)
    bounds = np.array([least_noise, least_noise + np.inf])[:, : len(start.nuisance)]
    return RecordingLikelihood(dataset, flow, survey, bounds), start


def _wrapped(states: Floats, dataset: Dataset) -> Floats:
    periods = dataset.period or [None] * len(dataset.variables)
    return np.column_stack([x % p if p else x for x, p in zip(states.T, periods, strict=True)])


def _cut_at_absorption(samples: Samples, variables: Sequence[str]) -> list[str]:
    """Break the series where a variable rests on its bound: there g vanishes, and ℓ has no limit."""
    warnings = []
    for name, x in zip(variables, samples.x.T, strict=True):
        at_bound = (x == x.min()) | (x == x.max())
        resting = at_bound[1:] & (x[1:] == x[:-1]) & (samples.steps < np.inf)
        samples.steps[resting] = np.inf
        if resting.mean() >= MANY_GAPS:
            warnings.append(
                f"Left out {resting.mean():.0%} of the increments, in which {name} rests at an end "
                "of its range."
            )
    if samples.steps.min() == np.inf:
        raise UnsuitableError("no_fit", "The variables never all move at once. Fit them apart.")
    return warnings


def _gap_warnings(flow: Flow) -> list[str]:
    skipped = 1 - flow.segments.increments / np.count_nonzero(flow.samples.steps < np.inf)
    warning = (
        f"Left out {skipped:.0%} of the increments, whose steps exceed {flow.gap:.3g}: that is far "
        "more than the usual step, and no less than the drift's own time scale."
    )
    return [warning] if skipped >= MANY_GAPS else []


def _noise_warnings(noise: Floats, variances: Floats, variables: Sequence[str]) -> Iterator[str]:
    for name, own, share in zip(variables, noise, noise / np.mean(variances, axis=0), strict=True):
        if share > MUCH_NOISE:
            yield (
                f"Successive increments of {name} are anticorrelated. That is read as measurement "
                f"noise of {own**0.5:.2g}, which makes up {share:.0%} of a forecast's variance. "
                "Real motion faster than the sampling would look the same, and is not modelled."
            )
