"""The models under consideration: their scales, their constraints and their prior."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.estimation.constraints import ResolvedConstraints
from mpt_symbolic.estimation.policy import SIZE_ODDS
from mpt_symbolic.estimation.problem import DataScales, Problem, on_u, plain_problem, stack
from mpt_symbolic.estimation.unknowns import Unknowns

LEAST_DIFFUSION = 1e-10  # ε² > 0, as a share of its scale
# While supports are ranked, equalities are rows with this weight; the OSQP loop meets them exactly.
EQUALITY_WEIGHT = 1e4
NOISE_REACH = 4.0  # standard deviations by which measured states may lie beyond the true ones


class Nesting(Enum):
    """The standing of a drift that holds every term before its last, such as a whole cubic.

    Terms that hold the same inputs make a sequence of their own, such as u, u·x.
    """

    NONE = auto()
    FAVOURED = auto()  # it is as likely as all other supports of its size together
    REQUIRED = auto()  # no other is allowed, so that the origin of x does not matter


@dataclass(frozen=True, eq=False)
class ModelSpace:
    """Arrays over the unknowns hold u and then the shape parameters."""

    unknowns: Unknowns
    constraints: ResolvedConstraints
    scales: DataScales
    states: Floats  # that cover the data's range
    samples: Floats  # that are spread as the data are
    anchors: list[Floats]  # starting values of the shape parameters
    occupied: Floats | None = None  # many more samples, for the mean of g²
    nesting: Nesting = Nesting.NONE

    @cached_property
    def kernels(self) -> Kernels:
        return self.unknowns.kernels

    @cached_property
    def terms(self) -> int:
        return self.unknowns.terms

    @cached_property
    def dimensions(self) -> int:
        return self.unknowns.dimensions

    @cached_property
    def offset(self) -> float:
        """How far the data lie from zero, in standard deviations. Far out, terms must cancel."""
        return float(np.max(abs(self.samples.mean(axis=0)) / self.samples.std(axis=0)))

    @cached_property
    def ranges(self) -> Floats:
        """Of the shape parameters, (P, 2)."""
        return np.reshape(list(self.kernels.basis.parameters.values()), (-1, 2))

    @cached_property
    def _fixed_scale(self) -> Floats:
        return self._scale_at(self.anchors[0])

    def scale(self, shape: Floats) -> Floats:
        """The prior's width for every unknown. Dividing by it removes the data's units."""
        return self._scale_at(shape) if len(shape) else self._fixed_scale

    def _scale_at(self, shape: Floats) -> Floats:
        sizes = np.sqrt(np.mean(self.unknowns.values(self.samples, shape) ** 2, axis=0))
        typical = np.concatenate([self.scales.speed, self.scales.diffusion])[self.unknowns.sums]
        low, high = self.ranges.T
        # A positive range is taken as uniform in the logarithm.
        widths = [
            p * math.log(b / a) if a > 0 else b - a
            for p, a, b in zip(shape, low, high, strict=True)
        ]
        visible = np.where(sizes > 0, sizes, 1)
        return np.concatenate([typical / visible, self.scales.diffusion, widths])

    @cached_property
    def bounds(self) -> Floats:
        """The lower and the upper limit of every unknown, (2, U + P)."""
        least = np.fmin(LEAST_DIFFUSION * self.scales.diffusion, self.constraints.diffusion)
        return np.array(
            [
                [*self.constraints.lower, *least, *self.ranges[:, 0]],
                [*self.constraints.upper, *least + np.inf, *self.ranges[:, 1]],
            ]
        )

    def equalities(self, shape: Floats) -> Problem:
        """Known equilibria and ε, and s = mean g², as rows relative to the data's scales."""
        return self._equalities_at(shape) if self._has_equalities else self._no_equalities

    @cached_property
    def _has_equalities(self) -> bool:
        return bool(self.constraints.constrains or self.unknowns.diffusion_basis)

    @cached_property
    def _no_equalities(self) -> Problem:
        return self._equalities_at(self.anchors[0])

    def _equalities_at(self, shape: Floats) -> Problem:
        rows, values = self.constraints.equalities(shape)
        speeds = np.tile(self.scales.speed, len(self.constraints.equilibria))
        sizes = np.concatenate([speeds, np.where(values > 0, values, 1)[len(speeds) :]])
        rows, values = rows / sizes[:, None], values / sizes
        if self.unknowns.diffusion_basis:
            means = self._of_diffusion(self._held_by_diffusion(shape))[0]
            rows, values = np.hstack([rows, means]), np.pad(values, (0, self.dimensions))
        return plain_problem(on_u(rows, self.unknowns), values)

    def diffusions(self, shape: Floats) -> Problem:
        """Rows whose residual is g² at states all over the data, relative to its scale."""
        return self._of_diffusion(self._held_by_diffusion(shape))[1]

    def _held_by_diffusion(self, shape: Floats) -> tuple[float, ...]:
        """The shape, with the parameters that g² does not depend on at fixed values."""
        return tuple(np.where(self.unknowns.shapes_diffusion, shape, self.anchors[0]))

    @lru_cache(maxsize=4)  # noqa: B019 - a few entries, so few data sets are kept alive
    def _of_diffusion(self, shape: tuple[float, ...]) -> tuple[Floats, Problem]:
        """The rows of mean g² - s, and those of g² within the data."""
        occupied = self.samples if self.occupied is None else self.occupied
        means = self._diffusion_rows(occupied, np.array(shape), mean=True)
        means[0, :, self.unknowns.s] = -np.diag(1 / self.scales.diffusion)
        low, high = self.states.min(axis=0), self.states.max(axis=0)
        blur = np.pad(
            self.scales.measurement_noise, (0, len(low) - self.dimensions)
        )  # inputs have none
        margin = np.minimum(NOISE_REACH * blur, (high - low) / 4)
        states = self.states.clip(low + margin, high - margin)
        rows = self._diffusion_rows(states, np.array(shape), mean=False)
        return means, plain_problem(on_u(rows, self.unknowns), np.zeros(rows.shape[1]))

    def _diffusion_rows(self, x: Floats, shape: Floats, *, mean: bool) -> Floats:
        """(1 + P, states × n, U), or the mean over the states."""
        unknowns = self.unknowns
        terms = np.array([unknowns.diffusion_terms(x, shape), *unknowns.diffusion_slopes(x, shape)])
        terms = terms.mean(axis=1, keepdims=True) if mean else terms
        owned = unknowns.components[unknowns.gamma] == np.arange(self.dimensions)[:, None]
        rows = np.zeros((*terms.shape[:2], self.dimensions, unknowns.size))
        rows[..., unknowns.gamma] = terms[:, :, None] * (owned / self.scales.diffusion[:, None])
        return rows.reshape(len(rows), -1, unknowns.size)

    def with_equalities(self, problem: Problem, shape: Floats) -> Problem:
        if not self._has_equalities:
            return problem
        rows = self.equalities(shape)
        return stack([problem, rows.weighted(np.full(len(rows.target), EQUALITY_WEIGHT))])

    def supports_of(self, size: int) -> int:
        """How many there are."""
        required = int(self.constraints.required.sum())
        return math.comb(self.terms - required, size - required)

    def log_prior(self, size: int) -> float:
        """Of a support of this size, with the normalisation of its coefficients' density.

        Supports of one size are equally likely. `Parametrisation.prior` gives the kernel.
        """
        count = size + self.dimensions
        normalisation = math.lgamma((count + 1) / 2) + count * math.log(2) / 2
        return normalisation + size * math.log(SIZE_ODDS) - math.log(self.supports_of(size))
