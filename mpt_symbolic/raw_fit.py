"""From raw data to a verdict, by the method that suits their kind and their dimension."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from mpt_symbolic.data.inputs import conditions_of
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.estimation.domain import STATES, thinned
from mpt_symbolic.estimation.policy import GROSS_BIAS, TOLERATED_BIAS
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.gaussian.error_control import filter_error
from mpt_symbolic.likelihood.plain_fit import PlainFit
from mpt_symbolic.likelihood.scalar.staircase import staircase_for
from mpt_symbolic.likelihood.scalar_fit import fit_scalar
from mpt_symbolic.likelihood.system_fit import Start, fit_system, fit_with_hidden
from mpt_symbolic.results.record import Record
from mpt_symbolic.windows.cutting import cutting_doubts
from mpt_symbolic.windows.twins import select_with_twin
from mpt_symbolic.windows.window_moments import reduce_transitions

END = 0.01  # share of the samples that lie beyond an end of the data


def fit_raw(task: FitTask) -> Record:
    dataset, kernels = task.dataset, task.unknowns.kernels
    if task.constraints.noiseless:
        raise InputError("epsilon=0 suits only most probable paths. Leave it out for raw data.")
    if len(dataset.variables) == 1 and task.kind != "reactive":
        task = replace(task, doubts=cutting_doubts(dataset, free=task.kind == "recording"))
    if len(dataset.variables) == 1 or task.kind == "recording":
        return _by_likelihood(task)
    if task.basis.diffusion:
        raise InputError(
            "windows in several dimensions take only constant noise. Leave diffusion out, or fit "
            "the whole recording."
        )
    moments = reduce_transitions(dataset, kernels, task.anchors, task.noise)
    return task.judge(select_with_twin(task.space(moments.scales), moments))


def _by_likelihood(task: FitTask) -> Record:
    """The plain equation comes first, and hidden variables only if it leaves memory or fails."""
    if task.hidden:
        return fit_with_hidden(Start(task)) or _refuse_declared()
    if task.doubts:  # series that were cut by their ends have a memory that is no variable
        task = replace(task, hidden=())
    start = Start(task)
    try:
        plain = _plain_fit(start)
    except (SolveError, UnsuitableError) as error:  # as for a smooth recording
        if task.hidden is not None or not (record := _with_hidden(start)):
            raise
        if record.verdict == "no_fit" and isinstance(error, UnsuitableError):
            return replace(record, explanation=f"{record.explanation} {error.explanation}")
        return record
    wider = _with_hidden(start) if plain.remembers else None
    if wider is None or not _loses_hold(wider, plain.record, task):
        return wider or plain.record
    kinds = " and ".join(each.kind for each in wider.models[0].hidden)
    warning = (
        f"Hidden variables ({kinds}) fit the increments better, but the drift then misses a well, "
        "so they are left out. With more terms in the basis they may be kept."
    )
    return replace(plain.record, warnings=(*plain.record.warnings, warning))


def _plain_fit(start: Start) -> PlainFit:
    """One variable goes on the grid, unless its inputs change and the filter errs less."""
    task, dataset = start.task, start.task.dataset
    if len(dataset.variables) > 1:
        return fit_system(start)
    if not dataset.inputs or conditions_of(dataset):
        return fit_scalar(task)
    kalman, point, _ = start.controlled
    if (error := filter_error(kalman, point)) <= TOLERATED_BIAS:
        return fit_system(start)
    drift = partial(task.unknowns.drift, point=point)
    diffusion = partial(task.unknowns.diffusion, point=point)
    stairs = staircase_for(dataset, drift, diffusion, min(error, GROSS_BIAS))
    return fit_scalar(task, stairs) if stairs else fit_system(start)


def _loses_hold(wider: Record, plain: Record, task: FitTask) -> bool:
    """Whether the drift points outwards at an end of the data where the free form's points back.

    The terms have then missed a well, which no hidden variable makes up for.
    """
    if plain.free_form is None or task.turns[0]:
        return False
    ends = task.origin[0] + np.quantile(thinned(task.dataset, STATES), [END, 1 - END])
    free, fitted = (np.array([1, -1]) * f(ends) for f in (plain.free_form, wider.models[0]))
    return bool(np.any((free > 0) & (fitted < 0)))


def _refuse_declared() -> NoReturn:
    raise UnsuitableError(
        "no_fit",
        "No model with the hidden variables that were given could be fitted. Check their times, "
        "or leave hidden= (--hidden) out, so that they are sought.",
    )


def _with_hidden(start: Start) -> Record | None:
    """If the search breaks down, what the plain equation says stands."""
    with suppress(SolveError, UnsuitableError, np.linalg.LinAlgError):
        return fit_with_hidden(start)
    return None
