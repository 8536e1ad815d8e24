"""Fitting the trials, with one line of JSON for each as it ends."""

import json
import multiprocessing
import signal
import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import mpt_symbolic
from mpt_symbolic.progress import track
from scripts.benchmarks import constants
from scripts.benchmarks.calibration.design import KINDS, TRIALS, Trial
from scripts.benchmarks.calibration.scoring import score

Outcome: TypeAlias = dict[str, Any]

RANGES = {"K": (0.1, 50.0)}  # of the shape parameters
PATIENCE = 120  # seconds of CPU for one fit, which may have to derive and compile its kernels


def run(
    fit: Callable[[int], Outcome],
    trials: Sequence[Trial],
    jobs: int,
    factors: Mapping[str, float],
    log: Path | None,
) -> Iterator[Outcome]:
    """The outcomes, in an order that makes any beginning a fair sample. They are added to `log`."""
    numbers = [trial.number for trial in sorted(trials, key=lambda trial: trial.place)]
    with ExitStack() as stack:
        outcomes: Iterator[Outcome] = map(fit, numbers)
        if jobs > 1:
            pool = multiprocessing.get_context("spawn").Pool(jobs, constants.scale, [factors])
            outcomes = stack.enter_context(pool).imap_unordered(fit, numbers)
        file = stack.enter_context(log.open("a", encoding="utf-8")) if log else None
        for each in track(outcomes, "Fitting", len(numbers)):
            if file:
                print(json.dumps(each, ensure_ascii=False), file=file, flush=True)
            yield each


def arguments(number: int, seed: int = 0) -> dict[str, Any]:
    """What a trial gives `identify`, by keyword."""
    _, kind, system, flaw = TRIALS[number]
    data, options = KINDS[kind].make(system, flaw, np.random.default_rng([seed, number]))
    ranges = {name: RANGES[name] for name in system.parameters}
    return {"data": data, "basis": system.basis, "parameters": ranges, **options}


def outcome(number: int, seed: int, show: bool = False) -> Outcome:
    """Make a trial's data, fit them and score the result. `show` prints the report or the error."""
    trial, given = TRIALS[number], arguments(number, seed)
    found: Outcome = {"number": number, "seed": seed, "kind": trial.kind}
    found |= {"system": trial.system.name, "flaw": trial.flaw, "random": trial.is_random}
    began = time.process_time()
    try:
        with limited(PATIENCE):
            result = mpt_symbolic.identify(**given)
            found |= score(trial.system, result)
        found |= {"first": result.models[0].drift if result.models else None}
        found |= {"explanation": result.explanation}
        report = str(result) if show else ""
    except Exception as error:  # whatever a user would have met is an outcome
        found |= {"verdict": "error", "rank": None, "explanation": repr(error)}
        report = traceback.format_exc()
    if show:
        print(f"Truth: f = {trial.system.f}, g² = {trial.system.squares}\n\n{report}\n")
    return found | {"seconds": round(time.process_time() - began, 3)}


def read_log(file: Path) -> list[Outcome]:
    """The last outcome of each trial and seed. A line that an interruption cut is left out."""
    lines = file.read_text(encoding="utf-8").splitlines()
    outcomes = (json.loads(line) for line in lines if line.endswith("}") and '"seconds"' in line)
    return list({(each["seed"], each["number"]): each for each in outcomes}.values())


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    """Raise TimeoutError after so much CPU time, where the system can tell."""

    def expire(*_: object) -> None:
        raise TimeoutError(f"the fit took over {seconds} s")

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGPROF, expire)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
