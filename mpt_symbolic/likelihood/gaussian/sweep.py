"""The filter's compiled loop: predict, start afresh where a run begins, and update."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.gaussian.field_jets import Jets
from mpt_symbolic.likelihood.gaussian.prediction import Dynamics, predict
from mpt_symbolic.likelihood.gaussian.segments import Schedule
from mpt_symbolic.likelihood.gaussian.update import Observation, update


class Instrument(NamedTuple):
    """What a run starts from, for each level of measurement noise, with derivatives."""

    priors: Floats  # (1 + columns, cumulants, levels)
    noises: Floats  # (1 + columns, n, levels)
    exposure: Floats  # (1 + columns,) its length in time; empty if there is none


class Sweep(NamedTuple):
    """What the filter makes of some rounds of a schedule.

    With the innovation e and its variance S, `rows` holds e/√S and (e²/S - 1)/√2, and for each
    unknown -∂e/√S and ∂S/(S√2): their products are the score and Fisher's information. Where an
    increment is not counted they are 0, and S is 1.
    """

    rows: Floats  # (1 + columns, rounds, 2, n, lanes)
    variances: Floats  # (rounds, n, lanes)
    moments: Floats  # (3, rounds, kept, lanes): the first of z before, as forecast, and after
    lost: Ints  # (rounds,): the lanes that lost track of the state


@compiled
def sweep(
    z: Floats,
    noise: Floats,
    schedule: Schedule,
    levels: Ints,
    first: int,
    model: tuple[Dynamics, Jets, Observation, Instrument],
    features: Any,
    out: Sweep,
) -> None:
    """Go on from round `first`. z and `noise`, the lanes' R, carry over to the next call."""
    dynamics, jets, observation, instrument = model
    found, exposed = np.empty((2, *noise.shape)), len(instrument.exposure) > 0
    blurred = np.empty(noise.shape)
    has_hidden = len(observation.pairs) > len(observation.seen)
    for k in range(len(out.variances)):
        now = first + k
        steps = schedule.steps[now]
        _keep(z[0], out.moments[0, k])
        if exposed:
            _note_variances(z, observation.pairs, blurred)
        if now:
            predict(z, dynamics, jets, features, steps, schedule.inputs[now - 1 : now + 1])
        for lane in range(len(steps)):
            if has_hidden:
                is_lost = steps[lane] > 0 and _is_lost(z[0], dynamics, jets, lane)
            else:
                is_lost = steps[lane] > 0 and _is_outweighed(z[0], dynamics, noise[0], lane)
            out.lost[k] += is_lost and schedule.counted[now, lane]  # warm-ups repeat samples
            if steps[lane] == 0 or is_lost:
                _start(z, noise, instrument, levels[schedule.places[now, lane]], lane)
        if exposed:
            earlier = schedule.steps[max(now - 1, 0)]
            _blur(z, observation.pairs, instrument.exposure, steps, earlier, noise, blurred)
        _keep(z[0], out.moments[1, k])
        update(z, observation, schedule.observed[now], blurred if exposed else noise, found)
        _keep(z[0], out.moments[2, k])
        _standardise(found, schedule.counted[now], out, k)


@compiled
def _is_lost(z: Floats, dynamics: Dynamics, jets: Jets, lane: int) -> bool:
    """Whether a forecast has a negative variance, or lies far beyond the walls.

    One leap that the closure cannot follow may do this. The lane then starts afresh, and the model
    pays for having forecast nothing.
    """
    is_sound = True
    for k in dynamics.variances:
        is_sound &= 0 <= z[k, lane] < math.inf
    for i in range(jets.walls.shape[1]):
        low, high = jets.walls[0, i], jets.walls[1, i]
        is_sound &= 2 * low - high < z[i, lane] < 2 * high - low
    return not is_sound


@compiled
def _is_outweighed(z: Floats, dynamics: Dynamics, noise: Floats, lane: int) -> bool:
    """Whether the negative R of an exposure leaves a forecast no variance. Its lane is lost too."""
    is_sound = True
    for i in range(len(noise)):
        is_sound &= noise[i, lane] >= 0 or z[dynamics.variances[i], lane] > -noise[i, lane]
    return not is_sound


@compiled
def _keep(z: Floats, kept: Floats) -> None:
    for k in range(len(kept)):
        for lane in range(kept.shape[1]):
            kept[k, lane] = z[k, lane]


@compiled
def _start(z: Floats, noise: Floats, instrument: Instrument, level: int, lane: int) -> None:
    for q in range(len(z)):
        for k in range(z.shape[1]):
            z[q, k, lane] = instrument.priors[q, k, level]
        for i in range(noise.shape[1]):
            noise[q, i, lane] = instrument.noises[q, i, level]


@compiled
def _note_variances(z: Floats, pairs: Ints, variances: Floats) -> None:
    for q in range(len(z)):
        for i in range(variances.shape[1]):
            for lane in range(z.shape[2]):
                variances[q, i, lane] = z[q, pairs[i, i], lane]


@compiled
def _blur(
    z: Floats,
    pairs: Ints,
    exposure: Floats,
    steps: Floats,
    earlier: Floats,
    noise: Floats,
    blurred: Floats,
) -> None:
    """Turn the variances of before the step into R - g²τ/6, where their growth gives g²."""
    for i in range(noise.shape[1]):
        for lane in range(len(steps)):
            unit = -1 / (6 * steps[lane]) if steps[lane] else 0.0
            growth = z[0, pairs[i, i], lane] - blurred[0, i, lane]
            for q in range(len(z)):
                change = z[q, pairs[i, i], lane] - blurred[q, i, lane] if q else 0.0
                blur = unit * (exposure[q] * growth + exposure[0] * change) if unit else 0.0
                blurred[q, i, lane] = noise[q, i, lane] + blur
                if earlier[lane] == 0:  # the run's first sample was exposed too
                    z[q, pairs[i, i], lane] += blur


@compiled
def _standardise(found: Floats, counted: Bools, out: Sweep, k: int) -> None:
    rows, lanes, half = out.rows, len(counted), math.sqrt(0.5)
    root = np.empty(lanes)
    for i in range(found.shape[2]):
        for lane in range(lanes):
            root[lane] = 1 / math.sqrt(found[1, 0, i, lane])
        for q in range(len(rows)):
            for lane in range(lanes):
                rows[q, k, 0, i, lane] = -found[0, q, i, lane] * root[lane]
            for lane in range(lanes):
                rows[q, k, 1, i, lane] = found[1, q, i, lane] * root[lane] * root[lane] * half
        for lane in range(lanes):
            deviate = found[0, 0, i, lane] * root[lane]
            rows[0, k, 0, i, lane] = deviate
            rows[0, k, 1, i, lane] = (deviate * deviate - 1) * half
            out.variances[k, i, lane] = found[1, 0, i, lane]
        for lane in range(lanes):
            if not counted[lane]:
                out.variances[k, i, lane] = 1.0
                for q in range(len(rows)):
                    rows[q, k, 0, i, lane] = rows[q, k, 1, i, lane] = 0.0
