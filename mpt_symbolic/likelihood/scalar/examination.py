"""Finding out how scalar raw data were made, and whether they can be fitted at all."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.estimation.policy import SURE
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.free_form.pilot import Pilot, quantum_of
from mpt_symbolic.likelihood.grid.experiment import Experiment
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples, lay_out, noise_classes
from mpt_symbolic.raw.innovations import SMOOTH

FEWEST_SELECTED = 30  # series, whose spread gives the standard errors
UNEQUAL = 3.0  # ratio of durations, beyond which miscut windows are not worth their slow fit
# A quantum below this share of the increments' spread rounds as an independent noise of q²/12.
FINE_QUANTUM = 0.9
ON_LEVEL = 1e-6  # of a quantum: a reading this close to a level is on it
SLIGHT = 0.1  # of an increment's variance: the usual size of a blur that nobody has mentioned


def samples_of(task: FitTask) -> ClassedSamples:
    if task.kind == "recording":
        return lay_out(task.dataset.series, selected=False, turn=task.turns[0])
    series = task.dataset.series
    if len(series) < FEWEST_SELECTED:
        raise UnsuitableError(
            "ambiguous",
            f"{len(series)} {'piece' if task.levels else 'window'}(s) are too few to give "
            f"standard errors: that takes {FEWEST_SELECTED}, and deciding a drift takes hundreds. "
            "If these are whole recordings, use kind='recording'.",
        )
    lengths = [each.t[-1] - each.t[0] for each in series]
    if task.kind == "transitions" and task.doubts and max(lengths) > UNEQUAL * min(lengths):
        raise UnsuitableError("ambiguous", task.doubts[0])
    if all(np.array_equal(each.x, series[0].x) for each in series):
        raise UnsuitableError(
            "ambiguous", "The windows are copies of each other. Give independent ones."
        )
    return lay_out(series, selected=True)


def experiment_of(task: FitTask, samples: ClassedSamples, pilot: Pilot) -> Experiment:
    if _is_smooth(samples, pilot):
        raise UnsuitableError(
            "no_fit",
            f"The increments of {task.basis.variables[0]} show no diffusion: the data are "
            "smooth. If this is a most probable path, use kind='path'; if a filter smoothed "
            "them, use the unfiltered data.",
        )
    quantum = quantum_of(samples)
    coarse = quantum > FINE_QUANTUM * np.sqrt(pilot.least_variance)
    levels = task.levels
    if levels and quantum:  # a reading passes a level where it is rounded past it
        low, high = (np.array(levels) - samples.x[0]) / quantum + np.array([ON_LEVEL, -ON_LEVEL])
        low, high = samples.x[0] + quantum * np.array([np.floor(low) + 0.5, np.ceil(high) - 0.5])
        levels = low, high
    rounding = quantum**2 / 12 * (not coarse)
    selected, by_noise = task.kind != "recording", _by_noise(task, samples, rounding)
    plain = Experiment(samples, quantum * coarse, selected, levels, rounding, by_noise=by_noise)
    return plain if selected else plain._replace(open_blur=_open_blur(pilot))


def _is_smooth(samples: ClassedSamples, pilot: Pilot) -> bool:
    """Residuals of correlation r give second differences of at least 2(1 - r) times their variance.

    That shows r also where the residuals are only the regression's own error.
    """
    if not pilot.variance > 0 or pilot.correlation > SMOOTH:
        return True
    second = np.diff(samples.x, 2)
    return bool(second @ second < 2 * (1 - SMOOTH) * pilot.variance * len(second))


def _by_noise(
    task: FitTask, whole: ClassedSamples, rounding: float
) -> tuple[tuple[ClassedSamples, float], ...]:
    if task.noise is None or not np.ptp(task.noise):
        return ()
    series, variances = task.dataset.series, task.noise[:, 0] ** 2 + rounding
    lengths, parts = np.array([len(each.t) for each in series]), []
    for members in noise_classes(variances):
        own = [series[k] for k in members]
        samples = lay_out(own, selected=task.kind != "recording", turn=task.turns[0])
        share = np.average(variances[members], weights=lengths[members]) / variances.mean()
        parts.append((replace(samples, extent=whole.extent), float(share)))
    return tuple(parts)


def _open_blur(pilot: Pilot) -> tuple[float, float] | None:
    """The pilot's estimate, as far as chance could explain it, shrunk towards a slight blur."""
    if pilot.added is None or not pilot.added[1] > 0:
        return None
    estimate, stderr = pilot.added
    trust = 1 / (1 + (stderr / (SLIGHT * pilot.variance)) ** 2)
    within_chance = float(np.clip(estimate, -SURE * stderr, SURE * stderr))
    return trust * within_chance, stderr * trust**0.5
