"""From scalar raw data to a verdict: pilot → free form → starts → true likelihoods → tests."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpt_symbolic.estimation.comparison import FINALISTS, compare
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.posterior.profile import with_profiled_errors
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.problem import Review
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.reduction.raw.memory import shows_memory
from mpt_symbolic.reduction.raw.plain_fit import PlainFit
from mpt_symbolic.reduction.scalar.directions import make_directions
from mpt_symbolic.reduction.scalar.experiment import experiment_of, samples_of
from mpt_symbolic.reduction.scalar.independence import check_dependent
from mpt_symbolic.reduction.scalar.noise_choice import fit_spline
from mpt_symbolic.reduction.scalar.pilot import regress
from mpt_symbolic.reduction.scalar.projections import PotentialProjection
from mpt_symbolic.reduction.scalar.reference import basis_review, free_form_of
from mpt_symbolic.reduction.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.reduction.scalar.spline_fit import (
    SplineFit,
    computation_at,
    refit_on_cells,
    step_from,
)
from mpt_symbolic.reduction.scalar.starts import starts_for
from mpt_symbolic.reduction.setting import Setting

PART, TYPICAL = 1000, 200  # series of so many samples, that are enough to find the leading models


class _Comparison(NamedTuple):
    selection: Selection
    gain: float  # the free form's log-likelihood over the best model's
    likelihood: ScalarLikelihood
    potential: PotentialProjection | None  # where twins share their V


def fit_scalar(setting: Setting) -> PlainFit:
    leaders, selected = _leaders_of_a_part(setting), setting.kind != "recording"
    fit = _free_form(setting, leaders[0] if leaders else None)
    selection, gain, likelihood, potential = _settled(setting, fit, leaders)
    if potential:
        space = replace(selection.ranked[0].frame.space, unknowns=potential.unknowns)
        ranked = with_profiled_errors(selection.ranked, likelihood, space, potential.problem)
        selection = replace(selection, ranked=ranked)
    fit = likelihood.fit
    best, samples = selection.ranked[0], fit.design.experiment.samples
    review = _basis_test(fit, best.point, gain)
    wells = well_questions(best, samples.extent, samples.periodic)
    record = setting.judge(selection, replace(review, questions=review.questions + wells))
    assert record.log_likelihood is not None
    record = replace(record, log_likelihood=record.log_likelihood + fit.computation.normaliser())
    if selected and record.verdict != "no_fit":
        return PlainFit(record)  # the free form is just one of the drifts that share its V
    diffusion = record.models[0].diffusion[0] if setting.basis.diffusion else ""
    form = free_form_of(fit, gain, float(setting.origin[0]), diffusion)
    record = replace(record, free_form=replace(form, visited=setting.visited))
    remembers = setting.hidden is None and shows_memory(*likelihood.innovations(best.point))
    return PlainFit(record, remembers)


def _basis_test(fit: SplineFit, best: Point, gain: float) -> Review:
    experiment = fit.design.experiment
    if not experiment.selected:
        return basis_review(fit, best, gain)
    if experiment.levels and experiment.exposed:  # such a cut fails it, and is doubted by name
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
    ranked = _compared(part, _free_form(part, None), []).selection.ranked
    return [each.point for each in contenders(ranked[:FINALISTS])]


def _compared(setting: Setting, fit: SplineFit, starts: list[Point]) -> _Comparison:
    likelihood = ScalarLikelihood(fit, setting.basis.variables[0], setting.noise is not None)
    space = setting.space(likelihood.survey)
    if setting.basis.diffusion:  # OSQP's floor under g² must not keep it from vanishing
        diffusions = fit.directions.curves_at(fit.theta, space.states[:, 0])[1]
        space = replace(space, states=space.states[diffusions > VANISHING * fit.design.diffusion])
    has_twins = fit.design.experiment.selected and not setting.basis.diffusion
    potential = PotentialProjection(fit, space.survey) if has_twins else None
    starts = starts or starts_for(space, fit, potential)
    starts = [point._replace(nuisance=fit.theta[-1:]) for point in starts]
    selection = compare(space, likelihood, starts)
    assert isinstance(selection.reduction, Quadratic)
    return _Comparison(selection, fit.value - selection.reduction.value, likelihood, potential)


def _settled(setting: Setting, fit: SplineFit, starts: list[Point]) -> _Comparison:
    """The method was chosen for the free form. If it errs for the best model, both are renewed."""
    found = _compared(setting, fit, starts)
    leader = found.selection.ranked[0].point
    if fit.computation.is_gaussian and not computation_at(fit, leader).is_gaussian:
        return _compared(setting, refit_on_cells(fit), starts)
    return found


def _free_form(setting: Setting, start: Point | None) -> SplineFit:
    samples, selected = samples_of(setting), setting.kind != "recording"
    check_dependent(samples, setting.basis.variables[0])
    directions = make_directions(samples, setting.unknowns, setting.anchors, selected)
    pilot = regress(samples, directions)
    known = None if setting.noise is None else float(np.mean(setting.noise**2))
    return fit_spline(experiment_of(setting, samples, pilot), directions, pilot, known, start)
