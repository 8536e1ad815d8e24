"""Halving and doubling every constant of the fit, to see which ones a verdict depends on.

This is Watson's group screening. The constants that one fit reads are scaled a group at a time, and
only a group that changes the outcome is split, until single constants are left.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from time import process_time

import numpy as np

import mpt_symbolic
from scripts.benchmarks import constants
from scripts.benchmarks.calibration.design import TRIALS
from scripts.benchmarks.calibration.running import PATIENCE, Outcome, arguments, limited
from scripts.benchmarks.calibration.scoring import rank_of_truth, standing

FOLDERS = tuple(
    f"mpt_symbolic.{name}."
    for name in ("estimation", "fitting", "likelihood", "paths", "raw", "windows")
)
# Those of the policy are meant to change verdicts. The other two must suit each other: the
# splines need the derivatives that the truncation error has.
EXEMPT = (".policy.", ".curves.DEGREE", ".TRUNCATION_TERMS")
GROUP = 16  # constants: most groups of this size change nothing
SLOWEST = 2.5  # seconds of a fit that is screened, since it is repeated dozens of times
WAYS = {"halved": 0.5, "doubled": 2.0}


def screened_constants() -> list[str]:
    own = (name for name in constants.values() if name.startswith(FOLDERS))
    return [name for name in own if not any(part in name for part in EXEMPT)]


def screen(number: int, seed: int) -> Outcome:
    """The constants that a trial reads, and each one's other outcome if it has one."""
    given, system = arguments(number, seed), TRIALS[number].system

    def fit(factors: Mapping[str, float]) -> str:
        constants.scale(factors)
        try:
            with limited(PATIENCE):
                result = mpt_symbolic.identify(**given)
        except Exception:  # a wild constant may break anything
            return standing("error", None)
        finally:
            constants.scale({})
        return standing(result.verdict, rank_of_truth(system, result))

    read = sorted(constants.read_by(partial(fit, {})).intersection(screened_constants()))
    began = process_time()
    plain = fit({})
    seconds = round(process_time() - began, 3)
    read = read if seconds < SLOWEST else []
    changes: dict[str, str] = {}
    for way, factor in WAYS.items():

        def scaled(group: Sequence[str], factor: float = factor) -> str:
            return fit({name: _factor_for(name, factor) for name in group})

        for group in _groups(read, number):
            changes |= {f"{name} {way}": other for name, other in culprits(group, scaled, plain)}
    found = {"number": number, "seed": seed, "plain": plain, "read": read, "changes": changes}
    return found | {"seconds": seconds}


def culprits(
    group: Sequence[str], outcome: Callable[[Sequence[str]], str], plain: str
) -> Iterator[tuple[str, str]]:
    """The members that change the outcome by themselves, and to what."""
    if (found := outcome(group)) == plain:
        return
    if len(group) == 1:
        yield group[0], found
        return
    for half in group[: len(group) // 2], group[len(group) // 2 :]:
        yield from culprits(half, outcome, plain)


def tables(outcomes: Sequence[Outcome]) -> Iterator[str]:
    names, fits = screened_constants(), [each for each in outcomes if each["read"]]
    read = Counter(name for each in fits for name in each["read"])
    changes = [change for each in fits for change in each["changes"].items()]
    counts = Counter(change for change, _ in changes)
    misled = Counter(
        change.split()[0]
        for change, other in changes
        if other.startswith("identified") and other != standing("identified", 0)
    )
    totals = {name: sum(counts[f"{name} {way}"] for way in WAYS) for name in names if read[name]}
    yield (
        f"Of {len(names)} constants, {len(fits)} fits read {len(totals)}, and "
        f"{sum(map(bool, totals.values()))} changed an outcome.\n"
    )
    yield "| Constant | Value | Fits | Changed if halved | If doubled | Into a wrong `identified` |"
    yield "|---|---|---|---|---|---|"
    for name in sorted(filter(totals.get, totals), key=lambda name: -totals[name] / read[name]):
        short, value = ".".join(name.split(".")[-2:]), constants.values()[name]
        cells = [read[name], *(counts[f"{name} {way}"] for way in WAYS), misled[name]]
        yield f"| `{short}` | {value:g} | {' | '.join(map(str, cells))} |"


def _groups(names: Sequence[str], seed: int) -> Iterator[list[str]]:
    """At random, since neighbours in the source may act through their ratio. Those of compiled
    code stay with their module, so that a few compilations serve every fit."""
    frozen = constants.compiled_in().intersection(names)
    for _, group in groupby(sorted(frozen), lambda name: name.rpartition(".")[0]):
        yield list(group)
    order = np.random.default_rng(seed).permutation([n for n in names if n not in frozen]).tolist()
    yield from (order[first : first + GROUP] for first in range(0, len(order), GROUP))


def _factor_for(name: str, factor: float) -> float:
    """A share or a ratio near one has its distance from one scaled instead."""
    value = constants.values()[name]
    return (1 - (1 - value) * factor) / value if 0.5 < value < 2 and value != 1 else factor
