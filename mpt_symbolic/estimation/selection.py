"""From a reduction to ranked models: search, weigh, refine, and reduce again about the best."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE, ErrorModel
from mpt_symbolic.estimation.policy import SLIGHT_TERM
from mpt_symbolic.estimation.posterior.evidence import Assessment, LaplaceEvidence
from mpt_symbolic.estimation.posterior.ranking import contenders, rank
from mpt_symbolic.estimation.problem import Problem, Reduction
from mpt_symbolic.estimation.qp import InfeasibleError
from mpt_symbolic.estimation.search.pool import NEARLY, Pool
from mpt_symbolic.estimation.search.screening import make_screen
from mpt_symbolic.estimation.search.supports import explore, is_large, settle
from mpt_symbolic.estimation.solve.sqp import solve_sqp
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.progress import track

MAX_ROUNDS = 5  # of reducing the data again; one or two settle the best model as a rule
FINALISTS, MAX_PASSES = 8, 5  # that go through the OSQP loop at once, and how many times
# Of the models from all anchors, shapes are fitted for this many supports of each size, each from
# this many starts for each pattern of signs.
TUNED_SUPPORTS, TUNED_STARTS = 5, 2
# A fit of shapes is given up at this many times the best χ², and again so many for each term that
# it has fewer. Under a smooth error, the ranking pays a factor of 11 for a term.
MARGIN = 100.0


@dataclass(frozen=True, eq=False)
class Selection:
    reduction: Reduction  # suited to the best model
    ranked: list[Assessment]  # every model that matters, the most probable first


class SupportSearch:
    """Work on one reduction, within which evidences can be compared."""

    def __init__(self, space: ModelSpace, reduction: Reduction) -> None:
        self.space, self.reduction = space, reduction
        self._problem = lru_cache(maxsize=64)(lambda key: reduction.problem(np.array(key)))
        self._laplace = LaplaceEvidence(space, self.problem(space.anchors[0]))

    def problem(self, shape: Floats) -> Problem:
        return self._problem(tuple(shape))

    def weighted(self, error: ErrorModel) -> Callable[[Floats], Problem]:
        return lambda shape: error.whiten(self.problem(shape))

    def search(
        self, shape: Floats, error: ErrorModel, seeds: list[Point], *, afresh: bool
    ) -> list[Point]:
        """The shortlist at one shape, from an earlier round's models and maybe from nothing."""
        pool = Pool(make_screen(self.space, self.weighted(error)(shape), shape))
        pool.fit([(point.support, pool.screen.from_point(point)) for point in seeds])
        if afresh:
            explore(pool)
        settle(pool)
        found = pool.shortlist(smaller=afresh or error != WHITE)
        return found + [self._reversed(p) for p in found if not self.space.constraints.admits(p)]

    def _reversed(self, point: Point) -> Point:
        """-f attracts where f repels, and as ε vanishes the search cannot tell the two apart."""
        u = point.u.copy()
        u[self.space.unknowns.beta] *= -1
        return point._replace(u=u)

    def tuned(self, points: list[Point], error: ErrorModel) -> list[Point]:
        """Fit the shape parameters of the most promising points of each size."""
        if not len(self.space.ranges):
            return points

        def misfit(point: Point) -> float:
            residual = self.weighted(error)(point.shape).residual(self.space.unknowns, point.u)
            return float(residual @ residual)

        chosen: list[Point] = []
        supports: dict[int, set[tuple[int, ...]]] = defaultdict(set)  # by size
        variants: Counter[tuple[bytes, tuple[int, ...]]] = Counter()  # twins differ in a sign
        for point in sorted(points, key=misfit):
            rivals, variant = (
                supports[len(point.support)],
                (np.sign(point.u).tobytes(), point.support),
            )
            variants[variant] += 1
            if (
                len(rivals | {point.support}) <= TUNED_SUPPORTS
                and variants[variant] <= TUNED_STARTS
            ):
                rivals.add(point.support)
                chosen.append(point)
        tuned: list[Point] = []
        least = math.inf  # of χ², times its margin for each term
        for point in track(chosen, "Fitting shapes"):
            rows = len(self.problem(point.shape).target)
            floor = MARGIN * rows  # a larger model that fits is a rival
            found = self.solve(point, error, max(least / MARGIN ** (len(point.support) - 1), floor))
            least = min([least, *((misfit(p) + rows) * MARGIN ** len(p.support) for p in found)])
            tuned += found
        return tuned

    def solve(self, point: Point, error: ErrorModel, hopeless: float = math.inf) -> list[Point]:
        """The OSQP loop's optimum; nothing if the constraints exclude the model.

        A model that OSQP fails on comes back unsolved: it is no answer, but still a rival.
        """
        try:
            return [solve_sqp(self.space, self.weighted(error), point, hopeless)]
        except InfeasibleError:
            return []
        except SolveError:
            return [point]

    def rank(self, points: list[Point]) -> list[Assessment]:
        return rank(self._laplace, self.problem, points)

    def _without_slight_term(self, found: Assessment) -> list[Point]:
        """The search holds the shape fixed, so it may keep a term that only mends that shape."""
        point = found.point
        if not len(point.shape) or not point.support:
            return []
        sizes = abs(found.frame.coordinates(point))[: len(point.support)]
        k = point.support[int(sizes.argmin())]
        if sizes.min() > SLIGHT_TERM * sizes.max() or self.space.constraints.required[k]:
            return []
        return self.solve(point.without(k), found.error)

    def finish(self, ranked: list[Assessment]) -> Selection:
        """Put the leaders through the OSQP loop, and again any that lead after that."""
        ranked = [replace(each, point=each.point._replace(solved=False)) for each in ranked]
        for _ in range(1 if ranked[0].error.is_gross else MAX_PASSES):
            leaders = contenders(ranked[:FINALISTS])
            if not (fresh := [each for each in leaders if not each.point.solved]):
                break
            done = [point for each in fresh for point in self.solve(each.point, each.error)]
            done += [p for each in fresh[:1] for p in self._without_slight_term(each)]
            ranked = self.rank(done + [each.point for each in ranked if each not in fresh])
        if not any(each.point.solved for each in ranked):
            raise SolveError(
                "OSQP failed on every candidate model, as it does when terms are nearly alike on "
                "the data. Try center=True (--center), or fewer terms."
            )
        return Selection(self.reduction, ranked)


def select(space: ModelSpace, reduction: Reduction) -> Selection:
    return refine(*first_round(space, reduction))


def first_round(
    space: ModelSpace, reduction: Reduction, known: Sequence[Point] = ()
) -> tuple[SupportSearch, list[Point], list[Assessment]]:
    """With `known` models, the best first, only their neighbourhood is searched."""
    error, current = WHITE, SupportSearch(space, reduction)
    anchors = track([known[0].shape] if known else space.anchors, "Trying shapes")
    points = [
        p for shape in anchors for p in current.search(shape, error, [*known], afresh=not known)
    ]
    points = current.tuned(points, error)
    return current, points, current.rank(points)


def refine(current: SupportSearch, points: list[Point], ranked: list[Assessment]) -> Selection:
    """Reduce the data again about the best model, and search again, until that model stays."""
    space, explored = current.space, {WHITE.family}
    for _ in range(MAX_ROUNDS):
        best = ranked[0]
        error = best.error
        current = SupportSearch(space, current.reduction.relinearise(best.point))
        seeds = [each.point for each in ranked] + points
        # In a large basis, a new search pays only while the error may hide a better model.
        worthwhile = not is_large(space) or (error.level > NEARLY and not error.is_gross)
        afresh = worthwhile and error.family not in explored
        points = current.search(best.point.shape, error, seeds, afresh=afresh)
        explored.add(error.family)
        rivals = [each.point for each in ranked]
        ranked = current.rank(current.tuned(points + rivals, error))
        settled = ranked[0].point.support == best.point.support and ranked[0].error == error
        if settled or (error.is_gross and ranked[0].error.is_gross):
            break
    return current.finish(ranked)
