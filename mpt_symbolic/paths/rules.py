"""Which quadrature rules are worth a search, and whether one matches the paths."""

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from mpt_symbolic.codegen.kernels import stencils
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import HIGHEST_LEVEL
from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import first_round, refine
from mpt_symbolic.paths.action_fits import ActionFit, as_action_fit, fit_action, for_reduction
from mpt_symbolic.paths.continuous_reduction import PathReduction
from mpt_symbolic.paths.discrete.modes import OTHER
from mpt_symbolic.paths.discrete_reduction import GridReduction, reduce_on_grid

# A rule is matched if its misfit is below this share of what any other rule would leave.
MATCHED = 0.1
# A rule can explain a misfit that is about as large as its own effect. That effect is estimated
# from a model that may be wrong, so it need only lie between these multiples of the misfit.
LEAST_EFFECT, MOST_EFFECT = 0.03, 100.0
OTHER_PASSES = 6  # at most: enough to take an error of 10% down to a minimiser's own
# Before the noise is measured about a model, a rule is given up only at this share and this χ.
ROUGH_MATCH, ROUGH_MISFIT = 0.3, 100.0


def discrete_fits(continuous: ActionFit, smooth: PathReduction) -> Iterator[ActionFit]:
    """Those of the quadrature rules that match the paths, as far as they could matter."""
    leader = closest = continuous
    untried = {*stencils(continuous.space.kernels), OTHER}
    odds = smooth.scales.smooth_odds / len(untried)
    # A rule that the noise hides adds nothing to a continuous equation that fits.
    least = 1.0 if continuous.is_within_noise else 0.0
    # Euler's error mimics the term in ε², so the other rules may match its paths with the sign of f
    # reversed. A leader of that kind cannot rule it out.
    first = [rule for rule in _plausible(continuous, smooth) if rule == "Euler"]
    while rule := next((r for r in [*_plausible(leader, smooth), *first] if r in untried), None):
        untried.remove(rule)
        space, point = closest.space, closest.best.point
        reduction = reduce_on_grid(rule, smooth.sources, smooth.scales, space.unknowns, point)
        if MATCHED * reduction.signature(point) < (1 if rule == OTHER else least):
            continue
        try:
            fit = (_other_rule if rule == OTHER else _known_rule)(closest, reduction, odds)
        except SolveError:
            continue
        closest = max(closest, fit, key=attrgetter("evidence"))
        if fit.best.point.solved and _is_matched(fit, least):
            leader = max(leader, fit, key=attrgetter("evidence"))
            yield fit


def _known_rule(closest: ActionFit, reduction: GridReduction, odds: float) -> ActionFit:
    """The fit; or only its first round, with no model solved, if that is far from a match."""
    current, points, ranked = first_round(for_reduction(closest.space, reduction), reduction)
    unsolved = [replace(each, point=each.point._replace(solved=False)) for each in ranked]
    first = ActionFit(current.space, reduction, unsolved, odds)
    if first.sensitivity.excess > max(ROUGH_MATCH * first.sensitivity.lengths.min(), ROUGH_MISFIT):
        return first
    return as_action_fit(refine(current, points, ranked), odds)


def _other_rule(closest: ActionFit, reduction: GridReduction, odds: float) -> ActionFit:
    """What rules differ by depends on the model, so this is a Gauss-Newton iteration in both."""
    seeds = [each.point for each in closest.ranked if not closest.best.error.is_gross]
    fit = fit_action(closest.space, reduction, odds, seeds)
    for _ in range(OTHER_PASSES):
        seeds = [each.point for each in fit.ranked]
        following = fit_action(fit.space, fit.reduction.relinearise(seeds[0]), odds, seeds)
        stalled = following.sensitivity.excess > fit.sensitivity.excess / 2
        if stalled or not following.evidence > fit.evidence + HOPELESS:
            return following
        fit = following
    return fit


def _is_matched(fit: ActionFit, least: float) -> bool:
    """Whether the misfit, counted as `least` at least, is small beside the rule's own effect.

    A smooth residual is misfit, whatever noise it was taken for.
    """
    reduction, found = fit.reduction, fit.sensitivity
    assert isinstance(reduction, GridReduction)
    rough = reduction.is_rough(fit.best.point)
    if reduction.rule == OTHER:
        return rough and not found.excess and MATCHED * reduction.signature(fit.best.point) > 1
    misfit = max(found.excess, least) if rough else max(np.linalg.norm(found.residual), 1)
    return bool(misfit <= MATCHED * found.lengths.min())


def _plausible(leader: ActionFit, smooth: PathReduction) -> list[str]:
    """The other rules that could do as well as the leader, the most promising first."""
    found, continuous = leader.sensitivity, leader.reduction.rule is None
    rules = [rule for rule in stencils(leader.space.kernels) if rule != leader.reduction.rule]
    fits = leader.is_within_noise if continuous else not found.excess
    if settled := fits and (smooth.has_random_noise or not continuous):
        shifts = np.linalg.norm(leader.best.r_factor @ found.shifts, axis=0)
        odds = np.exp(found.log_odds) * (smooth.scales.smooth_odds if continuous else 1.0)
        kept = (odds > 1 - CONFIDENT) & (shifts + found.lengths > 1)
    else:
        most = math.inf if leader.best.error.is_gross else MOST_EFFECT
        misfit = np.linalg.norm(found.residual)
        kept = (LEAST_EFFECT * found.excess <= found.lengths) & (found.lengths <= most * misfit)
    named = [rules[k] for k in np.argsort(-found.log_odds) if kept[k]]
    if leader.best.error.is_gross and smooth.coarseness**2 < HIGHEST_LEVEL * MATCHED:
        return [rule for rule in named if rule == "Euler"]  # no rule of second order errs that much
    if continuous and not named:  # the truncation error may have taken up most of a rule's effect
        settled = not leader.best.error.truncated or _is_verlet(leader)
    return named if settled else [*named, OTHER]


def _is_verlet(fit: ActionFit) -> bool:
    """Whether the truncation error is just that of second differences between the samples."""
    problem, best = fit.problem, fit.best
    columns = [problem.truncation, best.frame.jacobian(problem, best.point)]
    residual = problem.residual(fit.space.unknowns, best.point.u)
    return bool(abs(abs(np.linalg.lstsq(np.hstack(columns), residual)[0][0]) - 1) < MATCHED)
