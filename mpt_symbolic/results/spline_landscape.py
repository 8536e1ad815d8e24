"""The landscape of a free-form drift, without the ripples that lie within its error."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.model.linear_part import acts_on_state
from mpt_symbolic.results.draws import deviations
from mpt_symbolic.results.free_form import BAND, FreeForm, spline_values
from mpt_symbolic.results.intervals import COARSE, with_intervals
from mpt_symbolic.results.landscape import Equilibrium, Landscape, equilibria, surroundings, survey
from mpt_symbolic.results.model import hidden_of
from mpt_symbolic.results.process import Process, integral, one_turn


def spline_landscape(form: FreeForm, within: tuple[float, float] | None = None) -> Landscape:
    found = _plain_landscape(form, within)
    if form.equation and acts_on_state(hidden_of(form.equation)):
        from mpt_symbolic.results.sampled.landscape import with_hidden_variables  # imports numba

        return with_hidden_variables(found, [replace(form.equation, visited=form.visited)])
    return found


def _plain_landscape(form: FreeForm, within: tuple[float, float] | None) -> Landscape:
    process, drawn = spline_processes(form, within)
    parts = [process]
    if len(form.visited) > 1:  # the drift between them is unknown, and must cancel no well
        ranges = np.clip(form.visited, process.low, process.high).tolist()
        parts = [replace(process, low=low, high=high) for low, high in ranges if low < high]
    points = [each for part in parts for each in _significant(part, drawn, list(equilibria(part)))]
    return with_intervals(survey(process, points), process, drawn)


def spline_processes(form: FreeForm, within: tuple[float, float] | None) -> tuple[Process, Process]:
    """The equation, and draws of it."""

    def diffusion(x: Floats) -> Floats:
        if not form.diffusion:
            return np.full(x.shape, form.epsilon**2)
        return to_numpy(form.diffusion, dict.fromkeys([*symbols_in(form.diffusion), "x"], x))

    span = one_turn(*(within or form.extent), form.period)
    process = Process(form, diffusion, *span, margin=0.0, visited=form.visited)
    draws = form.coefficients + deviations(np.array(form.covariance))
    return process, replace(process, drift=lambda x: spline_values(form, draws.T, x).T)


def _significant(process: Process, drawn: Process, points: list[Equilibrium]) -> list[Equilibrium]:
    """Simplification by persistence: cancel neighbours whose step in U is within its error."""
    while points:
        places = np.array(surroundings(process, points))
        stretches = np.linspace(places[:-1], places[1:], COARSE, axis=1)
        steps = np.array([integral(drawn.drift(x), x)[:, -1] for x in stretches])
        excess = abs(steps.mean(axis=1)) / (BAND * steps.std(axis=1)).clip(np.finfo(float).tiny)
        if excess[k := int(excess.argmin())] >= 1:
            break
        ends = {j % len(points) if process.period else j for j in (k - 1, k)}
        points = [point for j, point in enumerate(points) if j not in ends]
    return points
