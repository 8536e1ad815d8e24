"""The unknowns of a fit. Nothing else knows how they are laid out.

They are u = (β, γ, s), followed by the shape parameters. β holds the coefficients of the drift's
terms, γ those of the terms of g² (none if the noise is constant), and s one ε² a dimension. Where
there is a γ, s is the mean of g² on the data.

Wherever terms are evaluated, each state is followed by the known inputs, if there are any.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.basis.basis import flat_terms, with_terms
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.codegen.jet_kernels import JetKernels
from mpt_symbolic.codegen.kernels import Kernels, by_component, g_table, sizes
from mpt_symbolic.codegen.loading import load_jets


class Point(NamedTuple):
    """A model: the terms in use, u with zeros for the others, and the shape parameters."""

    support: tuple[int, ...]
    u: Floats
    shape: Floats
    solved: bool = False  # whether the OSQP loop gave it
    nuisance: Floats = np.empty(0)  # what else a likelihood estimates: the measurement's variance

    def without(self, *terms: int) -> "Point":
        u = self.u.copy()
        u[list(terms)] = 0
        return self._replace(support=tuple(k for k in self.support if k not in terms), u=u)

    def flat(self) -> Floats:
        """u, the shape parameters and the nuisance parameters, in one vector."""
        return np.concatenate([self.u, self.shape, self.nuisance])

    def places(self) -> tuple[Ints, Ints, Ints]:
        """Those of u, of the shape parameters and of the nuisance parameters in that vector."""
        u, shape, nuisance = self._parts(np.arange(len(self.flat())))
        return u, shape, nuisance

    def _parts(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(values, np.cumsum([len(self.u), len(self.shape)]))

    def with_flat(self, values: Floats) -> "Point":
        u, shape, nuisance = self._parts(values)
        return self._replace(u=u, shape=shape, nuisance=nuisance)


@dataclass(frozen=True)
class Unknowns:
    """For m terms of the drift, d terms of g² and n dimensions. A support is among the m + d."""

    kernels: Kernels
    diffusion_basis: tuple[tuple[str, ...], ...] = ()  # one tuple of terms a component
    held: tuple[float, ...] = ()  # the inputs' values, if states come without them

    def points(self, x: Floats) -> Floats:
        """States, followed by the inputs."""
        is_bare = self.held and x.shape[1] == self.dimensions
        return np.hstack([x, np.tile(self.held, (len(x), 1))]) if is_bare else x

    @cached_property
    def labels(self) -> list[tuple[int, str]]:
        """The component and the term of each coefficient."""
        noise = [(i, term) for i, terms in enumerate(self.diffusion_basis) for term in terms]
        return flat_terms(self.kernels.basis) + noise

    @cached_property
    def dimensions(self) -> int:
        return len(self.kernels.basis.variables)

    @cached_property
    def terms(self) -> int:
        return len(self.labels)

    @cached_property
    def size(self) -> int:
        """Of u."""
        return self.terms + self.dimensions

    @cached_property
    def beta(self) -> slice:
        return slice(0, sizes(self.kernels)[1])

    @cached_property
    def gamma(self) -> slice:
        return slice(self.beta.stop, self.terms)

    @cached_property
    def s(self) -> slice:
        return slice(self.terms, self.size)

    @cached_property
    def components(self) -> Ints:
        """That each term belongs to, (m + d,)."""
        return np.array([component for component, _ in self.labels])

    @cached_property
    def sums(self) -> Ints:
        """Which sum each term is part of: fᵢ counts as i, and gᵢ² as n + i."""
        of_noise = np.arange(self.terms) >= self.beta.stop
        return np.where(of_noise, self.dimensions + self.components, self.components)

    @cached_property
    def lifted_size(self) -> int:
        """Of (b, u), on which every problem is linear."""
        return self.dimensions * sizes(self.kernels)[2] + self.size

    def in_use(self, support: tuple[int, ...]) -> Ints:
        """The support's coefficients, every ε², and the shape parameters that the support uses."""
        shapes = self.size + np.flatnonzero(self._holds[list(support)].any(axis=0))
        return np.array([*support, *range(self.terms, self.size), *shapes])

    def preceding(self, term: int) -> list[int]:
        """The earlier terms that hold the same inputs as this one."""
        inputs = set(self.kernels.basis.inputs)
        held = [symbols_in(text) & inputs for _, text in self.labels[: term + 1]]
        return [k for k in range(term) if held[k] == held[term]]

    @cached_property
    def _holds(self) -> Bools:
        """Whether each term holds each shape parameter, (m + d, P)."""
        basis = self.kernels.basis
        always = set().union(*map(symbols_in, chain(*basis.diffusion)))  # those of a path's h²
        held = [always | symbols_in(term) for _, term in self.labels]
        return np.array([[name in each for name in basis.parameters] for each in held], dtype=bool)

    def b(self, u: Floats) -> Floats:
        """G(β, ε), the coefficients of the path equation."""
        return self.kernels.coefficients(u[self.beta], u[self.s])

    def b_slopes(self, u: Floats) -> Floats:
        """The derivative of b in u."""
        slopes = self.kernels.jacobian(u[self.beta], u[self.s])
        if not self.diffusion_basis:
            return slopes
        return np.insert(slopes, [self.beta.stop] * (self.terms - self.beta.stop), 0, axis=1)

    def lifted(self, u: Floats) -> Floats:
        return np.concatenate([self.b(u), u])

    def b_monomials(self) -> tuple[Floats, Ints]:
        """Numbers c and indices (k, i, j, p, q): b[k] sums c·wᵢ·wⱼ·wₚ/w_q, for w = (u, 1)."""
        numbers, rows = g_table(self.kernels)
        rows[:, 1:] += (self.terms - self.beta.stop) * (rows[:, 1:] >= self.beta.stop)
        return numbers, rows

    def values(self, x: Floats, shape: Floats) -> Floats:
        """Every term at states (N, n), as (N, m + d)."""
        drift = self.kernels.terms(self.points(x), shape)
        return np.hstack([drift, self.diffusion_terms(x, shape)]) if self.diffusion_basis else drift

    def diffusion_terms(self, x: Floats, shape: Floats) -> Floats:
        """(N, d)."""
        return np.asarray(self._of_diffusion(x, shape, slopes=False)[0])

    def shape_slopes(self, x: Floats, shape: Floats) -> Floats:
        """The derivatives of `values` in the shape parameters, (P, N, m + d)."""
        slopes = np.zeros((len(shape), len(x), self.terms))
        if len(shape):
            every = self.kernels.term_slopes(self.points(x), shape)
            slopes[..., self.beta] = every[self.dimensions :]
        slopes[..., self.gamma] = self.diffusion_slopes(x, shape)
        return slopes

    def diffusion_slopes(self, x: Floats, shape: Floats) -> Floats:
        """Those of `diffusion_terms`, (P, N, d)."""
        return self._of_diffusion(x, shape, slopes=True)[1:]

    def _of_diffusion(self, x: Floats, shape: Floats, *, slopes: bool) -> Floats:
        terms, count = np.arange(self.terms)[self.gamma], 1 + len(shape) * slopes
        if not len(terms):
            return np.empty((count, len(x), 0))
        return self.jets.values(self.points(x), shape, terms, count)

    @cached_property
    def jets(self) -> JetKernels:
        """Of the terms of f and g²."""
        drift = self.kernels.basis
        return load_jets(with_terms(drift, drift.terms, self.diffusion_basis))

    @cached_property
    def shapes_diffusion(self) -> Bools:
        """Whether each shape parameter is in some term of g²."""
        return np.asarray(self._holds[self.gamma].any(axis=0))

    def drift_weights(self, u: Floats) -> Floats:
        """β as a matrix (m, n) that turns the drift's terms into f."""
        return by_component(self.kernels, u[self.beta])

    def drift(self, x: Floats, point: Point) -> Floats:
        """f at states (N, n)."""
        return self.kernels.terms(self.points(x), point.shape) @ self.drift_weights(point.u)

    def jacobians(self, x: Floats, point: Point) -> Floats:
        """∂fⱼ/∂xᵢ at states, (N, i, j)."""
        slopes = self.kernels.term_slopes(self.points(x), point.shape)[: self.dimensions]
        return np.asarray(slopes @ self.drift_weights(point.u)).swapaxes(0, 1)

    def diffusion(self, x: Floats, point: Point) -> Floats:
        """g² at states (N, n)."""
        if not self.diffusion_basis:
            return np.broadcast_to(point.u[self.s], (len(x), self.dimensions))
        owned = self.components[self.gamma, None] == np.arange(self.dimensions)
        return np.asarray(self.diffusion_terms(x, point.shape) * point.u[self.gamma] @ owned)
