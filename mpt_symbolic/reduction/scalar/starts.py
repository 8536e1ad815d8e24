"""The models that climb the likelihood first: the best of a search on a projection."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from mpt_symbolic.estimation.comparison import FINALISTS
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.selection import first_round
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.reduction.raw.moments import BIASED
from mpt_symbolic.reduction.scalar.pilot import LEAST_WEIGHED, Pilot, regress
from mpt_symbolic.reduction.scalar.projections import DriftProjection, PotentialProjection
from mpt_symbolic.reduction.scalar.spline_fit import SplineFit

STARTS = 2  # without shape parameters; the search about their optima finds the rest


def starts_for(space: Space, fit: SplineFit, potential: PotentialProjection | None) -> list[Point]:
    """Twins lie too far apart for a search about one to find another, so all of them start."""

    def leaders(near: SplineFit) -> list[Point]:
        ranked = first_round(space, DriftProjection(near, space.survey))[2]
        chosen = ranked[:FINALISTS] if len(space.ranges) else contenders(ranked[:STARTS])
        return [each.point for each in chosen]

    if not fit.design.experiment.selected:
        return leaders(fit)
    pilot = regress(fit.design.experiment.samples, fit.directions)
    starts = leaders(_as_regression(fit, pilot)) + leaders(fit)
    if potential is None:
        return starts
    twins = first_round(replace(space, unknowns=potential.unknowns), potential)[2]
    return [each.point for each in contenders(twins)] + starts


def _as_regression(fit: SplineFit, pilot: Pilot) -> SplineFit:
    """The fit with the pilot's drift, as if selection did not bias that beyond a few errors.

    Where selected series dwell in the wells, it lies nearer the true drift than the twins do.
    """
    count, functions = fit.directions.count, fit.directions.table[0]
    diffusion = fit.directions.curves(fit.theta)[1].clip(LEAST_WEIGHED * fit.design.diffusion)
    own = functions.T @ (functions * (pilot.counts * pilot.step / diffusion)[:, None])
    information = block_diag(own / BIASED**2, fit.taylor.information[count:, count:])
    theta = np.append(pilot.drift, fit.theta[count:])
    return replace(fit, centre=theta, theta=theta, taylor=Taylor(0.0, 0 * theta, information))
