"""From a likelihood to ranked models: search near the leader, and compare at the true optima.

The quadratic about one model is cheap to search but poor far from that model. So it only proposes
finalists. Each climbs its own likelihood by Fisher scoring and gets its Laplace evidence there.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE
from mpt_symbolic.estimation.likelihood import Likelihood, Quadratic, quadratic_about
from mpt_symbolic.estimation.policy import SURE
from mpt_symbolic.estimation.posterior.evidence import Assessment, LaplaceEvidence
from mpt_symbolic.estimation.posterior.ranking import ordered
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import Selection, SupportSearch
from mpt_symbolic.estimation.solve.scoring import scoring_steps
from mpt_symbolic.estimation.space import ModelSpace, Nesting
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.progress import stage, track

MAX_LEADERS = 6  # about which the likelihood is expanded; one or two do as a rule
FINALISTS = 8  # proposed by each
CONVERGED = 0.1  # a gain in log-posterior that the quadratic predicts as well as it need be known

_evidence = attrgetter("evidence")


@stage("Comparing models")
def compare(space: ModelSpace, likelihood: Likelihood, starts: Sequence[Point]) -> Selection:
    """`starts` meet the constraints."""
    finalists = _Finalists(space, likelihood)
    for start in track(starts, "Fitting"):
        finalists.enter(start)
    finalists.eliminate()
    for rounds in range(MAX_LEADERS):
        leader = finalists.leader()
        quadratic = finalists.expansion(leader)
        finalists.forget_failures()
        guesses = finalists.guesses(quadratic, afresh=not rounds)
        for guess in track(guesses[:FINALISTS], "Comparing models"):
            if guess.evidence > finalists.leader().evidence - HOPELESS:
                finalists.enter_guess(quadratic, guess.point)
        finalists.eliminate()
        if finalists.leader() is leader:
            break
    else:
        quadratic = finalists.expansion(finalists.leader())
    most = finalists.leader().evidence
    untried = [
        replace(guess, evidence=min(guess.evidence, most))
        for guess in guesses
        if not finalists.has_tried(guess.point)
    ]
    ranked = ordered(finalists.assessed + untried)
    if not any(each.point.solved for each in ranked):
        raise SolveError("OSQP failed on every model that fits. Try other terms, or center=True.")
    return Selection(quadratic, ranked)


class _Finalists:
    def __init__(self, space: ModelSpace, likelihood: Likelihood) -> None:
        self._space, self._likelihood, self._nesting = space, likelihood, space.nesting
        self._tried: set[bytes] = set()
        self._converged: set[bytes] = set()
        self._pruned: set[bytes] = set()  # the guesses of elimination, each of which is made once
        self._unpruned: list[tuple[Assessment, Quadratic]] = []
        self.assessed: list[Assessment] = []

    def leader(self) -> Assessment:
        if not self.assessed:
            raise SolveError(
                "no model could be fitted. Check the data, the basis and any constraints."
            )
        return max(self.assessed, key=_evidence)

    def has_tried(self, point: Point) -> bool:
        """Twins share their terms, but differ in a sign."""
        return _signs(point) in self._tried

    def forget_failures(self) -> None:
        """A model that was given up far from its optimum may do well from a better start."""
        self._tried = set(self._converged)

    def expansion(self, model: Assessment) -> Quadratic:
        """In every term, and in the shape parameters that the model uses.

        Its optimum is one untried step from its last expansion, and may have no likelihood.
        """
        unknowns = self._space.unknowns
        free = np.union1d(np.arange(unknowns.size), unknowns.in_use(model.point.support))
        for point in (model.point, *([model.quadratic.centre] if model.quadratic else [])):
            if quadratic := quadratic_about(self._likelihood, unknowns, point, free):
                return quadratic
        raise SolveError("the best model's likelihood overflows. Try other terms or units.")

    def guesses(self, quadratic: Quadratic, *, afresh: bool) -> list[Assessment]:
        """The models that the quadratic favours, with the evidence that it gives them."""
        shape = quadratic.centre.shape
        search = SupportSearch(replace(self._space, anchors=[shape]), quadratic)
        points = search.search(shape, WHITE, [each.point for each in self.assessed], afresh=afresh)
        if self._nesting is Nesting.REQUIRED:
            unknowns = self._space.unknowns
            inputs = set(unknowns.kernels.basis.inputs)
            tops = [
                k
                for k in range(unknowns.beta.stop)
                if not symbols_in(unknowns.labels[k][1]) & inputs
            ]
            others = tuple(k for k in points[0].support if k not in tops)
            points += [points[0]._replace(support=(k, *others)) for k in tops]
            closed = {point.support: point for point in map(self._closed, points)}
            points = [each for point in closed.values() for each in search.solve(point, WHITE)]
        weighed = (self._assess(quadratic, point._replace(solved=False)) for point in points)
        return sorted(filter(None, weighed), key=_evidence, reverse=True)

    def enter_guess(self, quadratic: Quadratic, point: Point) -> None:
        if not self.has_tried(point):
            for solved in SupportSearch(self._space, quadratic).solve(point, WHITE):
                if not self.has_tried(self._allowed(solved)):
                    self.enter(quadratic.completed(solved))
            self._tried.add(_signs(point))

    def eliminate(self) -> None:
        """Backward elimination: a leader's quadratic says little of a distant rival's terms."""
        self.forget_failures()
        while self._unpruned:
            found, quadratic = self._unpruned.pop()
            matters = found.evidence + found.nonlocal_penalty > self.leader().evidence - HOPELESS
            if matters and found.deviates.min(initial=np.inf) < SURE:
                weakest = found.point.support[int(found.deviates.argmin())]
                guess = found.point.without(weakest)
                if _signs(guess) not in self._pruned:
                    self._pruned.add(_signs(guess))
                    self.enter_guess(quadratic, guess)

    def enter(self, start: Point) -> None:
        """Climb to the optimum, unless it shows on the way that the model cannot matter."""
        start = self._allowed(start)
        if any(each.holds(start) for each in self.assessed):
            return
        self._tried.add(_signs(start))
        lead = self.leader().evidence if self.assessed else -math.inf
        found, shortfall = None, 0.0
        try:
            for quadratic, optimum, gain in scoring_steps(self._space, self._likelihood, start):
                found = self._assess(quadratic, optimum)
                # The further behind a model is, the less exactly its evidence is needed.
                behind = min(lead - found.evidence, HOPELESS) if found else 0
                if found is None or gain < CONVERGED * max(1, 2 * behind):
                    shortfall = 0.0
                    self._unpruned += [(found, quadratic)] if found else []
                    break
                found, shortfall = replace(found, point=quadratic.centre), gain
                if found.evidence + gain < lead - HOPELESS:
                    break
        except SolveError:  # no answer, but still a rival as far as it got
            found = found and replace(found, point=found.point._replace(solved=False))
        if found is not None:
            self._tried.add(_signs(found.point))
            self._converged |= set() if shortfall else {_signs(found.point)}
            self.assessed.append(replace(found, evidence=found.evidence - shortfall))

    def _assess(self, quadratic: Quadratic, point: Point) -> Assessment | None:
        problem = quadratic.problem(point.shape)
        found = LaplaceEvidence(self._space, problem).assess(problem, point, -math.inf)
        if found is None:
            return None
        evidence, size = found.evidence + quadratic.ceiling, len(point.support)
        if self._nesting is not Nesting.NONE and self._closed(point).support == point.support:
            evidence += math.log(self._space.supports_of(size))
        return replace(found, evidence=evidence, quadratic=quadratic)

    def _allowed(self, point: Point) -> Point:
        return self._closed(point) if self._nesting is Nesting.REQUIRED else point

    def _closed(self, point: Point) -> Point:
        drift = [k for k in point.support if k < self._space.unknowns.beta.stop]
        lower = [j for k in drift for j in self._space.unknowns.preceding(k)]
        support = sorted({*lower, *point.support})
        u = point.u.copy()
        u[np.setdiff1d(np.arange(self._space.terms), support)] = 0
        return point._replace(support=tuple(support), u=u)


def _signs(point: Point) -> bytes:
    return np.append(point.support, point.u[list(point.support)] > 0).tobytes()
