"""Paths as stationary points of a discrete action, reduced to one least-squares problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.estimation.problem import DataScales, Diagnostics, Problem, stack
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.traces import MAX_TRACES, trace, trace_rows
from mpt_symbolic.paths.advice import advice
from mpt_symbolic.paths.discrete.gradient import GridEquation
from mpt_symbolic.paths.discrete.modes import OTHER, GridPath
from mpt_symbolic.paths.smoothing.curves import rounding_weights
from mpt_symbolic.paths.smoothing.roughness import ENSEMBLE_MEAN
from mpt_symbolic.paths.smoothing.spectrum import Remainder

SMOOTH = 0.5  # correlation of the gradient at neighbouring nodes, up to which L-BFGS leaves it


@dataclass(frozen=True, eq=False)
class GridReduction:
    unknowns: Unknowns
    rule: str
    paths: list[GridPath]
    prior_scales: DataScales  # those of the continuous action, so that all share one prior

    @cached_property
    def scales(self) -> DataScales:
        # A white gradient γ leaves a node about γh/2 from where its neighbours would put it.
        steps = [[np.median(np.diff(path.series.t)) / 2, 1] for path in self.paths]
        levels = np.array([path.levels for path in self.paths]) * np.array(steps)[..., None]
        noise = np.median(np.linalg.norm(levels, axis=1), axis=0)
        return replace(self.prior_scales, measurement_noise=noise, smooth_odds=1.0, warnings=[])

    def problem(self, shape: Floats) -> Problem:
        return stack([path.problem(shape) for path in self.paths])

    def relinearise(self, point: Point) -> GridReduction:
        return replace(self, paths=[replace(path, centre=point) for path in self.paths])

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        series = [path.series for path in self.paths]
        traces = [
            trace(each, trace_rows(each, len(series)), origin) for each in series[:MAX_TRACES]
        ]
        words = advice(self.unknowns, self, series, [best, *rivals], origin)
        return Diagnostics(words, traces=tuple(traces), suspects=(ENSEMBLE_MEAN,))

    def is_rough(self, point: Point) -> bool:
        """Whether the residual changes from node to node, as noise and a minimiser's does. A
        solver of the continuous equation leaves a smooth one."""
        return all(path.memory(point) < SMOOTH for path in self.paths)

    def remainder(self, point: Point) -> Remainder:
        return Remainder(*np.sum([path.remainder(point) for path in self.paths], axis=0))

    def differences(self, point: Point) -> Floats:
        """What the rows' residual would gain under each of the other rules, (rows, rules)."""
        return np.vstack([path.differences(point) for path in self.paths])

    def signature(self, point: Point) -> float:
        """The distance to the nearest other rule, in units of the noise and without a refit."""
        return float(np.sqrt(sum(path.distances(point) ** 2 for path in self.paths)).min())


def reduce_on_grid(
    rule: str,
    paths: Sequence[tuple[Series, Floats]],
    prior_scales: DataScales,
    unknowns: Unknowns,
    guess: Point,
) -> GridReduction:
    """`paths` holds each series with the noise that the user gave for it, or zeros.

    A known rule takes only the shape parameters from `guess`, whose drift may have the wrong sign.
    """
    ranges, reduced = np.ptp(extent([series for series, _ in paths]), axis=0), []
    if rule != OTHER:
        guess = guess._replace(u=np.where(np.arange(unknowns.size) < unknowns.terms, 0, guess.u))
    for series, given in paths:
        weights = np.transpose([rounding_weights(column) for column in series.x.T])
        equation = GridEquation(
            unknowns, "midpoint" if rule == OTHER else rule, series.t, series.inputs
        )
        reduced.append(GridPath(equation, series, ranges, given, weights, rule == OTHER, guess))
    return GridReduction(unknowns, rule, reduced, prior_scales)
