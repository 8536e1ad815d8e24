"""Running an equation's walkers: plainly where hops are frequent, and else with splitting."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mpt_symbolic.model.linear_step import loadings
from mpt_symbolic.results.sampled.levels import make_levels
from mpt_symbolic.results.sampled.scheme import Tables, choose_step, make_scheme, typical_well
from mpt_symbolic.results.sampled.tally import Tally, empty_tally, exits, pooled, shares
from mpt_symbolic.results.sampled.walkers import COPIES, ROUND, Course, Levels, Scheme, Walkers, run

BLOCKS = 12  # of a run, whose scatter gives its error
SETTLING = 3  # further blocks at its start, which are not counted
WALKERS = 4  # at each milestone, to start with
RARE = 4000  # steps a hop, beyond which splitting is the more accurate
ENOUGH = 2500  # hops: an error of 2%
FEW = 5  # hops, below which a plain run tells nothing
LEAST_ROUNDS = 20  # of a block with splitting, however many levels there are


class Run(NamedTuple):
    blocks: list[Tally]
    steps: int
    ensemble: Walkers | None  # the walkers at the end, if they were split


@dataclass(frozen=True, eq=False)
class Sampler:
    """The step and the levels suit one equation, and serve those near it as well."""

    course: Course
    step: float
    levels: Levels
    random: Generator

    @classmethod
    def suiting(cls, course: Course, tables: Tables) -> "Sampler":
        step = choose_step(course, tables)
        return cls(course, step, make_levels(course, tables, step), np.random.default_rng(0))

    def explore(self, tables: Tables, steps: int) -> Run:
        """A run of at most about that many steps, by the method that a short trial favours."""
        scheme, trial = make_scheme(self.course, tables, self.step), steps // BLOCKS
        hops = self._fewest_hops(self._run(scheme, self._scattered(tables), trial))
        if hops * RARE >= trial:
            needed = int(np.clip(trial * ENOUGH / hops, steps // 3, steps))
            return self._run(scheme, self._scattered(tables), needed)
        return self._run(scheme, self._scattered(tables), steps, splits=True)

    def repeat(self, earlier: Run, tables: Tables, steps: int) -> Run:
        """A run of a nearby equation, which goes on from the earlier one's walkers."""
        scheme = make_scheme(self.course, tables, self.step)
        if earlier.ensemble is None:
            plain = self._run(scheme, self._scattered(tables), steps)
            if self._fewest_hops(plain) >= FEW:
                return plain
        return self._run(scheme, earlier.ensemble or self._scattered(tables), steps, splits=True)

    def _fewest_hops(self, plain: Run) -> float:
        return float(pooled(plain.blocks).hops[exits(self.course)].min(initial=np.inf))

    def _scattered(self, tables: Tables) -> Walkers:
        """Walkers at the milestones, with hidden variables as they would be in a harmonic well."""
        well = typical_well(self.course, tables)
        homes = np.arange(len(self.course.marks) - 2).repeat(WALKERS)
        x, root = self.course.marks[1 + homes], loadings(well.scatter)
        states = well.mean(x, np.interp(x, self.course.x, tables.drift))
        states += self.random.standard_normal((len(x), root.shape[1])) @ root.T
        boltzmann = np.exp(-np.arange(self.levels.tops.max(initial=0) + 1))
        loads = np.tile(boltzmann, (len(self.levels.tops), 2, 1))
        return Walkers(states, homes, np.ones(len(x)), WALKERS * loads)

    def _run(self, scheme: Scheme, start: Walkers, steps: int, *, splits: bool = False) -> Run:
        walkers = deepcopy(start)
        length = steps // (SETTLING + BLOCKS)
        if splits:
            length = max(length, int(LEAST_ROUNDS * ROUND * COPIES * (self.levels.tops + 1).sum()))
        blocks: list[Tally] = []
        for _ in range(SETTLING + BLOCKS):
            blocks.append(tally := empty_tally(len(self.course.marks) - 2))
            walkers = run(
                self.course, scheme, self.levels, splits, walkers, length, self.random, *tally
            )
            if splits:
                self._balance(walkers, pooled(blocks[SETTLING:] or blocks[-1:]))
        return Run(blocks[SETTLING:], steps, walkers if splits else None)

    def _balance(self, walkers: Walkers, tally: Tally) -> None:
        """Give each milestone its stationary weight, which would take many passage times to come.

        It matters where a walker that arrives may bounce straight back.
        """
        if tally.hops[exits(self.course)].all():
            held = np.bincount(walkers.homes, walkers.weights, len(tally.stays))
            factors = shares(self.course, tally) / np.where(held > 0, held, 1)
            walkers.weights[:] *= factors[walkers.homes]
            walkers.loads[:] *= factors[:, None, None]
