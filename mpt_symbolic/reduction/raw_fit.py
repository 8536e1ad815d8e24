"""From raw data to a verdict, by the method that suits their kind and their dimension."""

from dataclasses import replace

from mpt_symbolic.errors import InputError
from mpt_symbolic.reduction.recordings.system_fit import fit_system
from mpt_symbolic.reduction.scalar.scalar_fit import fit_scalar
from mpt_symbolic.reduction.setting import Setting
from mpt_symbolic.reduction.windows.cutting import cutting_doubts
from mpt_symbolic.reduction.windows.twins import select_with_twin
from mpt_symbolic.reduction.windows.window_moments import reduce_transitions
from mpt_symbolic.results.record import Record


def fit_raw(setting: Setting) -> Record:
    dataset, kernels = setting.dataset, setting.unknowns.kernels
    if setting.knowledge.noiseless:
        raise InputError("epsilon=0 suits only most probable paths. Leave it out for raw data.")
    if len(dataset.variables) == 1:
        if setting.kind != "reactive":
            doubts = cutting_doubts(dataset, free=setting.kind == "recording")
            setting = replace(setting, doubts=doubts)
        return fit_scalar(setting)
    if setting.kind == "recording":
        return fit_system(setting)
    if setting.basis.diffusion:
        raise InputError(
            "windows in several dimensions take only constant noise. Leave diffusion out, or fit "
            "the whole recording."
        )
    moments = reduce_transitions(dataset, kernels, setting.anchors, setting.noise)
    return setting.judge(select_with_twin(setting.space(moments.survey), moments))
