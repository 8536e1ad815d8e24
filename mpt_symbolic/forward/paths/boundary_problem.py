"""A transition to be found: its ends, its Lagrangian and its path equation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.codegen.kernels import guards
from mpt_symbolic.derivation.lagrangian import onsager_machlup
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.arguments import SMALLEST
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.equation import Equation
from mpt_symbolic.forward.paths.acceleration import (
    Acceleration,
    check_separable,
    compile_acceleration,
)
from mpt_symbolic.forward.paths.curve import Curve
from mpt_symbolic.forward.protocol import Protocol

# A variable that hardly moves is measured against this share of the noise's spread instead.
LEAST_SPREAD = 1e-3
# Freidlin and Wentzell's action is the limit of ε²S. An ε² that is this share of one which could
# make the transition unaided leaves no trace above rounding error.
VANISHING = 1e-40
LINE = 1001  # states between the ends at which the noise is checked
NO_INPUTS = Protocol({})


@dataclass(frozen=True, eq=False)
class BoundaryProblem:
    """A transition between two states. Arguments x and v are those of `phase`.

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
    protocol: Protocol

    def phase(self, curve: Curve) -> tuple[Floats, Floats]:
        """The states and inputs at each piece's nodes, and their rates, each (E·nodes, n + k)."""
        n, t = curve.x.shape[1], curve.times
        middles = np.repeat(t.mean(axis=1), t.shape[1])
        x = self.protocol.points(t.ravel(), curve.pieces.reshape(-1, n))
        rates = self.protocol.rates(t.ravel(), middles)
        return x, np.hstack([curve.velocities.reshape(-1, n), rates])

    @cached_property
    def ends(self) -> Floats:
        """With their inputs, (2, n + k)."""
        return self.protocol.points(np.array([0, self.duration]), np.stack([self.start, self.end]))

    @property
    def unit(self) -> float:
        return 1.0 if self.temperature == 1 else float(self.epsilon[0] ** 2)

    @property
    def spread(self) -> Floats:
        """g√T, how far the noise alone carries each variable."""
        squares = self.diffusion(self.ends).mean(0) if self.diffusion else 1
        return np.asarray(self.epsilon * np.sqrt(squares * self.duration))

    def scale(self, curve: Curve) -> Floats:
        """The size of a curve in each variable, against which errors are measured."""
        return np.asarray(np.ptp(curve.x, axis=0) + LEAST_SPREAD * self.spread)

    def reachable(self, x: Floats) -> Bools:
        """Whether no pole, branch point or zero of the noise parts each state from the start."""
        kernels, shape = self.acceleration.kernels, self.acceleration.shape
        signs = np.sign(guards(kernels, np.vstack([self.ends[0], x]), shape)[0])
        noisy = np.all(self.diffusion(x) > 0, axis=1) if self.diffusion else True
        return np.asarray(np.all(signs[:, 1:] * signs[:, :1] > 0, axis=0) & noisy)

    def lagrangian(self, x: Floats, v: Floats) -> Floats:
        """The integrand of S, (N,). It is infinite where a path cannot go."""
        s, slopes = self.temperature * self.epsilon**2, np.einsum("ini->ni", self.drift.jacobian(x))
        speeds, rates = np.hsplit(v, [len(s)])
        growth = self.diffusion.explicit_rate(x, rates) if self.diffusion else 0
        shares = onsager_machlup(speeds, self.drift(x), slopes, s, self._shape(x), growth)
        values = self.temperature * np.sum(shares, axis=1)
        return np.where(self.reachable(x) & np.isfinite(values), values, np.inf)

    def masses(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """M = ∂²L/∂ż² = 2/(ε²h²) of each component, and its first two derivatives, each (N, n)."""
        square, slope, curvature = self._shape(x)
        mass, growth = 2 / (self.epsilon**2 * square), slope / square
        return mass, -mass * growth, mass * (2 * growth**2 - curvature / square)

    def mass_rates(self, x: Floats, v: Floats) -> tuple[Floats, Floats]:
        """∂M/∂t at a fixed state, and its derivative in the component's variable, each (N, n)."""
        (mass, mass_slope, _), (square, slope, _) = self.masses(x), self._shape(x)
        if (h2 := self.diffusion) is None:
            return 0 * mass, 0 * mass
        rates = v[:, len(self.start) :]
        growth, cross = (h2.explicit_rate(x, rates, order) / square for order in (0, 1))
        return -mass * growth, -mass_slope * growth - mass * (cross - growth * slope / square)

    def _shape(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each h² and its first two derivatives in its own variable."""
        if (h2 := self.diffusion) is None:
            ones = np.ones((len(x), len(self.start)))
            return ones, 0 * ones, 0 * ones
        return h2(x), np.einsum("ini->ni", h2.jacobian(x)), h2.divergence_gradient(x)


def pose(
    equation: Equation, start: Floats, end: Floats, duration: float, protocol: Protocol = NO_INPUTS
) -> BoundaryProblem:
    """The problem of joining two states, if the noise can."""
    drift, diffusion, epsilon = equation.drift, equation.diffusion, equation.epsilon
    silent = epsilon < SMALLEST
    if silent.any() and not silent.all():
        raise InputError(
            "a component without noise cannot be steered. Give a positive epsilon for each, or 0 "
            "for all, which gives the Freidlin-Wentzell path."
        )
    line = protocol.points(np.linspace(0, duration, LINE), np.linspace(start, end, LINE))
    if not drift.reachable(line[-1:], line[0])[0]:
        raise InputError(
            "the drift has a pole between the start and the end. Choose both on one side of it."
        )
    barred = InputError(
        "the diffusion is not positive and finite all the way from the start to the end. Choose "
        "both on one side of its zeros and poles, and off them."
    )
    if diffusion:
        check_separable(diffusion)
        if not np.all(diffusion(line) > 0):
            raise barred
    temperature = 1.0
    if silent.all():
        epsilon = np.full_like(epsilon, _nominal_noise(equation, line[[0, -1]], duration))
        temperature = VANISHING
    acceleration = compile_acceleration(drift, diffusion, temperature * epsilon**2)
    problem = BoundaryProblem(
        drift, diffusion, acceleration, epsilon, temperature, start, end, duration, protocol
    )
    if not problem.reachable(line[-1:])[0]:
        raise barred
    return problem


def _nominal_noise(equation: Equation, ends: Floats, duration: float) -> float:
    """The ε whose spread is the distance to go, or else the distance that the drift would carry."""
    start, end = ends[:, : len(equation.variables)]
    h = np.sqrt(equation.diffusion(ends).mean(axis=0)) if equation.diffusion else 1
    rate = max(1 / duration, abs(np.linalg.eigvals(equation.drift.jacobian(ends)[:, 0])).max())
    distances = (np.linalg.norm(way / h) for way in (end - start, equation.drift(ends)[0] / rate))
    return float(max(distances) or 1) / math.sqrt(duration)
