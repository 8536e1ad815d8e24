"""From most probable paths to a verdict: fit each account of them, and judge the most probable."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.reduction.paths import remarks, small_noise
from mpt_symbolic.reduction.paths.accounts import (
    Account,
    fit_account,
    merged,
    with_honest_errors,
)
from mpt_symbolic.reduction.paths.grid_path import OTHER
from mpt_symbolic.reduction.paths.path_equation import PathReduction, reduce_paths
from mpt_symbolic.reduction.paths.rules import grid_accounts
from mpt_symbolic.reduction.setting import Setting
from mpt_symbolic.results.record import Record


def fit_paths(setting: Setting) -> Record:
    """The setting's data are what `path_pieces` left."""
    dataset, knowledge, unknowns = setting.dataset, setting.knowledge, setting.unknowns
    smooth = reduce_paths(dataset, unknowns, setting.anchors[0], setting.noise)
    remarks.check_scatter(smooth.pieces)
    evenly_spaced = remarks.has_constant_speed(dataset.series)
    string = evenly_spaced and unknowns.dimensions > 1  # unless an exact orbit has that speed
    if string and not smooth.is_exact:
        raise UnsuitableError("no_fit", remarks.STRING)
    space = setting.space(smooth.survey)
    limit = small_noise.limit_space(space)
    continuous = fit_account(limit if knowledge.noiseless else space, smooth)
    exact = smooth.is_exact and continuous.is_within_noise
    if string and not exact:
        raise UnsuitableError("no_fit", remarks.STRING)

    accounts = [continuous]
    # A grid's account measures the noise anew, and would win by that alone against one too small.
    understated = smooth.has_random_noise and smooth.noise_ratio * remarks.UNDERSTATED < 1
    if not exact and smooth.could_be_on_a_grid and not understated:
        accounts += grid_accounts(continuous, smooth)
    selection, leader, rule = _most_probable(accounts, smooth, exact=exact)
    error = 0.0 if knowledge.noiseless else small_noise.vanishing_noise(leader.best)
    if error:
        accounts = [_in_the_limit(each, limit) for each in _contenders(accounts)]
        selection, leader, rule = _most_probable(accounts, smooth, exact=exact)

    record = setting.judge(selection)
    if record.verdict == "no_fit":
        miss = smooth.relinearise(continuous.best.point).miss(continuous.best.point)
        leaps = remarks.leap_doubts(smooth.pieces, smooth.ranges)
        explanation = " ".join([remarks.misfit(miss, smooth.ranges, knowledge), *leaps])
        return replace(record, explanation=explanation, warnings=(*record.warnings, *leaps))
    if error is not None:
        ratios = remarks.unequal_noise(small_noise.noise_ratios(record.models[0]))
        models = tuple(small_noise.without_noise(m, math.sqrt(error)) for m in record.models)
        record = replace(record, models=models, warnings=(*record.warnings, *ratios))
    return remarks.with_origin(record, rule, limit=error is not None, evenly_spaced=evenly_spaced)


def _contenders(accounts: list[Account]) -> list[Account]:
    """Those that matter, the most probable first."""
    if len(accounts) == 1:
        return accounts
    # A gross error can be as probable as noise is, but it is no account of the paths.
    sound = [each for each in accounts if not each.best.error.is_gross] or accounts
    ranked = sorted(sound, key=attrgetter("evidence"), reverse=True)
    return [each for each in ranked if each.evidence >= ranked[0].evidence - HOPELESS]


def _most_probable(
    accounts: list[Account], smooth: PathReduction, *, exact: bool
) -> tuple[Selection, Account, str | None]:
    """The models of all accounts, the leading account, and its rule if that is beyond doubt."""
    leader, *others = contenders = _contenders(accounts)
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


def _in_the_limit(account: Account, limit: Space) -> Account:
    seeds = tuple(small_noise.limit_point(each.point, limit) for each in account.ranked)
    return fit_account(limit, account.reduction, account.odds, seeds)
