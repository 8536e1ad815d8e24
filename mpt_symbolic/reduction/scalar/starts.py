"""Least-squares problems on which all supports and shapes are searched before any is scored.

Both come from the quadratic about the free-form fit, which is near every model that fits.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import block_diag

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.problem import (
    Problem,
    Review,
    Survey,
    on_b,
    on_u,
    plain_problem,
    stack,
)
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.reduction.scalar.pilot import LEAST_WEIGHED, Pilot
from mpt_symbolic.reduction.scalar.spline_fit import SplineFit

THINNING = 4  # of the nodes, for a projection
BIASED = 2.0  # times its standard errors, that a regression of selected series is taken to err
TOLERATED = 0.02  # share of V's spread that splines may fail to express


@dataclass(frozen=True, eq=False)
class DriftProjection:
    """A model's f and g² count as their projections on the free-form directions."""

    fit: SplineFit
    survey: Survey

    def problem(self, shape: Floats) -> Problem:
        unknowns, count = self.fit.directions.unknowns, self.fit.directions.count
        (rows, target), (of_drift, of_diffusion) = self._rows, self._projections
        x = self._nodes[:, None]
        terms = np.concatenate([unknowns.values(x, shape)[None], unknowns.shape_slopes(x, shape)])
        tables = np.zeros((len(terms), len(rows), unknowns.size))
        tables[..., unknowns.beta] = rows[:, :count] @ of_drift @ terms[..., unknowns.beta]
        tables[..., unknowns.gamma] = rows[:, count:] @ of_diffusion @ terms[..., unknowns.gamma]
        if not unknowns.diffusion_basis:
            tables[0, :, unknowns.s] = rows[:, count:] @ of_diffusion.sum(axis=1, keepdims=True)
        return plain_problem(on_u(tables, unknowns), target)

    def relinearise(self, point: Point) -> DriftProjection:
        return self

    def review(self, best: Point, rivals: list[Point], origin: Floats) -> Review:
        return Review("")  # a start is never judged

    @cached_property
    def _nodes(self) -> Floats:
        return self.fit.directions.nodes[::THINNING]

    @cached_property
    def _weights(self) -> Floats:
        weights = self.fit.directions.weights[::THINNING]
        return weights / np.linalg.norm(weights)

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        root, pull = square_root(self.fit.profile(len(self.fit.centre) - 1)[0])
        return root, pull + root @ self.fit.centre[:-1]

    @cached_property
    def _projections(self) -> list[Floats]:
        weighted = (each[::THINNING] * self._weights[:, None] for each in self.fit.directions.table)
        return [np.linalg.pinv(each) * self._weights for each in weighted]


class PotentialProjection(DriftProjection):
    """Selected series see f only through V = f² + ε²f′, and V′/2 = Θ·b.

    Drifts with one V are twins, and the free-form fit is just one of them. But its likelihood is
    nearly quadratic in δV = 2f δf + ε² δf′, so in b, where the search finds every twin.
    """

    def problem(self, shape: Floats) -> Problem:
        unknowns, x = self.fit.directions.unknowns, self._nodes
        slopes = unknowns.kernels.theta_slopes(x, None, shape)[2:] if len(shape) else ()
        theta = np.array([unknowns.kernels.theta(x, None, shape), *slopes])
        rows, target = self._on_potential
        tables = rows @ (2 * cumulative_trapezoid(theta, x, axis=1, initial=0))
        of_noise = np.zeros((len(theta), 1, unknowns.size))
        stderr = np.sqrt(self.fit.covariance()[-2, -2])
        of_noise[0, 0, unknowns.s] = 1 / stderr
        measured = plain_problem(on_u(of_noise, unknowns), self.fit.theta[-2:-1] / stderr)
        return stack([plain_problem(on_b([tables], unknowns.size), target), measured])

    @cached_property
    def _on_potential(self) -> tuple[Floats, Floats]:
        """Rows that act on V at the nodes, with δf and a constant eliminated."""
        fit, x = self.fit, self._nodes
        functions, s = fit.directions.table[0][::THINNING], fit.centre[-2]
        f = functions @ fit.centre[: fit.directions.count]
        potential = f**2 + s * np.gradient(f, x, edge_order=2)
        change = 2 * f[:, None] * functions + s * np.gradient(functions, x, axis=0, edge_order=2)
        spread = np.linalg.norm(self._weights * (potential - self._weights**2 @ potential))
        spread = np.hypot(spread, (s / np.ptp(x)) ** 2)  # V may be flat
        weights = np.diag(self._weights / (TOLERATED * spread))
        root, pull = square_root(fit.profile(fit.directions.count)[0])
        hidden = np.vstack(
            [np.pad(root, ((0, 0), (0, 1))), weights @ np.c_[change, np.ones(len(x))]]
        )
        left = np.linalg.qr(hidden / np.linalg.norm(hidden, axis=0), mode="complete")[0]
        left = left[:, hidden.shape[1] :].T
        rows = left[:, len(root) :] @ weights
        return rows, rows @ potential - left[:, : len(root)] @ pull


def as_regression(fit: SplineFit, pilot: Pilot) -> SplineFit:
    """The fit with the pilot's drift, as if selection did not bias that beyond a few errors.

    Where selected series dwell in the wells, it lies nearer the true drift than the twins do.
    """
    count, functions = fit.directions.count, fit.directions.table[0]
    diffusion = fit.directions.curves(fit.theta)[1].clip(LEAST_WEIGHED * fit.design.diffusion)
    own = functions.T @ (functions * (pilot.counts * pilot.step / diffusion)[:, None])
    information = block_diag(own / BIASED**2, fit.taylor.information[count:, count:])
    theta = np.append(pilot.drift, fit.theta[count:])
    return replace(fit, centre=theta, theta=theta, taylor=Taylor(0.0, 0 * theta, information))
