"""From scalar raw data to a verdict: pilot → free form → starts → true likelihoods → tests."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.estimation.comparison import FINALISTS, compare
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.problem import Review, UnsuitableError
from mpt_symbolic.estimation.search.pool import HOPELESS
from mpt_symbolic.estimation.selection import Selection, first_round
from mpt_symbolic.estimation.solve.scoring import trusted_share
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.reduction.scalar.density.sequence import lay_out
from mpt_symbolic.reduction.scalar.design import Experiment
from mpt_symbolic.reduction.scalar.directions import make_directions
from mpt_symbolic.reduction.scalar.pilot import quantum_of, regress
from mpt_symbolic.reduction.scalar.reference import basis_review, free_form_of
from mpt_symbolic.reduction.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.reduction.scalar.spline_fit import SplineFit, fit_spline, refit_spline, step_from
from mpt_symbolic.reduction.scalar.starts import DriftProjection, PotentialProjection
from mpt_symbolic.reduction.setting import Setting
from mpt_symbolic.results.record import Record

FEWEST_SELECTED = 30  # series, whose spread gives the standard errors
PART, TYPICAL = 2000, 200  # series of so many samples, that are enough to find the leading models
UNEQUAL = 3.0  # ratio of durations, beyond which miscut windows are not worth their slow fit
# A quantum below this share of the increments' spread rounds as an independent noise of q²/12.
FINE_QUANTUM = 0.9
ON_LEVEL = 1e-6  # of a quantum: a reading this close to a level is on it
SMOOTH = 0.9  # correlation of successive residuals that no diffusion has
STUCK = 50.0  # log-likelihood by which no model beats a free form that reached its optimum
STARTS, TWINS = 2, 6  # models that are scored first; more where optima lie far apart


def fit_scalar(setting: Setting) -> Record:
    leaders, selected = _leaders_of_a_part(setting), setting.kind != "recording"
    fit = free_form_fit(setting, leaders[0] if leaders else None)
    selection, gain = _compared(setting, fit, leaders)
    leader = selection.ranked[0].point
    is_near = trusted_share(leader.u[setting.unknowns.s] / fit.design.diffusion) == 1
    if gain < -STUCK and is_near and not selected:  # its cells may not suit that model either
        fit = refit_spline(fit, leader)
        selection, gain = _compared(setting, fit, [])
    best, samples = selection.ranked[0], fit.design.experiment.samples
    tested = step_from(fit, best.point) if selected else fit
    review = basis_review(
        tested, best.point, tested.value - tested.taylor.value if selected else gain
    )
    if fit.design.experiment.levels and fit.theta[-1] < 0:  # an exposed cut is doubted by name
        review = Review("")
    wells = well_questions(best, samples.extent, samples.periodic)
    record = setting.judge(selection, replace(review, questions=review.questions + wells))
    if selected and record.verdict != "no_fit":
        return record  # the free form is just one of the drifts that share its V
    diffusion = record.models[0].diffusion[0] if setting.basis.diffusion else ""
    return replace(record, free_form=free_form_of(fit, gain, float(setting.origin[0]), diffusion))


def _leaders_of_a_part(setting: Setting) -> list[Point]:
    """Of very many selected series, a part finds the models that are worth the cost of all."""
    dataset = setting.dataset
    stride = (
        min(len(dataset.series), sum(len(each.t) for each in dataset.series) // TYPICAL) // PART
    )
    if setting.kind == "recording" or stride < 2:
        return []
    part = replace(setting, dataset=replace(dataset, series=dataset.series[::stride]))
    ranked = _compared(part, free_form_fit(part, None), [])[0].ranked
    return [
        each.point for each in ranked[:FINALISTS] if each.evidence > ranked[0].evidence - HOPELESS
    ]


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


def free_form_fit(setting: Setting, start: Point | None) -> SplineFit:
    series, selected = setting.dataset.series, setting.kind != "recording"
    if selected and len(series) < FEWEST_SELECTED:
        raise UnsuitableError(
            "ambiguous",
            f"{len(series)} {'piece' if setting.levels else 'window'}(s) are too few to give "
            f"standard errors: that takes {FEWEST_SELECTED}, and deciding a drift takes hundreds. "
            "If these are whole recordings, use kind='recording'.",
        )
    lengths = [each.t[-1] - each.t[0] for each in series]
    if setting.kind == "transitions" and setting.doubts and max(lengths) > UNEQUAL * min(lengths):
        raise UnsuitableError("ambiguous", setting.doubts[0])
    if selected and all(np.array_equal(each.x, series[0].x) for each in series):
        raise UnsuitableError(
            "ambiguous", "The windows are copies of each other. Give independent ones."
        )
    samples = lay_out(series, selected=selected, turn=None if selected else setting.turns[0])
    directions = make_directions(samples, setting.unknowns, setting.anchors, selected)
    pilot, quantum = regress(samples, directions), quantum_of(samples)
    if not pilot.variance > 0 or -pilot.noise > SMOOTH * pilot.variance:
        raise UnsuitableError(
            "no_fit",
            f"The increments of {setting.basis.variables[0]} show no diffusion: the data are "
            "smooth. If this is a most probable path, use kind='path'; if a filter smoothed "
            "them, use the unfiltered data.",
        )
    coarse = quantum > FINE_QUANTUM * np.sqrt(pilot.least_variance)
    levels = setting.levels
    if levels and quantum:  # a reading passes a level where it is rounded past it
        low, high = (np.array(levels) - samples.x[0]) / quantum + np.array([ON_LEVEL, -ON_LEVEL])
        low, high = samples.x[0] + quantum * np.array([np.floor(low) + 0.5, np.ceil(high) - 0.5])
        levels = low, high
    experiment = Experiment(samples, quantum * coarse, selected, levels)
    known = None if setting.noise is None else float(np.mean(setting.noise**2))
    rounding = quantum**2 / 12 * (not coarse)
    return fit_spline(experiment, directions, pilot, known, rounding, start)


def _starts(space: Space, fit: SplineFit) -> list[Point]:
    ranked = first_round(space, DriftProjection(fit, space.survey))[2]
    starts = [each for each in ranked[:STARTS] if each.evidence > ranked[0].evidence - HOPELESS]
    starts = ranked[:FINALISTS] if len(space.ranges) else starts
    points, selected = [each.point for each in starts], fit.design.experiment.selected
    if selected and not space.unknowns.diffusion_basis:
        twins = first_round(space, PotentialProjection(fit, space.survey))[2][:TWINS]
        points = [each.point for each in twins] + points
    if fit.design.experiment.levels and not space.knowledge.constrains:
        # A constant drift leaves no trace in V′, and so its negative is not among those twins.
        mirrored = ranked[0].point.u.copy()
        mirrored[space.unknowns.beta] *= -1
        points.append(ranked[0].point._replace(u=mirrored))
    return points
