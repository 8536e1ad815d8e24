"""Free-running recordings, reduced to a least-squares problem in β.

For any function g of the sample before an increment,

    E[ g(X_{i-1}) (X_{i+1} - X_i - Δ (f(X_i) + f(X_{i+1}))/2) ] = O(Δ³).

With the basis functions for g this is the increments' likelihood equation. The trapezoidal rule
corrects it for coarse sampling, and taking g one sample early corrects it for measurement noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels, components, sizes
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.domain import extent, thinned
from mpt_symbolic.estimation.problem import Point, Problem, Review, Survey, by_component
from mpt_symbolic.reduction.assumptions import noise_warnings, recording_doubts
from mpt_symbolic.reduction.increments import measure_kicks, stretches
from mpt_symbolic.reduction.moments import (
    Roughness,
    check_diffusion,
    deconvolved,
    survey_of,
    whitening,
    with_diffusion,
)
from mpt_symbolic.reduction.traces import plain_traces
from mpt_symbolic.reduction.windows import usual_step

PILOT = 20_000  # states on which the instruments are made orthonormal
BUMPS = (0.05, 0.25, 0.5, 0.75, 0.95)  # quantiles with a bump, by which a poor basis shows
SHAPES = 5  # anchors whose basis functions serve as instruments
# What must be left of a function, relative to its size, for it to be a further instrument: any
# trace of a basis function, which far from zero differ little, but a good part of a bump.
DISTINCT_TERM, DISTINCT_EXTRA = 1e-11, 1e-2
# The trapezoidal rule errs by about this many times (Δ·f′)², relative to the drift and to ε².
DRIFT_BIAS, DIFFUSION_BIAS = 1 / 4, 1 / 12
COARSE = 0.5  # Δ·f′ beyond which that estimate itself fails
NOISE_CHANGE = 0.05  # relative change of σ for which the sums are taken again


class _Sums(NamedTuple):
    terms: Floats  # (1 + P, K, m): Σ g Δ φ, and its slopes in the shape
    moves: Floats  # (K, n): Σ g ΔX
    exposure: Floats  # (K, K): Σ g gᵀ Δ, through which the diffusion enters
    jumps: Floats  # (K, K): Σ Δg Δgᵀ, through which the measurement noise enters
    duration: float


@dataclass(frozen=True, eq=False)
class _Instruments:
    dataset: Dataset
    kernels: Kernels
    shapes: Sequence[Floats]
    centres: Floats  # (bumps, n)
    widths: Floats  # (n,)
    mixing: Floats  # (K, functions)

    def functions(self, x: Floats) -> Floats:
        """(functions, N)."""
        bumps = 1 / (1 + ((x.T - self.centres[:, :, None]) / self.widths[:, None]) ** 2)
        return np.vstack([*(self.kernels.terms(x, shape).T for shape in self.shapes), *bumps])

    @lru_cache(maxsize=1)  # noqa: B019
    def sums(self, shape: tuple[float, ...], noise: tuple[float, ...]) -> _Sums:
        """One pass over the data, which holds one stretch of the design matrix at a time."""
        count = len(noise)

        def basis(x: Floats) -> Floats:
            values = self.kernels.terms(x, shape)[None]
            return (
                np.concatenate([values, self.kernels.term_slopes(x, shape)[count:]])
                if shape
                else values
            )

        totals: list[Floats] = [np.zeros(())] * 5
        for x, steps, moves in stretches(self.dataset):
            g = (self.mixing @ self.functions(x[:-2])) * (steps.T > 0)
            timed, jumps = g * steps.T, np.diff(g, prepend=0, append=0)
            values = deconvolved(basis, x[1:], np.array(noise))
            terms = timed @ (values[:, 1:] + values[:, :-1]) / 2
            parts = (terms, g @ moves, timed @ g.T, jumps @ jumps.T, steps.sum())
            totals = [total + part for total, part in zip(totals, parts, strict=True)]
        return _Sums(totals[0], totals[1], totals[2], totals[3], float(totals[4]))


@dataclass(frozen=True, eq=False)
class RecordingReduction:
    instruments: _Instruments
    pilot: Floats
    given_noise: Floats | None
    roughness: Roughness
    survey: Survey
    blur: Floats  # the σ for which the basis functions are corrected
    bias: Floats  # (n,) the size of the trapezoidal rule's error in the drift
    coarseness: float = 0.0  # Δ·f′

    def problem(self, shape: Floats) -> Problem:
        kernels = self.instruments.kernels
        dimensions, _, features = sizes(kernels)
        sums = self.instruments.sums(tuple(shape), tuple(self.blur))
        tables, targets = [], []
        for i, (diffusion, _, noise) in enumerate(zip(*self.roughness, strict=True)):
            per_time = diffusion + self.bias[i] ** 2 * sums.duration
            weights = whitening(per_time * sums.exposure + noise**2 * sums.jumps)
            own = weights @ sums.terms * (components(kernels) == i)
            tables.append(np.pad(own, ((0, 0), (0, 0), (dimensions * features, dimensions))))
            targets.append(weights @ sums.moves[:, i])
        return with_diffusion(
            np.concatenate(tables, axis=1), np.concatenate(targets), self.roughness
        )

    def about(self, point: Point) -> RecordingReduction:
        dataset, kernels = self.instruments.dataset, self.instruments.kernels
        diffusion, stderr, noise = measure_kicks(dataset, kernels, point, self.given_noise)
        beta = by_component(kernels, point)
        drift = kernels.terms(self.pilot, point.shape) @ beta
        slopes = kernels.term_slopes(self.pilot, point.shape)[: len(noise)] @ beta
        rate = np.sqrt(np.mean(np.einsum("ikj,jki->k", slopes, slopes).clip(0)))  # free of units
        coarseness = float(rate * usual_step(dataset.series[0]))
        roughness = Roughness(
            diffusion, np.hypot(stderr, DIFFUSION_BIAS * coarseness**2 * diffusion), noise
        )
        check_diffusion(Roughness(diffusion, stderr, noise))
        return replace(
            self,
            roughness=roughness,
            survey=replace(self.survey, measurement_noise=noise),
            blur=self.blur if np.allclose(noise, self.blur, NOISE_CHANGE, 0) else noise,
            bias=DRIFT_BIAS * min(coarseness, COARSE) ** 2 * np.sqrt(np.mean(drift**2, axis=0)),
            coarseness=coarseness,
        )

    def review(self, best: Point, rivals: list[Point]) -> Review:
        dataset = self.instruments.dataset
        doubts = list(recording_doubts(dataset, self.instruments.kernels, best, self.roughness))
        if self.coarseness > COARSE:
            doubts.append(
                f"The samples are {self.coarseness:.2g} relaxation times apart, too far for the "
                "correction for coarse sampling. Sample faster."
            )
        return Review(
            "A longer recording would help.",
            doubts,
            plain_traces(dataset),
            noise_warnings(dataset, self.roughness) if self.given_noise is None else [],
        )


def reduce_recordings(
    dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats], noise: Floats | None
) -> RecordingReduction:
    dimensions, terms, _ = sizes(kernels)
    known = None if noise is None else np.sqrt(np.mean(noise**2, axis=0))
    resting = Point((), np.zeros(terms + dimensions), anchors[0])
    roughness = measure_kicks(dataset, kernels, resting, known)
    survey = survey_of(roughness, np.ptp(extent(dataset), axis=0))
    pilot = thinned(dataset, PILOT)
    centres, widths = np.quantile(pilot, BUMPS, axis=0), pilot.std(axis=0) / 2
    instruments = _Instruments(dataset, kernels, anchors[:SHAPES], centres, widths, np.empty(0))
    mixing = _orthonormalising(instruments.functions(pilot), terms)
    nothing = np.zeros(dimensions)
    return RecordingReduction(
        replace(instruments, mixing=mixing), pilot, known, roughness, survey, nothing, nothing
    )


def _orthonormalising(functions: Floats, terms: int) -> Floats:
    """Combinations of the rows that are orthonormal: of the first `terms`, then of the others."""
    norms = np.linalg.norm(functions, axis=1)
    unit, mixing = np.diag(1 / np.where(norms > 0, norms, np.inf)), np.empty((0, len(functions)))
    for block, distinct in (unit[:terms], DISTINCT_TERM), (unit[terms:], DISTINCT_EXTRA):
        block = block - (block @ functions) @ (mixing @ functions).T @ mixing
        left, values, _ = np.linalg.svd(block @ functions, full_matrices=False)
        kept = values > distinct
        mixing = np.vstack([mixing, (left[:, kept] / values[kept]).T @ block])
    return mixing
