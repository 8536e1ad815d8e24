"""The twin that the moments of windows tend to lose.

A drift with wells and a far weaker one can have nearly the same mean paths. The moments are then
weak instruments: the noise in Θ counts against the stronger drift, and so does the prior. So the
search is made a second time, near the regression of the increments, which selection biases but
which has the wells. Each model is then tested with its own weights, as by Stock and Wright's S
statistic, which holds however weak the instruments are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.posterior.evidence import LaplaceEvidence
from mpt_symbolic.estimation.problem import (
    DataScales,
    Diagnostics,
    Problem,
    on_u,
    plain_problem,
    stack,
)
from mpt_symbolic.estimation.selection import Selection, select
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.raw.moments import BIASED
from mpt_symbolic.windows.division import regression, total_duration
from mpt_symbolic.windows.window_moments import TransitionReduction

DISTINCT = 0.5  # share of a drift by which its twin differs at least
RULED_OUT = 3.0  # standard deviations of S


@dataclass(frozen=True, eq=False)
class _NearRegression:
    """The moments, and rows for the regression's own χ² about its drift, ∫(δf/ε)² dt, relaxed."""

    moments: TransitionReduction
    space: ModelSpace
    drift: Floats  # at the space's samples

    @property
    def scales(self) -> DataScales:
        return self.moments.scales

    def problem(self, shape: Floats) -> Problem:
        unknowns, x, parts = self.space.unknowns, self.space.samples, [self.moments.problem(shape)]
        terms = np.array([unknowns.values(x, shape), *unknowns.shape_slopes(x, shape)])
        duration = total_duration(self.moments.dataset)
        weights = np.sqrt(duration / len(x) / self.scales.diffusion) / BIASED
        for i, (drift, weight) in enumerate(zip(self.drift.T, weights, strict=True)):
            tables = np.pad(terms * (unknowns.sums == i), ((0, 0), (0, 0), (0, x.shape[1])))
            parts.append(plain_problem(on_u(weight * tables, unknowns), weight * drift))
        return stack(parts)

    def relinearise(self, point: Point) -> _NearRegression:
        return replace(self, moments=self.moments.relinearise(point))

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        return self.moments.diagnose(best, rivals, origin)


def select_with_twin(space: ModelSpace, moments: TransitionReduction) -> Selection:
    """The ranked models, with the twin and its rivals as their equals unless S rules it out."""
    selection, unknowns, x = select(space, moments), space.unknowns, space.samples
    best = selection.ranked[0]
    pilot = regression(moments.dataset, space.kernels, best.point.shape)[1]
    pilot.u[unknowns.s] = moments.scales.diffusion
    drift = unknowns.drift(x, best.point)

    def is_distinct(point: Point) -> bool:
        other = unknowns.drift(x, point)
        sizes = np.maximum(np.linalg.norm(drift, axis=0), np.linalg.norm(other, axis=0))
        return bool((np.linalg.norm(other - drift, axis=0) > DISTINCT * sizes).any())

    if not is_distinct(pilot):
        return selection
    near = _NearRegression(moments.relinearise(pilot), space, unknowns.drift(x, pilot))
    sizes = np.sqrt(np.mean(unknowns.values(x, pilot.shape) ** 2, axis=0))
    speed = abs(sizes[:, None] * unknowns.drift_weights(pilot.u)).max(axis=0)
    space = replace(space, scales=replace(space.scales, speed=np.fmax(space.scales.speed, speed)))
    twins = select(replace(space, anchors=[pilot.shape]), near).ranked
    point, own = twins[0].point, moments.relinearise(twins[0].point)
    problem = own.problem(point.shape)
    residual = problem.residual(unknowns, point.u)
    ruled_out = residual @ residual > len(residual) + RULED_OUT * math.sqrt(2 * len(residual))
    if ruled_out or not is_distinct(point):
        return selection
    laplace, offset = LaplaceEvidence(space, problem), best.evidence - twins[0].evidence
    family = [
        replace(found, evidence=each.evidence + offset)
        for each in twins
        if (found := laplace.assess(own.problem(each.point.shape), each.point, -math.inf))
    ]
    ranked = sorted([*family, *selection.ranked], key=attrgetter("evidence"), reverse=True)
    return Selection(own, ranked) if family else selection
