"""The plain landscape, with all that hidden variables change replaced by measurements."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.harmonic import Harmonic
from mpt_symbolic.model.linear_part import acts_on_state, linear_part
from mpt_symbolic.results.draws import Draws, deviations, draw_models, interval, process_of
from mpt_symbolic.results.landscape import (
    GRID,
    LARGEST_EXPONENT,
    Equilibrium,
    Landscape,
    Passage,
    finite,
    routes,
)
from mpt_symbolic.results.model import Model, hidden_of, velocities_of
from mpt_symbolic.results.process import LEVEL, Process, Route, crossing, log_scale, velocity
from mpt_symbolic.results.sampled.measurement import Measurement, measure

STEPS = 6_000_000  # for a model's values, and again for their errors: some 1,500 passages
LIKELY = 0.25  # a model of lower probability gets fewer steps in proportion
LEAST_SHARE = 0.1  # of the steps, that even the least probable gets
DRAWN_GRID = 64  # points on each stretch, for a rival whose times are integrals


def with_hidden_variables(plain: Landscape, models: Sequence[Model]) -> Landscape:
    """The first model's landscape, where it or a rival has hidden variables that act on x."""
    best, process = models[0], process_of(models[0])
    if None in best.epsilon:
        return plain
    found, points = plain, plain.equilibria
    if not keeps_density(best):
        found = replace(found, peaks=_measured(best, best, _milestones(process, points)).peaks)
        if sum(point.stable for point in points) < 2 <= len(found.peaks) and not process.period:
            points = _with_troughs(found.peaks)
            passages = (Passage(way.start, way.end, 0.0, None) for way in routes(process, points))
            found = replace(found, passages=tuple(passages))
    if not found.passages and not process.period:
        return found

    milestones, ways = _milestones(process, points), list(routes(process, points))
    if acts_on_state(hidden_of(best)):
        found = _with_values(found, best, _measured(best, best, milestones), ways)
    if (draws := draw_models(models)) is None:
        return found
    drawn = [_drawn(*part, best, milestones, ways) for part in draws.parts]
    return _with_intervals(found, np.concatenate(drawn, axis=1))


def keeps_density(model: Model) -> bool:
    """Whether the density of x is still exp(-2U/g²), as under friction with its thermal noise.

    The sign of that is equipartition, whatever the stiffness of the well.
    """
    hidden, process = hidden_of(model), process_of(model)
    if not acts_on_state(hidden):
        return True
    is_tilted = process.period and abs(log_scale(process, process.grid(GRID))[-1]) > LEVEL
    if (
        is_tilted
        or velocities_of(model)
        or np.ptp(squared := process.diffusion(process.grid(GRID)))
    ):
        return False
    wells = (Harmonic(linear_part(hidden), 1 / each.time, squared[0]) for each in hidden)
    return all(math.isclose(2 * well.temperature, squared[0], rel_tol=1e-6) for well in wells)


def _milestones(process: Process, points: Sequence[Equilibrium]) -> tuple[float, ...]:
    """The wells. Without any, walkers still need a place to start from."""
    wells = tuple(point.position for point in points if point.stable)
    return wells or ((process.low + process.high) / 2,)


def _with_troughs(peaks: Sequence[float]) -> tuple[Equilibrium, ...]:
    """The peaks in the place of wells, with a barrier halfway between each two."""
    points = [Equilibrium(peaks[0], True)]
    for left, right in pairwise(peaks):
        points += [Equilibrium((left + right) / 2, False), Equilibrium(right, True)]
    return tuple(points)


def _measured(model: Model, best: Model, milestones: tuple[float, ...]) -> Measurement:
    probability = 1.0 if model.probability is None else model.probability
    share = min(1.0, max(LEAST_SHARE, probability / LIKELY))
    return measure(_plain(model), _plain(best), milestones, round(STEPS * share))


def _plain(model: Model) -> Model:
    """A public model and its plain record are not equal, but share their measurements."""
    return Model(**{field.name: getattr(model, field.name) for field in fields(Model)})


def _with_values(
    found: Landscape, model: Model, measured: Measurement, ways: Sequence[Route]
) -> Landscape:
    *values, speed = measured.values[measured.rows(ways)].tolist()
    passages = [
        replace(old, mean_time=math.exp(log_time) if log_time < LARGEST_EXPONENT else None)
        for old, log_time in zip(found.passages, values[::2], strict=True)
    ]
    if keeps_density(model):
        return replace(found, passages=tuple(passages))
    barriers = zip(passages, values[1::2], strict=True)
    passages = [replace(old, barrier_kt=finite(in_kt)) for old, in_kt in barriers]
    return replace(found, passages=tuple(passages), velocity=finite(speed))


@np.errstate(all="ignore")
def _drawn(
    model: Model, numbers: Floats, best: Model, milestones: tuple[float, ...], ways: Sequence[Route]
) -> Floats:
    """Draws of one model's values, in the order of `Measurement.rows`: (values, draws)."""
    draws = Draws(((model, numbers),))
    process = replace(
        process_of(best),
        drift=lambda x: draws.drift(x[:, None])[..., 0],
        diffusion=lambda x: draws.diffusion(x[:, None])[..., 0],
    )
    exact = np.full((2 * len(ways) + 1, len(numbers)), np.nan)
    for k, way in enumerate(ways):
        _, exact[2 * k + 1], exact[2 * k] = crossing(process, way, DRAWN_GRID)
    if process.period:
        exact[-1] = velocity(process, DRAWN_GRID)
    if not acts_on_state(hidden_of(model)) or None in model.epsilon:
        return exact

    measured = _measured(model, best, milestones)
    rows, normals = measured.rows(ways), deviations(np.eye(1), len(numbers) // 2).T
    values = measured.values[rows, None] + measured.errors[rows, None] * normals
    if keeps_density(model):
        values[1::2] = exact[1::2]
    return np.asarray(values)


@np.errstate(all="ignore")
def _with_intervals(found: Landscape, drawn: Floats) -> Landscape:
    passages = [
        replace(
            old,
            mean_time_interval=interval(old.mean_time, np.exp(log_times)),
            barrier_kt_interval=interval(old.barrier_kt, in_kt.clip(0)),
        )
        for old, log_times, in_kt in zip(found.passages, drawn[:-1:2], drawn[1::2], strict=True)
    ]
    speeds = interval(found.velocity, drawn[-1])
    return replace(found, passages=tuple(passages), velocity_interval=speeds)
