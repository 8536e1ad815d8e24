"""Recordings with hidden variables, or outside every model, and the intervals of their times."""

import os
import time
from collections.abc import Iterator
from functools import cache
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from mpt_symbolic import identify
from scripts.benchmarks.laboratory import flawed
from scripts.benchmarks.stored import SETTINGS
from scripts.benchmarks.timing import Ratio

SAMPLES = 20_000
REPEATS_OF_KINDS = 4  # at most; the flaws outside every model get all that were asked for
SLACK = 1.2  # the factor by which an interval may miss a time that no model of ours has
# From faint to gross.
KINDS = {
    "inertia": (0.1, 0.5, 2.0),
    "coloured": (0.1, 0.3, 0.6),
    "memory": (0.3, 1.0, 4.0),
    "force": (0.05, 0.1, 0.2),
    "filter": (0.1, 0.3, 0.6),
    "baseline": (0.05, 0.1, 0.2),
}
OUTSIDE = {
    "projection": (0.1, 0.25, 0.5),
    "four poles": (0.1, 0.3, 0.6),
    "1/f noise": (0.03, 0.1, 0.2),
    "glitches": (0.001, 0.005, 0.02),
    "jumps": (0.005, 0.02, 0.1),
    "forcing": (0.05, 0.15, 0.3),
}


class Outcome(NamedTuple):
    flaw: str
    is_identified: bool
    kinds: list[str]
    holds: bool | None  # whether the interval holds the true time; None if it is withheld
    seconds: float


def tables() -> Iterator[str]:
    kinds = "Its kind alone | Identified with other kinds"
    yield f"| Flaw | Fits | Identified | {kinds} | Intervals | Holding | Seconds |"
    yield "|---|---|---|---|---|---|---|---|"
    for flaw in (*KINDS, *OUTSIDE):
        own = [each for each in _outcomes() if each.flaw == flaw]
        others = [each for each in own if each.kinds and each.kinds != [flaw]]
        cells = (
            len(own),
            sum(each.is_identified for each in own),
            sum(each.kinds == [flaw] for each in own) if flaw in KINDS else "",
            sum(each.is_identified for each in others),
            sum(each.holds is not None for each in own),
            sum(bool(each.holds) for each in own),
            f"{median(each.seconds for each in own):.1f}",
        )
        yield f"| {flaw} | {' | '.join(map(str, cells))} |"
    yield ""


def targets() -> Iterator[Ratio]:
    for name, flaws in ("With a hidden variable", KINDS), ("Outside every model", OUTSIDE):
        own = [each.holds for each in _outcomes() if each.flaw in flaws]
        printed = [holds for holds in own if holds is not None]
        yield _share(f"{name}: intervals that hold the time, %", sum(printed), len(printed), 90)
        yield _share(f"{name}: fits with an interval, %", len(printed), len(own), 60)


def _share(work: str, count: int, total: int, target: float) -> Ratio:
    return Ratio(work, 100 * count / total, target, True, f"{count} of {total}")


@cache
def _outcomes() -> list[Outcome]:
    return list(Parallel(os.cpu_count())(delayed(_outcome)(*trial) for trial in _trials()))


def _trials() -> Iterator[tuple[str, float, int]]:
    """The flaw, its strength and a seed."""
    cases = [(flaw, each) for flaw, strengths in (KINDS | OUTSIDE).items() for each in strengths]
    for seed, (repeat, (flaw, strength)) in enumerate(product(range(SETTINGS.repeats), cases)):
        if flaw in OUTSIDE or repeat < REPEATS_OF_KINDS:
            yield flaw, strength, seed


def _outcome(flaw: str, strength: float, seed: int) -> Outcome:
    data = flawed.recording(flaw, strength, SAMPLES, np.random.default_rng(seed))
    began = time.process_time()
    result = identify(data, kind="recording")
    passages = (result.to_dict()["landscape"] or {}).get("passages")
    seconds, truth = time.process_time() - began, flawed.passage_time(flaw, strength)
    ends, slack = passages and passages[0]["mean_time_interval"], SLACK if flaw in OUTSIDE else 1
    holds = bool(ends[0] / slack <= truth <= ends[1] * slack) if ends else None
    kinds = [each.kind for model in result.models[:1] for each in model.hidden]
    return Outcome(flaw, result.verdict == "identified", kinds, holds, seconds)
