"""Halve and double the constants of `estimation/`, each on calibration trials that read it.

A constant is replaced in a forked process, wherever it is bound. Those that only compiled code or
other constants read are not reached. `calibration --scale` takes any constant, one at a time.
"""

import multiprocessing
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from functools import cache
from itertools import product
from types import FrameType
from typing import Any, NamedTuple

import mpt_symbolic
from scripts.benchmarks.calibration.design import TRIALS
from scripts.benchmarks.calibration.running import arguments, limited
from scripts.benchmarks.calibration.scoring import score

PACKAGES = ("mpt_symbolic.estimation", "mpt_symbolic.reduction")
SHARE, SLOWEST = 0.04, 0.7  # of the trials that are candidates, and the seconds that one may take
BUDGET = 0.7  # seconds of fitting for each constant and factor
FACTORS = (0.5, 2)

Constant = tuple[str, float]  # its name and value


class Baseline(NamedTuple):
    number: int
    standing: str
    seconds: float


def tables() -> Iterator[str]:
    samples = _samples()
    tasks = [
        (constant, factor, samples[constant]) for constant, factor in product(samples, FACTORS)
    ]
    found = [_apart(*task) for task in tasks]
    rows = [(task, changes) for task, changes in zip(tasks, found, strict=True) if changes]
    fits, changed = sum(len(task[2]) for task in tasks), sum(len(changes) for changes in found)
    yield (
        f"Of {len(samples)} constants, {len({task[0] for task, _ in rows})} change an outcome. "
        f"{changed} of {fits} fits change, {sum(c.count('misled') for c in found)} of them to a "
        "wrong `identified`.\n"
    )
    yield "| Constant | Value | Factor | Fits | New outcomes |\n|---|---|---|---|---|"
    for ((name, value), factor, sample), changes in sorted(rows):
        outcomes = ", ".join(f"{changes.count(each)} {each}" for each in sorted(set(changes)))
        yield f"| `{name}` | {value:.3g} | {factor} | {len(sample)} | {outcomes} |"


def _apart(constant: Constant, factor: float, sample: list[Baseline]) -> list[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        try:
            return pool.submit(_changes, constant, factor, sample).result()
        except BrokenProcessPool:  # compiled code may hold the old value as a size
            return ["failed"]


def _samples() -> dict[Constant, list[Baseline]]:
    """For each constant, trials that read it."""
    samples: dict[Constant, list[Baseline]] = defaultdict(list)
    for trial in sorted((each for each in TRIALS if each.place < SHARE), key=lambda t: t.place):
        if trial.system.dimensions > 2 or trial.system.parameters:
            continue
        read, began = _constants_read(trial.number), time.process_time()
        baseline = Baseline(trial.number, _standing(trial.number), time.process_time() - began)
        for constant in read if baseline.seconds < SLOWEST else ():
            if sum(each.seconds for each in samples[constant]) + baseline.seconds < BUDGET:
                samples[constant].append(baseline)
    return samples


def _constants_read(number: int) -> set[Constant]:
    functions = {}

    def note(frame: FrameType, *_: object) -> None:
        functions[frame.f_code] = frame.f_globals

    sys.setprofile(note)
    _standing(number)
    sys.setprofile(None)
    return {
        (name, names[name])
        for code, names in functions.items()
        if names.get("__name__", "").startswith(PACKAGES[0]) and code.co_name != "<module>"
        for name in code.co_names
        if name.isupper() and type(names.get(name)) in (int, float) and names[name] > 0
    }


def _changes(constant: Constant, factor: float, sample: list[Baseline]) -> list[str]:
    name, value = constant
    scaled = max(round(value * factor), 1) if isinstance(value, int) else value * factor
    for module in (vars(m) for known, m in sys.modules.items() if known.startswith(PACKAGES)):
        if module.get(name) == value:
            module[name] = min(scaled, (1 + value) / 2) if 0.5 < value < 1 else scaled
        for each in module.values():
            getattr(each, "cache_clear", lambda: None)()
    outcomes = ((_standing(each.number), each.standing) for each in sample)
    return [new for new, old in outcomes if new != old]


@cache
def _arguments(number: int) -> dict[str, Any]:
    return arguments(number)


def _standing(number: int) -> str:
    try:
        with limited(20 * SLOWEST):
            result = mpt_symbolic.identify(**_arguments(number))
    except Exception:  # whatever a user would have met is an outcome
        return "failed"
    rank = score(TRIALS[number].system, result)["rank"]
    if result.verdict == "identified":
        return "identified" if rank == 0 else "misled"
    return "truth lost" if rank is None else "withheld"
