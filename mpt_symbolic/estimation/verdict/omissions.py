"""What the data say of each term that the best model leaves out."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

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
    problem = space.with_equalities(problem, point.shape)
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
    absent = [k for k in range(space.terms) if k not in point.support]
    slopes, widths = slopes[:, absent], space.scale(point.shape)[absent]

    # By Frisch and Waugh's theorem, each term is fitted to what a refit of the others leaves.
    known, columns = np.vstack([jacobian, np.diag(best.root)]), np.c_[slopes, -residual]
    span = np.linalg.qr(known)[0]
    left = np.pad(columns, ((0, len(best.root)), (0, 0))) - span @ (
        span[: len(columns)].T @ columns
    )
    stderrs = 1 / np.hypot(np.linalg.norm(left[:, :-1], axis=0), 1 / widths)  # with its prior
    values = np.clip(left[:, -1] @ left[:, :-1] * stderrs**2, *space.bounds[:, absent])

    free = jacobian[:, np.less(*best.frame.bounds())]
    traces = np.linalg.norm(slopes - free @ np.linalg.lstsq(free, slopes)[0], axis=0) * widths
    for k, value, stderr, trace in zip(absent, abs(values), stderrs, traces, strict=True):
        if (limit := float(value + LIMIT * stderr)) * shares[k] > MATERIAL:
            critical = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / len(absent))
            hinted = value > max(stderr * critical, MATERIAL / shares[k])
            yield Omission(k, limit, limit * shares[k], bool(hinted), bool(trace < UNSEEN))
