"""The Onsager-Machlup action S = ∫ Σ (żᵢ - fᵢ)²/sᵢ + div f dt of a curve, and its variations.

With the path equation z̈ = F(z, ż) of the generated kernels, δS = Σ (2/sᵢ) ∫ żᵢ δżᵢ + Fᵢ δzᵢ dt.
Under Gauss-Lobatto quadrature, δS = 0 is collocation of that equation at the nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.forward.curve import DERIVATIVE, WEIGHTS, Curve
from mpt_symbolic.forward.drift import Drift

# A variable that hardly moves is measured against this share of its free diffusion ε√T instead.
LEAST_SPREAD = 1e-3

_BENDING = DERIVATIVE.T * WEIGHTS @ DERIVATIVE  # ∫ δż δż on the reference piece


@dataclass(frozen=True, eq=False)
class BoundaryProblem:
    """A transition between two states. States x and velocities v are (N, n)."""

    drift: Drift
    epsilon: Floats
    start: Floats
    end: Floats
    duration: float

    @property
    def diffusion(self) -> Floats:
        """ε√T, how far the noise alone carries each variable."""
        return self.epsilon * math.sqrt(self.duration)

    def scale(self, curve: Curve) -> Floats:
        """The size of a curve in each variable, against which errors are measured."""
        return np.asarray(np.ptp(curve.x, axis=0) + LEAST_SPREAD * self.diffusion)

    def lagrangian(self, x: Floats, v: Floats) -> Floats:
        """The integrand of S, (N,). It is infinite where a path cannot go."""
        misfit = np.sum(((v - self.drift(x)) / self.epsilon) ** 2, axis=1)
        values = misfit + np.einsum("ini->n", self.drift.jacobian(x))
        return np.where(self.drift.reachable(x, self.start) & np.isfinite(values), values, np.inf)

    def acceleration(self, x: Floats, v: Floats) -> Floats:
        """F, (N, n)."""
        return self.drift.kernels.theta(x, v, self.drift.shape) @ self._coefficients

    def acceleration_slopes(self, x: Floats, v: Floats) -> Floats:
        """The derivatives of F in each entry of (x, v), (2n, N, n)."""
        slopes = self.drift.kernels.theta_slopes(x, v, self.drift.shape)
        return slopes[: 2 * len(self.start)] @ self._coefficients

    @cached_property
    def _coefficients(self) -> Floats:
        b = self.drift.kernels.coefficients(self.drift.beta, self.epsilon**2)
        return b.reshape(len(self.start), -1).T


@dataclass(frozen=True, eq=False)
class Hessian:
    """H, the second variation in the inner nodes, with a positive diagonal D of a like size.

    D follows the local stiffness, so that μ in H + μD and in Hu = μDu is a pure number.
    """

    bands: Floats  # as `scipy.linalg.solve_banded` takes them
    diagonal: Floats

    def solver(self, damping: float) -> Callable[[Floats], Floats] | None:
        """Multiplication by the inverse of H + μD, if that is positive definite."""
        upper = self._damped(damping)[: len(self.bands) // 2 + 1]
        try:
            factor = linalg.cholesky_banded(upper)
        except (linalg.LinAlgError, ValueError):
            return None
        return partial(linalg.cho_solve_banded, (factor, False), check_finite=False)

    def solve(self, damping: float, vector: Floats) -> Floats:
        """(H + μD)⁻¹ times a vector, whether definite or not; NaN if there is no inverse."""
        width = len(self.bands) // 2
        try:
            return np.asarray(linalg.solve_banded((width, width), self._damped(damping), vector))
        except (linalg.LinAlgError, ValueError):
            return np.full_like(vector, np.nan)

    def _damped(self, damping: float) -> Floats:
        bands = self.bands.copy()
        bands[len(bands) // 2] += damping * self.diagonal
        return bands


def action(problem: BoundaryProblem, curve: Curve) -> float:
    return float(curve.weights.ravel() @ problem.lagrangian(*_phase(curve)))


def gross_action(problem: BoundaryProblem, curve: Curve) -> float:
    """1 + the size of the parts that cancel in S, against which changes of S are measured."""
    x, v = _phase(curve)
    parts = abs(problem.lagrangian(x, v)) + np.sum((v / problem.epsilon) ** 2, axis=1)
    return 1 + float(curve.weights.ravel() @ parts)


def gradient(problem: BoundaryProblem, curve: Curve) -> Floats:
    """The first variation in the inner nodes, flat."""
    forces = problem.acceleration(*_phase(curve)).reshape(curve.pieces.shape)
    parts = DERIVATIVE.T * WEIGHTS @ curve.velocities + curve.weights[..., None] * forces
    return _gathered(curve, 2 / problem.epsilon**2 * parts)


def hessian(problem: BoundaryProblem, curve: Curve) -> Hessian:
    count, nodes, n = curve.pieces.shape
    slopes = problem.acceleration_slopes(*_phase(curve))
    in_state, in_velocity = slopes.reshape(2, n, count, nodes, n)
    masses = curve.weights[..., None] * 2 / problem.epsilon**2
    # blocks[e, a, i, b, j] couples variable i at node a of piece e to variable j at its node b.
    inverse_widths = 1 / curve.half_widths
    blocks = np.einsum("jeai,ab->eaibj", masses * in_state, np.eye(nodes))
    blocks += np.einsum(
        "jeai,ab->eaibj", masses * in_velocity * inverse_widths[:, None, None], DERIVATIVE
    )
    blocks = blocks.reshape(count, nodes * n, nodes * n)
    blocks += np.multiply.outer(inverse_widths, np.kron(_BENDING, np.diag(2 / problem.epsilon**2)))
    blocks = (blocks + blocks.transpose(0, 2, 1)) / 2

    unknowns, width = _unknowns(curve).reshape(count, -1), nodes * n - 1
    rows, columns, size = unknowns[:, :, None], unknowns[:, None, :], curve.x.size
    places = (width + rows - columns) * size + columns
    bands = np.bincount(places.ravel(), blocks.ravel(), (2 * width + 1) * size).reshape(-1, size)
    stiffness = abs(np.einsum("ieai->eai", in_state)) + (math.pi / problem.duration) ** 2
    return Hessian(bands[:, n:-n].astype(float), _gathered(curve, masses * stiffness))


def _phase(curve: Curve) -> tuple[Floats, Floats]:
    """The states and the velocities at each piece's nodes, each (E·nodes, n)."""
    n = curve.x.shape[1]
    return curve.pieces.reshape(-1, n), curve.velocities.reshape(-1, n)


def _unknowns(curve: Curve) -> Ints:
    """The place in the flattened nodes of each entry of `curve.pieces`."""
    return np.arange(curve.x.size).reshape(curve.x.shape)[curve.nodes]


def _gathered(curve: Curve, parts: Floats) -> Floats:
    """Add the pieces' parts up on the nodes that they share, and leave out the two ends."""
    n = curve.x.shape[1]
    return np.asarray(np.bincount(_unknowns(curve).ravel(), parts.ravel())[n:-n], dtype=float)
