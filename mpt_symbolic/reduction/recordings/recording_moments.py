"""Free-running recordings, reduced to a least-squares problem in β.

For any function g of the sample before an increment,

    E[ g(X_{i-1}) (X_{i+1} - X_i - Δ (f(X_i) + f(X_{i+1}))/2) ] = O(Δ³).

With the basis functions for g this is the increments' likelihood equation. The trapezoidal rule
corrects it for coarse sampling, and taking g one sample early corrects it for measurement noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels, components, sizes
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.domain import thinned
from mpt_symbolic.estimation.problem import Problem, Review, Survey
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.reduction.raw.assumptions import (
    density_warnings,
    noise_warnings,
    recording_doubts,
)
from mpt_symbolic.reduction.raw.increments import estimate_diffusion, gap_warnings
from mpt_symbolic.reduction.raw.moments import (
    DiffusionEstimate,
    check_diffusion,
    common_noise,
    drift_slopes,
    relaxation_rate,
    sampling_doubts,
    survey_of,
    whitening,
    with_diffusion,
)
from mpt_symbolic.reduction.recordings.instruments import Instruments, make_instruments
from mpt_symbolic.reduction.sampling import typical_step
from mpt_symbolic.reduction.traces import plain_traces

PILOT = 10_000  # states on which the instruments are made orthonormal
# The trapezoidal rule errs by about this many times (Δ·f′)², relative to the drift and to ε².
DRIFT_BIAS, DIFFUSION_BIAS = 1 / 4, 1 / 12
COARSE = 0.5  # Δ·f′ beyond which that estimate itself fails
NOISE_CHANGE = 0.05  # relative change of σ for which the sums are taken again


@dataclass(frozen=True, eq=False)
class RecordingReduction:
    instruments: Instruments
    pilot: Floats
    given_noise: Floats | None
    estimate: DiffusionEstimate
    survey: Survey
    blur: Floats  # the σ for which the basis functions are corrected
    bias: Floats  # (n,) the size of the trapezoidal rule's error in the drift
    coarse: float = 0.0  # Δ·f′

    def problem(self, shape: Floats) -> Problem:
        kernels = self.instruments.kernels
        dimensions, _, features = sizes(kernels)
        sums = self.instruments.sums(tuple(shape), tuple(self.blur))
        tables, targets = [], []
        for i, (diffusion, _, noise) in enumerate(zip(*self.estimate, strict=True)):
            per_time = diffusion + self.bias[i] ** 2 * sums.duration
            weights = whitening(per_time * sums.exposure + noise**2 * sums.jumps)
            own = weights @ sums.terms * (components(kernels) == i)
            tables.append(np.pad(own, ((0, 0), (0, 0), (dimensions * features, dimensions))))
            targets.append(weights @ sums.moves[:, i])
        return with_diffusion(
            np.concatenate(tables, axis=1), np.concatenate(targets), self.estimate
        )

    def relinearise(self, point: Point) -> RecordingReduction:
        dataset, kernels = self.instruments.dataset, self.instruments.kernels
        diffusion, stderr, noise = estimate_diffusion(dataset, kernels, point, self.given_noise)
        drift = Unknowns(kernels).drift(self.pilot, point)
        coarse = relaxation_rate(kernels, point, dataset) * typical_step(dataset)
        # ε² also inherits the error of the drift's slope; threefold if the noise is estimated too.
        increments = sum(len(series.t) for series in dataset.series)
        inherited = np.sqrt(2 * coarse / increments) * np.where(
            (noise > 0) & (self.given_noise is None), 3, 1
        )
        relative = np.hypot(inherited, DIFFUSION_BIAS * coarse**2)
        bias = relative * diffusion + self._leaked(point, diffusion)
        estimate = DiffusionEstimate(diffusion, np.hypot(stderr, bias), noise)
        check_diffusion(DiffusionEstimate(diffusion, stderr, noise), dataset.variables)
        return replace(
            self,
            estimate=estimate,
            survey=replace(self.survey, measurement_noise=noise),
            blur=self.blur if np.allclose(noise, self.blur, NOISE_CHANGE, 0) else noise,
            bias=DRIFT_BIAS * min(coarse, COARSE) ** 2 * np.sqrt(np.mean(drift**2, axis=0)),
            coarse=coarse,
        )

    def _leaked(self, point: Point, diffusion: Floats) -> Floats:
        """The ε² that each variable seems to have from the others' noise within a step."""
        dataset, kernels = self.instruments.dataset, self.instruments.kernels
        coupling = np.mean(drift_slopes(kernels, point, self.pilot) ** 2, axis=1)
        np.fill_diagonal(coupling, 0)
        return np.asarray(DIFFUSION_BIAS * typical_step(dataset) ** 2 * diffusion @ coupling)

    def review(self, best: Point, rivals: list[Point], origin: Floats) -> Review:
        dataset, kernels = self.instruments.dataset, self.instruments.kernels
        doubts = [
            *recording_doubts(dataset, kernels, best, self.estimate),
            *sampling_doubts(self.coarse, COARSE),
        ]
        warnings = list(density_warnings(self.pilot, kernels, best))
        if self.given_noise is None:
            warnings += noise_warnings(dataset, self.estimate)
        return Review(
            "A longer recording would help.", doubts, plain_traces(dataset, origin), warnings
        )


def reduce_recordings(
    dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats], noise: Floats | None
) -> RecordingReduction:
    dimensions, terms, _ = sizes(kernels)
    known = common_noise(noise)
    resting = Point((), np.zeros(terms + dimensions), anchors[0])
    estimate = estimate_diffusion(dataset, kernels, resting, known)
    survey = survey_of(estimate, dataset)
    survey = replace(survey, warnings=gap_warnings(dataset))
    pilot = thinned(dataset, PILOT)
    instruments, nothing = make_instruments(dataset, kernels, anchors, pilot), np.zeros(dimensions)
    return RecordingReduction(instruments, pilot, known, estimate, survey, nothing, nothing)
