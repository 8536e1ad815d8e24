"""From a reduction to ranked models: search, weigh, refine, and reduce again about the best."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE, ErrorModel, erring_modes
from mpt_symbolic.estimation.evidence import Assessment, Balance
from mpt_symbolic.estimation.problem import Point, Problem, Reduction
from mpt_symbolic.estimation.refinement import refine
from mpt_symbolic.estimation.screening import make_screen
from mpt_symbolic.estimation.search import HOPELESS, Search
from mpt_symbolic.estimation.space import Space, values
from mpt_symbolic.progress import track

MAX_ROUNDS = 5
SHORTLIST, OF_EACH_SIZE = 40, 3  # models that a search hands on
TUNED_OF_EACH_SIZE = 5  # models whose shape parameters are fitted, of those from all anchors
FINALISTS = 8  # that go through the OSQP loop
# A real smooth error has only a few degrees of freedom, however many modes it covers, and a
# spurious term can absorb one of them. So a term must shrink the error by a factor of e^TOLL to
# earn its place, and the evidence counts as that of a few modes.
TOLL, INDEPENDENT_MODES = 1.2, 4.0
SAME_OPTIMUM = 9.0  # squared distance, in standard errors, within which two optima are one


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
        self, shape: Floats, error: ErrorModel, seeds: list[Point], *, explore: bool
    ) -> list[Point]:
        search = Search(make_screen(self.space, self.weighted(error)(shape), shape))
        search.resume(seeds)
        if explore:
            search.explore()
        search.settle()
        return search.shortlist(SHORTLIST, OF_EACH_SIZE)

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
        """The models that matter, each optimum once."""
        weighed = self._weigh(points, 2 * HOPELESS)
        if not weighed:
            raise SolveError(
                "no model could be fitted. Loosen the constraints, or try a smaller basis."
            )
        leader = max(weighed, key=_evidence)
        if leader.error.level:
            modes = erring_modes(self.problem(leader.point.shape), leader.error)
            weighed = [_sceptical(each, modes) for each in self._weigh(points, math.inf)]
        ranked: list[Assessment] = []
        for each in sorted(weighed, key=_evidence, reverse=True):
            if not any(self._same(other, each.point) for other in ranked):
                ranked.append(each)
        return [each for each in ranked if each.evidence > ranked[0].evidence - 2 * HOPELESS]

    def _weigh(self, points: list[Point], margin: float) -> list[Assessment]:
        weighed, best = [], -math.inf
        for point in points:
            if found := self._balance.weigh(self.problem(point.shape), point, best - margin):
                weighed.append(found)
                best = max(best, found.evidence)
        return weighed

    def _same(self, known: Assessment, point: Point) -> bool:
        if known.point.support != point.support:
            return False
        shift = (values(point) - values(known.point)) / self.space.scale(known.point.shape)
        distance = known.triangle @ shift[self.space.unknowns(point.support)]
        return bool(distance @ distance < SAME_OPTIMUM)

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


def _evidence(assessment: Assessment) -> float:
    return assessment.evidence


def _sceptical(assessment: Assessment, modes: float) -> Assessment:
    """The evidence once a smooth error is known to be there, in so many modes of each path."""
    evidence = assessment.evidence - TOLL * modes * len(assessment.point.support)
    return replace(assessment, evidence=evidence / max(1, modes / INDEPENDENT_MODES))


def select(space: Space, reduction: Reduction) -> Selection:
    error, current = WHITE, _Round(space, reduction)
    anchors = track(space.anchors, "Searching") if len(space.anchors) > 1 else space.anchors
    points = [
        point for shape in anchors for point in current.search(shape, error, [], explore=True)
    ]
    points = current.tuned(points, error)
    ranked, explored = current.rank(points), {error.family}
    for _ in range(MAX_ROUNDS):
        best = ranked[0]
        error = best.error
        current = _Round(space, current.reduction.about(best.point))
        seeds = [each.point for each in ranked] + points
        points = current.search(
            best.point.shape, error, seeds, explore=error.family not in explored
        )
        explored.add(error.family)
        rivals = [each.point for each in ranked]
        ranked = current.rank(current.tuned(points + rivals, error))
        if ranked[0].point.support == best.point.support and ranked[0].error == error:
            break
    return current.finish(ranked)
