"""The least-squares problem that every kind of data is reduced to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.results.record import Trace, Verdict

TRUNCATION_TERMS = 3  # of orders h², h⁴ and h⁶ in the solver's step


@dataclass(frozen=True, eq=False)
class Problem:
    """The residual matrix @ (G(u), u) - target, whose D entries have unit noise."""

    matrix: Floats  # (D, B + U)
    slopes: Floats  # (P, D, B + U): its derivatives in the shape parameters
    target: Floats  # (D,)
    # Where a smooth error can lie: the size of the signal that each row is a mode of, and the
    # row's share of it. Both are zero for rows that cannot carry one.
    amplitude: Floats
    envelope: Floats
    truncation: Floats  # (D, TRUNCATION_TERMS): the likely errors of a second-order solver
    target_slopes: Floats | None = None  # (P, D), if the target depends on the shape

    def weighted(self, weights: Floats) -> Problem:
        rows = weights[:, None]
        return replace(
            self,
            matrix=self.matrix * rows,
            slopes=self.slopes * rows,
            target=self.target * weights,
            truncation=self.truncation * rows,
            target_slopes=_target_slopes(self) * weights,
        )

    def residual(self, unknowns: Unknowns, u: Floats) -> Floats:
        return self.matrix @ unknowns.lifted(u) - self.target

    def jacobian(self, unknowns: Unknowns, u: Floats) -> Floats:
        """The residual's derivative in (u, shape parameters), (D, U + P)."""
        of_b = unknowns.b_slopes(u)
        of_u = self.matrix[:, : len(of_b)] @ of_b + self.matrix[:, len(of_b) :]
        if not len(self.slopes):
            return of_u
        return np.hstack([of_u, (self.slopes @ unknowns.lifted(u) - _target_slopes(self)).T])


def _target_slopes(problem: Problem) -> Floats:
    given = problem.target_slopes
    return np.zeros(problem.slopes.shape[:2]) if given is None else given


def plain_problem(tables: Floats, target: Floats, target_slopes: Floats | None = None) -> Problem:
    """Rows without smooth error; `tables` stacks the matrix and then its slopes."""
    nowhere, exact = np.zeros(len(target)), np.zeros((len(target), TRUNCATION_TERMS))
    return Problem(tables[0], tables[1:], target, nowhere, nowhere, exact, target_slopes)


def on_u(tables: Floats, unknowns: Unknowns) -> Floats:
    """Tables that act on u, as tables that act on (b, u)."""
    return np.dstack([np.zeros((*tables.shape[:2], unknowns.lifted_size - unknowns.size)), tables])


def on_b(blocks: list[Floats], unknowns: int) -> Floats:
    """Tables that act on each component's part of b, as tables that act on (b, u)."""
    return np.dstack([*blocks, np.zeros((*blocks[0].shape[:2], unknowns))])


def stack(problems: list[Problem]) -> Problem:
    return Problem(
        np.vstack([each.matrix for each in problems]),
        np.concatenate([each.slopes for each in problems], axis=1),
        np.concatenate([each.target for each in problems]),
        np.concatenate([each.amplitude for each in problems]),
        np.concatenate([each.envelope for each in problems]),
        np.vstack([each.truncation for each in problems]),
        np.hstack([_target_slopes(each) for each in problems]),
    )


@dataclass(frozen=True, eq=False)
class DataScales:
    """What the data show before any model is fitted. Arrays have one entry a dimension."""

    speed: Floats  # the typical size of a term of the drift
    diffusion: Floats  # a typical ε²
    measurement_noise: Floats
    smooth_odds: float = 0.0  # the prior odds of a smooth error in the data
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What only the kind of data can say about the best model."""

    advice: str  # what further data would help most
    doubts: list[str] = field(default_factory=list)  # assumptions that fail; they bar "identified"
    traces: tuple[Trace, ...] = ()
    warnings: list[str] = field(default_factory=list)
    suspects: tuple[str, ...] = ()  # what else than the basis could cause a misfit
    questions: tuple[str, ...] = ()  # what else the data leave open; they bar "identified"
    misfit: str | None = None  # why no model of the basis will do, if the data show that
    measurement_noise: Floats | None = None  # under the best model, if not that of `DataScales`
    exposure: float = 0.0  # the time over which each sample is an average
    unsettled: str = ""  # the question that a misfit of the rows raises, if it refutes nothing


class UnsuitableError(Exception):
    """The data are valid, but nothing can be fitted to them as the kind given."""

    def __init__(self, verdict: Verdict, explanation: str) -> None:
        super().__init__(verdict, explanation)
        self.verdict, self.explanation = verdict, explanation


class Reduction(Protocol):
    """Data, reduced with weights or a linearisation that suit some model."""

    @property
    def scales(self) -> DataScales: ...

    def problem(self, shape: Floats) -> Problem:
        """The same rows for any values of the shape parameters."""

    def relinearise(self, point: Point) -> Reduction:
        """The reduction that suits this model."""

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        """`origin` is what was taken from the user's states; the diagnostics add it again."""
