"""What a discretisation that was not modelled could do to a fit.

The difference e between two schemes' equations has a part that the model absorbs, which shifts
the estimates by δ, and a part that shows in the residual. An unknown scheme is taken to err like
c·e, with |c| ≤ 1 as large as the misfit allows, and c²·δδᵀ is added to the covariance.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.estimation.error_models import ErrorModel
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import Problem

CHANCE = 5.0  # standard deviations of χ² that noise is allowed


def excess(residual: Floats) -> float:
    """The length of a residual beyond what unit noise may leave."""
    allowed = len(residual) + CHANCE * math.sqrt(2 * len(residual))
    return math.sqrt(max(float(residual @ residual) - allowed, 0))


class Sensitivity(NamedTuple):
    """Of one model's fit to each of A other schemes."""

    residual: Floats  # (D,), with unit noise
    visible: Floats  # (D, A): what each would add to the residual, after a refit
    shifts: Floats  # (coordinates, A): δ

    @property
    def excess(self) -> float:
        return excess(self.residual)

    @property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.visible, axis=0))

    @property
    def log_odds(self) -> Floats:
        """The log-likelihood of each other scheme over this one's."""
        return np.asarray(-self.residual @ self.visible - self.lengths**2 / 2)


def sensitivity(problem: Problem, differences: Floats, found: Assessment) -> Sensitivity:
    """`differences` (D, A) is what the problem's residual would gain under each other scheme."""
    space, point, rows = found.frame.space, found.point, len(differences)
    problem = space.with_equalities(problem, point.shape)
    jacobian, residual = (
        found.frame.jacobian(problem, point),
        problem.residual(space.unknowns, point.u),
    )
    others = np.pad(np.nan_to_num(differences), ((0, len(residual) - rows), (0, 0)))
    system, count = np.column_stack([jacobian, others, residual]), len(found.root)
    prior = np.eye(count, system.shape[1]) * found.root[:, None]
    triangle = triangle_of(np.vstack([found.error.whiten_columns(problem, system), prior]))
    shifts = solve_triangular(
        triangle[:count, :count], triangle[:count, count:-1], check_finite=False
    )
    left = np.column_stack([others - jacobian @ shifts, residual])
    left = ErrorModel(truncated=found.error.truncated).whiten_columns(problem, left)[:rows]
    return Sensitivity(left[:, -1], left[:, :-1], shifts)


def widened(found: Assessment, of: Sensitivity, odds: float, *, random: bool) -> Assessment:
    """With the shifts in its covariance.

    `odds` are the prior's for each other scheme. Unless the noise is known to be `random`, all of
    the residual may be a scheme's.
    """
    misfit = of.excess if random else np.linalg.norm(of.residual)
    probabilities = 1 / (1 + np.exp(-of.log_odds) / odds)
    shares = np.fmax(np.fmin(misfit / of.lengths, 1) ** 2, probabilities)
    # With M = R·δ·c, the covariance is R⁻¹(I + MMᵀ)R⁻ᵀ.
    directions, sizes, _ = np.linalg.svd(found.r_factor @ of.shifts * np.sqrt(shares))
    shrinking = 1 / np.hypot(1, np.pad(sizes, (0, len(directions) - len(sizes))))
    return replace(found, r_factor=triangle_of(shrinking[:, None] * directions.T @ found.r_factor))
