"""Series that were recorded under several conditions, and share one equation.

Under each condition the inputs are numbers, so its series have a likelihood, cells and a free form
of their own. These are independent, and add up. Data without inputs are a single condition.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.problem import DataScales, Diagnostics
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.likelihood.scalar.staircase import Staircase
from mpt_symbolic.model.blocks import NuisanceBlocks


def by_condition(
    task: FitTask, stairs: Staircase | None = None
) -> Iterator[tuple[FitTask, Unknowns]]:
    """Each one's series, and the terms with the inputs held at its values."""
    if not task.dataset.inputs:
        yield task, task.unknowns
        return
    if stairs:
        noise = None if task.noise is None else task.noise[stairs.origins]
        task = replace(task, dataset=stairs.dataset, noise=noise)
    every = task.dataset.series
    for values in sorted({tuple(series.inputs[0].tolist()) for series in every}):
        own = [k for k, series in enumerate(every) if tuple(series.inputs[0]) == values]
        dataset = replace(task.dataset, series=tuple(every[k] for k in own))
        noise = None if task.noise is None else task.noise[own]
        yield replace(task, dataset=dataset, noise=noise), replace(task.unknowns, held=values)


@dataclass(frozen=True, eq=False)
class SummedLikelihood:
    """The nuisance parameters are the conditions' blurs, in turn."""

    parts: Sequence[ScalarLikelihood]

    @cached_property
    def scales(self) -> DataScales:
        surveys = [part.scales for part in self.parts]
        sizes = [(each.speed, each.diffusion, each.measurement_noise) for each in surveys]
        return DataScales(*np.mean(sizes, axis=0))

    @property
    def blocks(self) -> NuisanceBlocks:
        return self.parts[0].blocks

    @property
    def nuisance_bounds(self) -> Floats:
        return np.hstack([part.nuisance_bounds for part in self.parts])

    def shares(self, point: Point) -> Iterator[tuple[ScalarLikelihood, Point]]:
        """Each part, and the model with that part's blur alone."""
        for k, part in enumerate(self.parts):
            yield part, point._replace(nuisance=point.nuisance[k : k + 1])

    def expand(self, point: Point, free: Ints) -> Taylor:
        size = len(free) + len(self.parts)
        value, score, information = 0.0, np.zeros(size), np.zeros((size, size))
        for k, (part, own) in enumerate(self.shares(point)):
            taylor, places = part.expand(own, free), np.append(np.arange(len(free)), len(free) + k)
            if not taylor.is_finite:
                return Taylor(-math.inf, score, information)
            value += taylor.value
            score[places] += taylor.score
            information[np.ix_(places, places)] += taylor.information
        return Taylor(value, score, information)

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        found = [part.diagnose(own, rivals, origin) for part, own in self.shares(best)]
        return Diagnostics(
            found[0].advice,
            list(dict.fromkeys(chain(*(each.doubts for each in found)))),
            warnings=list(dict.fromkeys(chain(*(each.warnings for each in found)))),
            measurement_noise=np.median(np.array([r.measurement_noise for r in found]), axis=0),
            exposure=float(np.median([each.exposure for each in found])),
        )
