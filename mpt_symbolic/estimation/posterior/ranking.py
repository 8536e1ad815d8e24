"""Putting weighed models in order, cautiously."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.error_models import WHITE, erring_modes
from mpt_symbolic.estimation.policy import COMPLEXITY_PENALTY, INDEPENDENT_MODES
from mpt_symbolic.estimation.posterior.evidence import Assessment, LaplaceEvidence
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.unknowns import Point

_evidence = attrgetter("evidence")


def rank(
    laplace: LaplaceEvidence, problem_at: Callable[[Floats], Problem], points: list[Point]
) -> list[Assessment]:
    """The models that matter, each optimum once, the most probable first."""
    weighed, most = [], -math.inf
    for point in points:
        if found := laplace.assess(problem_at(point.shape), point, most - 2 * HOPELESS):
            weighed.append(found)
            most = max(most, found.evidence)
    if not weighed:
        raise SolveError("no model could be fitted. Check the data, the basis and any constraints.")
    leader = max(weighed, key=_evidence)
    if leader.error != WHITE and not leader.error.is_gross:
        weighed = list(_tempered(laplace, problem_at, points, leader))
    return ordered(weighed)


def ordered(weighed: list[Assessment]) -> list[Assessment]:
    """Those that matter, each optimum once, the most probable first."""
    ranked = [best := max(weighed, key=_evidence)]
    for each in sorted((_as_rival(each, best) for each in weighed), key=_evidence, reverse=True):
        matters = each.evidence > best.evidence - 2 * HOPELESS
        same = next((k for k, other in enumerate(ranked) if other.holds(each.point)), None)
        if same is None and matters:
            ranked.append(each)
        elif same is not None and each.point.solved > ranked[same].point.solved:
            ranked[same] = replace(each, evidence=ranked[same].evidence)
    return ranked


def contenders(ranked: list[Assessment]) -> list[Assessment]:
    """Those that could yet be the best."""
    return [each for each in ranked if each.evidence > ranked[0].evidence - HOPELESS]


def _as_rival(assessment: Assessment, best: Assessment) -> Assessment:
    """A slight term counts against a model only if it is one term too many.

    The prior may prefer the best model to another of its size, but cannot rule that one out.
    """
    if len(assessment.point.support) > len(best.point.support):
        return assessment
    return replace(
        assessment, evidence=min(assessment.evidence + assessment.nonlocal_penalty, best.evidence)
    )


def _tempered(
    laplace: LaplaceEvidence,
    problem_at: Callable[[Floats], Problem],
    points: list[Point],
    leader: Assessment,
) -> Iterator[Assessment]:
    """The evidences, now that the leader has shown an error beyond white noise."""
    modes = erring_modes(problem_at(leader.point.shape), leader.error)
    penalty, temperature = COMPLEXITY_PENALTY * modes, max(1, modes / INDEPENDENT_MODES)
    for point in points:
        price = penalty * (len(point.support) - len(leader.point.support))
        to_beat = leader.evidence + price - 2 * HOPELESS * temperature
        if found := laplace.assess(problem_at(point.shape), point, to_beat):
            yield replace(
                found,
                evidence=(found.evidence - price) / temperature,
                nonlocal_penalty=found.nonlocal_penalty / temperature,
            )
