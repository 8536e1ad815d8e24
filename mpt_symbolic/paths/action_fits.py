"""Fits under each action that paths may minimise, compared by the probability of the samples.

A path solves either the continuous path equation, or the stationarity equation of the action
summed by one quadrature rule. Each action has its own rows and its own search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from mpt_symbolic.estimation.error_models import WHITE
from mpt_symbolic.estimation.posterior.evidence import Assessment, LaplaceEvidence
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.selection import Selection, first_round, refine
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.paths.continuous_reduction import PathReduction
from mpt_symbolic.paths.discrete.sensitivity import Sensitivity, excess, sensitivity, widened
from mpt_symbolic.paths.discrete_reduction import GridReduction
from mpt_symbolic.paths.smoothing.spectrum import Remainder

AnyReduction: TypeAlias = PathReduction | GridReduction


@dataclass(frozen=True, eq=False)
class ActionFit:
    space: ModelSpace
    reduction: AnyReduction  # suited to the best model
    ranked: list[Assessment]
    odds: float = 1.0  # the prior's, against the continuous equation

    @property
    def best(self) -> Assessment:
        return self.ranked[0]

    @cached_property
    def problem(self) -> Problem:
        return self.reduction.problem(self.best.point.shape)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return sensitivity(self.problem, self.reduction.differences(self.best.point), self.best)

    @property
    def is_within_noise(self) -> bool:
        residual = self.problem.residual(self.space.unknowns, self.best.point.u)
        return self.best.error == WHITE and not excess(residual)

    @cached_property
    def evidence(self) -> float:
        """The logarithm of the joint probability of the action, its best model and the samples."""
        point, laplace = self.best.point, LaplaceEvidence(self.space, self.problem)
        if (found := laplace.assess(self.problem, point, -math.inf)) is None:
            return -math.inf
        residual = found.error.whiten(self.problem).residual(self.space.unknowns, point.u)
        rest = _log_density(self.reduction.remainder(point), float(residual @ residual))
        return found.evidence + rest + math.log(self.odds)


def _log_density(remainder: Remainder, explained: float) -> float:
    """What the rows' own χ², `explained`, leaves of it. Cautious noise levels are not held against
    an action: they are scaled down to their maximum-likelihood values."""
    volume, squares, count = remainder
    variance = min((squares + explained) / count, 1)
    cautious = count * (variance - 1 - np.log(variance)) / 2
    return float(volume - squares / 2 - count * math.log(2 * math.pi) / 2 + cautious)


def fit_action(
    space: ModelSpace, reduction: AnyReduction, odds: float = 1.0, seeds: Sequence[Point] = ()
) -> ActionFit:
    """With `seeds`, only their neighbourhood is searched."""
    return as_action_fit(
        refine(*first_round(for_reduction(space, reduction), reduction, seeds)), odds
    )


def for_reduction(space: ModelSpace, reduction: AnyReduction) -> ModelSpace:
    """The same prior, with the reduction's own odds of a smooth error."""
    return replace(space, scales=replace(reduction.scales, diffusion=space.scales.diffusion))


def as_action_fit(selection: Selection, odds: float) -> ActionFit:
    assert isinstance(selection.reduction, AnyReduction)
    return ActionFit(selection.ranked[0].frame.space, selection.reduction, selection.ranked, odds)


def with_honest_errors(fit: ActionFit, smooth: PathReduction) -> ActionFit:
    """With the shifts that other schemes could cause in the covariance of each model."""
    continuous = isinstance(fit.reduction, PathReduction)
    odds = smooth.scales.smooth_odds if continuous else 1.0
    random = smooth.has_random_noise or not continuous
    differences, ranked = fit.reduction.differences(fit.best.point), []
    for each in fit.ranked:
        if each.point.solved:
            problem = fit.reduction.problem(each.point.shape) if len(each.point.shape) else None
            found = sensitivity(problem or fit.problem, differences, each)
            each = widened(each, found, odds / differences.shape[1], random=random)
        ranked.append(each)
    return replace(fit, ranked=ranked)


def merged(leader: ActionFit, others: list[ActionFit], totals: list[float]) -> Selection:
    """The leader's models, and as further rivals those that only other actions favour.

    `totals` holds the evidence of each of the others over the leader's.
    """
    ranked = list(leader.ranked)
    for fit, total in zip(others, totals, strict=True):
        known = {np.sign(each.point.u).tobytes() for each in ranked}
        offset = leader.best.evidence + total - fit.best.evidence
        ranked += [
            replace(each, evidence=each.evidence + offset)
            for each in fit.ranked
            if np.sign(each.point.u).tobytes() not in known
        ]
    return Selection(leader.reduction, sorted(ranked, key=attrgetter("evidence"), reverse=True))
