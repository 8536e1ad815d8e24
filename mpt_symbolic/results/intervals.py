"""95% intervals for a landscape, from the same integrals over draws of the equation.

Draws are integrated on a coarse grid. Its error is nearly the same for each draw, so it is
measured on the estimate itself and taken off: intervals of any narrowness come out right.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import InputError
from mpt_symbolic.model.linear_part import acts_on_state
from mpt_symbolic.results.draws import drawn_process, interval, process_of
from mpt_symbolic.results.landscape import (
    GRID,
    Equilibrium,
    Landscape,
    Passage,
    routes,
    surroundings,
    survey,
)
from mpt_symbolic.results.model import Model, at_inputs, hidden_of
from mpt_symbolic.results.process import Process, Route, crossing, integral, velocity

COARSE = 48  # points on each stretch; even, so that a symmetric one has none at its middle
MAX_EQUILIBRIA = 40  # beyond this many, intervals would take a second


def landscape_of(models: Sequence[Model]) -> Landscape:
    """The first model's landscape, with intervals that span the doubt between all the models."""
    if len(models[0].variables) > 1:
        raise InputError("only a scalar drift has a landscape. Use fixed_points() instead.")
    models = list(map(at_inputs, models))
    found = _plain_landscape(models)
    if any(acts_on_state(hidden_of(model)) for model in models):
        from mpt_symbolic.results.sampled.landscape import with_hidden_variables  # imports numba

        return with_hidden_variables(found, models)
    return found


def _plain_landscape(models: Sequence[Model]) -> Landscape:
    process = process_of(models[0])
    found, drawn = survey(process), drawn_process(models)
    if drawn is None or len(found.equilibria) > MAX_EQUILIBRIA:
        return found
    x = process.grid(COARSE * (len(found.equilibria) + 2))
    f, middles = drawn.drift(x), (x[1:] + x[:-1]) / 2
    if process.period:
        f[:, -1] = f[:, 0]
    wells = np.sum((f[:, :-1] > 0) & (f[:, 1:] <= 0) & process.is_seen(middles, middles), axis=1)
    share = float(np.mean(wells == sum(point.stable for point in found.equilibria)))
    return replace(with_intervals(found, process, drawn), probability=share)


@np.errstate(all="ignore")
def with_intervals(found: Landscape, process: Process, drawn: Process) -> Landscape:
    places = surroundings(process, found.equilibria)
    points = [
        _located(point, process, drawn, np.linspace(before, after, COARSE))
        for point, before, after in zip(found.equilibria, places, places[2:], strict=False)
    ]
    passages = [
        _timed(passage, process, drawn, route)
        for passage, route in zip(found.passages, routes(process, points), strict=True)
    ]
    speeds = None
    if found.velocity is not None:
        errors = velocity(drawn, COARSE) - velocity(process, COARSE)
        speeds = interval(found.velocity, found.velocity + errors)
    return replace(
        found, equilibria=tuple(points), passages=tuple(passages), velocity_interval=speeds
    )


def _located(point: Equilibrium, process: Process, drawn: Process, x: Floats) -> Equilibrium:
    x = np.union1d(x, point.position + (x[1] - x[0]) * np.array([-0.01, 0.01]))
    sign = 1 if point.stable else -1
    own, places = (_bottoms(sign * np.atleast_2d(each.drift(x)), x) for each in (process, drawn))
    present = places[np.isfinite(places)] + np.nan_to_num(point.position - own[0])
    return replace(
        point,
        position_interval=interval(point.position, present),
        probability=len(present) / len(places),
    )


def _bottoms(f: Floats, x: Floats) -> Floats:
    """The deepest well of each row's potential, or NaN if it has none."""
    falling = (f[:, :-1] > 0) & (f[:, 1:] <= 0)
    cells = np.where(falling, integral(np.nan_to_num(f), x)[:, 1:], -np.inf).argmax(axis=1)
    left, right = (f[np.arange(len(f)), cells + k] for k in (0, 1))
    roots = x[cells] + np.diff(x)[cells] * left / (left - right)
    return np.where(falling.any(axis=1), roots, np.nan)


def _timed(passage: Passage, process: Process, drawn: Process, route: Route) -> Passage:
    error = crossing(process, route, COARSE) - crossing(process, route, GRID)
    barriers, in_kt, log_times = crossing(drawn, route, COARSE) - error[:, None]
    return replace(
        passage,
        barrier_interval=interval(passage.barrier, barriers.clip(0)),
        barrier_kt_interval=interval(passage.barrier_kt, in_kt.clip(0)),
        mean_time_interval=interval(passage.mean_time, np.exp(log_times)),
    )
