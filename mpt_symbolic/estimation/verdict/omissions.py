"""What the data say of each term that the best model leaves out."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import triangle_of
from mpt_symbolic.estimation.policy import FALSE_ALARMS, MATERIAL
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import Problem

UNSEEN = 0.1  # χ that a term of the prior's size leaves after a refit, if it leaves no trace
LIMIT = 2.0  # standard errors, for how large a term could be


class Omission(NamedTuple):
    term: int
    limit: float  # on the size of its coefficient
    share: float  # of the drift, at that limit
    hinted: bool  # whether it is both significant and material
    unseen: bool  # whether the other unknowns can make up for it entirely


def omissions(problem: Problem, best: Assessment) -> list[Omission]:
    """The terms that could still matter, the largest first; `problem` has unit noise."""
    return sorted(_each(problem, best), key=lambda each: each.share, reverse=True)


def _each(problem: Problem, best: Assessment) -> Iterator[Omission]:
    point, space = best.point, best.frame.space
    problem, left_out = (
        space.with_equalities(problem, point.shape),
        space.terms - len(point.support),
    )
    unknowns, x = space.unknowns, space.samples
    sums = np.linalg.norm(
        np.hstack([unknowns.drift(x, point), unknowns.diffusion(x, point)]), axis=0
    )
    shares = np.linalg.norm(unknowns.values(x, point.shape), axis=0) / sums[unknowns.sums]
    slopes, residual = (
        problem.jacobian(unknowns, point.u),
        problem.residual(unknowns, point.u),
    )
    jacobian = best.frame.jacobian(problem, point)
    known = np.pad(np.vstack([jacobian, np.diag(best.root)]), ((0, 1), (0, 0)))
    for k in (k for k in range(space.terms) if k not in point.support):
        new = np.pad(np.column_stack([slopes[:, k], -residual]), ((0, len(best.root) + 1), (0, 0)))
        width = space.scale(point.shape)[k]
        new[-1, 0] = 1 / width  # its prior
        factor = triangle_of(np.hstack([known, new]))
        stderr = 1 / abs(factor[-2, -2])
        value = np.clip(factor[-2, -1] / factor[-2, -2], *space.bounds[:, k])
        limit = float(abs(value) + LIMIT * stderr)
        if limit * shares[k] > MATERIAL:
            critical = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / left_out)
            hinted = abs(value) > max(stderr * critical, MATERIAL / shares[k])
            free = jacobian[:, np.less(*best.frame.bounds())]
            left = slopes[:, k] - free @ np.linalg.lstsq(free, slopes[:, k])[0]
            unseen = np.linalg.norm(left) * width < UNSEEN
            yield Omission(k, limit, limit * shares[k], bool(hinted), bool(unseen))
