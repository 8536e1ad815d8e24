"""The action S = ∫ L dt of a curve, for the Onsager-Machlup function L, and its variations.

L is quadratic in the velocity, with the masses Mᵢ = ∂²L/∂żᵢ² = 2/gᵢ². With the path equation
z̈ = F(z, ż) of the generated kernels, δS = Σ ∫ Mᵢ żᵢ δżᵢ + (Mᵢ Fᵢ + Mᵢ′ żᵢ² + Ṁᵢ żᵢ) δzᵢ dt,
where Ṁ is the change of M with the inputs.
Under Gauss-Lobatto quadrature, δS = 0 is collocation of that equation at the nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.forward.paths.boundary_problem import BoundaryProblem
from mpt_symbolic.forward.paths.curve import DERIVATIVE, WEIGHTS, Curve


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
    return float(curve.weights.ravel() @ problem.lagrangian(*problem.phase(curve)))


def gross_action(problem: BoundaryProblem, curve: Curve) -> float:
    """1 + the size of the parts that cancel in S, against which changes of S are measured."""
    x, rates, v = _motion(problem, curve)
    parts = abs(problem.lagrangian(x, rates)) + np.sum(problem.masses(x)[0] * v**2 / 2, axis=1)
    return 1 + float(curve.weights.ravel() @ parts)


def gradient(problem: BoundaryProblem, curve: Curve) -> Floats:
    """The first variation in the inner nodes, flat."""
    x, rates, v = _motion(problem, curve)
    mass, slope, _ = problem.masses(x)
    momenta = (mass * v).reshape(curve.pieces.shape)
    forces = mass * problem.acceleration(x, rates) + slope * v**2
    forces = (forces + problem.mass_rates(x, rates)[0] * v).reshape(curve.pieces.shape)
    return _gathered(curve, DERIVATIVE.T * WEIGHTS @ momenta + curve.weights[..., None] * forces)


def hessian(problem: BoundaryProblem, curve: Curve) -> Hessian:
    count, nodes, n = curve.pieces.shape
    x, rates, v = _motion(problem, curve)
    mass, slope, curvature = problem.masses(x)
    # The derivatives of the forces M F + M′ż² + Ṁż, at [variable, node, component].
    in_state, in_velocity = mass * problem.acceleration.slopes(x, rates).reshape(2, n, -1, n)
    if problem.diffusion:
        own = np.eye(n)[:, None, :]
        growth, cross = problem.mass_rates(x, rates)
        in_state += own * (slope * problem.acceleration(x, rates) + curvature * v**2 + cross * v)
        in_velocity += own * growth
        in_velocity += own * 3 * slope * v  # twice from M′ż², and once from varying M in M ż δż
    weights, half_widths = curve.weights[..., None], curve.half_widths[:, None, None]
    masses = weights * mass.reshape(count, nodes, n)
    in_state = weights * in_state.reshape(n, count, nodes, n)
    in_velocity = weights * in_velocity.reshape(n, count, nodes, n)
    # blocks[e, a, i, b, j] couples variable i at node a of piece e to variable j at its node b.
    blocks = np.einsum("jeai,ab->eaibj", in_state, np.eye(nodes))
    blocks += np.einsum("jeai,ab->eaibj", in_velocity / half_widths, DERIVATIVE)
    kinetic = DERIVATIVE.T * (masses / half_widths**2).transpose(0, 2, 1)[:, :, None] @ DERIVATIVE
    blocks += np.einsum("eiab,ij->eaibj", kinetic, np.eye(n))
    blocks = blocks.reshape(count, nodes * n, nodes * n)
    blocks = (blocks + blocks.transpose(0, 2, 1)) / 2

    unknowns, width = _unknowns(curve).reshape(count, -1), nodes * n - 1
    rows, columns, size = unknowns[:, :, None], unknowns[:, None, :], curve.x.size
    places = (width + rows - columns) * size + columns
    bands = np.bincount(places.ravel(), blocks.ravel(), (2 * width + 1) * size).reshape(-1, size)
    stiffness = abs(np.einsum("ieai->eai", in_state)) + masses * (math.pi / problem.duration) ** 2
    return Hessian(bands[:, n:-n].astype(float), _gathered(curve, stiffness))


def _motion(problem: BoundaryProblem, curve: Curve) -> tuple[Floats, Floats, Floats]:
    """The problem's `phase`, and the velocities of the states alone."""
    x, rates = problem.phase(curve)
    return x, rates, rates[:, : curve.x.shape[1]]


def _unknowns(curve: Curve) -> Ints:
    """The place in the flattened nodes of each entry of `curve.pieces`."""
    return np.arange(curve.x.size).reshape(curve.x.shape)[curve.nodes]


def _gathered(curve: Curve, parts: Floats) -> Floats:
    """Add the pieces' parts up on the nodes that they share, and leave out the two ends."""
    n = curve.x.shape[1]
    return np.asarray(np.bincount(_unknowns(curve).ravel(), parts.ravel())[n:-n], dtype=float)
