"""One fitted equation."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import substitute, symbols_in, times
from mpt_symbolic.errors import InputError
from mpt_symbolic.model.kinds import INERTIA
from mpt_symbolic.model.linear_part import Hidden
from mpt_symbolic.results.pickles import UnpickledAsPublic
from mpt_symbolic.variables import velocity_name


@dataclass(frozen=True)
class Estimate:
    """A coefficient, a noise intensity or a shape parameter.

    Attributes
    ----------
    name : str
        The term, the variable or the parameter.
    value, stderr : float or None
        None if the data do not fix it.
    undetermined : str or None
        Why they do not.
    representative : float
        The value in `Model.drift`; one of many if it is undetermined.
    """

    name: str
    representative: float
    stderr: float | None = None
    undetermined: str | None = None

    @property
    def value(self) -> float | None:
        return None if self.undetermined else self.representative


@dataclass(frozen=True)
class HiddenVariable:
    """A variable that is not recorded, but that acts on the state or on what is seen of it.

    Attributes
    ----------
    kind : {"inertia", "coloured", "memory", "force", "filter", "baseline"}
    time, time_stderr : float
        τ. The error is 0 for a time that was given, and None for one that the data leave open.
    size, size_stderr : float or None
        a, for the kinds that have one.
    """

    kind: str
    time: float
    time_stderr: float | None
    size: float | None = None
    size_stderr: float | None = None


@dataclass(frozen=True)
class Model(UnpickledAsPublic):
    """dX = f(X) dt + g(X) dB in Itô's sense. `public/model.py` describes the fields."""

    terms: tuple[tuple[Estimate, ...], ...]
    intensities: tuple[Estimate, ...]
    parameters: tuple[Estimate, ...] = ()
    extent: tuple[tuple[float, float], ...] = ()
    covariance: tuple[tuple[float, ...], ...] | None = None
    probability: float | None = None
    diffusion_terms: tuple[tuple[Estimate, ...], ...] = ()
    period: tuple[float | None, ...] = ()
    explored: tuple[float, float] | None = None
    hidden: tuple[HiddenVariable, ...] = ()
    hidden_covariance: tuple[tuple[float, ...], ...] = ()
    correlation: tuple[tuple[float, ...], ...] = ()
    correlation_stderr: tuple[tuple[float, ...], ...] = ()
    visited: tuple[tuple[float, float], ...] = ()
    inputs: tuple[str, ...] = ()
    input_extent: tuple[tuple[float, float], ...] = ()
    input_medians: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not self.correlation:
            identity = np.eye(len(self.intensities))
            object.__setattr__(self, "correlation", rows_of(identity))
            object.__setattr__(self, "correlation_stderr", rows_of(0 * identity))

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the state variables."""
        return tuple(estimate.name for estimate in self.intensities)

    @property
    def epsilon(self) -> tuple[float | None, ...]:
        """ε of each component; None if it is undetermined."""
        return tuple(estimate.value for estimate in self.intensities)

    @property
    def diffusivity(self) -> tuple[float | None, ...]:
        """The diffusion coefficient D = ε²/2 of each component."""
        return tuple(None if size is None else size**2 / 2 for size in self.epsilon)

    @property
    def drift(self) -> tuple[str, ...]:
        """Each component of f as text at full precision, with shape parameters filled in."""
        return drift_text(self)

    @property
    def diffusion(self) -> tuple[str, ...]:
        """g² of each component likewise; ε² if the noise is constant."""
        return tuple(
            sum_text(self, terms or [Estimate("1", noise.representative**2)], _in_full)
            for terms, noise in zip_longest(self.diffusion_terms, self.intensities)
        )

    def __call__(self, x: ArrayLike, inputs: Mapping[str, ArrayLike] | None = None) -> Floats:
        """f at states (..., n); in one dimension, at any array of states.

        `inputs` holds numbers or arrays by name. Those that it lacks are at their medians, and
        velocities at zero.
        """
        return self._values(self.drift, x, inputs)

    def diffusion_at(self, x: ArrayLike, inputs: Mapping[str, ArrayLike] | None = None) -> Floats:
        """g² of each component, at states and inputs as for f."""
        return self._values(self.diffusion, x, inputs)

    def _values(self, components: tuple[str, ...], x: ArrayLike, inputs: Any) -> Floats:
        states, count = np.asarray(x, dtype=float), len(self.intensities)
        given = resting_velocities(self)
        if isinstance(inputs, Mapping):
            given |= {str(name): v for name, v in inputs.items() if str(name) in given}
            inputs = {name: v for name, v in inputs.items() if str(name) not in given}
        given |= input_values(self, inputs)
        if count == 1:
            return to_numpy(components[0], {self.variables[0]: states, **given}).copy()
        if states.shape[-1:] != (count,):
            raise InputError(f"got states of shape {states.shape}. Give them as (..., {count}).")
        values = dict(zip(self.variables, np.moveaxis(states, -1, 0), strict=True))
        return np.stack([to_numpy(text, values | given) for text in components], axis=-1)


M = TypeVar("M", bound=Model)


def velocities_of(model: Model) -> dict[str, int]:
    """Those that the drift uses, and the number of each one's variable."""
    used = {name for terms in model.terms for term in terms for name in symbols_in(term.name)}
    used -= {*model.variables, *(each.name for each in model.parameters)}
    return {name: i for i, name in enumerate(map(velocity_name, model.variables)) if name in used}


def resting_velocities(model: Model) -> dict[str, Any]:
    """The velocities' values at which f has its wells."""
    return dict.fromkeys(velocities_of(model), 0.0) if model.hidden else {}


def thermal_speeds(model: Model) -> dict[str, float]:
    """Their typical sizes: ε/√(2τ), by equipartition."""
    return {
        name: model.intensities[i].representative / math.sqrt(2 * each.time)
        for each in model.hidden
        if each.kind == INERTIA
        for name, i in velocities_of(model).items()
    }


def input_values(model: Model, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """The value of each input: the one given, or else its median in the data."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"cannot use {given!r} as inputs. Give values by name: {{'u': 0.1}}.")
    named = {str(name): value for name, value in (given or {}).items()}
    if unknown := named.keys() - set(model.inputs):
        remedy = f"Use {', '.join(model.inputs)}" if model.inputs else "Leave inputs out"
        raise InputError(f"the model has no input {min(unknown)!r}. {remedy}.")
    return dict(zip(model.inputs, model.input_medians, strict=True)) | named


def at_inputs(model: M, given: Mapping[str, float] | None = None) -> M:
    """The model with its inputs held, by default at their medians. It is an ordinary model."""
    values = input_values(model, given)
    if not values:
        return model
    for name, value in values.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the input {name} is {value!r}. Give one finite number.")
    numbers = {name: repr(float(value)) for name, value in values.items()}

    def held(groups: tuple[tuple[Estimate, ...], ...]) -> tuple[tuple[Estimate, ...], ...]:
        return tuple(
            tuple(replace(term, name=substitute(term.name, numbers)) for term in terms)
            for terms in groups
        )

    return replace(
        model,
        terms=held(model.terms),
        diffusion_terms=held(model.diffusion_terms),
        inputs=(),
        input_extent=(),
        input_medians=(),
    )


def rows_of(matrix: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))


def hidden_of(model: Model) -> list[Hidden]:
    """The hidden variables without their errors, as the equation takes them."""
    return [Hidden(each.kind, each.time, each.size) for each in model.hidden]


def is_correlated(model: Model) -> bool:
    return not np.array_equal(model.correlation, np.eye(len(model.variables)))


def _in_full(estimate: Estimate) -> str:
    return repr(float(estimate.representative))


def sum_text(model: Model, terms: Iterable[Estimate], number: Callable[[Estimate], str]) -> str:
    """A sum of coefficient × term, with the model's shape parameters filled in."""
    shape = {estimate.name: number(estimate) for estimate in model.parameters}
    filled = (
        times(number(term), substitute(term.name, shape) if shape else term.name) for term in terms
    )
    return " + ".join(filled).replace(" + -", " - ") or "0"


def drift_text(model: Model, digits: int | None = None) -> tuple[str, ...]:
    """Each component, to some significant digits or in full."""

    def number(estimate: Estimate) -> str:
        return _in_full(estimate) if digits is None else f"{estimate.representative:.{digits}g}"

    return tuple(sum_text(model, terms, number) for terms in model.terms)


def estimates(model: Model) -> list[Estimate]:
    """Every estimate, in the order of the covariance."""
    return [
        *(term for terms in model.terms for term in terms),
        *model.intensities,
        *model.parameters,
        *(term for terms in model.diffusion_terms for term in terms),
    ]


def label(model: Model, estimate: Estimate) -> str:
    """How reports name an estimate; in several dimensions, with its component, as in "y: x**2"."""
    several = len(model.intensities) > 1
    for noise, terms, squared in zip_longest(model.intensities, model.terms, model.diffusion_terms):
        if any(estimate is each for each in (*terms, noise)):
            return f"{noise.name}: " * several + ("ε" if estimate is noise else estimate.name)
        if any(estimate is each for each in squared or ()):
            return f"g²{f' of {noise.name}' * several}: {estimate.name}"
    return estimate.name
