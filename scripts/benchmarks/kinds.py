"""Each kind of hidden variable, undeclared, on the scalar systems of the calibration."""

import os
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from mpt_symbolic import identify
from scripts.benchmarks.calibration.running import RANGES
from scripts.benchmarks.calibration.scoring import rank_of_truth
from scripts.benchmarks.flaws import KINDS, SAMPLES
from scripts.benchmarks.laboratory import flawed
from scripts.benchmarks.laboratory.literature import RATCHET, SWITCHING

SYSTEMS = (*SWITCHING, RATCHET)


class Outcome(NamedTuple):
    kind: str
    found: list[str]
    is_identified: bool
    rank: int | None  # of the truth among the models


def tables() -> Iterator[str]:
    headings = (
        "Fits | Its kind alone | No kind | Truth first | Listed | Identified | Wrong among them"
    )
    yield f"| Kind | {headings} |\n|---|---|---|---|---|---|---|---|"
    for kind in KINDS:
        own = [each for each in _outcomes() if each.kind == kind]
        cells = (
            len(own),
            sum(each.found == [kind] for each in own),
            sum(not each.found for each in own),
            sum(each.rank == 0 for each in own),
            sum(each.rank is not None for each in own),
            sum(each.is_identified for each in own),
            sum(each.is_identified and each.rank != 0 for each in own),
        )
        yield f"| {kind} | {' | '.join(map(str, cells))} |"
    yield ""


@cache
def _outcomes() -> list[Outcome]:
    return list(Parallel(os.cpu_count())(delayed(_outcome)(*trial) for trial in _trials()))


def _trials() -> Iterator[tuple[int, str, float, int]]:
    """The system's number, the kind, its strength and a seed."""
    cases = [(kind, each) for kind, strengths in KINDS.items() for each in strengths]
    for k in range(len(SYSTEMS)):
        for j, case in enumerate(cases):
            yield k, *case, k * len(cases) + j


def _outcome(number: int, kind: str, strength: float, seed: int) -> Outcome:
    system = SYSTEMS[number]
    data = flawed.recording(kind, strength, SAMPLES, np.random.default_rng(seed), system)
    ranges = {name: RANGES[name] for name in system.parameters}
    result = identify(data, system.basis, ranges, kind="recording", period=system.period)
    found = [each.kind for model in result.models[:1] for each in model.hidden]
    return Outcome(kind, found, result.verdict == "identified", rank_of_truth(system, result))
