"""From scalar raw data to a verdict: pilot → free form → starts → true likelihoods → tests."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.estimation.comparison import FINALISTS, compare
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.posterior.profile import with_profiled_errors
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.problem import Diagnostics
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.free_form.functions import make_functions
from mpt_symbolic.likelihood.free_form.noise_choice import fit_spline
from mpt_symbolic.likelihood.free_form.pilot import regress
from mpt_symbolic.likelihood.free_form.projections import PotentialProjection, Products, Projections
from mpt_symbolic.likelihood.free_form.reference import basis_test, free_form_of
from mpt_symbolic.likelihood.free_form.spline_fit import (
    SplineFit,
    computation_at,
    refit_on_cells,
    step_from,
)
from mpt_symbolic.likelihood.free_form.starts import starts_for
from mpt_symbolic.likelihood.plain_fit import PlainFit
from mpt_symbolic.likelihood.scalar.conditions import SummedLikelihood, by_condition
from mpt_symbolic.likelihood.scalar.examination import experiment_of, samples_of
from mpt_symbolic.likelihood.scalar.independence import check_dependent
from mpt_symbolic.likelihood.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.likelihood.scalar.slight_blur import likelihood_of
from mpt_symbolic.likelihood.scalar.staircase import Staircase
from mpt_symbolic.raw.memory import shows_memory

PART, TYPICAL = 1000, 200  # series of so many samples, that are enough to find the leading models


class _Comparison(NamedTuple):
    selection: Selection
    gain: float  # the free form's log-likelihood over the best model's
    likelihood: SummedLikelihood
    potential: Projections | None  # where twins share their V


def fit_scalar(task: FitTask, stairs: Staircase | None = None) -> PlainFit:
    """Inputs that change within a series need `stairs`."""
    leaders, selected = _leaders_of_a_part(task), task.kind != "recording"
    fits = _free_forms(task, leaders[0] if leaders else None, stairs)
    selection, gain, likelihood, potential = _settled(task, fits, leaders)
    if potential:
        products = Products(task.unknowns.kernels)
        space = replace(selection.ranked[0].frame.space, unknowns=products)
        ranked = with_profiled_errors(selection.ranked, likelihood, space, potential.problem)
        selection = replace(selection, ranked=ranked)
    best, fits = selection.ranked[0], [part.fit for part in likelihood.parts]
    diagnostics = _basis_test(likelihood, best.point, gain)
    if not task.dataset.inputs:
        samples = fits[0].plan.experiment.samples
        wells = well_questions(best, samples.extent, samples.periodic)
        diagnostics = replace(diagnostics, questions=diagnostics.questions + wells)
    record = task.judge(selection, diagnostics)
    assert record.log_likelihood is not None
    normaliser = sum(fit.computation.normaliser() for fit in fits)
    record = replace(record, log_likelihood=record.log_likelihood + normaliser)
    # For selected series the free form is just one of the drifts that share its V.
    if not task.dataset.inputs and (record.verdict == "no_fit" or not selected):
        diffusion = record.models[0].diffusion[0] if task.basis.diffusion else ""
        form = free_form_of(fits[0], gain, float(task.origin[0]), diffusion)
        record = replace(record, free_form=replace(form, visited=task.visited))
    is_sought = task.hidden is None and not selected
    shares = likelihood.shares(best.point)
    return PlainFit(record, is_sought and any(_remembers(*share) for share in shares))


def _remembers(likelihood: ScalarLikelihood, point: Point) -> bool:
    (z, x), unknowns = likelihood.innovations(point), likelihood.unknowns
    of_terms = unknowns.kernels.term_slopes(unknowns.points(x), point.shape)[0]
    slopes = of_terms @ unknowns.drift_weights(point.u)
    return shows_memory(z, x, np.where(np.isfinite(slopes), slopes, 0))


def _basis_test(likelihood: SummedLikelihood, best: Point, gain: float) -> Diagnostics:
    fits = [part.fit for part in likelihood.parts]
    experiments = [fit.plan.experiment for fit in fits]
    if not experiments[0].selected:
        return basis_test(fits, best, gain)
    if any(each.levels and each.exposed for each in experiments):
        return Diagnostics("")  # such a cut fails it, and is doubted by name
    stepped = [step_from(part.fit, own) for part, own in likelihood.shares(best)]
    return basis_test(stepped, best, sum(fit.value - fit.taylor.value for fit in stepped))


def _leaders_of_a_part(task: FitTask) -> list[Point]:
    """Of very many selected series, a part finds the models that are worth the cost of all."""
    dataset = task.dataset
    samples = sum(len(each.t) for each in dataset.series)
    stride = min(len(dataset.series), samples // TYPICAL) // PART
    if task.kind == "recording" or dataset.inputs or stride < 2:
        return []
    part = replace(
        task, dataset=replace(dataset, series=dataset.series[:: stride | 1])
    )  # both ways
    ranked = _compared(part, _free_forms(part, None), []).selection.ranked
    return [each.point for each in contenders(ranked[:FINALISTS])]


def _compared(task: FitTask, fits: list[SplineFit], starts: list[Point]) -> _Comparison:
    name, is_given = task.basis.variables[0], task.noise is not None
    likelihood = SummedLikelihood([likelihood_of(fit, name, is_given) for fit in fits])
    space = task.space(likelihood.scales)
    if task.basis.diffusion:  # OSQP's floor under g² must not keep it from vanishing
        is_clear = [_is_clear(fit, space.states[:, 0]) for fit in fits]
        space = replace(space, states=space.states[np.all(is_clear, axis=0)])
    potential = None
    if task.kind != "recording" and not task.basis.diffusion:
        potential = Projections(list(map(PotentialProjection, fits)), space.scales)
    blurs = np.array([fit.theta[-1] for fit in fits])
    starts = starts or starts_for(space, fits, potential)
    selection = compare(space, likelihood, [point._replace(nuisance=blurs) for point in starts])
    assert isinstance(selection.reduction, Quadratic)
    gain = sum(fit.value for fit in fits) - selection.reduction.value
    return _Comparison(selection, gain, likelihood, potential)


def _is_clear(fit: SplineFit, x: Floats) -> Bools:
    """Whether g² stays away from zero."""
    return np.asarray(fit.functions.curves_at(fit.theta, x)[1] > VANISHING * fit.plan.diffusion)


def _settled(task: FitTask, fits: list[SplineFit], starts: list[Point]) -> _Comparison:
    """The method was chosen for the free form. If it errs for the best model, both are renewed."""
    found = _compared(task, fits, starts)
    errs = [
        part.fit.computation.is_gaussian
        and not computation_at(part.fit, part.as_seen(leader)).is_gaussian
        for part, leader in found.likelihood.shares(found.selection.ranked[0].point)
    ]
    if not any(errs):
        return found
    renewed = [refit_on_cells(fit) if own else fit for fit, own in zip(fits, errs, strict=True)]
    return _compared(task, renewed, starts)


def _free_forms(
    task: FitTask, start: Point | None, stairs: Staircase | None = None
) -> list[SplineFit]:
    """One for each condition."""
    conditions, fits = list(by_condition(task, stairs)), []
    sequences = [samples_of(own) for own, _ in conditions]
    check_dependent(sequences, task.basis.variables[0])
    for (own, unknowns), samples in zip(conditions, sequences, strict=True):
        functions = make_functions(samples, unknowns, task.anchors, own.kind != "recording")
        pilot = regress(samples, functions)
        known = None if own.noise is None else float(np.mean(own.noise**2))
        fits.append(fit_spline(experiment_of(own, samples, pilot), functions, pilot, known, start))
    return fits
