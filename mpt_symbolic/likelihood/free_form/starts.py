"""The models that climb the likelihood first: the best of a search on a projection."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from mpt_symbolic.estimation.comparison import FINALISTS
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.selection import first_round
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.free_form.pilot import LEAST_WEIGHED, regress
from mpt_symbolic.likelihood.free_form.projections import DriftProjection, Products, Projections
from mpt_symbolic.likelihood.free_form.spline_fit import SplineFit
from mpt_symbolic.raw.moments import BIASED

STARTS = 2  # without shape parameters; the search about their optima finds the rest


def starts_for(
    space: ModelSpace, fits: Sequence[SplineFit], potential: Projections | None
) -> list[Point]:
    """Twins lie too far apart for a search about one to find another, so all of them start."""

    def leaders(near: Iterable[SplineFit]) -> list[Point]:
        ranked = first_round(space, Projections(list(map(DriftProjection, near)), space.scales))[2]
        chosen = ranked[:FINALISTS] if len(space.ranges) else contenders(ranked[:STARTS])
        return [each.point for each in chosen]

    if not fits[0].plan.experiment.selected:
        return leaders(fits)
    starts = leaders(map(_as_regression, fits)) + leaders(fits)
    if potential is None:
        return starts
    twins = first_round(replace(space, unknowns=Products(space.kernels)), potential)[2]
    return [each.point for each in contenders(twins)] + starts


def _as_regression(fit: SplineFit) -> SplineFit:
    """The fit with the pilot's drift, as if selection did not bias that beyond a few errors.

    Where selected series dwell in the wells, it lies nearer the true drift than the twins do.
    """
    pilot = regress(fit.plan.experiment.samples, fit.functions)
    count, columns = fit.functions.count, fit.functions.table[0]
    diffusion = fit.functions.curves(fit.theta)[1].clip(LEAST_WEIGHED * fit.plan.diffusion)
    own = columns.T @ (columns * (pilot.counts * pilot.step / diffusion)[:, None])
    information = block_diag(own / BIASED**2, fit.taylor.information[count:, count:])
    theta = np.append(pilot.drift, fit.theta[count:])
    return replace(fit, centre=theta, theta=theta, taylor=Taylor(0.0, 0 * theta, information))
