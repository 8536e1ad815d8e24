"""Friction that depends on the state, from positions alone, beside StochasticForceInference."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator

from mpt_symbolic import identify
from mpt_symbolic.arrays import Floats
from scripts.benchmarks import peers
from scripts.benchmarks.laboratory.system import Series
from scripts.benchmarks.stored import remembered

SAMPLES, SEEDS, DT = 20_000, 3, 1e-3
CUBICS = "1, x, x^2, x^3, x_dot, x*x_dot, x^2*x_dot, x_dot^2, x*x_dot^2, x_dot^3"


class Oscillator(NamedTuple):
    """ẍ = a x + b x³ + (c + d x²) ẋ + ε Ḃ, and how it is recorded."""

    name: str
    numbers: tuple[float, float, float, float]
    epsilon: float
    step: float
    noise: float


OSCILLATORS = (
    Oscillator("Van der Pol", (-1, 0, 1, -1), 0.3, 0.1, 0),
    Oscillator("Van der Pol", (-1, 0, 1, -1), 0.3, 0.1, 0.02),
    Oscillator("Double well, friction 1 + x²", (1, -1, -1, -1), 0.8, 0.1, 0.01),
    Oscillator("Double well, friction 1 + x²", (1, -1, -1, -1), 0.8, 0.4, 0.01),
)


def tables() -> Iterator[str]:
    yield f"| System | Step | Noise | mpt-symbolic | `{peers.LINEAR}` | `{peers.PARAMETRIC}` |"
    yield "|---|---|---|---|---|---|"
    for case in OSCILLATORS:
        outcomes = np.array([_outcomes(case, seed) for seed in range(SEEDS)])
        errors, seconds = np.sqrt(np.mean(outcomes[..., :2] ** 2, 0)), outcomes[..., 2].min(axis=0)
        pairs = zip(errors, seconds, strict=True)
        cells = [f"F {f:.1%}, ε² {square:.1%}, {own:.1f} s" for (f, square), own in pairs]
        yield f"| {case.name} | {case.step:g} | {case.noise:g} | {' | '.join(cells)} |"
    yield ""


def _outcomes(case: Oscillator, seed: int) -> list[list[float]]:
    """For each tool, the relative errors of the acceleration F and of ε², and the CPU seconds."""
    random = np.random.default_rng(seed)
    x, v = _run(np.array(case.numbers, float), case.epsilon, round(case.step / DT), random)
    t = np.linspace(0, case.step * (SAMPLES - 1), SAMPLES)
    data = t, (x + random.normal(0, case.noise, SAMPLES))[:, None]
    a, b, c, d = case.numbers
    truth = a * x + b * x**3 + (c + d * x**2) * v

    def judged(fit: Callable[[Series], peers.Motion]) -> list[float]:
        began = time.process_time()
        acceleration, square = fit(data)
        seconds = time.process_time() - began
        miss = np.linalg.norm(acceleration(x, v) - truth) / np.linalg.norm(truth)
        return [float(miss), abs(square / case.epsilon**2 - 1), seconds]

    def peer(route: str) -> list[float]:
        fit = partial(peers.underdamped_inference, route=route)
        found: list[float] = remembered(f"underdamped {route}", [data], partial(judged, fit))
        return found

    return [judged(_ours), peer(peers.LINEAR), peer(peers.PARAMETRIC)]


def _ours(data: Series) -> peers.Motion:
    """With τ = 1 the constant friction is estimated as a term, as the peer does it."""
    model = identify(data, CUBICS, kind="recording", hidden={"inertia": 1}).models[0]
    return lambda x, v: model(x, {"x_dot": v}) - v, float(model.diffusion_at(0.0))


@njit(cache=True)  # type: ignore[untyped-decorator]
def _run(numbers: Floats, epsilon: float, substeps: int, random: Generator) -> Floats:
    """Positions and velocities by the symplectic Euler scheme."""
    (a, b, c, d), x, v, out = numbers, 1.0, 0.0, np.empty((2, SAMPLES))
    for k in range(SAMPLES * substeps):
        kick = epsilon * math.sqrt(DT) * random.standard_normal()
        v += (a * x + b * x**3 + (c + d * x**2) * v) * DT + kick
        x += v * DT
        out[0, k // substeps], out[1, k // substeps] = x, v
    return out
