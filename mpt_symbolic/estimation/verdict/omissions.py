"""What the data say of each term that the best model leaves out."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import triangle_of
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import Problem

FALSE_ALARMS = 0.04  # chance that any of the terms left out looks significant by luck
MATERIAL = 0.1  # share of the drift, or of g², from which a further term would matter
LIMIT = 2.0  # standard errors, for how large a term could be


class Omission(NamedTuple):
    term: int
    limit: float  # on the size of its coefficient
    share: float  # of the drift, at that limit
    hinted: bool  # whether it is both significant and material


def omissions(problem: Problem, best: Assessment) -> list[Omission]:
    """The terms that could still matter, the largest first; `problem` has unit noise."""
    found = (each for each in _each(problem, best) if each.share > MATERIAL)
    return sorted(found, key=lambda each: each.share, reverse=True)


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
    known = np.vstack([best.frame.jacobian(problem, point), np.diag(best.root)])
    for k in (k for k in range(space.terms) if k not in point.support):
        new = np.pad(np.column_stack([slopes[:, k], -residual]), ((0, len(best.root) + 1), (0, 0)))
        new[-1, 0] = 1 / Parametrisation(space, (k,), point.shape).scale[0]  # its prior
        factor = triangle_of(np.hstack([np.pad(known, ((0, 1), (0, 0))), new]))
        stderr = 1 / abs(factor[-2, -2])
        value = np.clip(factor[-2, -1] / factor[-2, -2], *space.bounds[:, k])
        significant = abs(value) > stderr * NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / left_out)
        limit = float(abs(value) + LIMIT * stderr)
        yield Omission(
            k, limit, limit * shares[k], significant and abs(value) * shares[k] > MATERIAL
        )
