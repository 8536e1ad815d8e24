"""Selected series: their likelihood over the probability of being kept.

Selection takes away most of what the increments say, so the information is a small difference.
It is measured instead, as the spread of the score between groups of series.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import splu
from scipy.special import ndtr

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.likelihood.grid.interface import Evaluation, FieldsAt, Method
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.propagator import Propagator
from mpt_symbolic.likelihood.grid.stationary import StationaryStarts, log_stationary

EDGE = 0.5  # cells over which a level is blurred, so that sums across it are smooth


class Chance(Protocol):
    def log_chance(self, fields_at: FieldsAt, blur: float) -> Floats:
        """Of being kept, with its derivatives, for each group: (groups, 1 + K)."""

    def normaliser(self) -> float:
        """As a method's."""


@dataclass(frozen=True, eq=False)
class Unselected:
    """The likelihood of whole series that start from the stationary density."""

    method: Method
    starts: StationaryStarts | None  # unless the method counts first samples itself

    def log_chance(self, fields_at: FieldsAt, blur: float) -> Floats:
        groups = self.method.evaluate(fields_at, float(np.clip(blur, *self.method.limits))).groups
        return groups + (self.starts.evaluate(fields_at) if self.starts else 0)

    def normaliser(self) -> float:
        return self.method.normaliser()


@dataclass(frozen=True, eq=False)
class Conditioned:
    series: Unselected
    selection: Chance  # for windows, the likelihood of their two ends
    sizes: Ints  # of the groups

    @property
    def limits(self) -> tuple[float, float]:
        return self.series.method.limits

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        whole, kept = (each.log_chance(fields_at, blur) for each in (self.series, self.selection))
        scores = (whole - kept)[:, 1:]
        centred = scores - np.outer(self.sizes / self.sizes.sum(), scores.sum(axis=0))
        return Evaluation(whole - kept, centred.T @ centred)

    def normaliser(self) -> float:
        return self.series.normaliser() - self.selection.normaliser()

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        return self.series.method.innovations(fields_at, blur, parts)


@dataclass(frozen=True, eq=False)
class Crossing:
    """The chance that a sample is the last below a before one above b: the reactive flux.

    It is Z = Σ π·A·q. A, B and C = 1 - A - B are the chances that a state is read below a, above
    b, or between, and the chain's committor solves q = P(B + Cq). A scalar diffusion is
    reversible, so Z is the same either way, and margins around the crossing add nothing to it.
    """

    propagator: Propagator  # of one step
    levels: tuple[float, float]
    extent: tuple[float, float]
    sizes: Ints
    rounding: float  # the part of σ² that is a quantum's, which does not blur a level
    exposed: bool  # whether the blur is an exposure, which the cut does not allow for

    def log_chance(self, fields_at: FieldsAt, blur: float) -> Floats:
        grid, (matrix,) = self.propagator.grid, self.propagator.matrices(fields_at)
        nodes, noise = np.arange(grid.size)[:, None], 0.0 if self.exposed else blur
        reached = (nodes + self.propagator.offsets).clip(0, grid.size - 1)
        below, above = (
            self._read_beyond(side * (grid.x - level), noise, matrix.shape[1])
            for side, level in zip((-1, 1), self.levels, strict=True)
        )
        between = 1 + -1 * (below + above)

        def forecast(jet: Jet) -> Floats:
            """P·jet, (M, 1 + K)."""
            product = np.einsum("ikc,ic->ik", matrix, jet.value[reached])
            product[:, 1:] += np.einsum("ic,kic->ik", matrix[:, 0], jet.rows[1:, reached])
            return np.asarray(product)

        places = np.broadcast_to(nodes, reached.shape).ravel(), reached.ravel()
        onward = csc_matrix(((matrix[:, 0] * between.value[reached]).ravel(), places))
        try:
            solve = splu(identity(grid.size, format="csc") - onward, "NATURAL").solve
        except RuntimeError:  # a wild model never leaves the space between the levels
            return np.full((len(self.sizes), matrix.shape[1]), np.nan)
        committor = solve(forecast(above)[:, 0])
        slopes = solve(forecast(above + between * committor)[:, 1:])
        law = log_stationary(fields_at, grid.x, self.extent).exp() * grid.widths
        flux = (law * below * Jet(np.vstack([committor, slopes.T]))).rows.sum(axis=1)
        return np.outer(self.sizes, np.append(np.log(flux[0]), flux[1:] / flux[0]))

    def normaliser(self) -> float:
        return 0.0

    def _read_beyond(self, excess: Floats, noise: float, rows: int) -> Jet:
        edge, noise = (EDGE * self.propagator.grid.widths) ** 2, noise - self.rounding
        variance = np.maximum(noise, edge)
        z, chance = excess / np.sqrt(variance), np.zeros((rows, len(excess)))
        chance[0] = ndtr(z)
        chance[-1] = (noise > edge) * -z * np.exp(-(z**2) / 2) / np.sqrt(8 * np.pi) / variance
        return Jet(chance)
