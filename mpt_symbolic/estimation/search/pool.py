"""The optima found on one screen: a few for each support."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, compress
from operator import attrgetter
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.estimation.search.screening import Screen
from mpt_symbolic.estimation.unknowns import Point

Support: TypeAlias = tuple[int, ...]
Task: TypeAlias = tuple[Support, Floats]  # a support and a start

HOPELESS = 9.0  # log-evidence below the best at which a model no longer matters
OPTIMA = 3  # kept of one support
DISTINCT = 0.05  # relative distance at which two optima of one support may be different ones
TIGHTENED = 40  # supports of one tempered batch that go on to the true weights
NEARLY = 1e-6  # relative misfit
SHORTLIST, OF_EACH_SIZE = 40, 3  # models that a search hands on


class Optimum(NamedTuple):
    evidence: float  # under the screen's weights alone
    cost: float
    support: Support
    v: Floats


by_cost = attrgetter("cost")


class Pool:
    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.tempered: dict[Support, Optimum] = {}  # the best under the tempered weights
        self._found: dict[Support, list[Optimum]] = {}
        self._random = np.random.default_rng(0)
        self._most = 3 * (len(screen.target) + 3 * screen.size)

    def random_tasks(self, supports: Sequence[Support]) -> list[Task]:
        """Starts of the prior's size, with ε² > 0."""
        starts, first = (
            self._random.normal(size=(len(supports), self.screen.size)),
            self.screen.space.terms,
        )
        starts[:, first] = abs(starts[:, first])
        starts[:, first:] /= 2
        return list(zip(supports, starts, strict=True))

    def fit(self, tasks: Sequence[Task]) -> list[Optimum]:
        """Descend from good starts, and keep what is found."""
        optima = self._descend(tasks, tempered=False)
        for optimum in optima:
            known = self._found.get(optimum.support)
            self._found[optimum.support] = distinct([*known, optimum]) if known else [optimum]
        return optima

    def fit_afresh(self, tasks: Sequence[Task]) -> list[Optimum]:
        """Descend from poor starts: first under the tempered weights, and then the best of them."""
        kept: dict[Support, list[Optimum]] = {}
        for optimum in sorted(self._descend(tasks, tempered=True), key=by_cost):
            self.tempered.setdefault(optimum.support, optimum)
            if optimum.support in kept or len(kept) < TIGHTENED:
                kept.setdefault(optimum.support, []).append(optimum)
        return self.fit(
            [(each.support, each.v) for found in kept.values() for each in distinct(found)]
        )

    def ranked(self, size: int | None = None) -> list[Optimum]:
        """Each support's best optimum, the most probable first."""
        best = (found[0] for support, found in self._found.items() if size in (None, len(support)))
        return sorted(best, key=attrgetter("evidence"), reverse=True)

    def fits(self, optimum: Optimum) -> bool:
        """Whether the cost is no more than a few times what noise and the prior would leave."""
        return optimum.cost < self._most

    def could_fit(self, supports: Sequence[Support]) -> set[Support]:
        return set(compress(supports, self.screen.floors(self._masks(supports)) < self._most))

    def nearly_fits(self, optimum: Optimum) -> bool:
        """Or leaves no more of the signal than a solver's error would."""
        signal = float(self.screen.target @ self.screen.target)
        return self.fits(optimum) or optimum.cost < NEARLY**2 * signal

    def shortlist(self, *, smaller: bool) -> list[Point]:
        """The best models; with `smaller`, also the best of each lower size."""
        everything = (each for found in self._found.values() for each in found)
        ranked = sorted(everything, key=attrgetter("evidence"), reverse=True)
        counts: Counter[int] = Counter()
        chosen = []
        for place, each in enumerate(ranked):
            size = len(each.support)
            counts[size] += 1
            close = place < SHORTLIST and each.evidence > ranked[0].evidence - 2 * HOPELESS
            if close or (
                smaller and counts[size] <= OF_EACH_SIZE and size <= len(ranked[0].support)
            ):
                chosen.append(self.screen.to_point(each.support, each.v))
        return chosen

    def _descend(self, tasks: Sequence[Task], *, tempered: bool) -> list[Optimum]:
        if not tasks:
            return []
        supports, starts = zip(*tasks, strict=True)
        points, scores = self.screen.descend(
            self._masks(supports), np.array(starts), tempered=tempered
        )
        priors = {size: self.screen.space.log_prior(size) for size in set(map(len, supports))}
        return [
            Optimum(priors[len(support)] - cost / 2 - volume, cost, support, v)
            for support, v, (cost, volume) in zip(supports, points, scores.tolist(), strict=True)
        ]

    def _masks(self, supports: Sequence[Support]) -> Bools:
        masks = np.zeros((len(supports), self.screen.space.terms), dtype=bool)
        masks[np.arange(len(masks)).repeat([*map(len, supports)]), [*chain(*supports)]] = True
        return masks


def distinct(optima: Iterable[Optimum]) -> list[Optimum]:
    """The cheapest optima of one support that are not the same point."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=by_cost):
        if len(kept) < OPTIMA and all(_apart(optimum, other) for other in kept):
            kept.append(optimum)
    return kept


def _apart(first: Optimum, second: Optimum) -> bool:
    """Twins may be close, but then a small coefficient has changed its sign."""
    a, b = first.v.tolist(), second.v.tolist()
    return math.dist(a, b) > DISTINCT * math.hypot(*a) or any(
        a[k] * b[k] < 0 for k in first.support
    )
