"""The hardest fits: each must take seconds, or a fraction of an earlier checkout's time."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mpt_symbolic
from mpt_symbolic import Basis
from scripts.benchmarks.laboratory import literature as known
from scripts.benchmarks.laboratory.extremals import by_solver
from scripts.benchmarks.laboratory.recordings import Instrument
from scripts.benchmarks.laboratory.system import Series, System, constant
from scripts.benchmarks.scale import many_windows
from scripts.benchmarks.stored import SETTINGS, remembered
from scripts.benchmarks.timing import Ratio, times

QUICK = 3.0  # seconds that need no comparison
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
    yield _compared(
        "`Basis.rational` on 100,000 recorded samples",
        data=[Instrument(0.05).record(known.GENE_SWITCH, 100_000, random)],
        basis=list(rational.terms[0]),
        parameters=rational.parameters,
        kind="recording",
    )
    pendulum = [{"y": 1.0, "x": -0.5}, {"sin(3*x)": -1.0, "tanh(2*y)": -1.0}]
    outside = replace(known.VAN_DER_POL, drift=pendulum, diffusion=constant(0.6, 0.6))
    ends = [[(-1, 0.5), (1, 1)], [(1.2, -1), (-0.5, 0)], [(0, 1.3), (0.4, -1.2)]]
    yield _compared("A 2-D drift outside the basis", data=_paths(outside, ends, 1, 401))
    yield _compared(
        "A free Hill exponent",
        data=_paths(known.GENE_SWITCH, [(0.6, 4.3), (4.5, 0.4), (1, 3)], 3, 401),
        basis="1, x, x**n/(K + x**n)",
        parameters={"K": (0.5, 50), "n": (1, 6)},
    )
    lorenz = _paths(known.LORENZ, [known.LORENZ.states[:2]], 0.5, 200)
    yield _compared("A 200-node Lorenz path", data=lorenz, basis=known.LORENZ.basis)
    windows = many_windows(10**7)
    yield _compared("1e7 samples of windows", 3, data=windows, basis="quintic", kind="transitions")


def _paths(system: System, ends: Any, duration: float, samples: int) -> list[Series]:
    t = np.linspace(0, duration, samples)
    pairs = np.reshape(np.array(ends, float), (-1, 2, system.dimensions))
    with np.errstate(all="ignore"):
        found = [by_solver(system, start, end, t) for start, end in pairs]
    if any(x is None for x in found):
        raise ArithmeticError(f"a path of the {system.name} system was not solved")
    return [(t, x) for x in found if x is not None]


def _compared(work: str, speedup: float = 5, **arguments: Any) -> Ratio:
    ours = _timed(Path(mpt_symbolic.__file__).parents[1], arguments)
    if SETTINGS.baseline is None:
        return Ratio(f"{work}: seconds", ours, QUICK, False, "no --baseline was given")
    measure = partial(_timed, SETTINGS.baseline, arguments)
    before = remembered(f"{work}: {SETTINGS.baseline.resolve()}", arguments["data"], measure)
    if ours <= QUICK:
        return Ratio(f"{work}: seconds", ours, QUICK, False, times(ours, before))
    return Ratio(f"{work}: speed-up", before / ours, speedup, True, times(ours, before))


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
