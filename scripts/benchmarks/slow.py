"""The hardest fits, which must take seconds, and the README's beside an earlier checkout."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mpt_symbolic
from mpt_symbolic import Basis
from scripts.benchmarks.laboratory import literature as known
from scripts.benchmarks.laboratory.extremals import by_solver
from scripts.benchmarks.laboratory.recordings import Instrument
from scripts.benchmarks.laboratory.system import Floats, Series, System, constant
from scripts.benchmarks.stored import SETTINGS
from scripts.benchmarks.timing import Ratio, times

CHECKOUT = Path(mpt_symbolic.__file__).parents[1]
QUICK, BEARABLE = 3.0, 5.0  # seconds
# The first call derives and compiles; the second is timed.
TIMER = """
import pickle, sys, timeit
from mpt_symbolic import identify

arguments = pickle.load(sys.stdin.buffer)
print(timeit.repeat(lambda: identify(**arguments), number=1, repeat=2)[1])
"""


def targets() -> Iterator[Ratio]:
    random = np.random.default_rng(0)
    rational = Basis.rational(1, [(0.5, 50), (-1, 1)])
    yield _limited(
        "`Basis.rational` on 100,000 recorded samples",
        data=[Instrument(0.05).record(known.GENE_SWITCH, 100_000, random)],
        basis=list(rational.terms[0]),
        parameters=rational.parameters,
        kind="recording",
    )
    pendulum = [{"y": 1.0, "x": -0.5}, {"sin(3*x)": -1.0, "tanh(2*y)": -1.0}]
    outside = replace(known.VAN_DER_POL, drift=pendulum, diffusion=constant(0.6, 0.6))
    ends = [[(-1, 0.5), (1, 1)], [(1.2, -1), (-0.5, 0)], [(0, 1.3), (0.4, -1.2)]]
    yield _limited("A 2-D drift outside the basis", data=_paths(outside, ends, 1, 401))
    yield _limited(
        "A free Hill exponent",
        data=_paths(known.GENE_SWITCH, [(0.6, 4.3), (4.5, 0.4), (1, 3)], 3, 401),
        basis="1, x, x**n/(K + x**n)",
        parameters={"K": (0.5, 50), "n": (1, 6)},
    )
    lorenz = _paths(known.LORENZ, [known.LORENZ.states[:2]], 0.5, 200)
    yield _limited("A 200-node Lorenz path", data=lorenz, basis=known.LORENZ.basis)
    yield from _hard_recordings(random)
    yield from _many_variables(random)
    if SETTINGS.baseline:
        yield _beside(SETTINGS.baseline, "The README's bead", data=[bead()], kind="recording")


def bead() -> Series:
    drift = [{"x": 0.5, "x**3": -0.0002}]
    system = System("bead", drift, constant(14.4), [-50, 50], 1.0, None)
    return Instrument(0.2, noise=3).record(system, 100_001, np.random.default_rng(0))


def _hard_recordings(random: np.random.Generator) -> Iterator[Ratio]:
    exposed = Instrument(1.0, exposure=1).record(known.DOUBLE_WELL, 20_000, random)
    yield _limited(
        "Coarse samples with a full exposure", BEARABLE, data=[exposed], kind="recording"
    )
    yield _limited(
        "Gillespie's counts of births and deaths, with `diffusion=`",
        BEARABLE,
        data=[_births_and_deaths(15, 0.1, 20_000, random)],
        kind="recording",
        diffusion="1, x",
    )
    drift = [{"y": -1.0, "z": -1.0}, {"x": 1.0, "y": 0.2}, {"1": 0.2, "x*z": 1, "z": -5.7}]
    noise = constant(0.2, 0.2, 0.01)  # a negative z would run away
    system = System("Rössler", drift, noise, [(1, 1, 0)], 0.1, known.LORENZ.basis)
    chaos = Instrument(0.25).record(system, 5000, random)
    work = "Rössler's system, 5,000 samples 0.25 apart"
    yield _limited(work, BEARABLE, data=[chaos], basis=system.basis, kind="recording")


def _many_variables(random: np.random.Generator) -> Iterator[Ratio]:
    """With the default basis."""

    def ring(x: Floats) -> Floats:
        return x - x**3 + 0.3 * (np.roll(x, 1) - x)

    def lorenz_96(x: Floats) -> Floats:
        return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + 8

    wells = _by_heun(ring, 4, 0.6, 0.1, 3000, random)
    yield _limited("A ring of four double wells, 3,000 samples", 5, data=[wells], kind="recording")
    chaos = _by_heun(lorenz_96, 5, 0.5, 0.02, 20_000, random)
    yield _limited(
        "Lorenz-96 in five variables, 20,000 samples", 20, data=[chaos], kind="recording"
    )


def _by_heun(
    drift: Callable[[Floats], Floats],
    dimensions: int,
    epsilon: float,
    step: float,
    samples: int,
    random: np.random.Generator,
) -> Series:
    """Ten steps of Heun's scheme to a sample."""
    x, substep, states = random.normal(size=dimensions), step / 10, []
    for kicks in random.normal(0, epsilon * substep**0.5, (samples, 10, dimensions)):
        for kick in kicks:
            slope = drift(x)
            x = x + (slope + drift(x + slope * substep + kick)) * substep / 2 + kick
        states.append(x)
    return step * np.arange(samples, dtype=float), np.array(states)


def _births_and_deaths(
    rate: float, step: float, samples: int, random: np.random.Generator
) -> Series:
    """Exact samples of a count with births at this rate, in which each dies at the rate 1."""
    survival, counts = np.exp(-step), [0]
    for births in random.poisson(rate * (1 - survival), samples - 1):
        counts.append(births + random.binomial(counts[-1], survival))
    return step * np.arange(samples, dtype=float), np.array(counts, float)[:, None]


def _paths(system: System, ends: Any, duration: float, samples: int) -> list[Series]:
    t = np.linspace(0, duration, samples)
    pairs = np.reshape(np.array(ends, float), (-1, 2, system.dimensions))
    with np.errstate(all="ignore"):
        found = [by_solver(system, start, end, t) for start, end in pairs]
    if any(x is None for x in found):
        raise ArithmeticError(f"a path of the {system.name} system was not solved")
    return [(t, x) for x in found if x is not None]


def _limited(work: str, limit: float = QUICK, **arguments: Any) -> Ratio:
    return Ratio(f"{work}: seconds", _timed(CHECKOUT, arguments), limit, False)


def _beside(baseline: Path, work: str, **arguments: Any) -> Ratio:
    ours, before = _timed(CHECKOUT, arguments), _timed(baseline, arguments)
    return Ratio(f"{work}: speed-up over the baseline", before / ours, 2, True, times(ours, before))


def _timed(checkout: Path, arguments: dict[str, Any]) -> float:
    """The seconds of a warm `identify`, in a process that imports that checkout."""
    run = subprocess.run(
        [sys.executable, "-c", TIMER],
        input=pickle.dumps(arguments),
        stdout=subprocess.PIPE,
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
        check=True,
    )
    return float(run.stdout)
