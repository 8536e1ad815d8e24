"""Each kind of data, with each imperfection: from a system to the arguments of `identify`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from scripts.benchmarks.laboratory import extremals
from scripts.benchmarks.laboratory.recordings import Instrument, crossings, windows, with_gaps
from scripts.benchmarks.laboratory.system import STATE, Floats, Series, System, vectorised

Experiment: TypeAlias = tuple[list[Series], dict[str, Any]]  # the data, and keyword arguments

# Steps, in relaxation times.
FINE, COARSE, REACTIVE = 0.1, 1.0, 0.04
PATH_DURATION = 4  # relaxation times
SCATTER = 0.15  # of a path's ends about the landmarks, in distances between those
ATTEMPTS = 50  # at a pair of ends that the solver can join


def solver_paths(system: System, flaw: str, random: Generator) -> Experiment:
    paths = _paths(system, flaw, 301, extremals.by_solver, random)
    return paths, {"diffusion": [*system.diffusion[0]]} if system.noise_basis else {}


def action_paths(system: System, flaw: str, random: Generator) -> Experiment:
    rule = str(random.choice([*extremals.RULES]))
    nodes = int(random.integers(50, 151))
    return _paths(system, flaw, nodes, partial(extremals.by_action, rule=rule), random), {}


def recording(
    step: float, samples: int, system: System, flaw: str, random: Generator
) -> Experiment:
    """Four runs, of that many samples in all. Angles are wrapped."""
    instrument = _instrument(system, flaw, step, random)
    runs = [instrument.record(system, samples // 4, random, start) for start in range(4)]
    if flaw == "gaps":
        runs = [with_gaps(run, 5, random) for run in runs]
    options = _raw(system, "recording")
    if period := system.period:
        low = random.choice([0, -period / 2])
        runs, options["period"] = [(t, (x - low) % period + low) for t, x in runs], period
    return runs, options


def tiles(system: System, flaw: str, random: Generator) -> Experiment:
    """500 windows of eight relaxation times."""
    cut = partial(windows, levels=_levels(system, 0.15), samples=round(8 / FINE))
    pieces = _instrument(system, flaw, FINE, random).collect(system, cut, 500, random)
    return pieces, _raw(system, "transitions")


def reactive(count: int, margin: float, system: System, flaw: str, random: Generator) -> Experiment:
    """That many crossings, with margins of so many relaxation times."""
    levels = _levels(system, 0.05)
    cut = partial(crossings, levels=levels, margin=round(margin / REACTIVE))
    pieces = _instrument(system, flaw, REACTIVE, random).collect(system, cut, count, random)
    return pieces, _raw(system, "reactive") | {"levels": levels}


def _raw(system: System, kind: str) -> dict[str, Any]:
    return {"kind": kind} | ({"diffusion": system.noise_basis} if system.noise_basis else {})


def _levels(system: System, inset: float) -> tuple[float, float]:
    """Between the first two wells, that share of their distance inside each."""
    low, high = sorted(system.landmarks[:2, 0].tolist())
    return low + inset * (high - low), high - inset * (high - low)


def _instrument(system: System, flaw: str, step: float, random: Generator) -> Instrument:
    """Noise and resolution are comparable to the motion in a step, or at most in a fine one."""
    squares = vectorised(STATE[: system.dimensions], system.squares)(system.landmarks.T)
    motion = np.sqrt(squares.min(axis=1) * min(step, FINE) * system.relaxation)
    strength = random.uniform(0.3, 1)
    settings: dict[str, dict[str, Any]] = {
        "noise": {"noise": strength * motion},
        "exposure": {"exposure": strength},
        "quantised": {"resolution": 2 * strength * motion},
        "uneven": {"jitter": 0.5},
    }
    return replace(Instrument(step * system.relaxation), **settings.get(flaw, {}))


def _paths(
    system: System,
    flaw: str,
    samples: int,
    solve: Callable[[System, Floats, Floats, Floats], Floats | None],
    random: Generator,
) -> list[Series]:
    """Two paths a dimension, each from near one landmark to near another."""
    marks, found = system.landmarks, []
    size = float(np.ptp(marks, axis=0).max())
    for _ in range(ATTEMPTS):
        ends = marks[random.choice(len(marks), 2, replace=False)]
        ends += SCATTER * size * random.uniform(-1, 1, ends.shape)
        steps = random.uniform(0.5, 1.5, samples - 1) if flaw == "uneven" else np.ones(samples - 1)
        t = np.r_[0, np.cumsum(steps)] * PATH_DURATION * system.relaxation / steps.sum()
        with np.errstate(all="ignore"):
            x = solve(system, ends[0], ends[1], t)
        if x is not None:
            found.append((t, x))
        if len(found) == 2 * system.dimensions:
            break
    else:
        raise ArithmeticError(f"too few paths of the {system.name} system were solved")
    if flaw == "noise":
        sigma = size * 10 ** random.uniform(-5, -3.5)
        return [(t, x + sigma * random.standard_normal(x.shape)) for t, x in found]
    if flaw == "quantised":
        return [(t, x.round(5 - math.floor(math.log10(size)))) for t, x in found]
    return [with_gaps(path, 2, random) for path in found] if flaw == "gaps" else found
