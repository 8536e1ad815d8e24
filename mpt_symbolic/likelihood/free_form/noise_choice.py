"""Whether the samples hold measurement noise or an exposure: it is modelled only if it shows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.policy import GROSS_BIAS, NOISE_SHOWS, SURE
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.free_form.functions import FreeFormFunctions
from mpt_symbolic.likelihood.free_form.pilot import Pilot
from mpt_symbolic.likelihood.free_form.spline_fit import (
    CONVERGED,
    SplineFit,
    as_taylor,
    climb,
    climb_by_stages,
    theta_of,
)
from mpt_symbolic.likelihood.grid.experiment import Experiment
from mpt_symbolic.likelihood.grid.interface import Fields
from mpt_symbolic.likelihood.grid.jets import Jet

# An exposure lasts one step at most. What passes for a longer one than this, in steps, is memory.
BEYOND_EXPOSURE = 1.33


class _Blur(NamedTuple):
    value: float
    is_free: bool
    is_exposure: bool = False


def fit_spline(
    experiment: Experiment,
    functions: FreeFormFunctions,
    pilot: Pilot,
    known: float | None,
    leader: Point | None,
) -> SplineFit:
    """`known` is σ² if it was given. Without a model as its `leader`, it climbs from the pilot."""

    def climbed(blur: _Blur, coefficients: Floats) -> SplineFit:
        own = experiment._replace(exposed=blur.is_exposure)
        theta = np.append(coefficients, blur.value)
        trusted = math.inf if leader else CONVERGED
        return climb(own, functions, theta, blur.is_free, trusted=trusted)

    blur = _first_blur(experiment, pilot, known)
    if blur.is_exposure:
        coefficients = pilot.theta(0, blur.value)
    else:
        coefficients = pilot.theta(blur.value + experiment.quantum**2 / 12, 0)
    if leader:
        coefficients = theta_of(functions, leader)[:-1]
    elif experiment.selected:  # the regression has seen the selection's drift, and not the system's
        coefficients[: functions.count] = 0
    is_noisy = blur.value > experiment.rounding and not blur.is_exposure
    if is_noisy and not (leader or experiment.quantum):
        theta = np.append(coefficients, blur.value)
        fit = climb_by_stages(experiment, functions, theta, blur.is_free)
    else:
        fit = climbed(blur, coefficients)
    if known is not None or experiment.quantum:
        return fit
    if experiment.selected and not blur.is_free:  # selection correlates the pilot's residuals
        blur = _scored_blur(fit)
        if blur.is_free:
            fit = climbed(blur, fit.theta[:-1])
    # Where no method suits a faint blur, it is allowed for to first order, as an unseen one is.
    is_faint = experiment.open_blur and pilot.deviate < SURE
    if blur.is_free and (not _keeps_blur(fit) or (is_faint and fit.computation.error > GROSS_BIAS)):
        fit = climbed(_Blur(experiment.rounding, False), fit.theta[:-1])
    return fit


def _first_blur(experiment: Experiment, pilot: Pilot, known: float | None) -> _Blur:
    if known is not None:
        return _Blur(known + experiment.rounding, experiment.quantum > 0 and not known)
    if experiment.quantum:
        return _Blur(max(pilot.noise - experiment.quantum**2 / 12, 0), True)
    if pilot.deviate > NOISE_SHOWS and pilot.noise:
        return _Blur(pilot.noise, True)
    if pilot.deviate > NOISE_SHOWS and pilot.exposure < BEYOND_EXPOSURE and not experiment.selected:
        return _Blur(pilot.exposure, True, is_exposure=True)
    return _Blur(experiment.rounding, False)


def _keeps_blur(fit: SplineFit) -> bool:
    stderr = np.sqrt(fit.covariance()[-1, -1])  # zero if the blur is too slight to be modelled
    return bool(fit.theta[-1] > NOISE_SHOWS * stderr > 0)


def _scored_blur(fit: SplineFit) -> _Blur:
    """Rao's test for a noise and for an exposure, by the Kalman filter.

    Selection hardly moves their scores.
    """

    def fields_at(x: Floats) -> Fields:
        rows = np.r_[0, 1 + fit.functions.count : 1 + len(fit.theta)]  # without the drift's
        return Fields(*(Jet(each.rows[rows]) for each in fit.functions.fields(fit.theta, x)))

    def tested(exposed: bool, null: float) -> tuple[float, _Blur]:
        plan = replace(fit.plan, experiment=fit.plan.experiment._replace(exposed=exposed))
        kalman = replace(plan.kalman_filter(), informative=True)
        _, score, information = as_taylor(kalman.evaluate(fields_at, null))
        variance = np.linalg.inv(information)[-1, -1]
        estimate, deviate = float(null + score[-1] * variance), abs(score[-1]) * np.sqrt(variance)
        return deviate * (estimate > 0), _Blur(estimate, True, exposed)

    deviate, blur = max(tested(False, fit.theta[-1]), tested(True, 0.0))
    return blur if deviate > NOISE_SHOWS else _Blur(fit.theta[-1], False)
