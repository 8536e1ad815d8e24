"""The models under consideration: their scales, their constraints and their prior."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.basis.basis import flat_terms
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.codegen.kernels import Kernels, components
from mpt_symbolic.estimation.constraints import Knowledge
from mpt_symbolic.estimation.problem import Problem, Survey, plain_problem, stack

SIZE_ODDS = 0.5  # of a model with one more term
LEAST_DIFFUSION = 1e-10  # ε² > 0, as a share of its scale
# While supports are ranked, equalities are rows with this weight; the OSQP loop meets them exactly.
EQUALITY_WEIGHT = 1e4


@dataclass(frozen=True, eq=False)
class Space:
    """Unknowns are numbered as in (β, ε², shape parameters)."""

    kernels: Kernels
    knowledge: Knowledge
    survey: Survey
    states: Floats  # that cover the data's range
    samples: Floats  # that are spread as the data are
    anchors: list[Floats]  # starting values of the shape parameters

    @cached_property
    def terms(self) -> int:
        return len(self.knowledge.required)

    @cached_property
    def dimensions(self) -> int:
        return len(self.kernels.basis.variables)

    @cached_property
    def offset(self) -> float:
        """How far the data lie from zero, in standard deviations. Far out, terms must cancel."""
        return float(np.max(abs(self.samples.mean(axis=0)) / self.samples.std(axis=0)))

    @cached_property
    def ranges(self) -> Floats:
        """Of the shape parameters, (P, 2)."""
        return np.reshape(list(self.kernels.basis.parameters.values()), (-1, 2))

    @cached_property
    def _uses(self) -> Bools:
        """Whether each term holds each shape parameter, (m, P)."""
        basis = self.kernels.basis
        uses = [
            [name in symbols_in(term) for name in basis.parameters] for _, term in flat_terms(basis)
        ]
        return np.array(uses, dtype=bool)

    @cached_property
    def _fixed_scale(self) -> Floats:
        return self._scale_at(self.anchors[0])

    def scale(self, shape: Floats) -> Floats:
        """The prior's width for every unknown. Dividing by it removes the data's units."""
        return self._scale_at(shape) if len(shape) else self._fixed_scale

    def _scale_at(self, shape: Floats) -> Floats:
        sizes = np.sqrt(np.mean(self.kernels.terms(self.samples, shape) ** 2, axis=0))
        drift = self.survey.speed[components(self.kernels)]
        low, high = self.ranges.T
        # A positive range is taken as uniform in the logarithm.
        widths = [
            p * math.log(b / a) if a > 0 else b - a
            for p, a, b in zip(shape, low, high, strict=True)
        ]
        visible = np.where(sizes > 0, sizes, 1)
        return np.concatenate([drift / visible, self.survey.diffusion, widths])

    def unknowns(self, support: tuple[int, ...]) -> Ints:
        """The support's coefficients, every ε², and the shape parameters that the support uses."""
        first = self.terms + self.dimensions
        shapes = first + np.flatnonzero(self._uses[list(support)].any(axis=0))
        return np.array([*support, *range(self.terms, first), *shapes])

    @cached_property
    def bounds(self) -> Floats:
        """The lower and the upper limit of every unknown, (2, U + P)."""
        least = np.fmin(LEAST_DIFFUSION * self.survey.diffusion, self.knowledge.diffusion)
        return np.array(
            [
                [*self.knowledge.lower, *least, *self.ranges[:, 0]],
                [*self.knowledge.upper, *least + np.inf, *self.ranges[:, 1]],
            ]
        )

    def equalities(self, shape: Floats) -> Problem:
        """Known equilibria and ε as rows whose residual is relative to the data's scales."""
        rows, values = self.knowledge.equalities(shape)
        speeds = np.tile(self.survey.speed, len(self.knowledge.equilibria))
        sizes = np.concatenate([speeds, values[len(speeds) :]])
        tables = np.zeros((*rows.shape[:2], self._lifted_size))
        tables[:, :, -rows.shape[2] :] = rows / sizes[:, None]
        return plain_problem(tables, values / sizes)

    def with_equalities(self, problem: Problem, shape: Floats) -> Problem:
        if not self.knowledge.constrains:
            return problem
        rows = self.equalities(shape)
        return stack([problem, rows.weighted(np.full(len(rows.target), EQUALITY_WEIGHT))])

    @cached_property
    def _lifted_size(self) -> int:
        b = self.kernels.coefficients(np.zeros(self.terms), np.ones(self.dimensions))
        return len(b) + self.terms + self.dimensions

    def log_prior(self, size: int) -> float:
        """Of a support of this size, with the normalisation of its coefficients' density.

        Supports of one size are equally likely. `Parametrisation.prior` gives the kernel.
        """
        required, count = int(self.knowledge.required.sum()), size + self.dimensions
        supports = math.comb(self.terms - required, size - required)
        normalisation = math.lgamma((count + 1) / 2) + count * math.log(2) / 2
        return normalisation + size * math.log(SIZE_ODDS) - math.log(supports)
