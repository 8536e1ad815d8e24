"""From raw data to a verdict by their likelihood.

    the widest fit → its starts → the comparison of models → the tests → the verdict

The plain equation goes first. If it leaves a memory or fails, each set of hidden variables that
contends goes the same way, and their models are weighed together.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mpt_symbolic.basis.basis import coordinates
from mpt_symbolic.data.inputs import conditions_of
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation import domain
from mpt_symbolic.estimation.comparison import FINALISTS, compare
from mpt_symbolic.estimation.policy import GROSS_BIAS, TOLERATED_BIAS
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.posterior.ranking import contenders
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.dense.filter_fit import FilterStart
from mpt_symbolic.likelihood.gaussian.error_control import filter_error
from mpt_symbolic.likelihood.hidden.hidden_fit import hidden_fits
from mpt_symbolic.likelihood.scalar.grid_fit import fit_on_grid
from mpt_symbolic.likelihood.scalar.staircase import staircase_for
from mpt_symbolic.likelihood.widest import WidestFit
from mpt_symbolic.results.record import Record

END = 0.01  # share of the samples that lie beyond an end of the data
PART, TYPICAL = 1000, 200  # series of so many samples, that are enough to find the leading models
NONE_FITS = (
    "No model with the hidden variables that were given could be fitted. Check their times, or "
    "leave hidden= (--hidden) out, so that they are sought."
)


class _Outcome(NamedTuple):
    widest: WidestFit
    selection: Selection

    @property
    def best(self) -> Assessment:
        return next(each for each in self.selection.ranked if each.point.solved)


def fit_by_likelihood(task: FitTask) -> Record:
    if task.hidden:
        if not (record := _with_hidden(FilterStart(task))):
            raise UnsuitableError("no_fit", NONE_FITS)
        return record
    # Series that were cut by their ends have a memory that is no variable.
    is_sought = task.hidden is None and task.kind == "recording" and not task.doubts
    start = FilterStart(task)
    try:
        outcome = _selected(task, _plain_fit(start))
        plain = _judged(task, [outcome])
    except (SolveError, UnsuitableError) as error:  # as for a smooth recording
        if not (is_sought and (record := _sought(start))):
            raise
        if record.verdict == "no_fit" and isinstance(error, UnsuitableError):
            return replace(record, explanation=f"{record.explanation} {error.explanation}")
        return record
    if is_sought and outcome.widest.remembers(outcome.best.point) and (wider := _sought(start)):
        return _without_hidden(plain, wider) if _loses_hold(wider, plain, task) else wider
    return plain


def _plain_fit(start: FilterStart) -> WidestFit:
    """One variable goes on the grid, unless its inputs change and the filter errs less."""
    task, dataset = start.task, start.task.dataset
    if len(dataset.variables) > 1:
        return start.plain
    if not dataset.inputs or conditions_of(dataset):
        return fit_on_grid(task, _leaders_of_a_part(task))
    kalman, point, _ = start.plain.fit
    if (error := filter_error(kalman, point)) <= TOLERATED_BIAS:
        return start.plain
    drift = partial(task.unknowns.drift, point=point)
    diffusion = partial(task.unknowns.diffusion, point=point)
    stairs = staircase_for(dataset, drift, diffusion, min(error, GROSS_BIAS))
    return fit_on_grid(task, stairs=stairs) if stairs else start.plain


def _leaders_of_a_part(task: FitTask) -> list[Point]:
    """Of very many selected series, a part finds the models that are worth the cost of all."""
    series = task.dataset.series
    stride = min(len(series), sum(len(each.t) for each in series) // TYPICAL) // PART
    if task.kind == "recording" or task.dataset.inputs or stride < 2:
        return []
    odd = stride | 1  # or all would go one way
    part = replace(task, dataset=replace(task.dataset, series=series[::odd]))
    ranked = _compared(part, fit_on_grid(part)).ranked
    return [each.point for each in contenders(ranked[:FINALISTS])]


def _selected(task: FitTask, widest: WidestFit) -> _Outcome:
    selection = _compared(task, widest)
    if exact := widest.renewed(selection.ranked[0].point):
        widest, selection = exact, _compared(task, exact)
    selection = widest.with_errors(selection)
    ranked = [replace(each, evidence=each.evidence + widest.occam) for each in selection.ranked]
    return _Outcome(widest, replace(selection, ranked=ranked))


def _compared(task: FitTask, widest: WidestFit) -> Selection:
    space = task.space(widest.likelihood.scales)
    if task.basis.diffusion:
        space = replace(space, states=widest.floored(space.states))
    try:
        return compare(space, widest.likelihood, widest.starts(space))
    except SolveError as error:
        raise widest.refusal(error) from None


def _judged(task: FitTask, outcomes: Sequence[_Outcome]) -> Record:
    """The models of all are weighed together, and the leader's likelihood is tested."""
    leader = max(outcomes, key=lambda each: each.best.evidence)
    every = [each for outcome in outcomes for each in outcome.selection.ranked]
    if len(outcomes) > 1:
        every.sort(key=lambda each: each.evidence, reverse=True)
    diagnostics = leader.widest.basis_test(leader.selection)
    questions = diagnostics.questions + _well_questions(task, leader.best)
    together = replace(leader.selection, ranked=every)
    record = task.judge(together, replace(diagnostics, questions=questions))
    return leader.widest.completed(record, leader.selection)


def _well_questions(task: FitTask, best: Assessment) -> tuple[str, ...]:
    if len(coordinates(task.basis)) > 1:
        return ()
    turn = task.turns[0] if task.kind == "recording" else None
    low, high = turn or domain.extent(task.dataset.series)[:, 0]
    return well_questions(best, (low, high), periodic=bool(turn))


def _with_hidden(start: FilterStart) -> Record | None:
    """None if the equation does as well without any."""
    outcomes: list[_Outcome] = []
    for widest in hidden_fits(start):
        try:
            outcomes.append(_selected(start.task, widest))
        except (SolveError, UnsuitableError):
            if not outcomes:  # a rival with which no model can be fitted is merely no rival
                raise
    return _judged(start.task, outcomes) if outcomes else None


def _sought(start: FilterStart) -> Record | None:
    """If the search breaks down, what the plain equation says stands."""
    with suppress(SolveError, UnsuitableError, np.linalg.LinAlgError):
        return _with_hidden(start)
    return None


def _loses_hold(wider: Record, plain: Record, task: FitTask) -> bool:
    """Whether the drift points outwards at an end of the data where the free form's points back.

    The terms have then missed a well, which no hidden variable makes up for.
    """
    if plain.free_form is None or task.turns[0]:
        return False
    states = domain.thinned(task.dataset, domain.STATES)
    ends, inwards = task.origin[0] + np.quantile(states, [END, 1 - END]), np.array([1, -1])
    drifts = plain.free_form, wider.free_form or wider.models[0]
    free, fitted = (inwards * drift(ends) for drift in drifts)
    return bool(np.any((free > 0) & (fitted < 0)))


def _without_hidden(plain: Record, wider: Record) -> Record:
    kinds = " and ".join(each.kind for each in wider.models[0].hidden)
    warning = (
        f"Hidden variables ({kinds}) fit the increments better, but the drift then misses a well, "
        "so they are left out. With more terms in the basis they may be kept."
    )
    return replace(plain, warnings=(*plain.warnings, warning))
