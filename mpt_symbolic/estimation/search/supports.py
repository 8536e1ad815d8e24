"""The search over supports, smallest first: all of them where they are few, else a beam."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.search.pool import (
    HOPELESS,
    Optimum,
    Pool,
    Support,
    Task,
    by_cost,
    distinct,
)
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.progress import track

ENUMERATED = 500  # supports of one size up to which all are tried
LEADERS = 10  # supports that are followed up
# (supports that are grown, children that get random starts too), before and after a model fits.
WIDE_BEAM, NARROW_BEAM = (20, 400), (10, 100)
RANDOM_STARTS = 2  # for each support, beside the one from its best parent
SETBACKS = 3  # sizes in a row without gain that end the search while no model fits
LEAST_GAIN = 3.0  # factor in χ² for each term; under a smooth error, the ranking asks for 11
DENSE_BATCHES, DENSE_STARTS = 8, 10  # few starts reach the dense optimum in several dimensions
DROPS = 5  # smallest terms, one of which a pruning step drops
ADDITIONS = 16  # terms that are tried with a support, where their gains are known beforehand
NEIGHBOURHOODS = 30  # most supports whose neighbours are tried
TWINNED, TWIN_STARTS = 5, 12  # leaders that are searched for twins, and random starts for each


def is_large(space: ModelSpace) -> bool:
    """Whether the supports are too many to enumerate."""
    optional = space.terms - int(space.constraints.required.sum())
    return math.comb(optional, optional // 2) > ENUMERATED


def explore(pool: Pool) -> None:
    """Search from nothing."""
    required = _required(pool)
    optional = pool.screen.space.terms - len(required)
    if pruned := is_large(pool.screen.space):
        for optimum in _dense_optima(pool):
            _prune(pool, optimum)
    setbacks = 0
    for size in track(range(len(required), len(required) + optional + 1), "Searching"):
        _grow(pool, size)
        best = pool.ranked()[0]
        behind = pool.ranked(size)[0].evidence < best.evidence - HOPELESS
        setbacks = setbacks + 1 if behind and len(best.support) < size else 0
        if setbacks >= (1 if pool.fits(best) or (pruned and pool.nearly_fits(best)) else SETBACKS):
            break
        if pruned and not pool.fits(best) and size > _elbow(pool):
            break


def _elbow(pool: Pool) -> int:
    """The size beyond which further terms only nibble at a misfit that none of them removes."""
    scores = ((o.cost * LEAST_GAIN ** len(o.support), o.support) for o in pool.ranked())
    return len(min(scores)[1])


def settle(pool: Pool) -> None:
    """Try every change of one term, and other signs, on each model that matters."""
    done: set[Support] = set()
    while len(done) < NEIGHBOURHOODS:
        best, *_ = leaders = pool.ranked()[:LEADERS]
        fresh = (
            o for o in leaders if o.support not in done and o.evidence > best.evidence - HOPELESS
        )
        if (optimum := next(fresh, None)) is None:
            break
        done.add(optimum.support)
        pool.fit([(support, optimum.v) for support in _neighbours(pool, optimum.support)])
        if not pool.screen.is_linear and (len(done) <= TWINNED or optimum is best):
            pool.fit_afresh(_twins(pool, optimum))


def _grow(pool: Pool, size: int) -> None:
    """Fit supports of one size, each from its best parent and from random starts."""
    required = _required(pool)
    optional = [k for k in range(pool.screen.space.terms) if k not in required]
    if _fitting_size(pool) < size:  # what a term adds to a model that fits lies near that model
        pool.fit([*_children(pool, size, LEADERS).items()])
        return
    if math.comb(len(optional), size - len(required)) <= ENUMERATED:
        starts = _children(pool, size, None)
        chosen = combinations(optional, size - len(required))
        supports = [tuple(sorted(required + more)) for more in chosen]
    else:
        nearly = any(pool.nearly_fits(optimum) for optimum in pool.ranked()[:1])
        width, count = NARROW_BEAM if nearly else WIDE_BEAM
        starts = _children(pool, size, width)
        supports = list(starts)[:count]

    # Branch and bound: those that cannot fit matter only on the way to one that does.
    hopeful = pool.could_fit([*{*starts, *supports}])
    restarted = supports * RANDOM_STARTS
    if pool.screen.is_linear:  # one start will do
        restarted = [support for support in supports if support not in starts]
    tasks = [*starts.items(), *pool.random_tasks(restarted)]
    pool.fit_afresh([task for task in tasks if task[0] in hopeful])
    if (fitting := _fitting_size(pool)) > size or not hopeful:
        rest = [*starts.items()] if starts and fitting < math.inf else tasks
        pool.fit_afresh([task for task in rest if task[0] not in hopeful])


def _fitting_size(pool: Pool) -> float:
    """Of the best model; infinite unless it fits."""
    return next((len(o.support) for o in pool.ranked()[:1] if pool.fits(o)), math.inf)


def _children(pool: Pool, size: int, parents: int | None) -> dict[Support, Floats]:
    """The supports that add a term to the best smaller ones, each with its parent's optimum."""
    tempered = sorted(
        (o for o in pool.tempered.values() if len(o.support) == size - 1), key=by_cost
    )
    starts: dict[Support, Floats] = {}
    for parent in (pool.ranked(size - 1)[:LEADERS] + tempered)[:parents]:
        for support in _additions(pool, parent.support):
            starts.setdefault(support, parent.v)
    return starts


def _dense_optima(pool: Pool) -> list[Optimum]:
    """Fits with every term, from random starts until one explains the data."""
    everything = tuple(range(pool.screen.space.terms))
    optima: list[Optimum] = []
    batches, starts = (1, 1) if pool.screen.is_linear else (DENSE_BATCHES, DENSE_STARTS)
    for _ in track(range(batches), "Fitting all terms"):
        optima = distinct(optima + pool.fit_afresh(pool.random_tasks([everything] * starts)))
        if pool.fits(optima[0]):
            return [optimum for optimum in optima if pool.fits(optimum)]
    return optima


def _prune(pool: Pool, optimum: Optimum) -> None:
    """Drop the least missed term again and again; a quarter at once while the fit survives."""
    required = _required(pool)
    while droppable := [k for k in optimum.support if k not in required]:
        smallest = [droppable[j] for j in np.argsort(abs(optimum.v[droppable]))]
        (leap,) = pool.fit(
            [(_without(optimum.support, *smallest[: 1 + len(smallest) // 4]), optimum.v)]
        )
        if not pool.fits(leap):
            leap = min(
                pool.fit([(_without(optimum.support, k), optimum.v) for k in smallest[:DROPS]]),
                key=by_cost,
            )
        optimum = leap


def _neighbours(pool: Pool, support: Support) -> list[Support]:
    """With one term dropped, added or swapped."""
    required = _required(pool)
    smaller = [_without(support, k) for k in support if k not in required]
    changed = [more for each in (support, *smaller) for more in _additions(pool, each)]
    return list(dict.fromkeys(smaller + changed))


def _twins(pool: Pool, optimum: Optimum) -> list[Task]:
    """Starts for other optima of the same terms: G is quadratic, so exact twins occur."""
    support = optimum.support
    signs = np.ones((len(support) + 1, len(optimum.v)))
    signs[range(len(support)), list(support)] = signs[-1, list(support)] = -1
    flipped = [(support, start) for start in signs * optimum.v]
    return flipped + pool.random_tasks([support] * TWIN_STARTS)


def _required(pool: Pool) -> Support:
    return tuple(np.flatnonzero(pool.screen.space.constraints.required).tolist())


def _additions(pool: Pool, support: Support) -> Iterator[Support]:
    others = [k for k in range(pool.screen.space.terms) if k not in support]
    if pool.screen.is_linear and len(others) > ADDITIONS:
        gains = pool.screen.gains(support)
        others = sorted(others, key=gains.__getitem__)[-ADDITIONS:]
    return (tuple(sorted((*support, k))) for k in others)


def _without(support: Support, *terms: int) -> Support:
    return tuple(k for k in support if k not in terms)
