"""A generated module behind functions of arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

import numpy as np
from numba import TypingError
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import Basis, coordinates
from mpt_symbolic.errors import InputError
from mpt_symbolic.threads import on_threads

# Starting a thread pays once it has this many samples to itself.
SAMPLES_PER_THREAD = 50_000
VALUES_PER_CALL = 100_000  # from each of a thread's calls: they are copied while still in the cache

# Looked up once: a call of G is so short that these look-ups would show in its time.
_array, _zeros, _FLOAT = np.ascontiguousarray, np.zeros, np.dtype(float)


@dataclass(frozen=True, eq=False)
class Kernels:
    """The compiled Θ, G and their derivatives of a basis, as `load_kernels` returns them.

    With N samples, n dimensions, m terms, F features and P shape parameters, the path equation is
    ``z̈ = theta(z, ż) @ coefficients(β, s).reshape(n, F).T``, in the order of the `Expansion`.
    The methods share these arguments:

    x, v : array_like, (N, n), or (N,) in one dimension
        States and velocities. One dimension with constant noise needs no velocities.
        With k known inputs both are (N, n + k): x ends with the inputs, and v with their rates of
        change. Derivatives are taken in the first n columns alone.
    shape : array_like, (P,)
        The values of the shape parameters, in the order of `basis.parameters`.
    beta : array_like, (m,)
        The coefficients of the terms, one component's after another.
    s : array_like, (n,)
        The squares ε² of the noise intensities.

    Outside a term's domain the values are not finite.

    Attributes
    ----------
    basis : Basis
        The basis whose kernels these are.

    Examples
    --------
    For f = x - x³ and ε² = 2, the path equation is z̈ = -5z - 4z³ + 3z⁵.

    >>> from mpt_symbolic import load_kernels
    >>> kernels = load_kernels("cubic")
    >>> b = kernels.coefficients([0, 1, 0, -1], [2])
    >>> b.astype(int).tolist()
    [0, -5, 0, -4, 0, 3]
    >>> (kernels.theta([1.0, 2.0]) @ b).tolist()
    [-6.0, 54.0]
    """

    basis: Basis
    _module: ModuleType

    def theta(self, x: ArrayLike, v: ArrayLike | None = None, shape: ArrayLike = ()) -> Floats:
        """Θ, (N, F)."""
        return _evaluate(self._module.theta, self._samples(x, v), self._shape(shape))

    def theta_slopes(
        self, x: ArrayLike, v: ArrayLike | None = None, shape: ArrayLike = ()
    ) -> Floats:
        """The derivatives of Θ in each entry of (x, v, shape), (2n + P, N, F)."""
        flat = _evaluate(self._module.theta_slopes, self._samples(x, v), self._shape(shape))
        return _in_layers(flat, self._module.FEATURES)

    def terms(self, x: ArrayLike, shape: ArrayLike = ()) -> Floats:
        """The basis functions, one component's after another, (N, m)."""
        return _evaluate(self._module.terms, [self._states(x)], self._shape(shape))

    def term_slopes(self, x: ArrayLike, shape: ArrayLike = ()) -> Floats:
        """The derivatives of the basis functions in each entry of (x, shape), (n + P, N, m)."""
        flat = _evaluate(self._module.term_slopes, [self._states(x)], self._shape(shape))
        return _in_layers(flat, self._module.TERMS)

    def coefficients(self, beta: ArrayLike, s: ArrayLike) -> Floats:
        """b = G(β, ε), (n·F,)."""
        module = self._module
        out = _zeros(module.DIMENSIONS * module.FEATURES)  # NumPy allocates sooner than numba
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

    def _states(self, values: ArrayLike) -> Floats:
        """As the module takes them: (N,) for a single column, and else (N, n + k)."""
        array: Floats = _array(values, _FLOAT)
        dimensions = self._module.DIMENSIONS + self._module.INPUTS
        if array.shape[1:] != (dimensions,) and not array.ndim == dimensions == 1:
            raise InputError(f"got samples of shape {array.shape}. Give them as (N, {dimensions}).")
        return array.reshape(-1) if dimensions == 1 else array

    def _samples(self, x: ArrayLike, v: ArrayLike | None) -> list[Floats]:
        samples = [self._states(x)] if v is None else [self._states(x), self._states(v)]
        count = 1 + needs_velocity(self)
        if len(samples) < count or len(samples[-1]) != len(samples[0]):
            raise InputError("Θ needs a velocity for each state. Pass v with the shape of x.")
        return samples[:count]

    def _shape(self, shape: ArrayLike) -> list[Floats]:
        values: Floats = _array(shape, _FLOAT)
        count = self._module.PARAMETERS
        if values.shape != (count,):
            raise InputError(f"the basis has {count} shape parameters. Give each.")
        return [values] if count else []


class DriftKernels(Kernels):
    """Kernels without the path equation, whether or not their module holds it: b is empty."""

    def coefficients(self, beta: ArrayLike, s: ArrayLike) -> Floats:
        return np.empty(0)

    def jacobian(self, beta: ArrayLike, s: ArrayLike) -> Floats:
        return np.empty((0, self._module.TERMS + self._module.DIMENSIONS))


def _evaluate(
    function: Callable[..., Floats], samples: list[Floats], shape: list[Floats]
) -> Floats:
    """A function of samples, (N, outputs), on threads if there are many."""
    count = len(samples[0])
    if count < 2 * SAMPLES_PER_THREAD:
        return function(*samples, *shape)
    one = function(*(each[:1] for each in samples), *shape)
    out = np.empty((one.size, count)).T
    stride = VALUES_PER_CALL // one.size + 1

    def fill(span: range) -> None:
        for first in span:
            part = slice(first, min(first + stride, span.stop))
            out[part] = function(*(each[part] for each in samples), *shape)

    starts = range(0, count, SAMPLES_PER_THREAD)
    spans = [range(start, min(start + SAMPLES_PER_THREAD, count), stride) for start in starts]
    list(on_threads(fill, spans))
    return out


def _in_layers(flat: Floats, width: int) -> Floats:
    """(N, layers·width) as a view (layers, N, width). numba would take seconds to compile this."""
    return flat.T.reshape(flat.shape[1] // width, width, len(flat)).transpose(0, 2, 1)


def module_of(kernels: Kernels) -> ModuleType:
    """For verification. Everything else goes through the functions here."""
    return kernels._module


def sizes(kernels: Kernels) -> tuple[int, int, int]:
    """The numbers of dimensions, terms and features."""
    module = kernels._module
    features = 0 if isinstance(kernels, DriftKernels) else module.FEATURES
    return module.DIMENSIONS, module.TERMS, features


def needs_velocity(kernels: Kernels) -> bool:
    """Whether Θ takes v: in several dimensions, with inputs, and with noise that has a shape."""
    return len(coordinates(kernels.basis)) > 1 or bool(kernels.basis.diffusion)


def components(kernels: Kernels) -> Ints:
    """The component of the drift that each term belongs to, (m,)."""
    return np.array([i for i, terms in enumerate(kernels.basis.terms) for _ in terms])


def by_component(kernels: Kernels, beta: Floats) -> Floats:
    """β as a matrix (m, n) that turns the basis functions into the drift."""
    return np.asarray(beta[:, None] * np.eye(len(kernels.basis.variables))[components(kernels)])


def pointwise(kernels: Kernels) -> tuple[Callable[..., None], Callable[..., None]]:
    """For compiled callers, the jitted `drift` and `drift_slopes` at one point x, (n + k,).

    Both take (x, beta, shape, out). They write fᵢ to out[i], and ∂fᵢ/∂xⱼ to out[j, i].
    """
    return kernels._module.drift, kernels._module.drift_slopes


def g_table(kernels: Kernels) -> tuple[Floats, Ints]:
    """Numbers c and indices (k, i, j, m, n): b[k] sums c·u[i]·u[j]·u[m]/u[n], for u = (β, s, 1).

    With constant noise a row is β·β, β·sᵢ or β·1, perhaps times sᵢ/sⱼ: m and n are the only places
    for s. Noise that depends on the state adds sᵢ², as (s, 1, s, 1), and the constant (1, 1, 1, 1).
    """
    if isinstance(kernels, DriftKernels):
        return np.empty(0), np.empty((0, 5), dtype=np.int64)
    return kernels._module.G_NUMBERS, kernels._module.G_INDICES.astype(np.int64)


def stencils(kernels: Kernels) -> dict[str, list[tuple[int, float, float, float, float, float]]]:
    """The stationarity equation of each discrete action; none if the noise depends on the state."""
    return dict(kernels._module.STENCILS)


def guards(kernels: Kernels, x: Floats, shape: ArrayLike = ()) -> tuple[Floats, list[int]]:
    """Values (G, N) of expressions that must not reach zero, and the term that each belongs to.

    Terms are numbered as in `all_terms`, so those of g² follow the drift's.
    """
    module = kernels._module
    states, values = [kernels._states(x)], kernels._shape(shape)
    if not module.GUARDED:
        return np.empty((0, len(x))), []
    return _evaluate(module.guards, states, values).T, module.GUARDED


def integrate(
    kernels: Kernels, beta: Floats, shape: Floats, start: Floats, increments: Floats, step: float
) -> Floats:
    """Heun steps of dX = f dt + noise. `increments` is (N, steps between samples, n + k)."""
    return np.asarray(kernels._module.integrate(start, beta, shape, increments, step))
