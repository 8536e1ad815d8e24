"""From raw data to a verdict, by the method that suits their kind and their dimension."""

from dataclasses import replace

from mpt_symbolic.errors import InputError
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.pipeline import fit_by_likelihood
from mpt_symbolic.results.record import Record
from mpt_symbolic.windows.cutting import cutting_doubts
from mpt_symbolic.windows.twins import select_with_twin
from mpt_symbolic.windows.window_moments import reduce_transitions


def fit_raw(task: FitTask) -> Record:
    dataset, kernels = task.dataset, task.unknowns.kernels
    if task.constraints.noiseless:
        raise InputError("epsilon=0 suits only most probable paths. Leave it out for raw data.")
    if len(dataset.variables) == 1 and task.kind != "reactive":
        task = replace(task, doubts=cutting_doubts(dataset, free=task.kind == "recording"))
    if len(dataset.variables) == 1 or task.kind == "recording":
        return fit_by_likelihood(task)
    if task.basis.diffusion:
        raise InputError(
            "windows in several dimensions take only constant noise. Leave diffusion out, or fit "
            "the whole recording."
        )
    moments = reduce_transitions(dataset, kernels, task.anchors, task.noise)
    return task.judge(select_with_twin(task.space(moments.scales), moments))
