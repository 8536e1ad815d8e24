"""The paper's cases beside the published method and PySINDy, and whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from mpt_symbolic import InputError, identify, read_data
from mpt_symbolic.data.writing import format_table
from mpt_symbolic.published.cases import CASES
from scripts.benchmarks import peers
from scripts.benchmarks.slow import bead
from scripts.benchmarks.timing import Ratio, best_time, seconds, times

MPT = [sys.executable, "-m", "mpt_symbolic"]


def targets() -> Iterator[Ratio]:
    if not find_spec("pysindy"):
        raise InputError("pysindy is missing. Run: pip install '.[peers]'")
    yield from _paper_cases()
    yield from _processes()


def _paper_cases() -> Iterator[Ratio]:
    for case in CASES:
        path, work = case.path(), f"Case {case.name}, warm"
        ours, sindy = best_time(partial(identify, path)), best_time(partial(peers.sindy, *path))
        yield Ratio(
            f"{work}: time over one PySINDy fit", ours / sindy, 2, False, times(ours, sindy)
        )
        paper = seconds(partial(identify, path, method="paper"))
        work += ": speed-up over the published method"
        yield Ratio(work, paper / ours, 50, True, times(ours, paper))


def _processes() -> Iterator[Ratio]:
    # pip gave the libraries their bytecode, so a checkout must be allowed to keep its own.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, check=True, capture_output=True, env=env)
    with tempfile.TemporaryDirectory() as folder:
        file, dataset = Path(folder, "path.csv"), read_data(CASES[0].path())
        file.write_text("".join(format_table(dataset.series, dataset.variables)))
        ours = best_time(partial(run, [*MPT, "identify", file]))
        bare = best_time(
            partial(run, [sys.executable, "-c", "import numba, scipy.linalg, osqp, sympy"])
        )
        yield Ratio(
            "`mpt identify`, second run: time over the imports alone",
            ours / bare,
            1.3,
            False,
            times(ours, bare),
        )
        file.write_text("".join(format_table(read_data(bead()).series, ("x",))))
        empty = {"NUMBA_CACHE_DIR": f"{folder}/recording", "MPT_CACHE": f"{folder}/recording"}
        command = [*MPT, "identify", file, "--kind", "recording"]
        first = seconds(partial(run, command, env=env | empty))
        work = "`mpt identify` of a recording, with nothing compiled: time over the imports alone"
        yield Ratio(work, first / bare, 8, False, times(first, bare))
        began = time.perf_counter()
        run([*MPT, "demo"], env=env | {"NUMBA_CACHE_DIR": folder, "MPT_CACHE": folder})
        yield Ratio(
            "`mpt demo` with nothing compiled: seconds", time.perf_counter() - began, 30, False
        )
