"""Timing, and a measured figure beside its target."""

import timeit
from collections.abc import Callable, Iterable
from dataclasses import dataclass

REPEATS = 5


@dataclass(frozen=True)
class Ratio:
    work: str
    measured: float
    target: float
    at_least: bool  # else the target is an upper limit
    detail: str = ""

    @property
    def holds(self) -> bool:
        return self.measured >= self.target if self.at_least else self.measured <= self.target

    def __str__(self) -> str:
        target = (
            f"{'≥' if self.at_least else '≤'} {self.target:g}{'' if self.holds else ', MISSED'}"
        )
        return f"| {self.work} | {self.measured:.3g} | {target} | {self.detail} |"


def show_targets(ratios: Iterable[Ratio]) -> bool:
    """Print a table, each row as it is measured, and say whether all its targets hold."""
    print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
    held = True
    for ratio in ratios:
        print(ratio, flush=True)
        held &= ratio.holds
    return held


def seconds(function: Callable[[], object]) -> float:
    """The time of a single call."""
    return timeit.timeit(function, number=1)


def best_time(function: Callable[[], object], repeats: int = REPEATS) -> float:
    """Seconds a call, once warm: the best of a few runs of at least 0.2 s each."""
    function()
    timer = timeit.Timer(function)
    calls, first = timer.autorange()
    return min([first, *timer.repeat(repeats - 1, calls)]) / calls


def times(own: float, other: float) -> str:
    unit, name = (1e-6, "µs") if own < 1e-3 else (1e-3, "ms") if own < 0.5 else (1, "s")
    return f"{own / unit:,.2f} {name} against {other / unit:,.2f} {name}"
