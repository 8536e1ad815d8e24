"""What is right at an example, in mpmath. No generated module is involved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, repeat
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.state_functions import needed_guards
from mpt_symbolic.derivation.substitution import expand
from mpt_symbolic.verification import lamperti, oracle
from mpt_symbolic.verification.examples import Example, named
from mpt_symbolic.verification.laurent import Laurent
from mpt_symbolic.verification.rounding import inputs_of, summand_sizes

MOVE = 1e-4  # of a width, in a step of the integrator: its second stage shows, and no pole is met
SAMPLES, SUBSTEPS = 2, 3  # of the integrator


@dataclass(frozen=True, eq=False)
class Reference:
    basis: Basis
    parts: Part  # of the module that it is for
    example: Example

    @cached_property
    def point(self) -> dict[str, float]:
        return named(self.basis, self.example.x + self.example.shape)

    @cached_property
    def labels(self) -> list[str]:
        return [term for _, term in flat_terms(self.basis)]

    @cached_property
    def terms(self) -> Floats:
        """The terms, and then their slopes in each variable and parameter, (1 + n + P, m)."""
        orders = [[], *([name] for name in (*self.basis.variables, *self.basis.parameters))]
        return as_floats(
            [[oracle.derivative(t, self.point, o) for t in self.labels] for o in orders]
        )

    @cached_property
    def columns(self) -> Floats:
        """The derived features, and then their slopes in (x, v, shape), (1 + 2n + P, F)."""
        features, e = _features(self.basis), self.example
        at = list(map(mpmath.mpf, e.x + e.v + e.shape))
        moved = np.arange(len(e.x)) < len(e.s)  # no slope is taken in an input
        slopes = compress(
            oracle.slopes(lambda q: features(*q), at), [*moved, *moved, *repeat(True, len(e.shape))]
        )
        return as_floats([features(*at), *slopes])

    @cached_property
    def equations(self) -> list[Laurent]:
        """Each z̈ᵢ as a polynomial in u = (β, s), from the terms' numerical derivatives."""
        count, velocity = len(self.labels), list(map(mpmath.mpf, self.example.v))
        u = list(map(Laurent.unknown, range(count + len(self.example.s))))

        def derivative(term: str, names: Sequence[str]) -> Any:
            return oracle.derivative(term, self.point, names)

        return lamperti.acceleration(self.basis, derivative, velocity, u[:count], u[count:])

    @cached_property
    def accelerations(self) -> Floats:
        u = list(map(mpmath.mpf, self.example.beta + self.example.s))
        return as_floats([equation(u) for equation in self.equations])

    @cached_property
    def guards(self) -> Floats:
        return as_floats(
            [oracle.derivative(guard, self.point) for _, guard in kept_guards(self.basis)]
        )

    @cached_property
    def sizes(self) -> dict[str, Floats]:
        e = self.example
        return summand_sizes(self.basis, self.parts, e.x + e.v + e.shape)

    @cached_property
    def term_sizes(self) -> Floats:
        return np.append(self.sizes["terms"], self.sizes["term_slopes"]).reshape(
            -1, len(self.labels)
        )

    @cached_property
    def column_sizes(self) -> Floats:
        theta = self.sizes["theta"]
        return np.append(theta, self.sizes["theta_slopes"]).reshape(-1, len(theta))

    @cached_property
    def step(self) -> float:
        """A time in which no variable moves by more than MOVE of its width."""
        widths = np.array(self.example.widths[: len(self.example.s)])
        reach = np.r_[1, widths] @ self.term_sizes[: 1 + len(widths)] @ np.abs(self.example.beta)
        return float(MOVE * widths.min() / (reach or 1))

    @cached_property
    def increments(self) -> Floats:
        size = SAMPLES, SUBSTEPS, len(self.example.x)
        return np.random.default_rng(0).uniform(-MOVE, MOVE, size) * self.example.widths

    @cached_property
    def path(self) -> Floats:
        """Heun's steps x + (f(x) + f(x + f(x) dt + increment)) dt/2 + increment, (SAMPLES, n)."""

        def move(x: Any, increment: Floats) -> Any:
            point, total = named(self.basis, [*x, *self.example.shape]), mpmath.matrix(increment)
            for beta, (i, term) in zip(self.example.beta, flat_terms(self.basis), strict=True):
                total[i] += oracle.derivative(term, point) * beta * self.step
            return total

        x, path = mpmath.matrix(self.example.x), []
        for sample in self.increments:
            for increment in sample:
                first = move(x, increment)
                x = x + (first + move(x + first, increment)) / 2
            path.append(list(x))
        return as_floats(path)


kept_guards = lru_cache(maxsize=32)(needed_guards)


@lru_cache(maxsize=32)
def _features(basis: Basis) -> Callable[..., list[Any]]:
    formulas = [feature.expression for feature in expand(basis).features]
    function: Callable[..., list[Any]] = sp.lambdify(inputs_of(basis), formulas, "mpmath")
    return function


def as_floats(numbers: Any) -> Floats:
    """A number that is not real, as beyond the edge of a domain, becomes NaN."""
    values = np.array(numbers, dtype=complex)
    return np.where(values.imag == 0, values.real, np.nan)
