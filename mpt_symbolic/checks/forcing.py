"""Signs of an input that nobody declared: a period, a trend, or series that differ in their drift.

All are sought in what a scalar drift leaves of the increments. Each test takes its yardstick from
those residuals, so that memory and measurement noise raise no false alarm.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.checks.binning import wrapped
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.estimation.periodogram import periodogram
from mpt_symbolic.estimation.policy import QUESTIONED
from mpt_symbolic.estimation.regressors import smooth_functions
from mpt_symbolic.results.answer import leading_model
from mpt_symbolic.results.model import Model, velocities_of
from mpt_symbolic.results.record import Record
from mpt_symbolic.variables import TIME

FEWEST = 1000  # increments
BINS = 2**14  # in time, for the periodogram
FEWEST_PERIODS = 4  # that the data must hold; a slower wave is a trend
NEIGHBOURS, LOBE = 60, 3  # frequencies on each side that give a line's background, and its own
BATCHES, SHORTEST_BATCH = 8, 50  # of a series, whose scatter is the yardstick; and their samples
TREND_BATCHES = 32
FADING = (0.25, 1.0)  # in a hidden variable's times: how soon its estimate may forget the past
# Series whose residuals differ more in size have unlike noises, which dilute the drift unequally.
UNLIKE = 1.5


class Residuals(NamedTuple):
    t: Floats
    values: Floats  # of unit variance, more or less
    series: Ints


@np.errstate(all="ignore")  # a band of the spectrum may be empty
def forcing_doubts(record: Record, data: Samples) -> list[str]:
    """At most one, since each of the causes also shows in the tests after its own."""
    residuals = _residuals(leading_model(record), data)
    if len(residuals.t) < FEWEST or not np.isfinite(residuals.values).all():
        return []
    name, unit = record.basis.variables[0], f" {record.time_unit}".rstrip()
    found = (
        *_periodic(residuals, name, unit),
        *_conditions(residuals, name),
        *_trend(residuals, name, declared=TIME in record.basis.inputs),
    )
    return list(found[:1])


def _residuals(model: Model, data: Samples) -> Residuals:
    """Of the increments, on the drift, on smooth functions of the state, and on their own past."""
    now = 1 + np.flatnonzero(data.run[2:] == data.run[:-2])
    x, inputs = wrapped(model, data.x)[now, 0], data.inputs[now]
    steps, moves = np.diff(data.t)[now], np.diff(data.x[:, 0])
    given = dict(zip(model.inputs, inputs.T, strict=True))
    given |= dict.fromkeys(velocities_of(model), moves[now - 1] / np.diff(data.t)[now - 1])
    squared = model.diffusion_at(x, given)
    if len(now) < FEWEST or not (squared > 0).any():
        return Residuals(np.empty(0), np.empty(0), now[:0])
    weights = 1 / np.sqrt(steps * np.maximum(squared, np.median(squared) / 100))
    drifts = np.vstack([smooth_functions(x[:, None]), model(x, given), inputs.T])
    pasts = (past[now - 1] for past in _fading_pasts(model, data))
    design = np.vstack([drifts * steps, moves[now - 1], *pasts]) * weights
    design /= np.linalg.norm(design, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    target = moves[now] * weights
    if np.isfinite(design).all():
        target -= np.linalg.lstsq(design @ design.T, design @ target)[0] @ design
    return Residuals(data.t[now], target, data.series[now])


def _fading_pasts(model: Model, data: Samples) -> Iterator[Floats]:
    """Exponentially weighted sums of each run's increments, which stand for the hidden variables.

    Without them, a slow variable would make series that stay in different wells seem to differ.
    """
    if not model.hidden:
        return
    from scipy.signal import lfilter  # slow to import

    step = np.median(data.steps[data.steps < np.inf])
    runs = [np.diff(x, prepend=x[0]) for x in np.split(data.x[:, 0], data.run_starts[1:])]
    for each, share in product(model.hidden, FADING):
        kept = np.exp(-step / (share * each.time))
        yield np.concatenate([lfilter([1], [1, -kept], moves) for moves in runs])[1:]


def _periodic(residuals: Residuals, name: str, unit: str) -> Iterator[str]:
    """Fisher's test of the highest line, against the mean power beside it.

    Their ratio is F(2, 2K) for K neighbours, and Bonferroni's bound counts every frequency tried.
    """
    frequencies, power = periodogram(residuals.t, residuals.values, BINS)
    width = 2 * np.pi / np.ptp(residuals.t)
    apart = max(round(width / frequencies[1]), 1)  # places between independent frequencies
    places, running = np.arange(len(power)), np.append(0, np.cumsum(power))

    def beside(low: int, high: int) -> Floats:
        """The mean power in the band between two offsets."""
        first, last = (np.clip(places + apart * k, 0, len(power)) for k in (low, high))
        return np.asarray((running[last] - running[first]) / (last - first).clip(1))

    # The larger side counts, so that a sloping spectrum or a resonance makes no line.
    background = np.maximum(beside(-NEIGHBOURS - LOBE, -LOBE), beside(LOBE, NEIGHBOURS + LOBE))
    ratios = np.where(frequencies > FEWEST_PERIODS * width, power / background, 0)
    best = int(np.nan_to_num(ratios).argmax())
    neighbours = min(NEIGHBOURS, max(best // apart - LOBE, 1) * BATCHES)
    if fdtrc(2, 2 * neighbours, ratios[best]) * len(power) < QUESTIONED:
        w = float(frequencies[best])
        digits = 2 + math.ceil(math.log10(w / width))
        low, high = (f"{each:.{digits}g}" for each in (w - 2 * width, w + 2 * width))
        yield (
            f"Something drives {name} with a period of {2 * np.pi / w:.3g}{unit}, which the "
            "equation lacks. Add the terms sin(w*t) and cos(w*t) to the basis, with "
            f"parameters={{'w': ({low}, {high})}} (--parameter w={low}:{high})."
        )


def _conditions(residuals: Residuals, name: str) -> Iterator[str]:
    """The analysis of variance of batch means, between the series and within them."""
    parts = np.split(residuals.values, 1 + np.flatnonzero(np.diff(residuals.series)))
    long = [each for each in parts if len(each) >= BATCHES * SHORTEST_BATCH]
    spreads = [each.std() for each in long]
    if len(long) < 2 or max(spreads) > UNLIKE * min(spreads):
        return
    sizes = np.array([len(each) // BATCHES for each in long])
    means = np.array([_batch_means(each, BATCHES) for each in long])
    own = means.mean(axis=1)
    between = BATCHES * sizes @ (own - np.average(own, weights=sizes)) ** 2 / (len(long) - 1)
    within = np.mean(sizes * means.var(axis=1, ddof=1))
    if fdtrc(len(long) - 1, len(long) * (BATCHES - 1), between / within) < QUESTIONED:
        yield (
            f"The series do not share one equation: the drift of {name} differs between them. If "
            "they were recorded under different conditions, give each its number, as in "
            "inputs={'u': [0, 1, 2]}, or name its column (--inputs). Or fit each with mpt batch."
        )


def _trend(residuals: Residuals, name: str, *, declared: bool) -> Iterator[str]:
    """The F test of a straight line through batch means, in order of time."""
    order = np.argsort(residuals.t, kind="stable")
    times, means = (_batch_means(each[order], TREND_BATCHES) for each in residuals[:2])
    share, freedom = np.corrcoef(times, means)[0, 1] ** 2, TREND_BATCHES - 2
    if not declared and fdtrc(1, freedom, freedom * share / (1 - share)) < QUESTIONED:
        yield (
            f"The drift of {name} changes slowly with the time. Give inputs='t' (--inputs t), or "
            "add the term t to the basis."
        )


def _batch_means(values: Floats, count: int) -> Floats:
    return np.asarray(values[: len(values) // count * count].reshape(count, -1).mean(axis=1))
