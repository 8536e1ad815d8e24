"""A generated module behind functions of arrays."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from types import ModuleType

import numpy as np
from numba import TypingError
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.errors import InputError

# Starting a thread pays once it has this many samples to itself.
SAMPLES_PER_THREAD = 50_000

# Looked up once: a call of G is so short that these look-ups would show in its time.
_array, _zeros, _FLOAT = np.ascontiguousarray, np.zeros, np.dtype(float)


@dataclass(frozen=True, eq=False)
class Kernels:
    """Θ, G and their derivatives for a basis with m terms, F features and P shape parameters.

    States x and velocities v are (N, n), or (N,) in one dimension, where Θ needs no velocity.
    `shape` holds the shape parameters' values, and `s` the squares ε². The path equation is
    z̈ = theta(z, ż) @ coefficients(β, s).reshape(n, F).T.
    """

    basis: Basis
    _module: ModuleType

    def theta(self, x: ArrayLike, v: ArrayLike | None = None, shape: ArrayLike = ()) -> Floats:
        """Θ, (N, F)."""
        return self._evaluate(self._module.THETA, self._module.FEATURES, x, v, shape).T

    def theta_slopes(
        self, x: ArrayLike, v: ArrayLike | None = None, shape: ArrayLike = ()
    ) -> Floats:
        """The derivatives of Θ in each entry of (x, v, shape), (2n + P, N, F)."""
        module = self._module
        count = 2 * module.DIMENSIONS + module.PARAMETERS
        flat = self._evaluate(module.THETA_SLOPES, count * module.FEATURES, x, v, shape)
        return flat.reshape(count, module.FEATURES, -1).transpose(0, 2, 1)

    def terms(self, x: ArrayLike, shape: ArrayLike = ()) -> Floats:
        """The basis functions, one component's after another, (N, m)."""
        return self._evaluate(self._module.BASIS, self._module.TERMS, x, x, shape).T

    def term_slopes(self, x: ArrayLike, shape: ArrayLike = ()) -> Floats:
        """The derivatives of the basis functions in each entry of (x, shape), (n + P, N, m)."""
        module = self._module
        count = module.DIMENSIONS + module.PARAMETERS
        flat = self._evaluate(module.BASIS_SLOPES, count * module.TERMS, x, x, shape)
        return flat.reshape(count, module.TERMS, -1).transpose(0, 2, 1)

    def coefficients(self, beta: ArrayLike, s: ArrayLike) -> Floats:
        """b = G(β, ε), (n·F,)."""
        module = self._module
        out = _zeros(module.DIMENSIONS * module.FEATURES)
        try:
            module.coefficients(_array(beta, _FLOAT), _array(s, _FLOAT), out)
        except (ValueError, TypingError) as error:
            raise self._wrong_unknowns() from error
        return out

    def jacobian(self, beta: ArrayLike, s: ArrayLike) -> Floats:
        """The derivative of b in (β, s), (n·F, m + n)."""
        module = self._module
        out = _zeros((module.DIMENSIONS * module.FEATURES, module.TERMS + module.DIMENSIONS))
        try:
            module.jacobian(_array(beta, _FLOAT), _array(s, _FLOAT), out)
        except (ValueError, TypingError) as error:
            raise self._wrong_unknowns() from error
        return out

    def _wrong_unknowns(self) -> InputError:
        dimensions, terms, _ = sizes(self)
        return InputError(
            f"cannot use β and s. Give them the shapes ({terms},) and ({dimensions},)."
        )

    def _evaluate(
        self,
        table: tuple[Floats, Ints],
        outputs: int,
        x: ArrayLike,
        v: ArrayLike | None,
        shape: ArrayLike,
    ) -> Floats:
        module, dimensions = self._module, self._module.DIMENSIONS
        states = _samples(x, dimensions)
        velocities = states if v is None or v is x else _samples(v, dimensions)
        values = _array(shape, _FLOAT)
        if len(velocities) != len(states) or (v is None and needs_velocity(self)):
            raise InputError("Θ needs a velocity for each state. Pass v with the shape of x.")
        if values.shape != (module.PARAMETERS,):
            raise InputError(f"the basis has {module.PARAMETERS} shape parameters. Give each.")
        count = len(states)
        out = np.empty((outputs, count))
        arguments = (*table, states, velocities, values, out)
        if count < 2 * SAMPLES_PER_THREAD:
            module.evaluate(*arguments, 0, count)
            return out
        threads = min(os.cpu_count() or 1, count // SAMPLES_PER_THREAD)
        spans = pairwise(count * k // threads for k in range(threads + 1))
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda span: module.evaluate(*arguments, *span), spans))
        return out


def _samples(values: ArrayLike, dimensions: int) -> Floats:
    array: Floats = _array(values, _FLOAT)
    if array.ndim == 1 and dimensions == 1:
        return array[:, None]
    if array.shape[1:] != (dimensions,):
        raise InputError(f"got samples of shape {array.shape}. Give them as (N, {dimensions}).")
    return array


def sizes(kernels: Kernels) -> tuple[int, int, int]:
    """The numbers of dimensions, terms and features."""
    return kernels._module.DIMENSIONS, kernels._module.TERMS, kernels._module.FEATURES


def needs_velocity(kernels: Kernels) -> bool:
    """Whether Θ takes v: in several dimensions, and with noise that depends on the state."""
    return len(kernels.basis.variables) > 1 or bool(kernels.basis.diffusion)


def components(kernels: Kernels) -> Ints:
    """The component of the drift that each term belongs to, (m,)."""
    return np.asarray(kernels._module.COMPONENTS)


def by_component(kernels: Kernels, beta: Floats) -> Floats:
    """β as a matrix (m, n) that turns the basis functions into the drift."""
    return np.asarray(beta[:, None] * np.eye(len(kernels.basis.variables))[components(kernels)])


def pointwise(kernels: Kernels) -> tuple[Callable[..., None], Callable[..., None]]:
    """For compiled callers, the jitted `drift` and `drift_slopes` at one state x, (n,).

    Both take (x, beta, shape, out). They write fᵢ to out[i], and ∂fᵢ/∂xⱼ to out[j, i].
    """
    return kernels._module.drift, kernels._module.drift_slopes


def g_table(kernels: Kernels) -> tuple[Floats, Ints]:
    """Numbers c and indices (k, i, j, m, n): b[k] sums c·u[i]·u[j]·u[m]/u[n], for u = (β, s, 1).

    With constant noise a row is β·β, β·sᵢ or β·1, perhaps times sᵢ/sⱼ: m and n are the only places
    for s. Noise that depends on the state adds sᵢ², as (s, 1, s, 1), and the constant (1, 1, 1, 1).
    """
    return kernels._module.G_NUMBERS, kernels._module.G_INDICES.astype(np.int64)


def stencils(kernels: Kernels) -> dict[str, list[tuple[int, float, float, float, float, float]]]:
    """The stationarity equation of each discrete action; none if the noise depends on the state."""
    return dict(kernels._module.STENCILS)


def guards(kernels: Kernels, x: Floats, shape: ArrayLike = ()) -> tuple[Floats, list[int]]:
    """Values (G, N) of expressions that must not reach zero, and the term that each belongs to.

    Terms are numbered as in `all_terms`, so those of g² follow the drift's.
    """
    module = kernels._module
    return kernels._evaluate(module.GUARDS, len(module.GUARDED), x, x, shape), module.GUARDED


def integrate(
    kernels: Kernels, beta: Floats, shape: Floats, start: Floats, kicks: Floats, step: float
) -> Floats:
    """Heun steps of dX = f dt + noise. `kicks` is (N, steps between samples, n); gives (N, n)."""
    out = np.empty((len(kicks), len(start)))
    kernels._module.integrate(*kernels._module.BASIS, beta, shape, start, kicks, step, out)
    return out
