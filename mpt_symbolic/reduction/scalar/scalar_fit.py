"""From scalar raw data to a verdict: pilot → free form → starts → true likelihoods → tests."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.estimation.comparison import FINALISTS, compare
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.problem import Review
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import Selection, first_round
from mpt_symbolic.estimation.solve.scoring import trusted_share
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.reduction.scalar.directions import make_directions
from mpt_symbolic.reduction.scalar.experiment import experiment_of, samples_of
from mpt_symbolic.reduction.scalar.pilot import regress
from mpt_symbolic.reduction.scalar.reference import basis_review, free_form_of
from mpt_symbolic.reduction.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.reduction.scalar.spline_fit import SplineFit, fit_spline, refit_spline, step_from
from mpt_symbolic.reduction.scalar.starts import DriftProjection, PotentialProjection, as_regression
from mpt_symbolic.reduction.setting import Setting
from mpt_symbolic.results.record import Record

PART, TYPICAL = 2000, 200  # series of so many samples, that are enough to find the leading models
STUCK = 50.0  # log-likelihood by which no model beats a free form that reached its optimum
STARTS, TWINS, MOST_TWINS = 2, 6, 24  # models that are scored first; more where optima lie apart


def fit_scalar(setting: Setting) -> Record:
    leaders, selected = _leaders_of_a_part(setting), setting.kind != "recording"
    fit = _free_form(setting, leaders[0] if leaders else None)
    selection, gain = _compared(setting, fit, leaders)
    leader = selection.ranked[0].point
    is_near = trusted_share(leader.u[setting.unknowns.s] / fit.design.diffusion) == 1
    if gain < -STUCK and is_near and not selected:  # its cells may not suit that model either
        fit = refit_spline(fit, leader)
        selection, gain = _compared(setting, fit, [])
    best, samples = selection.ranked[0], fit.design.experiment.samples
    review = _basis_test(fit, best.point, gain)
    wells = well_questions(best, samples.extent, samples.periodic)
    record = setting.judge(selection, replace(review, questions=review.questions + wells))
    if selected and record.verdict != "no_fit":
        return record  # the free form is just one of the drifts that share its V
    diffusion = record.models[0].diffusion[0] if setting.basis.diffusion else ""
    return replace(record, free_form=free_form_of(fit, gain, float(setting.origin[0]), diffusion))


def _basis_test(fit: SplineFit, best: Point, gain: float) -> Review:
    experiment = fit.design.experiment
    if not experiment.selected:
        return basis_review(fit, best, gain)
    if experiment.levels and fit.theta[-1] < 0:  # an exposed cut fails it, and is doubted by name
        return Review("")
    stepped = step_from(fit, best)
    return basis_review(stepped, best, stepped.value - stepped.taylor.value)


def _leaders_of_a_part(setting: Setting) -> list[Point]:
    """Of very many selected series, a part finds the models that are worth the cost of all."""
    dataset = setting.dataset
    samples = sum(len(each.t) for each in dataset.series)
    stride = min(len(dataset.series), samples // TYPICAL) // PART
    if setting.kind == "recording" or stride < 2:
        return []
    part = replace(
        setting, dataset=replace(dataset, series=dataset.series[:: stride | 1])
    )  # both ways
    ranked = _compared(part, _free_form(part, None), [])[0].ranked
    least = ranked[0].evidence - HOPELESS
    return [each.point for each in ranked[:FINALISTS] if each.evidence > least]


def _compared(setting: Setting, fit: SplineFit, starts: list[Point]) -> tuple[Selection, float]:
    """The ranked models, and the free form's log-likelihood over the best one's."""
    likelihood = ScalarLikelihood(fit, setting.basis.variables[0], setting.noise is not None)
    space = setting.space(likelihood.survey)
    if setting.basis.diffusion:  # OSQP's floor under g² must not keep it from vanishing
        curve = fit.directions.curves(fit.theta)[1]
        diffusions = np.interp(space.states[:, 0], fit.directions.nodes, curve)
        space = replace(space, states=space.states[diffusions > VANISHING * fit.design.diffusion])
    starts = [point._replace(nuisance=fit.theta[-1:]) for point in starts or _starts(space, fit)]
    selection = compare(space, likelihood, starts)
    assert isinstance(selection.reduction, Quadratic)
    return selection, fit.value - selection.reduction.value


def _free_form(setting: Setting, start: Point | None) -> SplineFit:
    samples, selected = samples_of(setting), setting.kind != "recording"
    directions = make_directions(samples, setting.unknowns, setting.anchors, selected)
    pilot = regress(samples, directions)
    known = None if setting.noise is None else float(np.mean(setting.noise**2))
    return fit_spline(experiment_of(setting, samples, pilot), directions, pilot, known, start)


def _starts(space: Space, fit: SplineFit) -> list[Point]:
    ranked = first_round(space, DriftProjection(fit, space.survey))[2]
    starts = [each for each in ranked[:STARTS] if each.evidence > ranked[0].evidence - HOPELESS]
    starts = ranked[:FINALISTS] if len(space.ranges) else starts
    points, selected = [each.point for each in starts], fit.design.experiment.selected
    if selected and not space.unknowns.diffusion_basis:
        twins = first_round(space, PotentialProjection(fit, space.survey))[2]
        close = sum(each.evidence > twins[0].evidence - HOPELESS for each in twins[:MOST_TWINS])
        points = [each.point for each in twins[: max(close, TWINS)]] + points
    if selected:
        regression = as_regression(fit, regress(fit.design.experiment.samples, fit.directions))
        near = first_round(space, DriftProjection(regression, space.survey))[2]
        points = [
            each.point for each in near[: len(starts) if len(space.ranges) else STARTS]
        ] + points
    if fit.design.experiment.levels and not space.knowledge.constrains:
        # A constant drift leaves no trace in V′, and so its negative is not among those twins.
        mirrored = ranked[0].point.u.copy()
        mirrored[space.unknowns.beta] *= -1
        points.append(ranked[0].point._replace(u=mirrored))
    return points
