"""One path's discrete action gradient, whitened about a model and taken as cosine modes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.fft import dct
from scipy.sparse import csr_matrix, diags

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.error_models import marginalised
from mpt_symbolic.estimation.problem import (
    Problem,
    on_u,
    plain_problem,
    stack,
)
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.paths.discrete.gradient import DIFFERENCE, GridEquation
from mpt_symbolic.paths.discrete.gradient_noise import Covariance, covariance, estimate_levels
from mpt_symbolic.paths.smoothing.ridge import prior_widths
from mpt_symbolic.paths.smoothing.spectrum import Remainder, spectrum

OTHER = "other"  # a rule that is not known: the midpoint's, with free amounts of the variations
MAX_MODES = 200  # of a variable: faster ones hold only noise
# Euler's equation is a multiple 1 + h·f′ of itself, so least squares could shrink the noise by
# taking f′ = -1/h. One row keeps the mean of h·f′ near the centre's: to shrink away a χ² of K
# costs this factor squared times as much.
TRUST = 2.0


@dataclass(frozen=True, eq=False)
class GridPath:
    equation: GridEquation
    series: Series
    ranges: Floats  # (n,)
    given: Floats  # (n,): the least σ, as the user gave it
    weights: Floats  # (N, n)
    varied: bool  # whether the rule is not known
    centre: Point  # the model at which the noise is measured

    @cached_property
    def _variations(self) -> Floats:
        """(K, n, V), each with a standard normal coefficient."""
        x = self.series.x
        if not self.varied:
            return np.zeros((len(x) - 2, x.shape[1], 0))
        return self.equation.variations(x, self.centre.u, self.centre.shape)

    @cached_property
    def levels(self) -> Floats:
        """γ and σ, (2, n), from what is left when the centre's b is free to change.

        β stays as it is: under Euler's rule, f = -x/h would make any path stationary.
        """
        t, x, size = self.series.t, self.series.x, self.equation.unknowns.size
        system, residual = self.equation.system(x, self.centre.shape), self._residual(self.centre)
        levels = []
        for i, rows in enumerate(system.swapaxes(0, 1)):
            features = rows[:, : -size - 1] * prior_widths(rows[:, : -size - 1], rows[:, -1])
            features = np.hstack([features[:, features.any(axis=0)], self._variations[:, i]])
            own = self._hessian[i :: x.shape[1], i :: x.shape[1]]
            levels.append(estimate_levels(t, x[:, i], own, features, residual[:, i]))
        return np.asarray(np.fmax(np.transpose(levels), [0 * self.given, self.given]))

    @cached_property
    def _hessian(self) -> csr_matrix:
        """In the states times their weights."""
        lifted = self.equation.unknowns.lifted(self.centre.u)
        slopes = self.equation.hessian(self.series.x, lifted, self.centre.shape, self.ranges)
        return slopes @ diags(1 / self.weights.ravel())

    @cached_property
    def _noise(self) -> Covariance:
        gradient, position = np.tile(self.levels, len(self.series.t))
        white, count = gradient[: self._hessian.shape[0]], len(self.ranges)
        return covariance(self._hessian @ diags(position), white, count)

    def problem(self, shape: Floats) -> Problem:
        x = self.series.x
        systems = [self.equation.system(x, shape), *self.equation.shape_slopes(x, shape)]
        systems[0] = systems[0] + self._variation_slopes if self.varied else systems[0]
        tables = np.array([self._modes(each) for each in systems])
        target = tables[0, :, -1]
        amplitude, envelope = spectrum(target.reshape(-1, x.shape[1]))
        rows = replace(
            plain_problem(tables[..., :-1], target), amplitude=amplitude, envelope=envelope
        )
        return stack([rows, self._trust_rows]) if self.equation.rule == "Euler" else rows

    @cached_property
    def _variation_slopes(self) -> Floats:
        """How the variations' best combination changes with the model, to add to `system`."""
        unknowns, x, (support, u, shape, *_) = self.equation.unknowns, self.series.x, self.centre
        system = self.equation.system(x, shape)
        of_b, of_u = np.split(system[..., :-1], [-unknowns.size], axis=2)
        jacobian = (of_b @ unknowns.b_slopes(u) + of_u) * u  # in relative changes of those in use
        columns = self._scaled(np.dstack([jacobian, self._variations, self._residual(self.centre)]))
        stacked = triangle_of(np.vstack([columns, np.eye(columns.shape[1])[:-1]]))
        amounts = -np.linalg.solve(stacked[:-1, :-1], stacked[:-1, -1])[unknowns.size :]
        slopes = np.zeros(system.shape)
        for k in [*support, *range(unknowns.terms, unknowns.size)]:
            step = DIFFERENCE * u[k] * np.eye(len(u))[k]
            change = self.equation.variations(x, u + step, shape) - self._variations
            slopes[..., k - len(u) - 1] = np.nan_to_num(change @ amounts / step[k])
        slopes[..., -1] = slopes[..., -len(u) - 1 : -1] @ u
        return slopes

    @cached_property
    def _trust_rows(self) -> Problem:
        unknowns, x, (_, u, shape, *_) = self.equation.unknowns, self.series.x, self.centre
        moves, count = abs(np.diff(x, axis=0)), x.shape[1]
        shares = np.diff(self.series.t)[:, None] * moves / moves.sum(axis=0)
        slopes = unknowns.kernels.term_slopes(self.series.points[:-1], shape)
        means = np.einsum("ki,ikm->im", shares, slopes[:count])
        rows = np.zeros((1 + len(shape), count, unknowns.size))
        rows[0, :, unknowns.beta] = np.nan_to_num(means) * np.eye(count)[:, unknowns.components]
        weight = TRUST * np.sqrt(len(x))
        return plain_problem(on_u(weight * rows, unknowns), weight * (rows[0] @ u).clip(-1 / TRUST))

    def remainder(self, point: Point) -> Remainder:
        slopes = self._hessian @ diags(np.tile(self.ranges, len(self.weights)))
        stretch = covariance(slopes, 0, len(self.ranges)).log_volume - self._noise.log_volume
        freedoms = np.linalg.svd(self._scaled(self._variations), compute_uv=False)
        volume = np.log(self.weights).sum() + stretch - np.log(np.hypot(1, freedoms)).sum()
        residual = self._residual(point)[..., None]
        every, slow = self._whitened(residual), self._modes(residual)
        return Remainder(volume, max(np.sum(every**2) - np.sum(slow**2), 0), len(every))

    def differences(self, point: Point) -> Floats:
        """What the rows' residual would gain under each of the other rules."""
        trusted = len(self.ranges) * (self.equation.rule == "Euler")
        return np.pad(self._modes(self._alternatives(point)), ((0, trusted), (0, 0)))

    def distances(self, point: Point) -> Floats:
        """To each of the other rules, in units of the noise."""
        return np.asarray(np.linalg.norm(self._scaled(self._alternatives(point)), axis=0))

    def memory(self, point: Point) -> float:
        """The correlation of the whitened residual at neighbouring nodes."""
        residual, n = self._whitened(self._residual(point)[..., None])[:, 0], len(self.ranges)
        return float(residual[n:] @ residual[:-n] / (residual @ residual))

    def _residual(self, point: Point) -> Floats:
        lifted = self.equation.unknowns.lifted(point.u)
        return self.equation.residual(self.series.x, lifted, point.shape)

    def _alternatives(self, point: Point) -> Floats:
        lifted = self.equation.unknowns.lifted(point.u)
        return self.equation.alternatives(self.series.x, lifted, point.shape)

    def _scaled(self, columns: Floats) -> Floats:
        """Columns over the inner nodes (K, n, C) in units of the noise, as (K·n, C)."""
        flat = columns.reshape(columns.shape[0] * columns.shape[1], columns.shape[2])
        return self._noise.whiten(flat) if flat.size else flat

    def _whitened(self, columns: Floats) -> Floats:
        """And without what the variations could explain."""
        scaled = self._scaled(columns)
        return marginalised(self._scaled(self._variations), scaled)[0] if self.varied else scaled

    def _modes(self, columns: Floats) -> Floats:
        """And as modes of rising frequency, which run through the variables fastest."""
        nodes, _, width = columns.shape
        modes = dct(self._whitened(columns).reshape(nodes, -1), axis=0, norm="ortho")[:MAX_MODES]
        return np.asarray(modes.reshape(-1, width))
