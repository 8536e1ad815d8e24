"""Choosing the step of a simulation, by halving it along one Brownian path."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.definition import GOLDEN_SECTION
from mpt_symbolic.codegen.kernels import components, integrate
from mpt_symbolic.errors import SolveError
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.equation import Equation
from mpt_symbolic.forward.protocol import Protocol
from mpt_symbolic.forward.schemes import whole_equation as whole
from mpt_symbolic.forward.schemes.budget import Budget
from mpt_symbolic.forward.schemes.multiplicative import integrate_ito
from mpt_symbolic.model.linear_part import linear_part, velocity_row

# The most that step × rate may be. Heun's method then errs in a variance by a quarter of its
# square, under 0.1%.
STEP_RATE = 0.05
# A step this small a share of the sampling interval means a singularity, not mere stiffness.
LEAST_STEP = 2.0**-50
NUDGE = 1e-6  # of the largest velocity, in the difference that gives a friction
CHUNK = 4096  # steps in one compiled call: they fit the cache, and Ctrl-C acts between calls


@dataclass(frozen=True, eq=False)
class Stepper:
    """An equation, the interval between its samples, and an upper limit on its steps.

    A state is x followed by any hidden variables.
    """

    equation: Equation
    protocol: Protocol
    squared: Drift | None  # g² = ε²h², if it depends on the state
    interval: float
    longest: float
    budget: Budget
    schemes: dict[float, whole.Scheme] = field(default_factory=dict)  # by step

    @classmethod
    def starting(
        cls,
        equation: Equation,
        protocol: Protocol,
        state: Floats,
        interval: float,
        longest: float,
        budget: Budget,
    ) -> Stepper:
        """g² changes at the rate (g²)″/2, which is taken at the start: for g = εx it is ε²."""
        shape = equation.diffusion
        if shape is None:
            return cls(equation, protocol, None, interval, longest, budget)
        squared = replace(shape, beta=shape.beta * equation.epsilon[components(shape.kernels)] ** 2)
        rate = abs(squared.divergence_gradient(protocol.points(0.0, state[None]))).max() / 2
        limit = float(STEP_RATE / rate) if np.isfinite(rate) else math.inf
        return cls(equation, protocol, squared, interval, min(longest, limit), budget)

    def resolving(self, x: Floats) -> float:
        """The longest step that resolves the drift at all the points; zero if none does."""
        bounds = abs(self.equation.drift.jacobian(x)).max(axis=1)
        if not (np.isfinite(bounds).all() and np.isfinite(x).all()):
            return 0.0
        if self.squared and self.equation.is_plain and not np.all(self.squared(x) >= 0):
            return 0.0
        # This bounds the eigenvalues of ∂f/∂x, whatever the variables' units.
        return float(STEP_RATE / max(abs(np.linalg.eigvals(bounds)).max(), self._damping(x)))

    def _damping(self, x: Floats) -> float:
        """The largest rate at which the terms' friction changes a velocity."""
        if not (count := len(self.equation.velocities)):
            return 0.0
        part, drift = linear_part(self.equation.hidden), self.equation.drift
        nudges = NUDGE * np.diag(abs(x).max(axis=0))[-count:]
        slopes = [
            abs(drift(x + each) - drift(x)).max() / each.sum() for each in nudges if each.any()
        ]
        return float(sum(slopes) * part.forcing[velocity_row(part)])

    def advance(self, random: Generator, time: float, state: Floats, samples: int) -> Floats:
        """The states at the next samples."""
        noises = 1 if self.equation.is_plain else self._scheme(self.interval).noises
        normals = random.standard_normal((samples, noises * len(self.equation.variables)))
        return self._advance(random, time, state, normals, self.interval)

    def _advance(
        self, random: Generator, time: float, state: Floats, normals: Floats, step: float
    ) -> Floats:
        """The states after each of the Brownian increments √step·normals, (N, n).

        Steps that prove too long are halved along the same Brownian path. Drawing the noise afresh
        would favour the paths that keep away from stiff regions.
        """
        first = self._points(time, state[None])
        if step <= self.longest and step <= self.resolving(first):
            t = time + step * np.arange(len(normals) + 1)
            x = self._integrate(random, state, normals, step, self.protocol.values(t))
            path = self._points(t[1:], x)
            is_sound = (
                step <= self.resolving(path) and self.equation.drift.reachable(path, first).all()
            )
            if is_sound and self._follows_inputs(t, self._recorded(x)):
                self.budget.spend(len(x), step)
                return x
        if step < LEAST_STEP * self.interval:
            smooth = "the drift is smooth" + " and the diffusion not negative" * bool(self.squared)
            raise SolveError(
                f"a path blew up, or left the states where {smooth}, near t = {time:.6g}. "
                "Shorten the duration, lower epsilon, or use a drift that confines the path."
            )
        bridge = random.standard_normal(normals.shape)
        halves = np.stack([normals + bridge, normals - bridge], axis=1) / math.sqrt(2)
        halves, parts = halves.reshape(-1, normals.shape[1]), []
        for part in np.split(halves, 2 if len(halves) > CHUNK else 1):
            parts.append(self._advance(random, time, state, part, step / 2))
            time, state = time + len(part) * step / 2, parts[-1][-1]
        return np.concatenate(parts)[1::2]

    def _follows_inputs(self, t: Floats, x: Floats) -> bool:
        """Whether f and g², at the state after each step, change linearly with the time within it.

        A wave of the rate ω leaves its chord by about (ω·step)²/8 of its size. It is probed at
        the golden section, where no multiple of its period can hide it.
        """
        if not self.protocol.names:
            return True
        times = t[:-1], t[:-1] + GOLDEN_SECTION * np.diff(t), t[1:]
        for function in filter(None, (self.equation.drift, self.squared)):
            before, within, after = (function(self.protocol.points(each, x)) for each in times)
            bend = abs(within - before - GOLDEN_SECTION * (after - before)).mean(axis=0)
            if not np.all(
                bend <= STEP_RATE**2 / 8 * abs(np.array([before, after])).max(axis=(0, 1))
            ):
                return False
        return True

    def _integrate(
        self, random: Generator, state: Floats, normals: Floats, step: float, inputs: Floats
    ) -> Floats:
        """`inputs` holds their values at the start and after each step, (N + 1, k)."""
        drift = self.equation.drift
        if not self.equation.is_plain:
            return self._integrate_whole(state, normals, step, inputs)
        if self.squared:
            return integrate_ito(drift, self.squared, state, normals, step, random, inputs)
        noise = normals * (self.equation.epsilon * math.sqrt(step))
        start, moves = np.append(state, inputs[0]), np.hstack([noise, np.diff(inputs, axis=0)])
        points = integrate(drift.kernels, drift.beta, drift.shape, start, moves[:, None], step)
        return self._recorded(points)

    def _integrate_whole(
        self, state: Floats, normals: Floats, step: float, inputs: Floats
    ) -> Floats:
        count, n = len(normals), len(self.equation.variables)
        drift, squared = whole.generated(self.equation.drift), self.squared
        noise = whole.generated(squared) if squared else whole.constant(self.equation.epsilon**2)
        walls = np.outer([-np.inf, np.inf], np.ones(n))
        known = inputs[:, : inputs.shape[1] - len(self.equation.velocities)]
        run = whole.Runs(
            state.reshape(1, -1, n),
            np.array([count]),
            np.zeros(count, int),
            walls,
            np.stack([known[:-1], known[1:]], axis=1),
        )
        normals = normals.reshape(count, 1, -1, n)
        states = whole.integrate_whole(drift, noise, self._scheme(step), run, normals)
        return states.reshape(count, -1)

    def _scheme(self, step: float) -> whole.Scheme:
        if step not in self.schemes:
            part, correlation = linear_part(self.equation.hidden), self.equation.correlation
            if correlation is None:
                correlation = np.eye(len(self.equation.variables))
            moving = list(self.equation.velocities.values())
            self.schemes[step] = whole.make_scheme(part, correlation, [step], moving)
        return self.schemes[step]

    def _points(self, t: Floats | float, states: Floats) -> Floats:
        points = self.protocol.points(t, self._recorded(states))
        if moving := list(self.equation.velocities.values()):
            first = velocity_row(linear_part(self.equation.hidden)) * len(self.equation.variables)
            points[:, -len(moving) :] = states[:, np.add(first, moving)]
        return points

    def _recorded(self, states: Floats) -> Floats:
        """x, without the hidden variables."""
        return np.ascontiguousarray(states[..., : len(self.equation.variables)])
