"""Whether the samples hold measurement noise or an exposure: it is modelled only if it shows."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.policy import NOISE_SHOWS
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.reduction.scalar.density.interface import Fields
from mpt_symbolic.reduction.scalar.density.jets import Jet
from mpt_symbolic.reduction.scalar.design import GAUSSIAN
from mpt_symbolic.reduction.scalar.directions import Directions
from mpt_symbolic.reduction.scalar.experiment import Experiment
from mpt_symbolic.reduction.scalar.pilot import Pilot
from mpt_symbolic.reduction.scalar.spline_fit import SplineFit, as_taylor, climb, theta_of

BEYOND_EXPOSURE = 0.4  # correlation of increments: an exposure gives at most 1/4, so this is memory
ROUGH = 4.0  # times the Kalman filter's own reach, within which it will do for a first climb


class _Noise(NamedTuple):
    value: float
    is_free: bool


def fit_spline(
    experiment: Experiment,
    directions: Directions,
    pilot: Pilot,
    known: float | None,
    start: Point | None,
) -> SplineFit:
    """`known` is σ² if it was given. Without a model as its `start`, it climbs from the pilot."""
    blur, rounding = experiment.quantum**2 / 12, experiment.rounding
    may_be_exposed = not experiment.selected and -pilot.noise < BEYOND_EXPOSURE * pilot.variance
    if known is not None:
        noise = _Noise(known + rounding, experiment.quantum > 0 and not known)
    elif experiment.quantum:
        noise = _Noise(max(pilot.noise - blur, 0), True)
    elif _shows(pilot.deviate) and (pilot.noise > 0 or may_be_exposed):
        noise = _Noise(pilot.noise, True)
    else:
        noise = _Noise(rounding, False)
    climbed = partial(climb, experiment, directions, is_near=start is not None)
    theta = pilot.theta(noise.value, blur)
    if start:
        theta[:-1] = theta_of(directions, start)[:-1]
        theta[-1] = start.nuisance[0] if noise.is_free and start.nuisance[0] else theta[-1]
    elif experiment.selected:  # the regression has seen the selection's drift, and not the system's
        theta[: directions.count] = 0
        if noise.value > 0 and not experiment.quantum:  # a long way, so the cheap filter goes first
            theta = climbed(theta, noise.is_free, ROUGH * GAUSSIAN).theta
    fit = climbed(theta, noise.is_free)
    if known is not None or experiment.quantum:
        return fit
    if experiment.selected and not noise.is_free:  # selection correlates the pilot's residuals
        estimate, deviate = _noise_score_test(fit)
        noise = _Noise(estimate, _shows(deviate))
        if noise.is_free:
            fit = climbed(np.append(fit.theta[:-1], estimate), True)
    if noise.is_free and not _keeps_noise(fit):
        fit = climbed(np.append(fit.theta[:-1], rounding), False)
    return fit


def _shows(deviate: float) -> bool:
    return abs(deviate) > NOISE_SHOWS


def _keeps_noise(fit: SplineFit) -> bool:
    stderr = np.sqrt(fit.covariance()[-1, -1])  # zero if the noise is too slight to be modelled
    return _shows(fit.theta[-1] / stderr) if stderr else not fit.design.experiment.selected


def _noise_score_test(fit: SplineFit) -> tuple[float, float]:
    """Rao's test, by the Kalman filter: σ² and its deviate. Selection hardly moves its score."""

    def fields_at(x: Floats) -> Fields:
        rows = np.r_[0, 1 + fit.directions.count : 1 + len(fit.theta)]  # without the drift's
        return Fields(*(Jet(each.rows[rows]) for each in fit.directions.fields(fit.theta, x)))

    kalman, found = replace(fit.design.kalman_filter(), informative=True), []
    for exposed in (0.0, fit.design.diffusion)[: 1 + bool(fit.design.g)]:  # alike for a constant g
        evaluation = replace(kalman, exposed=exposed).evaluate(fields_at, fit.theta[-1])
        _, score, information = as_taylor(evaluation)
        own = 1 / np.linalg.inv(information)[-1, -1]
        found.append((float(fit.theta[-1] + score[-1] / own), float(score[-1] / np.sqrt(own))))
    return max(found, key=lambda each: abs(each[1]))
