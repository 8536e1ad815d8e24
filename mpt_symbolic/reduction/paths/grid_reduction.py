"""Paths as stationary points of a discrete action, reduced to one least-squares problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.estimation.problem import Problem, Review, Survey, stack
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.reduction.paths.advice import advice
from mpt_symbolic.reduction.paths.grid_equation import GridEquation
from mpt_symbolic.reduction.paths.grid_path import OTHER, GridPath
from mpt_symbolic.reduction.paths.roughness import ENSEMBLE_MEAN
from mpt_symbolic.reduction.paths.smoothing import rounding_weights
from mpt_symbolic.reduction.paths.spectrum import Remainder
from mpt_symbolic.reduction.traces import MAX_TRACES, trace, trace_rows

SMOOTH = 0.5  # correlation of the gradient at neighbouring nodes, up to which L-BFGS leaves it


@dataclass(frozen=True, eq=False)
class GridReduction:
    unknowns: Unknowns
    rule: str
    paths: list[GridPath]
    scales: Survey  # those of the continuous account, so that all accounts share one prior

    @cached_property
    def survey(self) -> Survey:
        # A white gradient γ leaves a node about γh/2 from where its neighbours would put it.
        steps = [[np.median(np.diff(path.series.t)) / 2, 1] for path in self.paths]
        levels = np.array([path.levels for path in self.paths]) * np.array(steps)[..., None]
        noise = np.median(np.linalg.norm(levels, axis=1), axis=0)
        return replace(self.scales, measurement_noise=noise, smooth_odds=1.0, warnings=[])

    def problem(self, shape: Floats) -> Problem:
        return stack([path.problem(shape) for path in self.paths])

    def relinearise(self, point: Point) -> GridReduction:
        return replace(self, paths=[replace(path, centre=point) for path in self.paths])

    def review(self, best: Point, rivals: list[Point], origin: Floats) -> Review:
        series = [path.series for path in self.paths]
        traces = [
            trace(each, trace_rows(each, len(series)), origin) for each in series[:MAX_TRACES]
        ]
        words = advice(self.unknowns, self, series, [best, *rivals], origin)
        return Review(words, traces=tuple(traces), suspects=(ENSEMBLE_MEAN,))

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
    scales: Survey,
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
    return GridReduction(unknowns, rule, reduced, scales)
