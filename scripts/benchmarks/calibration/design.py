"""The list of fits: systems, crossed with kinds of data, crossed with imperfections."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from numpy.random import Generator

from scripts.benchmarks.calibration import experiments as make
from scripts.benchmarks.laboratory import literature as known
from scripts.benchmarks.laboratory.system import System

FLAWS = ("none", "noise", "quantised", "uneven", "gaps", "exposure")
_OF_PIECES = tuple(flaw for flaw in FLAWS if flaw != "gaps")  # nobody cuts across a gap
_PATHS = (*known.SWITCHING, known.BUDWORM, known.WASHBOARD, *known.FIELDS)
_RUNS = (*known.SWITCHING, *known.FIELDS)
GOLDEN = (5**0.5 - 1) / 2


class Kind(NamedTuple):
    make: Callable[[System, str, Generator], make.Experiment]
    systems: Sequence[System]
    flaws: Sequence[str]
    repeats: int = 3  # of each scalar system with each flaw; the others are slower, and run once


KINDS = {
    "solver": Kind(make.solver_paths, _PATHS, FLAWS[:5]),
    "action": Kind(make.action_paths, _PATHS, ("none", "quantised", "uneven")),
    "fine": Kind(partial(make.recording, make.FINE, 20_000), _RUNS, FLAWS),
    "coarse": Kind(partial(make.recording, make.COARSE, 8000), _RUNS, FLAWS),
    "windows": Kind(make.tiles, (*known.SWITCHING, known.MAIER_STEIN), _OF_PIECES),
    "reactive": Kind(partial(make.reactive, 600, 0), known.SWITCHING, _OF_PIECES),
    "margins": Kind(partial(make.reactive, 150, 4), known.SWITCHING, _OF_PIECES),
    "angles": Kind(partial(make.recording, make.FINE, 20_000), known.ANGLES, FLAWS, 6),
    "diffusion": Kind(
        partial(make.recording, 2 * make.FINE, 20_000), known.MULTIPLICATIVE, FLAWS, 4
    ),
    "diffusion-windows": Kind(make.tiles, [known.FLUCTUATING_BUDWORM], _OF_PIECES, 2),
    "diffusion-margins": Kind(
        partial(make.reactive, 150, 4), [known.FLUCTUATING_BUDWORM], _OF_PIECES, 2
    ),
    "diffusion-paths": Kind(
        make.solver_paths, [known.INTEREST_RATE, known.DEMOGRAPHIC_ALLEE], FLAWS[:5]
    ),
}


class Trial(NamedTuple):
    number: int
    kind: str
    system: System
    flaw: str

    @property
    def place(self) -> float:
        """From 0 to 1. Trials below any limit are spread evenly over the design."""
        return self.number * GOLDEN % 1

    @property
    def is_random(self) -> bool:
        """Whether the data hold random errors, without which coverage has no meaning."""
        is_path = KINDS[self.kind].make in (make.solver_paths, make.action_paths)
        return not is_path or self.flaw in ("noise", "quantised")


def _cells() -> Iterator[tuple[str, System, str]]:
    for name, kind in KINDS.items():
        for system in kind.systems:
            for flaw in kind.flaws:
                yield from [(name, system, flaw)] * (kind.repeats if system.dimensions == 1 else 1)


TRIALS = [Trial(number, *cell) for number, cell in enumerate(_cells())]
