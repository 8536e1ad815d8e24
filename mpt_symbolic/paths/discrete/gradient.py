"""The gradient of a discrete action at a path's inner nodes, which is linear in b and β."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import bsr_matrix, csr_matrix

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import stencils
from mpt_symbolic.estimation.unknowns import Unknowns

DIFFERENCE = 1e-6  # the relative step of a central difference
NUDGE = 1e-8  # of the range: the root of the rounding error suits a forward difference


@dataclass(frozen=True, eq=False)
class GridEquation:
    """(εᵢ²/2)·∂S/∂xᵢ = 0 at the K = N - 2 inner nodes, for states x of shape (N, n).

    The left side tends to h·(Θ·b - ẍ) as the step h shrinks.
    """

    unknowns: Unknowns
    rule: str
    t: Floats
    inputs: Floats  # (N, k). The sum knows no rate of theirs, so Θ takes them as at rest

    def residual(self, x: Floats, lifted: Floats, shape: Floats) -> Floats:
        """The left side for the model (b, u), as (K, n)."""
        on_b, on_beta, free = self._parts(x, shape)
        b, u = np.split(lifted, [-self.unknowns.size])
        weights = self.unknowns.drift_weights(u)
        return np.asarray(on_b @ b.reshape(x.shape[1], -1).T + on_beta @ weights + free)

    def system(self, x: Floats, shape: Floats) -> Floats:
        """The matrix on (b, u), with the target as a last column: (K, n, B + U + 1)."""
        on_b, on_beta, free = self._parts(x, shape)
        own = np.eye(x.shape[1])
        blocks = (own[:, :, None] * on_b[:, None, None]).reshape(*free.shape, -1)
        drift = on_beta[:, None] * own[:, self.unknowns.components]
        return np.dstack([blocks, drift, np.zeros((*free.shape, len(own))), -free])

    def shape_slopes(self, x: Floats, shape: Floats) -> list[Floats]:
        """The derivative of `system` in each shape parameter."""
        ranges = self.unknowns.kernels.basis.parameters.values()
        sizes = [p if low > 0 else high - low for p, (low, high) in zip(shape, ranges, strict=True)]
        return [
            (self.system(x, shape + step) - self.system(x, shape - step)) / (2 * step.sum())
            for step in DIFFERENCE * np.diag(sizes)
        ]

    def hessian(self, x: Floats, lifted: Floats, shape: Floats, ranges: Floats) -> csr_matrix:
        """The derivative of the residual in the states, (K·n, N·n), variables running fastest.

        A node meets only its neighbours, so every third node is nudged at once.
        """
        inner, count = np.arange(len(x) - 2), x.shape[1]
        here, blocks = self.residual(x, lifted, shape), np.empty((len(inner), 3, count, count))
        for colour, j in np.ndindex(3, count):
            nudged = x.copy()
            nudged[colour::3, j] += NUDGE * ranges[j]
            change = self.residual(nudged, lifted, shape) - here
            blocks[inner, (colour - inner) % 3, :, j] = change / (NUDGE * ranges[j])
        columns, starts = (inner[:, None] + np.arange(3)).ravel(), 3 * np.arange(len(inner) + 1)
        return bsr_matrix((blocks.reshape(-1, count, count), columns, starts)).tocsr()

    def alternatives(self, x: Floats, lifted: Floats, shape: Floats) -> Floats:
        """What the residual would gain under each of the other rules, (K, n, rules)."""
        others = [replace(self, rule=r) for r in stencils(self.unknowns.kernels) if r != self.rule]
        residuals = np.dstack([each.residual(x, lifted, shape) for each in (self, *others)])
        return np.asarray(residuals[..., 1:] - residuals[..., :1])

    def variations(self, x: Floats, u: Floats, shape: Floats) -> Floats:
        """Directions (K, n, 5) that span what the usual discrete actions differ by.

        They are the other rules' differences, for the whole action and for its term in ε² alone,
        and the gradient of Σ h·(fₖ₊₁ - fₖ)²/4ε², by which the square of a mean drift, as in Crank
        and Nicolson's scheme, falls short of the mean of the squares.
        """
        unknowns, doubled = self.unknowns, u.copy()
        doubled[unknowns.s] *= 2
        whole, more = (self.alternatives(x, unknowns.lifted(each), shape) for each in (u, doubled))
        weights, s = unknowns.drift_weights(u), u[unknowns.s]
        points = np.hstack([x, self.inputs])
        drift = unknowns.kernels.terms(points, shape) @ weights
        jumps = np.diff(self.t)[:, None] * np.diff(drift, axis=0)
        slopes = unknowns.kernels.term_slopes(points[1:-1], shape)[: len(s)] @ weights
        squares = s / 4 * np.einsum("ikj,kj->ki", slopes, np.diff(jumps, axis=0) / s)
        return np.dstack([whole, more - whole, squares])

    def _parts(self, x: Floats, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """What multiplies a component's b (K, F) and β (K, m), and what is free of both (K, n)."""
        kernels, h, moves = self.unknowns.kernels, np.diff(self.t)[:, None], np.diff(x, axis=0)
        v, known, summands = moves / h, {}, []
        points, rates = np.hstack([x, self.inputs]), np.hstack([v, 0 * self.inputs[1:]])
        for interval, theta, velocity, drift, acceleration, transport in stencils(kernels)[
            self.rule
        ]:
            if theta not in known:
                m = points[:-1] + theta * np.diff(points, axis=0)
                along = np.einsum("kj,jkm->km", moves, kernels.term_slopes(m, shape)[: x.shape[1]])
                known[theta] = h * kernels.theta(m, rates, shape), kernels.terms(m, shape), along
            features, terms, along = known[theta]
            parts = acceleration * features, drift * terms + transport * along, velocity * v
            summands.append([part[1:] if interval else part[:-1] for part in parts])
        on_b, on_beta, free = map(sum, zip(*summands, strict=True))
        return np.asarray(on_b), np.asarray(on_beta), np.asarray(free)
