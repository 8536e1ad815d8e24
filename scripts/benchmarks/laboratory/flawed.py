"""A double well that departs from dX = f dt + ε dB, in its dynamics or in its instrument.

The scheme is Euler's, in steps of a hundredth of the relaxation time. Any other scalar system takes
its place in the units that give it the same noise and the same relaxation time.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numba import cfunc, njit
from numpy.random import Generator
from scipy.signal import lfilter

from scripts.benchmarks.laboratory.literature import DOUBLE_WELL
from scripts.benchmarks.laboratory.system import STATE, Floats, Series, System, constant

EPSILON, STEP, SUBSTEPS = 0.55, 0.1, 20
DT = STEP / SUBSTEPS
LONG_RUN = 2_000_000  # samples, from which a true time is counted: to 2% or better
PLAIN, INERTIA, COLOURED, MEMORY, FORCE, PROJECTION, JUMPS, WAVE, RAMP = range(9)
MEMORY_TIME, FORCE_TIME, BASELINE_TIME = 2.0, 10.0, 30.0
POLES = 4
WELL = replace(DOUBLE_WELL, diffusion=constant(EPSILON))


def recording(
    flaw: str, strength: float, samples: int, random: Generator, system: System = WELL
) -> Series:
    (dynamics, instrument), (time, length) = FLAWS[flaw], _units(system)
    fine = _run(*_scaled(system), dynamics, strength, samples * SUBSTEPS, 1, random)
    seen = instrument(fine, strength, random) if instrument else fine[::SUBSTEPS]
    return time * _clock(samples), length * seen[:, None]


def _units(system: System) -> tuple[float, float]:
    """Of time and of length."""
    time = system.relaxation / WELL.relaxation
    return time, math.sqrt(system.diffusion[0]["1"] * time) / EPSILON


@cache
def _scaled(system: System) -> tuple[Any, float]:
    """The compiled drift and the first well, in those units."""
    x, (time, length) = STATE[0], _units(system)
    drift = sp.lambdify(x, system.f[0].subs(x, length * x) * time / length, "math")
    return cfunc("float64(float64)")(drift), system.states[0] / length


def ramp(reach: float, samples: int, random: Generator) -> tuple[Series, Floats]:
    """A recording of u + x - x³ as u rises evenly from -0.3 to `reach`, and that input."""
    x = _run(*_scaled(WELL), RAMP, reach, samples, SUBSTEPS, random)
    return (_clock(samples), x[:, None]), np.linspace(-0.3, reach, samples)


@cache
def passage_time(flaw: str, strength: float) -> float:
    """The mean time from an arrival of x at one well to its next arrival at the other."""
    samples, random = LONG_RUN * SUBSTEPS // 2, np.random.default_rng(0)
    x = _run(*_scaled(WELL), FLAWS[flaw][0], strength, samples, 2, random)
    return STEP * LONG_RUN / int(np.count_nonzero(np.diff(np.sign(x[abs(x) >= 1]))))


@njit(cache=True)  # type: ignore[untyped-decorator]
def _run(
    f: Any, start: float, dynamics: int, c: float, samples: int, substeps: int, random: Generator
) -> Floats:
    """x at each sample. The strength c is a time or a size."""
    out, x, h = np.empty(samples), start, start * (dynamics == MEMORY)
    for k in range(samples * substeps):
        kick, other = (
            math.sqrt(DT) * random.standard_normal(),
            math.sqrt(DT) * random.standard_normal(),
        )
        pull, noise = f(x) * DT, EPSILON * kick
        if dynamics == INERTIA:
            h += (pull + noise - h * DT) / c
            x += h * DT
        elif dynamics == COLOURED:
            x, h = x + pull + h * DT, h + (noise - h * DT) / c
        elif dynamics == MEMORY:
            drag = (h - x) * DT / MEMORY_TIME
            x, h = x + pull + noise + c * drag, h - drag + EPSILON * other / math.sqrt(c)
        elif dynamics == FORCE:
            x += pull + noise + h * DT
            h += -h * DT / FORCE_TIME + c * math.sqrt(2 / FORCE_TIME) * other
        elif dynamics == PROJECTION:  # a slow variable that moves the barrier
            x, h = x + pull + noise + c * x * h * DT, h - h * DT / 5 + math.sqrt(0.4) * other
        elif dynamics == JUMPS:
            x += pull + noise + (0.8 * random.standard_normal() if random.random() < c * DT else 0)
        elif dynamics == WAVE:
            x += pull + noise + c * math.sin(k * DT / 6) * DT
        elif dynamics == RAMP:
            x += pull + noise / 2 + (-0.3 + (c + 0.3) * k / (samples * substeps)) * DT
        else:
            x += pull + noise
        out[k // substeps] = x
    return out


def _clock(samples: int) -> Floats:
    return np.linspace(0, STEP * (samples - 1), samples)


def _smoothed(x: Floats, time: float) -> Floats:
    kept = math.exp(-DT / time)
    return np.asarray(x[0] + lfilter([1 - kept], [1, -kept], x - x[0]))


def _filter(x: Floats, time: float, _: Generator) -> Floats:
    return _smoothed(x, time)[::SUBSTEPS]


def _many_poles(x: Floats, delay: float, random: Generator) -> Floats:
    for _ in range(POLES):
        x = _smoothed(x, delay / POLES)
    return x[::SUBSTEPS] + 0.02 * random.standard_normal(len(x) // SUBSTEPS)


def _baseline(x: Floats, size: float, random: Generator) -> Floats:
    kept, kicks = math.exp(-STEP / BASELINE_TIME), random.standard_normal(len(x) // SUBSTEPS)
    return np.asarray(x[::SUBSTEPS] + lfilter([size * math.sqrt(1 - kept**2)], [1, -kept], kicks))


def _flicker(x: Floats, size: float, random: Generator) -> Floats:
    spectrum = np.fft.rfft(random.standard_normal(len(x) // SUBSTEPS))
    noise = np.fft.irfft(np.append(0, spectrum[1:] / np.sqrt(np.arange(1, len(spectrum)))))
    return np.asarray(x[::SUBSTEPS] + size * noise / noise.std())


def _glitches(x: Floats, share: float, random: Generator) -> Floats:
    count = len(x) // SUBSTEPS
    return x[::SUBSTEPS] + random.standard_normal(count) * (random.random(count) < share)


FLAWS: dict[str, tuple[int, Callable[[Floats, float, Generator], Floats] | None]] = {
    "none": (PLAIN, None),
    "inertia": (INERTIA, None),
    "coloured": (COLOURED, None),
    "memory": (MEMORY, None),
    "force": (FORCE, None),
    "filter": (PLAIN, _filter),
    "baseline": (PLAIN, _baseline),
    "projection": (PROJECTION, None),
    "four poles": (PLAIN, _many_poles),
    "1/f noise": (PLAIN, _flicker),
    "glitches": (PLAIN, _glitches),
    "jumps": (JUMPS, None),
    "forcing": (WAVE, None),
}
