"""Windows in several dimensions, by the generalised method of moments: least squares in b.

The rows are the whitened moments of the weak form, and ε² from the quadratic variation. The weights
are iterated with the best model. A long window counts as several short ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels, sizes
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.problem import DataScales, Diagnostics, Problem, UnsuitableError, on_b
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.sampling import typical_step
from mpt_symbolic.fitting.traces import plain_traces
from mpt_symbolic.raw.moments import (
    DiffusionEstimate,
    common_noise,
    rate_on,
    sampling_doubts,
    scales_of,
    with_diffusion,
)
from mpt_symbolic.windows.cutting import cutting_doubts
from mpt_symbolic.windows.division import divided, pilot_rate, scarcity_doubts
from mpt_symbolic.windows.second_differences import window_doubts
from mpt_symbolic.windows.variogram import fit_variogram
from mpt_symbolic.windows.weak_form import WeakFormMoments, fewest_windows, make_moments

COPIES = 1e-9  # relative spread of ε² between windows that only copies stay below
COARSE = 0.2  # step × the drift's rate, beyond which the correction of ε fails


@dataclass(frozen=True, eq=False)
class TransitionReduction:
    dataset: Dataset  # the windows, whole
    moments: WeakFormMoments
    weights: Floats
    estimate: DiffusionEstimate
    scales: DataScales

    def problem(self, shape: Floats) -> Problem:
        unknowns = Unknowns(self.moments.kernels)
        theta, observed = self.moments.totals(tuple(shape))
        blocks = [weights @ theta for weights in np.hsplit(self.weights, unknowns.dimensions)]
        tables = on_b(blocks, unknowns.size)
        return with_diffusion(tables, self.weights @ observed.T.ravel(), self.estimate, unknowns)

    def relinearise(self, point: Point) -> TransitionReduction:
        moments, kernels = self.moments, self.moments.kernels
        parts = divided(self.dataset, rate_on(self.dataset, kernels, point))
        if len(parts.series) > len(moments.dataset.series):
            moments = make_moments(parts, kernels, moments.noise)
        weights = moments.weights(Unknowns(kernels).b(point.u), point.shape)
        return replace(self, moments=moments, weights=weights)

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        dataset, rate = self.dataset, rate_on(self.dataset, self.moments.kernels, best)
        advice = "More windows would help, most of all with other ends or in the other direction."
        coarse = rate * typical_step(dataset)
        doubts = [
            *(sampling_doubts(coarse, COARSE) or window_doubts(dataset, self.estimate, coarse)),
            *cutting_doubts(dataset),
            *scarcity_doubts(dataset, rate),
        ]
        suspect = "A hidden variable, or windows cut by what happens inside them, would do it too."
        return Diagnostics(advice, doubts, plain_traces(dataset, origin), suspects=(suspect,))


def reduce_transitions(
    dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats], noise: Floats | None
) -> TransitionReduction:
    dimensions, _, features = sizes(kernels)
    needed = fewest_windows(dimensions)
    if len(dataset.series) < needed:
        raise UnsuitableError(
            "ambiguous",
            f"{len(dataset.series)} window(s) are too few to measure the spread between windows. "
            f"That takes {needed}, and deciding a drift usually takes thousands.",
        )
    estimate = fit_variogram(dataset, common_noise(noise))
    if (estimate.stderr < COPIES * abs(estimate.diffusion)).any():
        raise UnsuitableError(
            "ambiguous", "The windows are copies of each other. Give independent ones."
        )
    scales = scales_of(estimate, dataset)
    parts = divided(dataset, pilot_rate(dataset, kernels, anchors))
    moments = make_moments(parts, kernels, estimate.noise)
    weights = moments.weights(np.zeros(dimensions * features), anchors[0])
    return TransitionReduction(dataset, moments, weights, estimate, scales)
