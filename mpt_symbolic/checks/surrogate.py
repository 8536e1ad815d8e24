"""Surrogate data: the fitted equation, run and measured as the data were."""

import math

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.checks.pooling import Pooled, spread
from mpt_symbolic.results.answer import leading_process
from mpt_symbolic.results.fixed_points import box_of, linearise
from mpt_symbolic.results.model import Model
from mpt_symbolic.results.observed import Checks
from mpt_symbolic.results.process import Field
from mpt_symbolic.results.record import Record, measurement_errors

SAMPLES = 600_000  # values: six times the data's increments, so they add little to the errors
RUN = 300  # samples in a run that stands for part of a long recording
SETTLING = 0.2  # share of such a run that is dropped, while it forgets its noisy start
STEP_RATE = 0.15  # step × rate, at which Heun's method errs in a variance by half a percent
MAX_SUBSTEPS = 40  # samples further apart than this are independent whatever their interval
QUICK_SUBSTEPS = 8  # beyond which fewer samples are made: coarse ones say more, and cost more
TABLE = 4001  # points at which a scalar equation is tabulated
PAD = 0.25  # ranges beyond the data, at which runs are held
PROBED = 200  # states at which the rate is taken


def fastest_rate(model: Model, states: Floats) -> float:
    """The root mean square, over the states, of the largest |eigenvalue| of ∂f/∂x."""
    with np.errstate(all="ignore"):
        slopes = linearise(model, states[spread(len(states), PROBED)], box_of(model)[1])[1]
    return math.sqrt(np.mean(abs(np.linalg.eigvals(slopes)).max(axis=1) ** 2))


@np.errstate(all="ignore")
def surrogate(record: Record, checks: Checks) -> Pooled:
    """Seeded runs by Heun's method, from the data's starts or from all their states."""
    best, random = record.models[0], np.random.default_rng(0)
    states = np.vstack([np.transpose(trace.x) for trace in record.traces])
    longest = int(max((lag for each in checks.autocorrelations for lag in each.x), default=0))
    length = checks.run_length or (RUN if states.shape[1] == 1 else max(RUN, 3 * longest))
    substeps = math.ceil(checks.step * fastest_rate(best, states) / STEP_RATE) or 1
    effort = states.shape[1] * math.ceil(min(substeps, MAX_SUBSTEPS) / QUICK_SUBSTEPS)
    count = max(SAMPLES // length // effort, 1)
    if checks.run_length:
        x = np.array(checks.starts)[np.arange(count) % len(checks.starts)]
    else:
        x = states[np.arange(count) * len(states) // count]

    drift, diffusion = _fields(record)
    low, width, closed = box_of(best)
    walls = [
        np.where(closed, side * np.inf, low + width * (0.5 + side * (0.5 + PAD)))
        for side in (-1, 1)
    ]
    steps = random.choice(checks.steps, (length, count))
    runs = np.empty((length, *x.shape))
    for run, step in zip(runs, steps[..., None] / substeps, strict=True):
        run[:] = x
        for _ in range(min(substeps, MAX_SUBSTEPS)):
            slope = drift(x)
            increment = np.sqrt(diffusion(x).clip(0) * step) * random.standard_normal(x.shape)
            moved = x + (slope + drift(x + slope * step + increment)) * step / 2 + increment
            x = np.where(np.isfinite(moved), moved, x).clip(*walls)
    runs += measurement_errors(record) * random.standard_normal(runs.shape)
    kept = slice(0 if checks.run_length else int(SETTLING * length), None)
    t = (np.cumsum(steps, axis=0) - steps)[kept].T
    states = np.swapaxes(runs[kept], 0, 1).reshape(t.size, -1)
    return Pooled(t.ravel(), states, np.repeat(np.arange(count), t.shape[1]))


def _fields(record: Record) -> tuple[Field, Field]:
    """f and g² at states (runs, n)."""
    best = record.models[0]
    if len(best.variables) > 1:
        texts = best.diffusion

        def diffusion(x: Floats) -> Floats:
            values = dict(zip(best.variables, x.T, strict=True))
            return np.stack([to_numpy(text, values) for text in texts], axis=-1)

        return best, diffusion
    process = leading_process(record)
    pad = 0 if process.period else PAD * (process.high - process.low)
    grid = np.linspace(process.low - pad, process.high + pad, TABLE)

    def tabulated(field: Field) -> Field:
        known = np.isfinite(values := field(grid))
        table, first, cell = np.interp(grid, grid[known], values[known]), grid[0], grid[1] - grid[0]

        def look_up(x: Floats) -> Floats:
            offset = (x - first) % process.period if process.period else x - first
            return np.asarray(table.take((offset / cell + 0.5).astype(np.int64), mode="clip"))

        return look_up

    return tabulated(process.drift), tabulated(process.diffusion)
