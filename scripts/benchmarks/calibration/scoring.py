"""One result beside the truth."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mpt_symbolic import Model, Result
from mpt_symbolic.results.model import Estimate
from scripts.benchmarks.laboratory.quadrature import TrueLandscape, true_landscape
from scripts.benchmarks.laboratory.system import System

MOST_ERRORS = 5.0  # standard errors from the truth, beyond which a model is wrong
NORMAL_95 = 1.959964
FLOOR = 1e-6  # a relative error that counts as none, since computed paths are not exact either
ZERO = 1e-9
INTERVALS = ("coefficients", "positions", "barriers", "times")


def score(system: System, result: Result) -> dict[str, Any]:
    """The truth's rank among the models, and for each sort of interval whether each holds it."""
    found = [deviations(system, model) for model in result.models]
    nearest = min(found, key=_worst, default=None)
    covered = {name: list[bool]() for name in INTERVALS}
    covered["coefficients"] = [abs(z) <= NORMAL_95 for z in (nearest or {}).values()]
    if result.models and result.verdict != "no_fit" and (system.domain or system.period):
        landscape = result.to_dict()["models"][0]["landscape"]
        for name, interval, truth in _intervals(landscape, true_landscape(system)):
            # A model without a constant term has an equilibrium at 0, which is no estimate.
            if interval and max(map(abs, [*interval, truth])) > ZERO:
                covered[name].append(bool(interval[0] <= truth <= interval[1]))
        if system.period and not result.models[0].period:  # on a line, a passage is another thing
            covered["times"] = []
    return {
        "verdict": result.verdict,
        "rank": rank_of_truth(system, result),
        "models": len(result.models),
        "deviations": nearest and {name: round(z, 2) for name, z in nearest.items()},
        "covered": covered,
        "hidden": any(m.hidden for m in result.models[:1]) if result.kind == "recording" else None,
    }


def rank_of_truth(system: System, result: Result) -> int | None:
    """The place of the first model that is right."""
    worst = (_worst(deviations(system, model)) for model in result.models)
    return next((k for k, z in enumerate(worst) if z <= MOST_ERRORS), None)


def standing(verdict: str, rank: int | None) -> str:
    return f"{verdict} (truth {({None: 'absent', 0: 'first'}).get(rank, 'listed')})"


def _worst(found: Mapping[str, float] | None) -> float:
    return math.inf if found is None else max(map(abs, found.values()), default=0)


def deviations(system: System, model: Model) -> dict[str, float] | None:
    """Each determined estimate's error in standard errors, if the model has the true terms."""
    groups: list[tuple[str, Sequence[Estimate], Mapping[str, float]]] = [
        ("", model.parameters, system.parameters)
    ]
    for i, name in enumerate(model.variables):
        groups.append((f"{name}: ", model.terms[i], system.drift[i]))
        if system.noise_basis:
            fitted = model.diffusion_terms[i] if model.diffusion_terms else ()
            groups.append((f"g² of {name}: ", fitted, system.diffusion[i]))
        else:
            groups.append(
                ("ε of ", [model.intensities[i]], {name: system.diffusion[i]["1"] ** 0.5})
            )
    if any({each.name for each in fitted} != set(truth) for _, fitted, truth in groups):
        return None
    return {
        label + each.name: (each.value - true) / math.hypot(each.stderr or 0, FLOOR * true)
        for label, fitted, truth in groups
        for each in fitted
        if each.value is not None and (true := truth[each.name])
    }


def _intervals(
    landscape: Mapping[str, Any], truth: TrueLandscape
) -> Iterator[tuple[str, Any, float]]:
    """Each interval with the true value that is nearest its place; NaN if there is none."""
    for point in landscape["equilibria"]:
        alike = (place for place, stable in truth.equilibria if stable == point["stable"])
        _, place = min(((abs(p - point["position"]), p) for p in alike), default=(0, math.nan))
        yield "positions", point.get("position_interval"), place
    for way in landscape["passages"]:
        start, end = way["start"], way["end"]
        pairs = ((abs(hop.start - start) + abs(hop.end - end), hop) for hop in truth.hops)
        hop = min(pairs, default=(0, None))[1]
        yield "barriers", way.get("barrier_interval"), hop.barrier if hop else math.nan
        yield "times", way.get("mean_time_interval"), hop.mean_time if hop else math.nan
