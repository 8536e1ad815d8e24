"""From most probable paths to a verdict: fit them under each action, and judge the likeliest."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.paths import remarks, small_noise
from mpt_symbolic.paths.action_fits import (
    ActionFit,
    fit_action,
    merged,
    with_honest_errors,
)
from mpt_symbolic.paths.continuous_reduction import PathReduction, reduce_paths
from mpt_symbolic.paths.discrete.modes import OTHER
from mpt_symbolic.paths.rules import discrete_fits
from mpt_symbolic.results.record import Record


def fit_paths(task: FitTask) -> Record:
    """The task's data are what `path_pieces` left."""
    dataset, constraints, unknowns = task.dataset, task.constraints, task.unknowns
    smooth = reduce_paths(dataset, unknowns, task.anchors[0], task.noise)
    remarks.check_scatter(smooth.pieces)
    evenly_spaced = remarks.has_constant_speed(dataset.series)
    string = evenly_spaced and unknowns.dimensions > 1  # unless an exact orbit has that speed
    if string and not smooth.is_exact:
        raise UnsuitableError("no_fit", remarks.STRING)
    space = task.space(smooth.scales)
    limit = small_noise.limit_space(space)
    continuous = fit_action(limit if constraints.noiseless else space, smooth)
    exact = smooth.is_exact and continuous.is_within_noise
    if string and not exact:
        raise UnsuitableError("no_fit", remarks.STRING)

    fits = [continuous]
    # A discrete action measures the noise anew, and would win by that against one too small.
    understated = smooth.has_random_noise and smooth.noise_ratio * remarks.UNDERSTATED < 1
    if not exact and smooth.could_be_on_a_grid and not understated:
        fits += discrete_fits(continuous, smooth)
    selection, leader, rule = _most_probable(fits, smooth, exact=exact)
    error = 0.0 if constraints.noiseless else small_noise.vanishing_noise(leader.best)
    if error:
        fits = [_in_the_limit(each, limit) for each in _contenders(fits)]
        selection, leader, rule = _most_probable(fits, smooth, exact=exact)

    record = task.judge(selection)
    if record.verdict == "no_fit":
        miss = smooth.relinearise(continuous.best.point).miss(continuous.best.point)
        leaps = remarks.leap_doubts(smooth.pieces, smooth.ranges)
        explanation = " ".join([remarks.misfit(miss, smooth.ranges, constraints), *leaps])
        return replace(record, explanation=explanation, warnings=(*record.warnings, *leaps))
    if error is not None:
        ratios = remarks.unequal_noise(small_noise.noise_ratios(record.models[0]))
        models = tuple(small_noise.without_noise(m, math.sqrt(error)) for m in record.models)
        record = replace(record, models=models, warnings=(*record.warnings, *ratios))
    return remarks.with_origin(record, rule, limit=error is not None, evenly_spaced=evenly_spaced)


def _contenders(fits: list[ActionFit]) -> list[ActionFit]:
    """Those that matter, the most probable first."""
    if len(fits) == 1:
        return fits
    # A gross error can be as probable as noise is, but it does not explain the paths.
    sound = [each for each in fits if not each.best.error.is_gross] or fits
    ranked = sorted(sound, key=attrgetter("evidence"), reverse=True)
    return [each for each in ranked if each.evidence >= ranked[0].evidence - HOPELESS]


def _most_probable(
    fits: list[ActionFit], smooth: PathReduction, *, exact: bool
) -> tuple[Selection, ActionFit, str | None]:
    """The models of all actions, the leading fit, and its rule if that is beyond doubt."""
    leader, *others = contenders = _contenders(fits)
    totals = [each.evidence - leader.evidence for each in others]
    if not exact and smooth.could_be_on_a_grid:
        leader, *others = (with_honest_errors(each, smooth) for each in contenders)
    rule = leader.reduction.rule
    if (
        rule not in (None, OTHER)
        and 1 / (1 + np.exp([*totals, *leader.sensitivity.log_odds]).sum()) < CONFIDENT
    ):
        rule = None
    return merged(leader, others, totals), leader, rule


def _in_the_limit(fit: ActionFit, limit: ModelSpace) -> ActionFit:
    seeds = tuple(small_noise.limit_point(each.point, limit) for each in fit.ranked)
    return fit_action(limit, fit.reduction, fit.odds, seeds)
