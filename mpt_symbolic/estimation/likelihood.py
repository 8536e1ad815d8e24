"""The likelihood of raw data, and the least-squares problem that stands for it near one model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.problem import DataScales, Diagnostics, Problem, plain_problem
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.model.blocks import NuisanceBlocks

REDUNDANT = 1e-13  # relative eigenvalue below which the information in a direction is rounding
UNSETTLED = (
    "The data pull towards other terms or values, yet no such model fits them better. Compare the "
    "model with the data in the plot, and check any constraints."
)


class Taylor(NamedTuple):
    """ℓ(θ + δ) ≈ value + score·δ - δ·information·δ/2. The value is -∞ where ℓ is undefined."""

    value: float
    score: Floats
    information: Floats  # Fisher's, so positive semidefinite

    @property
    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in self)


class Likelihood(Protocol):
    @property
    def scales(self) -> DataScales: ...

    @property
    def blocks(self) -> NuisanceBlocks:
        """What the nuisance parameters are."""

    @property
    def nuisance_bounds(self) -> Floats:
        """The lower and the upper limit of each nuisance parameter, (2, count)."""

    def expand(self, point: Point, free: Ints) -> Taylor:
        """In the entries `free` of (u, shape), followed by every entry of `point.nuisance`."""

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        """As a reduction's."""


def square_root(taylor: Taylor) -> tuple[Floats, Floats]:
    """R and z with RᵀR the information and Rᵀz the score: ℓ ≈ value + (‖z‖² - ‖Rδ - z‖²)/2."""
    spread = np.sqrt(np.diag(taylor.information).clip(0))
    divisor = np.where(spread > 0, spread, np.inf)
    values, vectors = np.linalg.eigh(taylor.information / np.outer(divisor, divisor))
    kept = values > REDUNDANT * values.max(initial=0)
    roots, rows = np.sqrt(values[kept]), vectors[:, kept].T
    return roots[:, None] * rows * spread, rows @ (taylor.score / divisor) / roots


def spread_of(information: Floats) -> Floats:
    """S with SSᵀ the inverse of the information, in the directions that it does not leave open."""
    root = square_root(Taylor(0, np.zeros(len(information)), information))[0]
    lengths = np.maximum(np.linalg.norm(root, axis=0), np.finfo(float).tiny)
    return np.asarray(np.linalg.pinv(root / lengths) / lengths[:, None])


def profiled(taylor: Taylor, nuisance: Floats, bounds: Floats) -> tuple[Taylor, Floats]:
    """The profile likelihood of the leading parameters, by the Schur complement.

    Also the best change of the nuisance parameters, as a matrix that acts on (δ, 1). Those that
    would cross a bound stay on it.
    """
    value, score, information = taylor
    count = len(score) - len(nuisance)
    own, coupling = information[count:, count:], information[count:, :count]
    held, fixed = (np.diag(own) <= 0) | (bounds[0] == bounds[1]), np.zeros(len(nuisance))
    while True:
        response = np.zeros((len(nuisance), count + 1))
        response[held, -1] = fixed[held]
        right = np.c_[-coupling, score[count:] - own @ response[:, -1]]
        spread = spread_of(own[np.ix_(~held, ~held)])  # two hidden variables may be alike
        response[~held] = spread @ (spread.T @ right[~held])
        fixed = response[:, -1].clip(*(bounds - nuisance))
        pressed = ~held & (abs(fixed - response[:, -1]) > 0)
        if not pressed.any():
            break
        held |= pressed
    shift = response[:, -1]
    profile = Taylor(
        value + float(score[count:] @ shift - shift @ own @ shift / 2),
        score[:count] - coupling.T @ shift,
        information[:count, :count] + coupling.T @ response[:, :-1],
    )
    return profile, response


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A step of Fisher scoring as a reduction, with the nuisance parameters profiled out.

    With score g and information RᵀR at θ₀, the rows are R and the target is Rθ₀ + R⁻ᵀg.
    """

    likelihood: Likelihood
    unknowns: Unknowns
    centre: Point
    value: float  # ℓ at the centre
    ceiling: float  # ℓ where the residual vanishes
    rows: Floats  # (D, U + P)
    pull: Floats  # (D,): R⁻ᵀg
    response: Floats  # (count, U + P + 1): the best change of the nuisance, for (θ - θ₀, 1)
    taylor: Taylor  # before the profiling, in the unknowns that were free and the nuisance

    @property
    def scales(self) -> DataScales:
        return self.likelihood.scales

    def problem(self, shape: Floats) -> Problem:
        size = self.unknowns.size
        of_u, of_shape = self.rows[:, :size], self.rows[:, size:]
        tables = np.zeros((1 + len(shape), len(of_u), self.unknowns.lifted_size))
        tables[0, :, -size:] = of_u
        target = self.pull + of_u @ self.centre.u - of_shape @ (shape - self.centre.shape)
        return plain_problem(tables, target, -of_shape.T)

    def relinearise(self, point: Point) -> Quadratic:
        """Itself: a new expansion takes a pass over the data, which the caller decides on."""
        return self

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        """The rows' χ² is a score test, whose promise the true likelihoods have not kept."""
        return replace(self.likelihood.diagnose(best, rivals, origin), unsettled=UNSETTLED)

    def value_at(self, point: Point) -> float:
        """ℓ of a model near the centre."""
        residual = self.problem(point.shape).residual(self.unknowns, point.u)
        return float(self.ceiling - residual @ residual / 2)

    def nuisance_spread(self) -> Floats:
        """S with SSᵀ the nuisance parameters' covariance, if all else were known."""
        first = len(self.taylor.score) - len(self.centre.nuisance)
        return spread_of(self.taylor.information[first:, first:])

    def completed(self, point: Point) -> Point:
        """The model with the nuisance parameters that suit it."""
        change = np.r_[point.u - self.centre.u, point.shape - self.centre.shape, 1]
        nuisance = self.centre.nuisance + self.response @ change
        return point._replace(nuisance=nuisance.clip(*self.likelihood.nuisance_bounds))


def quadratic_about(
    likelihood: Likelihood, unknowns: Unknowns, point: Point, free: Ints
) -> Quadratic | None:
    """None where the likelihood is undefined."""
    taylor = likelihood.expand(point, free)
    if not taylor.is_finite:
        return None
    profile, solved = profiled(taylor, point.nuisance, likelihood.nuisance_bounds)
    root, pull = square_root(profile)
    total = unknowns.size + len(point.shape)
    rows, response = np.zeros((len(root), total)), np.zeros((len(point.nuisance), total + 1))
    rows[:, free], response[:, np.append(free, total)] = root, solved
    ceiling = profile.value + float(pull @ pull) / 2
    return Quadratic(
        likelihood, unknowns, point, taylor.value, ceiling, rows, pull, response, taylor
    )
