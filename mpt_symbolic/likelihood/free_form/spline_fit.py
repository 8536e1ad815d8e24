"""The free-form equation: a penalised spline drift, fitted by the data's own likelihood.

It is a P-spline whose penalty maximises the marginal likelihood, found by Fisher scoring. On the
way the cells are adapted to the estimate.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import Taylor, profiled
from mpt_symbolic.estimation.solve.ascent import Region, Step, ascend, damped_step, trusted_share
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.free_form.adaptation import (
    EDGE,
    OUTGROWN,
    drift_size,
    fields_on,
    is_outgrown,
    plan_for,
)
from mpt_symbolic.likelihood.free_form.functions import FreeFormFunctions
from mpt_symbolic.likelihood.grid.choice import Accuracy, Computation, computation_for
from mpt_symbolic.likelihood.grid.experiment import Experiment
from mpt_symbolic.likelihood.grid.interface import Evaluation
from mpt_symbolic.likelihood.grid.plan import GridPlan
from mpt_symbolic.progress import track

MAX_STEPS, FEWER_STEPS, MAX_PLANS = 40, 10, 8  # the second for selected series
# The gain in log-likelihood at which the last step is taken on trust. The second is for the step
# from another method's optimum, and for selected series. Their free form only leads to the starts,
# and along their valley of twins it would climb on rounding errors.
CONVERGED, NEAR_ENOUGH = 0.3, 5.0
SMOOTHINGS = np.logspace(-1, 6, 22)  # tried, in units of the drift's size
# The prior's width for any coefficient, in the same units. Selected series cannot tell a drift from
# its twins, most of which are huge, so there a narrower prior picks the slightest.
BROAD, SLIGHTEST = 10.0, 1.0
UNRESOLVED = 1e-3  # the same for a direction that the data do not show


@dataclass(frozen=True, eq=False)
class SplineFit:
    functions: FreeFormFunctions
    plan: GridPlan
    computation: Computation
    blur_bounds: Floats  # (2, 1)
    centre: Floats  # θ, at which the likelihood was last expanded
    taylor: Taylor
    theta: Floats  # the optimum
    penalty: Floats  # the prior precision of the drift's coefficients

    @property
    def value(self) -> float:
        """The log-likelihood at the optimum."""
        step, (value, score, information) = self.theta - self.centre, self.taylor
        return float(value + score @ step - step @ information @ step / 2)

    @property
    def centre_height(self) -> float:
        return self.height(self.centre, self.taylor.value)

    def height(self, theta: Floats, value: float) -> float:
        """The penalised log-likelihood, given the plain one."""
        drift = theta[: len(self.penalty)]
        return float(value - drift @ self.penalty @ drift / 2)

    def profile(self, count: int) -> tuple[Taylor, Floats]:
        """Of the leading parameters, as `profiled` gives it."""
        free = np.tile([[-np.inf], [np.inf]], len(self.centre) - count - 1)
        return profiled(self.taylor, self.centre[count:], np.hstack([free, self.blur_bounds]))

    def diffusions(self) -> Floats:
        """g² at states that are spread as the data are."""
        experiment = self.plan.experiment
        return fields_on(experiment, self.functions, self.theta, experiment.samples.thinned())[1]

    def covariance(self) -> Floats:
        """Of θ."""
        loose = len(self.theta) - (np.ptp(self.blur_bounds) == 0)
        precision = self.taylor.information[:loose, :loose].copy()
        precision[: len(self.penalty), : len(self.penalty)] += self.penalty
        spread = np.sqrt(np.diag(precision))
        spread = np.outer(spread, spread).clip(np.finfo(float).tiny)
        return np.pad(np.linalg.pinv(precision / spread) / spread, (0, len(self.theta) - loose))


def as_taylor(evaluation: Evaluation) -> Taylor:
    total = evaluation.groups.sum(axis=0)
    return Taylor(float(total[0]), total[1:], evaluation.information)


def computation_at(fit: SplineFit, point: Point) -> Computation:
    """The one that would suit a model."""
    experiment, theta = fit.plan.experiment, theta_of(fit.functions, point)
    plan = plan_for(experiment, fit.functions, theta, experiment.samples.thinned())
    return computation_for(plan, partial(fit.functions.fields, theta))


def refit_on_cells(fit: SplineFit) -> SplineFit:
    """Climb on, with the Kalman filter only where nothing else will do."""
    free = bool(np.ptp(fit.blur_bounds))
    return climb(fit.plan.experiment, fit.functions, fit.theta, free, accuracy=Accuracy.EXACT)


def _taylor_at(functions: FreeFormFunctions, computation: Computation, theta: Floats) -> Taylor:
    return as_taylor(computation.evaluate(partial(functions.fields, theta), theta[-1]))


def _drift_size(experiment: Experiment, functions: FreeFormFunctions, theta: Floats) -> float:
    states = experiment.samples.thinned()
    return drift_size(*fields_on(experiment, functions, theta, states)[:2], states)


def step_from(fit: SplineFit, point: Point) -> SplineFit:
    """One step of scoring from a model, with the ridge on that step as the only penalty."""
    functions, theta = fit.functions, theta_of(fit.functions, point)
    taylor = _taylor_at(functions, fit.computation, theta)
    size = _drift_size(fit.plan.experiment, functions, theta)
    ridge = np.eye(functions.count) / size**2
    fit = replace(fit, centre=theta, taylor=taylor, penalty=ridge)
    (_, score, information), response = fit.profile(functions.count)
    step = np.linalg.solve(information + ridge, score)
    return replace(fit, theta=theta + np.append(step, response @ np.append(step, 1)))


def theta_of(functions: FreeFormFunctions, point: Point) -> Floats:
    unknowns, x = functions.unknowns, functions.nodes[:, None]
    curves = unknowns.drift(x, point), unknowns.diffusion(x, point)
    parts = [np.linalg.lstsq(a, b[:, 0])[0] for a, b in zip(functions.table, curves, strict=True)]
    return np.concatenate([*parts, point.nuisance])


def climb(
    experiment: Experiment,
    functions: FreeFormFunctions,
    theta: Floats,
    free: bool,
    *,
    accuracy: Accuracy = Accuracy.MEASURED,
    trusted: float = CONVERGED,
) -> SplineFit:
    """The first step is taken on trust, and is the last, if it promises less than `trusted`."""
    posterior = _SplinePosterior(experiment, functions, free, accuracy)
    if (fit := posterior.planned(theta)) is None:
        raise SolveError("the likelihood overflows. Check the data for wild values.")
    steps, tolerance, radius = MAX_STEPS, CONVERGED, math.inf
    if experiment.selected:  # along their curved valley of twins a full step would run off
        steps, tolerance = FEWER_STEPS, NEAR_ENOUGH
        radius = _drift_size(experiment, functions, theta) * math.sqrt(functions.count)
    for here, step, left in track(ascend(posterior, fit, steps, radius), "Fitting a spline", steps):
        fit = here
        enough = max(trusted, CONVERGED if step.is_restrained else tolerance)
        if left and step.promised < enough:
            return replace(fit, theta=step.target)
        trusted = CONVERGED
    return fit


def climb_by_stages(
    experiment: Experiment, functions: FreeFormFunctions, theta: Floats, free: bool
) -> SplineFit:
    """The Kalman filter goes most of the way, since a pass on cells costs many of its own."""
    rough = climb(experiment, functions, theta, free, accuracy=Accuracy.ROUGH)
    if experiment.selected:
        return climb(experiment, functions, rough.theta, free)
    if rough.theta[-1] < theta[-1] / OUTGROWN:
        # Where it errs, as near a zero of g², it takes the noise for diffusion. No cells resolve
        # what is then left of the noise, so they could not lead back.
        return climb(experiment, functions, theta, free)
    suited = computation_for(rough.plan, partial(functions.fields, rough.theta))
    if suited.is_gaussian:
        return replace(rough, computation=suited)
    return climb(experiment, functions, rough.theta, free, trusted=NEAR_ENOUGH)


class _SplinePosterior:
    """The length of a step is that of the drift's coefficients. The cells follow the estimate."""

    def __init__(
        self, experiment: Experiment, functions: FreeFormFunctions, free: bool, accuracy: Accuracy
    ) -> None:
        self._experiment, self._functions = experiment, functions
        self._is_blur_free, self._accuracy = free, accuracy
        self._states, self._plans = experiment.samples.thinned(), 0

    def planned(self, theta: Floats, fit: SplineFit | None = None) -> SplineFit | None:
        """The expansion about θ on new cells, unless those of `fit` will do."""
        functions = self._functions
        plan = plan_for(self._experiment, functions, theta, self._states)
        if fit and (self._plans >= MAX_PLANS or not is_outgrown(fit.plan, plan)):
            return fit
        self._plans += 1
        computation = computation_for(plan, partial(functions.fields, theta), self._accuracy)
        theta = np.append(theta[:-1], np.clip(theta[-1], *computation.limits))
        bounds = computation.limits if self._is_blur_free else (theta[-1], theta[-1])
        taylor = _taylor_at(functions, computation, theta)
        if not taylor.is_finite:
            return fit
        limits, no_penalty = np.reshape(bounds, (2, 1)), np.empty(0)
        return _penalised(
            SplineFit(functions, plan, computation, limits, theta, taylor, theta, no_penalty)
        )

    def step(self, here: SplineFit, region: Region) -> Step[Floats]:
        """Each failure also halves the step in g² and the blur."""
        count, centre = self._functions.count, here.centre
        (_, score, information), response = here.profile(count)
        pull = score - here.penalty @ centre[:count]
        of_drift = damped_step(information + here.penalty, pull, region.radius)[0]
        step = np.append(of_drift, response @ np.append(of_drift, 0.5**region.failures))
        step[count:] *= trusted_share(self._noise_ratios(centre, centre + step))
        theta = centre + step
        theta[-1:] = theta[-1:].clip(*here.blur_bounds)
        reached = here.height(theta, replace(here, theta=theta).value)
        promised = reached - here.centre_height
        length = float(np.linalg.norm(of_drift))
        return Step(theta, length, promised, is_restrained=length >= region.radius / 2)

    def visit(self, here: SplineFit, target: Floats) -> tuple[SplineFit, float]:
        """The gain is under the penalty and on the cells from which the step was taken."""
        taylor = _taylor_at(self._functions, here.computation, target)
        if not taylor.is_finite:
            return here, -math.inf
        gained = here.height(target, taylor.value) - here.centre_height
        if not gained > 0:  # far downhill, rounding errors may leave the quadratic singular
            return here, gained
        there = _penalised(replace(here, centre=target, taylor=taylor, theta=target))
        return self.planned(target, there) or there, gained

    def _noise_ratios(self, here: Floats, there: Floats) -> Floats:
        """By which g² changes, at least and at most, and σ² does."""
        before, after = (self._functions.curves(each)[1] for each in (here, there))
        at_nodes = np.where(before > 0, after / before, 1)
        at_states = np.interp(self._states, self._functions.nodes, at_nodes)
        ratios = np.quantile(at_states, [EDGE, 1 - EDGE])
        is_noisy = here[-1] > 0 and not self._experiment.exposed
        return np.append(ratios, there[-1] / here[-1]) if is_noisy else ratios


def _penalised(fit: SplineFit) -> SplineFit:
    """With the penalty that its quadratic makes most probable.

    That sets the splines' smoothing, and then how many of the basis's finer directions are let in.
    A ripple that the data cannot resolve would take any size, and its slope would set the cells.
    """
    functions, selected = fit.functions, fit.plan.experiment.selected
    states = fit.plan.experiment.samples.thinned()
    count, splines = functions.count, len(functions.splines.roughness)
    _, score, information = fit.profile(count)[0]
    pull = score + information @ fit.centre[:count]
    drift, diffusion, _ = fields_on(fit.plan.experiment, functions, fit.centre, states)
    size = drift_size(drift * (not selected), diffusion, states)

    def most_probable(penalties: Floats) -> Floats:
        """By the marginal likelihood."""
        precisions = information + penalties
        volumes = np.linalg.slogdet(precisions)[1] - np.linalg.slogdet(penalties)[1]
        return np.asarray(penalties[np.argmax(np.linalg.solve(precisions, pull) @ pull - volumes)])

    ridge = np.eye(count) / (SLIGHTEST if selected else BROAD) ** 2
    roughness = np.pad(functions.splines.roughness, (0, count - splines))
    smoothed = most_probable((SMOOTHINGS[:, None, None] * roughness + ridge) / size**2)
    left_out = [np.diag(np.arange(count) >= kept) for kept in range(splines, count + 1)]
    penalty = most_probable(smoothed + np.array(left_out) / (UNRESOLVED * size) ** 2)
    return replace(fit, penalty=penalty)
