"""Accounts of how paths were made, compared by the probability that they give to the samples.

A path solves either the continuous path equation, or the stationarity equation of the action
summed by one quadrature rule. Each account has its own rows and its own search.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from mpt_symbolic.codegen.kernels import stencils
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE
from mpt_symbolic.estimation.posterior.evidence import Assessment, LaplaceEvidence
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.selection import Selection, select
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.judgement import CONFIDENT
from mpt_symbolic.reduction.paths.discretisation import Sensitivity, sensitivity, widened
from mpt_symbolic.reduction.paths.grid_path import OTHER
from mpt_symbolic.reduction.paths.grid_reduction import GridReduction, reduce_on_grid
from mpt_symbolic.reduction.paths.path_equation import PathReduction
from mpt_symbolic.reduction.paths.spectrum import Remainder

AnyReduction: TypeAlias = PathReduction | GridReduction

# A rule is matched if its misfit is below this share of what any other rule would leave.
MATCHED = 0.1
# A rule can explain a misfit that is about as large as its own effect. That effect is estimated
# from a model that may be wrong, so it need only lie between these multiples of the misfit.
LEAST_EFFECT, MOST_EFFECT = 0.03, 100.0
OTHER_PASSES = 2


@dataclass(frozen=True, eq=False)
class Account:
    space: Space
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
        return self.best.error == WHITE and not self.sensitivity.excess

    @cached_property
    def evidence(self) -> float:
        """The logarithm of the joint probability of the account, its best model and the samples."""
        point, laplace = self.best.point, LaplaceEvidence(self.space, self.problem)
        if (found := laplace.assess(self.problem, point, -math.inf)) is None:
            return -math.inf
        residual = found.error.whiten(self.problem).residual(self.space.unknowns, point.u)
        rest = _log_density(self.reduction.remainder(point), float(residual @ residual))
        return found.evidence + rest + math.log(self.odds)


def _log_density(remainder: Remainder, explained: float) -> float:
    """What the rows' own χ², `explained`, leaves of it. Cautious noise levels are not held against
    an account: they are scaled down to their maximum-likelihood values."""
    volume, squares, count = remainder
    variance = min((squares + explained) / count, 1)
    cautious = count * (variance - 1 - np.log(variance)) / 2
    return float(volume - squares / 2 - count * math.log(2 * math.pi) / 2 + cautious)


def fit_account(
    space: Space, reduction: AnyReduction, odds: float = 1.0, seeds: tuple[Point, ...] = ()
) -> Account:
    survey = replace(reduction.survey, diffusion=space.survey.diffusion)
    space = replace(space, survey=survey)
    selection = select(space, reduction, seeds)
    assert isinstance(selection.reduction, AnyReduction)
    return Account(space, selection.reduction, selection.ranked, odds)


def grid_accounts(continuous: Account, smooth: PathReduction) -> Iterator[Account]:
    """Those of the quadrature rules that match the paths, as far as they could matter."""
    leader, untried = continuous, {*stencils(continuous.space.kernels), OTHER}
    odds = smooth.survey.smooth_odds / len(untried)
    while rule := next((each for each in _plausible(leader, smooth) if each in untried), None):
        untried.remove(rule)
        # A rule that the noise hides adds nothing to a continuous equation that fits.
        least = 1.0 if continuous.is_within_noise else 0.0
        try:
            account = _fit_rule(rule, leader, smooth, odds, least)
        except SolveError:
            continue
        if account and _is_matched(account, least):
            leader = max(leader, account, key=attrgetter("evidence"))
            yield account


def _fit_rule(
    rule: str, leader: Account, smooth: PathReduction, odds: float, least: float
) -> Account | None:
    space, point = leader.space, leader.best.point
    reduction = reduce_on_grid(rule, smooth.sources, smooth.survey, space.unknowns, point)
    if MATCHED * reduction.signature(point) < (1 if rule == OTHER else least):
        return None
    account = fit_account(space, reduction, odds)
    # What rules differ by depends on the model, and each pass gains a power of the step.
    for _ in range(OTHER_PASSES if rule == OTHER else 0):
        seeds = tuple(each.point for each in account.ranked)
        if not account.best.error.is_gross:
            account = fit_account(space, account.reduction.relinearise(seeds[0]), odds, seeds)
    return account


def _is_matched(account: Account, least: float) -> bool:
    """Whether the misfit, counted as `least` at least, is small beside the rule's own effect.

    A rule that a smooth residual hides is never matched.
    """
    reduction, found = account.reduction, account.sensitivity
    assert isinstance(reduction, GridReduction)
    if reduction.rule == OTHER:
        return not found.excess and MATCHED * reduction.signature(account.best.point) > 1
    least = least if reduction.is_rough(account.best.point) else 1
    return bool(max(found.excess, least) <= MATCHED * found.lengths.min())


def _plausible(leader: Account, smooth: PathReduction) -> list[str]:
    """The other rules that could do as well as the leader, the most promising first."""
    found, continuous = leader.sensitivity, leader.reduction.rule is None
    rules = [rule for rule in stencils(leader.space.kernels) if rule != leader.reduction.rule]
    fits = leader.is_within_noise if continuous else not found.excess
    if settled := fits and (smooth.has_random_noise or not continuous):
        shifts = np.linalg.norm(leader.best.r_factor @ found.shifts, axis=0)
        odds = np.exp(found.log_odds) * (smooth.survey.smooth_odds if continuous else 1.0)
        kept = (odds > 1 - CONFIDENT) & (shifts + found.lengths > 1)
    else:
        most = math.inf if leader.best.error.is_gross else MOST_EFFECT
        misfit = np.linalg.norm(found.residual)
        kept = (LEAST_EFFECT * found.excess <= found.lengths) & (found.lengths <= most * misfit)
    named = [rules[k] for k in np.argsort(-found.log_odds) if kept[k]]
    return named if settled or (continuous and not named) else [*named, OTHER]


def with_honest_errors(account: Account, smooth: PathReduction) -> Account:
    """With the shifts that other schemes could cause in the covariance of each model."""
    continuous = isinstance(account.reduction, PathReduction)
    odds = smooth.survey.smooth_odds if continuous else 1.0
    random = smooth.has_random_noise or not continuous
    differences, ranked = account.reduction.differences(account.best.point), []
    for each in account.ranked:
        if each.point.solved:
            problem = account.reduction.problem(each.point.shape) if len(each.point.shape) else None
            found = sensitivity(problem or account.problem, differences, each)
            each = widened(each, found, odds / differences.shape[1], random=random)
        ranked.append(each)
    return replace(account, ranked=ranked)


def merged(leader: Account, others: list[Account], totals: list[float]) -> Selection:
    """The leader's models, and as further rivals those that only other accounts favour.

    `totals` holds the evidence of each of the others over the leader's.
    """
    ranked = list(leader.ranked)
    for account, total in zip(others, totals, strict=True):
        known = {np.sign(each.point.u).tobytes() for each in ranked}
        offset = leader.best.evidence + total - account.best.evidence
        ranked += [
            replace(each, evidence=each.evidence + offset)
            for each in account.ranked
            if np.sign(each.point.u).tobytes() not in known
        ]
    return Selection(leader.reduction, sorted(ranked, key=attrgetter("evidence"), reverse=True))
