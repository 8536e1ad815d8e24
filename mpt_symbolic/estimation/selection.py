"""From a reduction to ranked models: search, weigh, refine, and reduce again about the best."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE, ErrorModel
from mpt_symbolic.estimation.evidence import Assessment, Balance
from mpt_symbolic.estimation.pool import HOPELESS, Pool
from mpt_symbolic.estimation.problem import Point, Problem, Reduction
from mpt_symbolic.estimation.ranking import rank
from mpt_symbolic.estimation.refinement import refine
from mpt_symbolic.estimation.screening import make_screen
from mpt_symbolic.estimation.search import explore, settle
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.progress import track

MAX_ROUNDS = 5
TUNED_OF_EACH_SIZE = 5  # models whose shape parameters are fitted, of those from all anchors
FINALISTS = 8  # that go through the OSQP loop


@dataclass(frozen=True, eq=False)
class Selection:
    reduction: Reduction  # suited to the best model
    ranked: list[Assessment]  # every model that matters, the most probable first
    finalists: list[Assessment]  # those of them that the OSQP loop has solved


class _Round:
    """Work on one reduction, within which evidences can be compared."""

    def __init__(self, space: Space, reduction: Reduction) -> None:
        self.space, self.reduction = space, reduction
        self._problem = lru_cache(maxsize=64)(lambda key: reduction.problem(np.array(key)))
        self._balance = Balance(space, self.problem(space.anchors[0]))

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
        return pool.shortlist(smaller=afresh or error != WHITE)

    def tuned(self, points: list[Point], error: ErrorModel) -> list[Point]:
        """Fit the shape parameters of the most promising points of each size."""
        if not len(self.space.ranges):
            return points

        def misfit(point: Point) -> float:
            residual = self.weighted(error)(point.shape).residual(self.space.kernels, point.u)
            return float(residual @ residual)

        by_size: dict[int, dict[tuple[int, ...], list[Point]]] = {}
        for point in sorted(points, key=misfit):
            by_size.setdefault(len(point.support), {}).setdefault(point.support, []).append(point)
        chosen = [
            point
            for supports in by_size.values()
            for found in list(supports.values())[:TUNED_OF_EACH_SIZE]
            for point in found[:2]
        ]
        solved = (self.solve(point, error) for point in track(chosen, "Fitting shapes"))
        return [point for point in solved if point is not None]

    def solve(self, point: Point, error: ErrorModel) -> Point | None:
        try:
            return refine(self.space, self.weighted(error), point)
        except SolveError:
            return None

    def rank(self, points: list[Point]) -> list[Assessment]:
        return rank(self._balance, self.problem, points)

    def finish(self, ranked: list[Assessment]) -> Selection:
        """Put the leaders through the OSQP loop until the best of all has been through it."""
        solved: list[Point] = []
        for _ in range(MAX_ROUNDS):
            leaders = [
                each for each in ranked[:FINALISTS] if each.evidence > ranked[0].evidence - HOPELESS
            ]
            fresh = [each for each in leaders if not any(each.point is point for point in solved)]
            if not fresh:
                break
            done = [point for each in fresh if (point := self.solve(each.point, each.error))]
            solved += done
            ranked = self.rank(done + [each.point for each in ranked if each not in fresh])
        finalists = [each for each in ranked if any(each.point is point for point in solved)]
        if not finalists:
            raise SolveError("OSQP solved none of the best models. Loosen the constraints.")
        return Selection(self.reduction, ranked, finalists)


def select(space: Space, reduction: Reduction) -> Selection:
    error, current = WHITE, _Round(space, reduction)
    anchors = track(space.anchors, "Trying shapes")
    points = [point for shape in anchors for point in current.search(shape, error, [], afresh=True)]
    points = current.tuned(points, error)
    ranked, explored = current.rank(points), {error.family}
    for _ in range(MAX_ROUNDS):
        best = ranked[0]
        error = best.error
        current = _Round(space, current.reduction.about(best.point))
        seeds = [each.point for each in ranked] + points
        points = current.search(best.point.shape, error, seeds, afresh=error.family not in explored)
        explored.add(error.family)
        rivals = [each.point for each in ranked]
        ranked = current.rank(current.tuned(points + rivals, error))
        if ranked[0].point.support == best.point.support and ranked[0].error == error:
            break
    return current.finish(ranked)
