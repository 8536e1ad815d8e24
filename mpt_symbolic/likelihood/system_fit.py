"""From recordings to a verdict by the Gaussian filter: dense fit → hidden variables → terms."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import coordinates
from mpt_symbolic.data.samples import join
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.comparison import compare
from mpt_symbolic.estimation.domain import STATES
from mpt_symbolic.estimation.likelihood import quadratic_about
from mpt_symbolic.estimation.policy import GROSS_BIAS
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import DataScales, Diagnostics, UnsuitableError
from mpt_symbolic.estimation.selection import Selection, select
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.estimation.verdict.wells import well_questions
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit, fit_dense
from mpt_symbolic.likelihood.dense.noise_scale import noise_scale
from mpt_symbolic.likelihood.dense.recording_likelihood import RecordingLikelihood
from mpt_symbolic.likelihood.dense.standstill import NOTICED, cut_at_absorption
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import (
    PROBED,
    controlled,
    filter_error,
)
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.hidden.search import Structure, find_hidden, has_memory
from mpt_symbolic.likelihood.hidden.trace import hidden_trace
from mpt_symbolic.likelihood.plain_fit import PlainFit
from mpt_symbolic.raw.moments import confining_speed
from mpt_symbolic.results.record import Record

PART = 200  # increments, among which the state with the least g² is taken
SMOOTH = 0.9  # correlation of successive innovations that no diffusion has


@dataclass(frozen=True, eq=False)
class Start:
    """The fit with every term, from which those with and without hidden variables set out."""

    task: FitTask

    @cached_property
    def _found(self) -> tuple[DenseFit, list[str]]:
        return _dense_fit(self.task)

    @property
    def dense(self) -> DenseFit:
        return self._found[0]

    @property
    def warnings(self) -> list[str]:
        return self._found[1]

    @cached_property
    def controlled(self) -> DenseFit:
        """With the filter that suits it."""
        return self.dense._replace(kalman=controlled(self.dense.kalman, self.dense.point))


def fit_system(start: Start) -> PlainFit:
    task, warnings = start.task, start.warnings
    selection = _selected(task, start.controlled, warnings)
    best = selection.ranked[0]
    remembers = task.hidden is None and has_memory(_filter_of(best), best.point)
    return PlainFit(task.judge(selection), remembers)


def fit_with_hidden(start: Start) -> Record | None:
    """The terms are selected with each set of hidden variables, and all are weighed together.

    None if the equation does as well without any.
    """
    task, plain, warnings = start.task, start.dense, start.warnings
    if not (structures := find_hidden(plain, task.hidden, task.anchors)):
        return None
    selections, scheme = list[Selection](), _common_scheme(structures[0])
    for kalman, point, _, occam in structures:
        fit = DenseFit(replace(kalman, scheme=scheme), point, plain.states)
        try:
            selection = _selected(task, fit, warnings)
        except (SolveError, UnsuitableError):
            if selections:  # a rival with which no model can be fitted is no rival
                continue
            raise
        ranked = [replace(each, evidence=each.evidence + occam) for each in selection.ranked]
        selections.append(replace(selection, ranked=ranked))
    return _judged_together(task, selections)


def _common_scheme(leader: Structure) -> Scheme:
    """Rivals must share one, or its error would pass for evidence. None is dear in vain."""
    searched, chosen = leader.kalman.scheme, controlled(leader.kalman, leader.point).scheme
    chosen = chosen._replace(order=searched.order, substep=min(chosen.substep, searched.substep))
    is_in_vain = filter_error(replace(leader.kalman, scheme=chosen), leader.point) > GROSS_BIAS
    return searched if is_in_vain else chosen


def _dense_fit(task: FitTask) -> tuple[DenseFit, list[str]]:
    unknowns, variables = task.unknowns, task.basis.variables
    samples = join(task.dataset.series)
    warnings: list[str] = []
    if unknowns.diffusion_basis:
        samples, warnings = cut_at_absorption(samples, variables)
    known = None if task.noise is None else task.noise**2
    plain = fit_dense(samples, unknowns, task.anchors, known)
    warnings += _gap_warnings(plain.kalman)
    if known is None and not plain.kalman.blocks.measured:
        warnings.append(
            "No series has three samples in a row, so measurement noise cannot be told from "
            "diffusion, and none is assumed. If there is some, give it as noise= (--noise)."
        )
    return plain, warnings


def _judged_together(task: FitTask, selections: list[Selection]) -> Record:
    every = [each for selection in selections for each in selection.ranked]
    every.sort(key=attrgetter("evidence"), reverse=True)
    best = next(each for each in every if each.point.solved)
    leading = next(selection for selection in selections if best in selection.ranked)
    questions: tuple[str, ...] = ()
    if len(coordinates(task.basis)) == 1:
        low, high = task.extent[:, 0] - task.origin[0]
        questions = well_questions(best, (low, high), bool(task.turns[0]))
    record = task.judge(replace(leading, ranked=every), Diagnostics("", questions=questions))
    shown = hidden_trace(task.dataset, _filter_of(best), best.point, task.origin)
    return replace(record, hidden_trace=shown)


def _filter_of(fitted: Assessment) -> GaussianFilter:
    assert fitted.quadratic and isinstance(fitted.quadratic.likelihood, RecordingLikelihood)
    return fitted.quadratic.likelihood.kalman


def _selected(task: FitTask, fit: DenseFit, warnings: list[str]) -> Selection:
    """Data that no sparse model can be fitted to get the tests of the model with every term."""
    _check_rough(fit.kalman.thinned(PROBED).innovations(fit.point).values)
    likelihood, dense = _likelihood(task, fit, warnings), fit.point
    space = task.space(likelihood.scales)
    if task.basis.diffusion:
        space = replace(space, states=_positivity_states(space.states, likelihood, dense))
    try:
        return _compared(space, likelihood, dense)
    except SolveError as error:
        if doubts := likelihood.diagnose(dense, [], task.origin).doubts:
            raise UnsuitableError("no_fit", f"No model could be fitted. {doubts[0]}") from error
        if task.constraints.constrains:
            raise
        raise UnsuitableError(
            "no_fit",
            "No sparse model could be fitted: their flows blow up between samples. Sample faster, "
            "or use terms that grow more slowly.",
        ) from error


def _likelihood(task: FitTask, fit: DenseFit, warnings: list[str]) -> RecordingLikelihood:
    unknowns, (kalman, dense, states) = task.unknowns, fit
    periods = tuple(turn and turn[1] - turn[0] for turn in task.turns)
    wrapped = np.transpose([x % p if p else x for p, x in zip(periods, states.T, strict=False)])
    diffusion = dense.u[unknowns.s]
    # A term is as large as it takes to confine the noise, or as the drift is if that is larger.
    confining = confining_speed(diffusion, wrapped.std(axis=0))
    speed = np.maximum(confining, unknowns.drift(states, dense).std(axis=0))
    scales = DataScales(
        speed, diffusion, np.sqrt(kalman.noise_of(dense).clip(0)), warnings=warnings
    )
    bounds = noise_scale(fit).bounds
    return RecordingLikelihood(
        kalman, scales, bounds, task.basis.variables, periods, task.basis.inputs
    )


def _check_rough(innovations: Floats) -> None:
    products = np.sum(innovations[1:] * innovations[:-1], axis=0)
    if (products > SMOOTH * np.sum(innovations**2, axis=0)).all():
        raise UnsuitableError(
            "no_fit",
            "What the basis leaves of the increments is smooth, and shows no diffusion. If this is "
            "a most probable path, use kind='path'. If their noise is just very weak, add terms "
            "to the basis.",
        )


def _positivity_states(states: Floats, likelihood: RecordingLikelihood, dense: Point) -> Floats:
    """Where OSQP keeps g² above its floor: also where it is least, unless it vanishes there."""
    kalman, least = likelihood.kalman, []
    unknowns, x = kalman.terms.unknowns, kalman.samples.points(slice(-1))
    used = kalman.samples.steps <= kalman.gap
    for part in np.array_split(np.flatnonzero(used), min(STATES, 1 + used.sum() // PART)):
        least += [*x[part[unknowns.diffusion(x[part], dense).argmin(axis=0)]]]
    limits = [(column[used].min(), column[used].max()) for column in x.T]
    states = np.vstack([states.clip(*np.transpose(limits)), least])
    clear = (unknowns.diffusion(states, dense) > VANISHING * likelihood.scales.diffusion).all(
        axis=1
    )
    return np.asarray(states[clear] if clear.any() else states)


def _compared(space: ModelSpace, likelihood: RecordingLikelihood, dense: Point) -> Selection:
    try:
        start = _sparse_start(replace(space, anchors=[dense.shape]), likelihood, dense)
        return compare(space, likelihood, [start])
    except SolveError:  # that model may have no likelihood, though the quadratic favours it
        if space.constraints.constrains:
            raise
        return compare(space, likelihood, [dense])


def _sparse_start(space: ModelSpace, likelihood: RecordingLikelihood, dense: Point) -> Point:
    """The model that the quadratic about the dense one favours, under the user's constraints."""
    unknowns = space.unknowns
    quadratic = quadratic_about(likelihood, unknowns, dense, unknowns.in_use(dense.support))
    if quadratic is None:
        raise SolveError("the likelihood overflows. Check the data for wild values.")
    best = next(each.point for each in select(space, quadratic).ranked if each.point.solved)
    return quadratic.completed(best)


def _gap_warnings(kalman: GaussianFilter) -> list[str]:
    skipped = 1 - kalman.segments.increments / np.count_nonzero(kalman.samples.steps < np.inf)
    warning = (
        f"Left out {skipped:.0%} of the increments, whose steps exceed {kalman.gap:.3g}: that is "
        "far more than the usual step, and no less than the drift's own time scale."
    )
    return [warning] if skipped >= NOTICED else []
