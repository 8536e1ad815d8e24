"""Least-squares problems on which all supports and shapes are searched before any is scored.

Both come from the quadratic about the free-form fit, which is near every model that fits.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.likelihood import square_root
from mpt_symbolic.estimation.problem import (
    DataScales,
    Diagnostics,
    Problem,
    on_u,
    plain_problem,
    stack,
)
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.free_form.spline_fit import SplineFit

THINNING = 4  # of the nodes, for a projection
TOLERATED = 0.02  # share of V's spread that splines may fail to express


@dataclass(frozen=True, eq=False)
class DriftProjection:
    """A model's f and g² count as their projections on the free form's functions."""

    fit: SplineFit

    def problem(self, shape: Floats) -> Problem:
        unknowns, count = self.fit.functions.unknowns, self.fit.functions.count
        (rows, target), (of_drift, of_diffusion) = self._rows, self._projections
        x = self._nodes[:, None]
        terms = np.concatenate([unknowns.values(x, shape)[None], unknowns.shape_slopes(x, shape)])
        tables = np.zeros((len(terms), len(rows), unknowns.size))
        tables[..., unknowns.beta] = rows[:, :count] @ of_drift @ terms[..., unknowns.beta]
        tables[..., unknowns.gamma] = rows[:, count:] @ of_diffusion @ terms[..., unknowns.gamma]
        if not unknowns.diffusion_basis:
            tables[0, :, unknowns.s] = rows[:, count:] @ of_diffusion.sum(axis=1, keepdims=True)
        return plain_problem(on_u(tables, unknowns), target)

    @cached_property
    def _nodes(self) -> Floats:
        return self.fit.functions.nodes[::THINNING]

    @cached_property
    def _weights(self) -> Floats:
        weights = self.fit.functions.weights[::THINNING]
        return weights / np.linalg.norm(weights)

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        root, pull = square_root(self.fit.profile(len(self.fit.centre) - 1)[0])
        return root, pull + root @ self.fit.centre[:-1]

    @cached_property
    def _projections(self) -> list[Floats]:
        weighted = (each[::THINNING] * self._weights[:, None] for each in self.fit.functions.table)
        return [np.linalg.pinv(each) * self._weights for each in weighted]


@dataclass(frozen=True, eq=False)
class Projections:
    """Those of all conditions, as a reduction."""

    parts: Sequence[DriftProjection]
    scales: DataScales

    def problem(self, shape: Floats) -> Problem:
        return stack([part.problem(shape) for part in self.parts])

    def relinearise(self, point: Point) -> Projections:
        return self

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        return Diagnostics("")  # a start is never judged


class Products(Unknowns):
    """The same unknowns, with b = (βᵢβⱼ for i ≤ j, ε²βᵢ), in which f² + ε²f′ is linear."""

    @cached_property
    def factors(self) -> Ints:
        """The two places in u of each product, (2, B)."""
        own = np.arange(self.terms)
        return np.hstack([np.triu_indices(self.terms), [own, 0 * own + self.s.start]])

    @cached_property
    def lifted_size(self) -> int:
        return int(self.factors.shape[1]) + self.size

    def b(self, u: Floats) -> Floats:
        return np.asarray(u[self.factors].prod(axis=0))

    def b_slopes(self, u: Floats) -> Floats:
        return np.asarray((np.eye(self.size)[self.factors] * u[self.factors[::-1], None]).sum(0))

    def b_monomials(self) -> tuple[Floats, Ints]:
        (first, second), one = self.factors, np.full(self.factors.shape[1], self.size)
        of_noise = second == self.s.start
        places = [np.where(of_noise, one, second), np.where(of_noise, second, one), one]
        return np.ones(len(one)), np.column_stack([range(len(one)), first, *places])

    def potential(self, x: Floats, shape: Floats) -> Floats:
        """What multiplies b in V at even states, and its slopes in the shape, (1 + P, N, B)."""
        terms, slopes = self.values(x[:, None], shape), self.shape_slopes(x[:, None], shape)
        i, j = self.factors[:, : -self.terms]
        changes = slopes[..., i] * terms[:, j] + terms[:, i] * slopes[..., j]
        squares = np.array([terms[:, i] * terms[:, j], *changes]) * (1 + (i != j))
        return np.dstack([squares, np.gradient([terms, *slopes], x, axis=1, edge_order=2)])


class PotentialProjection(DriftProjection):
    """Selected series see f only through V = f² + ε²f′. The rows act on `Products`.

    Drifts with one V are twins, and the free-form fit is just one of them. But the likelihood is
    an exponential family in V, and so nearly quadratic in δV = 2f δf + ε² δf′ even far from that
    fit. Being linear in the products, this problem shows the search every twin.
    """

    @cached_property
    def unknowns(self) -> Products:
        plain = self.fit.functions.unknowns
        return Products(plain.kernels, held=plain.held)

    def problem(self, shape: Floats) -> Problem:
        unknowns, (rows, target), stderr = self.unknowns, self._on_potential, self._stderr
        tables = np.zeros((1 + len(shape), len(rows) + 1, unknowns.lifted_size))
        tables[:, :-1, : -unknowns.size] = rows @ unknowns.potential(self._nodes, shape)
        tables[0, -1, -1] = 1 / stderr
        return plain_problem(tables, np.append(target, self.fit.theta[-2] / stderr))

    @cached_property
    def _stderr(self) -> float:
        """Of ε², which a last row measures."""
        return float(np.sqrt(self.fit.covariance()[-2, -2]))

    @cached_property
    def _on_potential(self) -> tuple[Floats, Floats]:
        """Rows that act on V at the nodes, with δf eliminated."""
        fit, x = self.fit, self._nodes
        columns, s = fit.functions.table[0][::THINNING], fit.centre[-2]
        f = columns @ fit.centre[: fit.functions.count]
        potential = f**2 + s * np.gradient(f, x, edge_order=2)
        change = 2 * f[:, None] * columns + s * np.gradient(columns, x, axis=0, edge_order=2)
        spread = np.linalg.norm(self._weights * (potential - self._weights**2 @ potential))
        spread = np.hypot(spread, (s / np.ptp(x)) ** 2)  # V may be flat
        weights = np.diag(self._weights / (TOLERATED * spread))
        root, pull = square_root(fit.profile(fit.functions.count)[0])
        if not fit.plan.experiment.levels:  # a constant in V cancels from a window's likelihood
            root, change = np.pad(root, ((0, 0), (0, 1))), np.c_[change, np.ones(len(x))]
        hidden = np.vstack([root, weights @ change])
        left = np.linalg.qr(hidden / np.linalg.norm(hidden, axis=0), mode="complete")[0]
        left = left[:, hidden.shape[1] :].T
        rows = left[:, len(root) :] @ weights
        return rows, rows @ potential - left[:, : len(root)] @ pull
