"""A transition to be found: its ends, its Lagrangian and its path equation."""

import math
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.codegen.kernels import guards
from mpt_symbolic.derivation.lagrangian import onsager_machlup
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.acceleration import Acceleration, check_separable, compile_acceleration
from mpt_symbolic.forward.arguments import SMALLEST
from mpt_symbolic.forward.curve import Curve
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.equation import Equation

# A variable that hardly moves is measured against this share of the noise's spread instead.
LEAST_SPREAD = 1e-3
# Freidlin and Wentzell's action is the limit of ε²S. An ε² that is this share of one which could
# make the transition unaided leaves no trace above rounding error.
VANISHING = 1e-40
LINE = 1001  # states between the ends at which the noise is checked


@dataclass(frozen=True, eq=False)
class BoundaryProblem:
    """A transition between two states. States x and velocities v are (N, n).

    The action is a pure number, since the search compares it with 1. Without noise it is
    measured as if under a nominal ε, and `unit` turns it into Freidlin and Wentzell's.
    """

    drift: Drift
    diffusion: Drift | None  # h²
    acceleration: Acceleration
    epsilon: Floats  # the true or the nominal ε
    temperature: float  # the true ε² over the square of `epsilon`
    start: Floats
    end: Floats
    duration: float

    @property
    def unit(self) -> float:
        return 1.0 if self.temperature == 1 else float(self.epsilon[0] ** 2)

    @property
    def spread(self) -> Floats:
        """g√T, how far the noise alone carries each variable."""
        squares = self.diffusion(np.stack([self.start, self.end])).mean(0) if self.diffusion else 1
        return np.asarray(self.epsilon * np.sqrt(squares * self.duration))

    def scale(self, curve: Curve) -> Floats:
        """The size of a curve in each variable, against which errors are measured."""
        return np.asarray(np.ptp(curve.x, axis=0) + LEAST_SPREAD * self.spread)

    def reachable(self, x: Floats) -> Bools:
        """Whether no pole, branch point or zero of the noise parts each state from the start."""
        kernels, shape = self.acceleration.kernels, self.acceleration.shape
        signs = np.sign(guards(kernels, np.vstack([self.start, x]), shape)[0])
        noisy = np.all(self.diffusion(x) > 0, axis=1) if self.diffusion else True
        return np.asarray(np.all(signs[:, 1:] * signs[:, :1] > 0, axis=0) & noisy)

    def lagrangian(self, x: Floats, v: Floats) -> Floats:
        """The integrand of S, (N,). It is infinite where a path cannot go."""
        s, slopes = self.temperature * self.epsilon**2, np.einsum("ini->ni", self.drift.jacobian(x))
        shares = onsager_machlup(v, self.drift(x), slopes, s, self._shape(x))
        values = self.temperature * np.sum(shares, axis=1)
        return np.where(self.reachable(x) & np.isfinite(values), values, np.inf)

    def masses(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """M = ∂²L/∂ż² = 2/(ε²h²) of each component, and its first two derivatives, each (N, n)."""
        square, slope, curvature = self._shape(x)
        mass, growth = 2 / (self.epsilon**2 * square), slope / square
        return mass, -mass * growth, mass * (2 * growth**2 - curvature / square)

    def _shape(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each h² and its first two derivatives in its own variable."""
        if (h2 := self.diffusion) is None:
            return np.ones_like(x), np.zeros_like(x), np.zeros_like(x)
        return h2(x), np.einsum("ini->ni", h2.jacobian(x)), h2.divergence_gradient(x)


def pose(equation: Equation, start: Floats, end: Floats, duration: float) -> BoundaryProblem:
    """The problem of joining two states, if the noise can."""
    drift, diffusion, epsilon = equation.drift, equation.diffusion, equation.epsilon
    silent = epsilon < SMALLEST
    if silent.any() and not silent.all():
        raise InputError(
            "a component without noise cannot be steered. Give a positive epsilon for each, or 0 "
            "for all, which gives the Freidlin-Wentzell path."
        )
    if not drift.reachable(end[None], start)[0]:
        raise InputError(
            "the drift has a pole between the start and the end. Choose both on one side of it."
        )
    barred = InputError(
        "the diffusion is not positive and finite all the way from the start to the end. Choose "
        "both on one side of its zeros and poles, and off them."
    )
    if diffusion:
        check_separable(diffusion)
        if not np.all(diffusion(np.linspace(start, end, LINE)) > 0):
            raise barred
    temperature = 1.0
    if silent.all():
        epsilon = np.full_like(epsilon, _nominal_noise(equation, start, end, duration))
        temperature = VANISHING
    acceleration = compile_acceleration(drift, diffusion, temperature * epsilon**2)
    problem = BoundaryProblem(
        drift, diffusion, acceleration, epsilon, temperature, start, end, duration
    )
    if not problem.reachable(end[None])[0]:
        raise barred
    return problem


def _nominal_noise(equation: Equation, start: Floats, end: Floats, duration: float) -> float:
    """The ε whose spread is the distance to go, or else the distance that the drift would carry."""
    ends = np.stack([start, end])
    h = np.sqrt(equation.diffusion(ends).mean(axis=0)) if equation.diffusion else 1
    rate = max(1 / duration, abs(np.linalg.eigvals(equation.drift.jacobian(ends)[:, 0])).max())
    distances = (np.linalg.norm(way / h) for way in (end - start, equation.drift(ends)[0] / rate))
    return float(max(distances) or 1) / math.sqrt(duration)
