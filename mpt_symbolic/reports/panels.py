"""Which panels a result has, by name and in the order of its figure."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import TypeAlias

from matplotlib.axes import Axes

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.reports import (
    check_panels,
    data_panels,
    input_panels,
    model_panels,
    system_panels,
)
from mpt_symbolic.reports.scene import Scene
from mpt_symbolic.results.observed import Checks
from mpt_symbolic.results.record import Record

Panel: TypeAlias = Callable[[Axes, Scene], None]

SHOWN_VARIABLES = 3  # of a system, which get panels of their own


def panels_of(record: Record) -> dict[str, Panel]:
    panels: dict[str, Panel] = {"data": data_panels.series}
    if not record.models:
        return panels
    if any(trace.fitted for trace in record.traces):
        panels["residuals"] = data_panels.residuals
    if record.hidden_trace:
        panels["hidden"] = data_panels.hidden
    is_scalar, inputs = len(record.basis.variables) == 1, known_inputs(record.basis)
    diagram = input_panels.bifurcation if is_scalar else input_panels.bifurcation_of_system
    for k, name in enumerate(inputs):
        panels[f"bifurcation {name}" if len(inputs) > 1 else "bifurcation"] = partial(diagram, k=k)
    return panels | (_scalar if is_scalar else _system)(record, record.checks or Checks(()))


def _scalar(record: Record, checks: Checks) -> dict[str, Panel]:
    varies = any(record.models[0].diffusion_terms)
    inputs, is_recording = known_inputs(record.basis), record.kind == "recording"
    table: list[tuple[str, Panel, object]] = [
        ("durations", check_panels.durations, checks.durations),
        ("committor", model_panels.committor, record.levels),
        ("drift", model_panels.drift, True),
        ("noise", model_panels.noise, varies or checks.increments),
        ("potential", model_panels.potential, True),
        ("density", check_panels.density, is_recording and not inputs),
        ("autocorrelation", check_panels.autocorrelation, checks.autocorrelations),
        ("relaxation", check_panels.relaxation, checks.autocorrelations),
        ("dwell", check_panels.dwell, any(seen.survival.x for seen in checks.dwells)),
    ]
    return {name: panel for name, panel, wanted in table if wanted}


def _system(record: Record, checks: Checks) -> dict[str, Panel]:
    best, panels = record.models[0], dict[str, Panel]()
    names = best.variables[:SHOWN_VARIABLES]
    for i, j in combinations(range(len(names)), 2):
        name = "plane" if len(names) == 2 else f"plane {names[i]} {names[j]}"
        panels[name] = partial(system_panels.plane, i=i, j=j)
    if checks.autocorrelations:
        panels["autocorrelation"] = check_panels.autocorrelation
    table = [
        ("drift", system_panels.drift, checks.increments),
        ("noise", system_panels.noise, checks.increments or any(best.diffusion_terms)),
        ("density", check_panels.density, checks.histograms),
    ]
    for i, name in enumerate(names):
        panels |= {f"{kind} {name}": partial(panel, i=i) for kind, panel, wanted in table if wanted}
    return panels
