"""Surrogate data: the experiment repeated on the fitted equation, and measured as the data were."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.checks.pooling import spread
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.forward.equation import fitted_fields
from mpt_symbolic.forward.schemes import whole_equation as whole
from mpt_symbolic.model.harmonic import Harmonic, at_rest
from mpt_symbolic.model.linear_part import LinearPart, linear_part, velocity_row
from mpt_symbolic.model.linear_step import loadings
from mpt_symbolic.model.relaxation import relaxation_rate
from mpt_symbolic.results.answer import leading_hidden, leading_model, leading_process
from mpt_symbolic.results.fixed_points import box_of, linearise
from mpt_symbolic.results.model import Model, thermal_speeds, velocities_of
from mpt_symbolic.results.observed import Checks
from mpt_symbolic.results.process import Field
from mpt_symbolic.results.record import Record, measurement_errors

SAMPLES = 600_000  # values: six times the data's increments, so they add little to the errors
RUN, RUNS = 3000, 200  # stand in for the runs of a result that was stored without them
STEP_RATE = 0.15  # step × rate, at which Heun's method errs in a variance by half a percent
MAX_SUBSTEPS = 200  # samples further apart than this show nothing of a well but its density
QUICK_SUBSTEPS = 4  # beyond which fewer samples are made: coarse ones say more, and cost more
SHORT_EXPOSURE, EXPOSED_SUBSTEPS = 0.05, 8  # relaxation times that blur nothing; steps for more
MAX_STEPS = 20_000_000  # about a second
CHUNK = 200_000  # steps in one compiled call
TABLE = 4001  # points at which a scalar equation is tabulated
PAD = 0.25  # ranges beyond the data, at which runs are held
PROBED = 200  # states at which the rate is taken


class _Plan(NamedTuple):
    starts: Floats  # (runs, n)
    lengths: Ints  # the samples of each run
    classes: Ints  # of each step
    inputs: Floats  # at each sample


def rate_at(model: Model, states: Floats) -> float:
    """A model's relaxation rate."""
    with np.errstate(all="ignore"):
        slopes = linearise(model, states[spread(len(states), PROBED)], box_of(model)[1])[1]
    return relaxation_rate(slopes)


def substeps_of(record: Record, checks: Checks) -> int:
    """The steps between two samples that resolve the drift."""
    return math.ceil(checks.step * max(_rate(record), _damping(record)) / STEP_RATE) or 1


def surrogate(record: Record, checks: Checks, samples: int = SAMPLES) -> Samples:
    """Seeded runs that start where the data's do and last as long, as often as `samples` allow."""
    random, substeps = np.random.default_rng(0), _substeps_used(record, checks)
    starts, lengths = _design(record, checks)
    lengths = lengths.clip(max=max(2, MAX_STEPS // substeps // len(lengths)))
    repeats = _repeats(record, substeps, samples, int(lengths.sum()))
    starts, lengths = np.tile(starts, (repeats, 1)), np.tile(lengths, repeats)
    classes = random.integers(len(checks.steps), size=int(lengths.sum()) - len(lengths))
    inputs = np.empty((lengths.sum(), 0))
    return _simulated(record, checks, _Plan(starts, lengths, classes, inputs), substeps, random)


def forced_surrogate(record: Record, checks: Checks, data: Samples, samples: int) -> Samples:
    """The same under the data's own inputs, each step in the class that is nearest to its own."""
    substeps = _substeps_used(record, checks)
    data = data.take(slice(max(2, MAX_STEPS // substeps)))
    lengths, steps = np.bincount(data.run), np.array(checks.steps)
    own = data.steps[data.steps < np.inf]
    classes = np.searchsorted((steps[1:] + steps[:-1]) / 2, own)
    once = _Plan(data.x[data.run_starts], lengths, classes, data.inputs)
    repeats = _repeats(record, substeps, samples, len(data.t))
    plan = _Plan._make(np.concatenate([each] * repeats) for each in once)
    return _simulated(record, checks, plan, substeps, np.random.default_rng(0))


def _is_exposed(record: Record) -> bool:
    return record.exposure * _rate(record) > SHORT_EXPOSURE


def _substeps_used(record: Record, checks: Checks) -> int:
    resolving = min(substeps_of(record, checks), MAX_SUBSTEPS)
    return max(resolving, EXPOSED_SUBSTEPS * _is_exposed(record))


def _repeats(record: Record, substeps: int, samples: int, once: int) -> int:
    effort = len(record.basis.variables) * math.ceil(substeps / QUICK_SUBSTEPS)
    return max(min(samples, SAMPLES // effort) // once, 1)


@np.errstate(all="ignore")
def _simulated(
    record: Record, checks: Checks, plan: _Plan, substeps: int, random: Generator
) -> Samples:
    starts, lengths, classes, inputs = plan
    best = record.models[0]
    part, steps = linear_part(leading_hidden(record)), np.array(checks.steps)
    correlation, moving = np.array(best.correlation), list(velocities_of(best).values())
    scheme = whole.make_scheme(part, correlation, (steps / substeps).tolist(), moving)
    run = np.arange(len(lengths)).repeat(lengths)
    ends = np.stack([inputs[:-1], inputs[1:]], axis=1)[np.diff(run) == 0]
    first = _with_hidden(record, part, starts, random)
    runs = whole.Runs(first, lengths - 1, classes, _walls(record), ends)
    if _is_exposed(record):  # then any inputs are constant
        fine = runs._replace(
            lengths=runs.lengths * substeps,
            classes=classes.repeat(substeps),
            inputs=ends.repeat(substeps, axis=0),
        )
        seen = np.concatenate([part.seen @ z for z in _chunks(record, scheme, fine, 1, random)])
        averaged = max(1, round(substeps * record.exposure / checks.step))
        later = seen.reshape(len(classes), substeps, -1)[:, -averaged:].mean(axis=1)
    else:
        chunks = _chunks(record, scheme, runs, substeps, random)
        later = np.concatenate([part.seen @ z for z in chunks])

    seams = np.cumsum(lengths - 1) - (lengths - 1)
    later += measurement_errors(record) * random.standard_normal(later.shape)
    x, t = np.insert(later, seams, starts, axis=0), np.insert(steps[classes], seams, 0).cumsum()
    firsts = np.cumsum(lengths) - lengths
    made, defined = Samples(t, x, inputs, firsts, firsts), np.isfinite(x).all(axis=1)
    return made if defined.all() else made.take(defined)


def _states(record: Record) -> Floats:
    return np.vstack([np.transpose(trace.x) for trace in record.traces])


def _rate(record: Record) -> float:
    return rate_at(record.models[0], _states(record))


def _damping(record: Record) -> float:
    """The rate at which the terms' friction acts on a thermal speed, at the states of the data."""
    best, part = record.models[0], linear_part(leading_hidden(record))
    states, speeds = _states(record), thermal_speeds(best).items()
    frictions = (abs(best(states, {name: v}) - best(states)).max() / v for name, v in speeds)
    return float(part.forcing[velocity_row(part)] * max(frictions, default=0))


def _design(record: Record, checks: Checks) -> tuple[Floats, Ints]:
    """The first sample of each run, and its number of samples."""
    starts = np.array(checks.starts) if checks.starts else _states(record)
    starts = starts if checks.starts else starts[spread(len(starts), RUNS)]
    return starts, np.array(checks.lengths or [checks.run_length or RUN] * len(starts))


def _with_hidden(record: Record, part: LinearPart, seen: Floats, random: Generator) -> Floats:
    """Z, (runs, m, n). The hidden variables scatter about rest as in a harmonic well."""
    states = np.zeros((len(seen), len(part.seen), seen.shape[1]))
    if len(part.seen) > 1:
        best = leading_model(record)
        for i, (noise, width) in enumerate(zip(best.intensities, box_of(best)[1], strict=True)):
            diffusion = noise.representative**2
            well = Harmonic(part, max(_rate(record), diffusion / width**2), diffusion)
            root = loadings(well.scatter)
            states[..., i] = random.standard_normal((len(seen), root.shape[1])) @ root.T
    return np.asarray(states + at_rest(part)[:, None] * (seen - part.seen @ states)[:, None])


def _walls(record: Record) -> Floats:
    """Beyond the data, a scalar drift is followed only as far as it points back."""
    low, width, closed = box_of(record.models[0])
    sides = np.array([[-1], [1]])
    walls = low + width * (0.5 + sides * (0.5 + PAD))
    if len(low) == 1 and not known_inputs(record.basis):
        process = leading_process(record)
        for side, sign in enumerate((-1, 1)):
            x = np.linspace(process.shown[side], walls[side, 0], TABLE)
            walls[side] = np.append(x[sign * process.drift(x) > 0], x[-1])[0]
    return np.asarray(np.where(closed, sides * np.inf, walls))


def _chunks(
    record: Record, scheme: whole.Scheme, runs: whole.Runs, substeps: int, random: Generator
) -> Iterator[Floats]:
    """Z after the starts, a few megabytes of normal numbers at a time."""
    fields, starts, ends = _fields(record), runs.starts.copy(), np.cumsum(runs.lengths)
    size = CHUNK // substeps
    for first in range(0, len(runs.classes), size):
        classes = runs.classes[first : first + size]
        lengths = np.diff(ends.clip(first, first + size), prepend=first)
        normals = random.standard_normal((len(classes), substeps, scheme.noises, starts.shape[2]))
        chunk = whole.Runs(starts, lengths, classes, runs.walls, runs.inputs[first : first + size])
        states = whole.integrate_whole(*fields, scheme, chunk, normals)
        starts[np.flatnonzero(lengths)[-1]] = states[-1]
        yield states


def _fields(record: Record) -> tuple[whole.StateFunction, whole.StateFunction]:
    """f and g². One variable without inputs needs no kernels, and may have a free form."""
    best = record.models[0]
    if len(best.variables) > 1 or best.inputs or velocities_of(best):
        drift, squared = fitted_fields(best)
        noise = np.square([each.representative for each in best.intensities])
        return whole.generated(drift), whole.generated(squared) if squared else whole.constant(
            noise
        )
    process = leading_process(record)
    pad = 0 if process.period else PAD * (process.high - process.low)
    grid = np.linspace(process.low - pad, process.high + pad, TABLE)

    def tabulated(field: Field) -> whole.StateFunction:
        known = np.isfinite(values := field(grid))
        return whole.tabulated(grid, np.interp(grid, grid[known], values[known]), process.period)

    return tabulated(process.drift), tabulated(process.diffusion)
