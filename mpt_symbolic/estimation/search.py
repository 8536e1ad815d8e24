"""The search over supports, smallest first: all of them where they are few, else a beam."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.problem import Point
from mpt_symbolic.estimation.screening import Screen

Support: TypeAlias = tuple[int, ...]
Task: TypeAlias = tuple[Support, Floats]

ENUMERATED = 500  # supports of one size up to which all are tried
BEAM = 10  # supports of one size that are grown
RANDOM_STARTS = 2  # for each support, beside the one from its best parent
DENSE_STARTS = 60  # for the fit with every term, which few starts reach in several dimensions
DENSE_OPTIMA = 3  # of those, how many are pruned term by term
TIGHTENED = 40  # tempered optima of one batch that go on to the true weights
HOPELESS = 9.0  # log-evidence below the best at which a support no longer matters
NEIGHBOURHOODS = 30  # most supports whose neighbours are tried
DISTINCT = 0.05  # relative distance at which two optima of one support may be different ones


class Optimum(NamedTuple):
    evidence: float
    cost: float
    support: Support
    v: Floats


class Search:
    """The optima found so far on one screen; at most two a support, the best first."""

    def __init__(self, screen: Screen) -> None:
        self._screen, self._space = screen, screen.space
        self._found: dict[Support, list[Optimum]] = {}
        self._tempered: dict[Support, Optimum] = {}
        self._random = np.random.default_rng(0)
        required = self._space.knowledge.required
        self._required = tuple(np.flatnonzero(required).tolist())
        self._optional = tuple(np.flatnonzero(~required).tolist())

    def explore(self) -> None:
        """Search from nothing."""
        if math.comb(len(self._optional), len(self._optional) // 2) > ENUMERATED:
            self._prune_dense()
        setbacks = 0
        for extra in range(len(self._optional) + 1):
            self._grow(extra)
            level = self._ranked(len(self._required) + extra)
            best = self._ranked()[0]
            behind = (
                len(best.support) < len(level[0].support)
                and level[0].evidence < best.evidence - HOPELESS
            )
            setbacks = setbacks + 1 if behind else 0
            if setbacks >= (1 if self._fits(best) else 3):
                break

    def resume(self, points: Iterable[Point]) -> None:
        """Fit models that an earlier search found."""
        self._fit([(point.support, self._screen.from_point(point)) for point in points])

    def settle(self) -> None:
        """Try every change of one term, and the mirror image, on each model that matters."""
        done: set[Support] = set()
        while len(done) < NEIGHBOURHOODS:
            ranked = self._ranked()
            leaders = [
                each for each in ranked[:BEAM] if each.evidence > ranked[0].evidence - HOPELESS
            ]
            if not (fresh := [each for each in leaders if each.support not in done]):
                break
            done.add(fresh[0].support)
            self._fit(list(self._neighbours(fresh[0])))

    def shortlist(self, overall: int, each_size: int) -> list[Point]:
        """The best models, and the best of each size: a smooth error would favour smaller ones."""
        ranked = sorted((o for found in self._found.values() for o in found), key=_by_evidence)
        counts: dict[int, int] = defaultdict(int)
        chosen = []
        for place, optimum in enumerate(ranked):
            size = len(optimum.support)
            counts[size] += 1
            close = place < overall and optimum.evidence > ranked[0].evidence - 2 * HOPELESS
            if close or (counts[size] <= each_size and size <= len(ranked[0].support)):
                chosen.append(self._screen.to_point(self._masks([optimum.support])[0], optimum.v))
        return chosen

    def _ranked(self, size: int | None = None) -> list[Optimum]:
        best = (found[0] for support, found in self._found.items() if size in (None, len(support)))
        return sorted(best, key=_by_evidence)

    def _fits(self, optimum: Optimum) -> bool:
        """Whether the misfit is about what noise and the prior would leave."""
        return optimum.cost < 3 * len(self._screen.target) + 10 * len(optimum.v)

    def _grow(self, extra: int) -> None:
        size = len(self._required) + extra
        parents = sorted(
            (o for s, o in self._tempered.items() if len(s) == size - 1), key=lambda o: o.cost
        )
        parents = self._ranked(size - 1)[:BEAM] + parents
        ranked = self._ranked()
        enumerate_all = math.comb(len(self._optional), extra) <= ENUMERATED and not (
            ranked and self._fits(ranked[0]) and len(ranked[0].support) < size > 1
        )
        starts: dict[Support, Floats] = {}
        for parent in parents if enumerate_all else parents[: 2 * BEAM]:
            for support in self._additions(parent.support):
                starts.setdefault(support, parent.v)
        supports = list(starts)
        if enumerate_all:
            supports = [
                tuple(sorted(self._required + more)) for more in combinations(self._optional, extra)
            ]
        self._fit([*starts.items(), *self._random_tasks(supports * RANDOM_STARTS)], tempered=True)

    def _prune_dense(self) -> None:
        """Fit every term, then drop the least missed one again and again."""
        everything = tuple(range(self._space.terms))
        optima = self._descend(self._random_tasks([everything] * DENSE_STARTS), tempered=True)
        optima = self._descend([(o.support, o.v) for o in _distinct(optima, 2 * DENSE_OPTIMA)])
        for optimum in _distinct(optima, DENSE_OPTIMA):
            self._record([optimum])
            while droppable := [k for k in optimum.support if k not in self._required]:
                smallest = sorted(droppable, key=lambda k: abs(optimum.v[k]))[: BEAM // 2]
                children = self._fit([(_without(optimum.support, k), optimum.v) for k in smallest])
                optimum = min(children, key=lambda child: child.cost)

    def _additions(self, support: Support) -> Iterator[Support]:
        return (tuple(sorted((*support, k))) for k in self._optional if k not in support)

    def _neighbours(self, optimum: Optimum) -> Iterator[Task]:
        mirrored = optimum.v.copy()
        mirrored[: self._space.terms] *= -1
        yield optimum.support, mirrored
        smaller = [_without(optimum.support, k) for k in optimum.support if k not in self._required]
        changed = [
            more for support in (optimum.support, *smaller) for more in self._additions(support)
        ]
        yield from ((support, optimum.v) for support in dict.fromkeys(smaller + changed))

    def _random_tasks(self, supports: Sequence[Support]) -> list[Task]:
        starts = self._random.normal(size=(len(supports), len(self._screen.scale)))
        starts[:, self._space.terms] = abs(starts[:, self._space.terms]) / 2
        starts[:, self._space.terms + 1 :] /= 2
        return list(zip(supports, starts, strict=True))

    def _masks(self, supports: Sequence[Support]) -> np.ndarray:
        masks = np.zeros((len(supports), self._space.terms), dtype=bool)
        rows = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
        masks[rows, [k for support in supports for k in support]] = True
        return masks

    def _descend(self, tasks: Sequence[Task], *, tempered: bool = False) -> list[Optimum]:
        if not tasks:
            return []
        supports, starts = zip(*tasks, strict=True)
        points, scores = self._screen.descend(
            self._masks(supports), np.array(starts), tempered=tempered
        )
        priors = {size: self._space.log_prior(size) for size in set(map(len, supports))}
        return [
            Optimum(priors[len(support)] - cost / 2 - volume, cost, support, v)
            for support, v, (cost, volume) in zip(supports, points, scores.tolist(), strict=True)
        ]

    def _fit(self, tasks: Sequence[Task], *, tempered: bool = False) -> list[Optimum]:
        if tempered:
            optima = sorted(self._descend(tasks, tempered=True), key=lambda each: each.cost)
            kept: dict[Support, list[Optimum]] = {}
            for optimum in optima:
                self._tempered.setdefault(optimum.support, optimum)
                if optimum.support in kept or len(kept) < TIGHTENED:
                    kept.setdefault(optimum.support, []).append(optimum)
            tasks = [(o.support, o.v) for found in kept.values() for o in _distinct(found, 2)]
        return self._record(self._descend(tasks))

    def _record(self, optima: list[Optimum]) -> list[Optimum]:
        for optimum in optima:
            self._found[optimum.support] = _distinct(
                [*self._found.get(optimum.support, ()), optimum], 2
            )
        return optima


def _by_evidence(optimum: Optimum) -> float:
    return -optimum.evidence


def _without(support: Support, term: int) -> Support:
    return tuple(k for k in support if k != term)


def _distinct(optima: Iterable[Optimum], most: int) -> list[Optimum]:
    """The cheapest optima of one support that are not the same point."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda each: each.cost):
        v = optimum.v.tolist()
        if len(kept) < most and all(
            math.dist(v, o.v.tolist()) > DISTINCT * math.hypot(*v) for o in kept
        ):
            kept.append(optimum)
    return kept
