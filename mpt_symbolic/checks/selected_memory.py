"""Whether windows or pieces remember where they came from, which no selection can cause.

Selection by the ends adds a drift that depends on the state, on where the series will end and on
the time that is left (Doob's h-transform), but not on the past. After a reactive piece has arrived,
it adds none. So within classes of the time left, the increments are regressed on the state, the end
and an earlier state. The last slope is zero for any Markov process.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.checks.milestones import crossings
from mpt_symbolic.checks.pooling import spread
from mpt_symbolic.checks.surrogate import rate_at
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.data.samples import one_run
from mpt_symbolic.estimation.policy import QUESTIONED
from mpt_symbolic.estimation.regressors import smooth_functions
from mpt_symbolic.results.record import Record, measurement_errors

LAG = 3.0  # relaxation times back to the earlier state
CLASS_RATIO = 1.4  # of the times that are left; the last relaxation time is not used
SLIGHT = 0.01  # of the relaxation rate: a weaker pull of the past moves no barrier much
MOST_SAMPLES, FEWEST_IN_CLASS, FEWEST_SERIES = 400_000, 200, 30


class _Steps(NamedTuple):
    """An increment starts a sample after its state, so that they share no measurement noise."""

    states: Floats
    earlier: Floats
    ends: Floats  # of the window; 0 in a margin, where the end does not matter
    speeds: Floats
    classes: Ints
    series: Ints


def memory_doubts(record: Record, every: Sequence[Series]) -> list[str]:
    """For scalar windows or reactive pieces on a line."""
    count = max(MOST_SAMPLES * len(every) // sum(len(each.t) for each in every), FEWEST_SERIES)
    series = [every[k] for k in spread(len(every), count)]
    if not (rate := rate_at(record.models[0], np.vstack([each.x for each in series]))) > 0:
        return []
    parts = _of_margins(series, record.levels, rate) if record.levels else _of_windows(series, rate)
    steps = _Steps(*map(np.concatenate, zip(*parts, strict=True)))
    speeds, earlier = _residuals(steps)
    products, squares = (np.bincount(steps.series, earlier * each) for each in (speeds, earlier))
    if (used := np.count_nonzero(squares)) < FEWEST_SERIES:
        return []
    pull = products.sum() / squares.sum()
    stderr = np.linalg.norm(products - pull * squares) / squares.sum()  # clustered by series
    # The earlier state also tells a little of the error with which the present one was measured.
    dilution = measurement_errors(record)[0] ** 2 / np.mean(earlier[earlier != 0] ** 2)
    excess = abs(pull) - rate * (SLIGHT + dilution)
    if not 2 * stdtr(used - 1, -excess / stderr) < QUESTIONED:
        return []
    way = "back to" if pull > 0 else "away from"
    return [
        f"The series have memory: {record.basis.variables[0]} is drawn {way} where it was, at a "
        f"rate of {abs(pull):.2g}. That biases the barrier. Fit the whole recording with "
        "kind='recording' (--kind), which seeks the cause."
    ]


def _of_windows(windows: Sequence[Series], rate: float) -> Iterator[_Steps]:
    ends = np.array([each.x[-1, 0] for each in windows])
    rises = ends > [each.x[0, 0] for each in windows]
    middles = {way: np.median(ends[rises == way]) for way in np.unique(rises)}
    is_high = ends > [middles[way] for way in rises]
    traits = np.column_stack([rises, is_high, [each.inputs[0] for each in windows]])
    groups = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    for k, window in enumerate(windows):
        left = rate * (window.t[-1] - window.t[2:])
        now = np.flatnonzero(left > 1)
        phases = (np.log(left[now]) / np.log(CLASS_RATIO)).astype(np.int64)
        steps = _steps(window.t, window.x[:, 0], now, rate, phases * len(windows) + groups[k], k)
        yield steps._replace(ends=np.full(len(now), ends[k] - ends.mean()))


def _of_margins(
    pieces: Sequence[Series], levels: tuple[float, float], rate: float
) -> Iterator[_Steps]:
    """A scalar diffusion is reversible, so the margin before a crossing is free too, backwards."""
    groups = np.unique([each.inputs[0] for each in pieces], axis=0, return_inverse=True)[1].ravel()
    for k, piece in enumerate(pieces):
        for t, x in (piece.t, piece.x[:, 0]), (-piece.t[::-1], piece.x[::-1, 0]):
            arrivals = crossings(one_run(t, x[:, None]), *levels)[1]
            now = np.arange(arrivals[-1] if len(arrivals) else len(x), len(x) - 2)
            side = int(x[-1] > x[0])
            yield _steps(t, x, now, rate, np.full(len(now), 2 * groups[k] + side), k)


def _steps(t: Floats, x: Floats, now: Ints, rate: float, classes: Ints, number: int) -> _Steps:
    earlier, speeds = np.interp(t[now] - LAG / rate, t, x), np.diff(x) / np.diff(t)
    ends, series = np.zeros(len(now)), np.full(len(now), number)
    return _Steps(x[now], earlier, ends, speeds[now + 1], classes, series)


def _residuals(steps: _Steps) -> Floats:
    """Of the speeds and the earlier states, on a(state) + b(state)·end in each class."""
    both = np.array([steps.speeds, steps.earlier])
    for number in np.unique(steps.classes):
        own = np.flatnonzero(steps.classes == number)
        if len(own) < FEWEST_IN_CLASS:
            both[:, own] = 0
            continue
        of_state = smooth_functions(steps.states[own, None])
        functions = np.vstack([of_state, of_state * steps.ends[own]]).T
        both[:, own] -= (functions @ np.linalg.lstsq(functions, both[:, own].T)[0]).T
    return both
