"""Reading dX = f(X) dt + ε h(X) dB from formulas or from a fitted model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis import terms
from mpt_symbolic.basis.basis import Names
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.arguments import read_vector
from mpt_symbolic.forward.drift import Coefficients, Drift, compile_drift
from mpt_symbolic.forward.formulas import name_variables, parse_formulas, split_formulas, symbols_of
from mpt_symbolic.forward.protocol import given_courses
from mpt_symbolic.model.linear_part import Hidden
from mpt_symbolic.results.model import (
    Estimate,
    Model,
    estimates,
    hidden_of,
    is_correlated,
    resting_velocities,
    velocities_of,
)
from mpt_symbolic.results.record import Record
from mpt_symbolic.variables import TIME, velocity_name


@dataclass(frozen=True, eq=False)
class Equation:
    """dXᵢ = fᵢ dt + εᵢ hᵢ dBᵢ, in Itô's sense."""

    drift: Drift
    epsilon: Floats  # (n,)
    variables: tuple[str, ...]
    diffusion: Drift | None = None  # h², a sum of terms as the drift is; None where h = 1
    extent: tuple[tuple[float, float], ...] = ()  # of a model's data, in states and then inputs
    doubts: tuple[str, ...] = ()  # what those data left open
    period: tuple[float | None, ...] = ()  # of a model's angles
    hidden: tuple[Hidden, ...] = ()
    correlation: Floats | None = None  # of the dBᵢ, unless they are independent
    courses: Mapping[str, Any] = field(default_factory=dict)  # of the inputs, as they were given
    # The last courses, which hold the velocities at zero, and the number of each one's variable.
    velocities: Mapping[str, int] = field(default_factory=dict)

    @property
    def recorded_inputs(self) -> tuple[str, ...]:
        """Those that an output lists. The time has its own column."""
        return tuple(name for name in self.courses if name not in (TIME, *self.velocities))

    @property
    def is_plain(self) -> bool:
        return not self.hidden and self.correlation is None


def read_equation(
    drift: Any, epsilon: Any, variables: Names | None, diffusion: Any = None, inputs: Any = None
) -> Equation:
    """The equation of a Result, a Model, or text or SymPy for each component."""
    given = [] if diffusion is None else parse_formulas(diffusion, "diffusion")
    courses = given_courses(inputs)
    if TIME in symbols_of(given):
        courses.setdefault(TIME, TIME)
    if given and epsilon is None:
        epsilon = 1.0
    if isinstance(drift, Record | Model):
        if variables is not None:
            raise InputError("a fitted model names its own variables. Leave `variables` out.")
        equation = _fitted(drift, epsilon, courses)
        used = set(_model_of(drift).inputs)
    else:
        formulas = parse_formulas(drift, "drift")
        used = symbols_of(formulas)
        if TIME in used:
            courses.setdefault(TIME, TIME)
        known = tuple(courses)
        names = name_variables(formulas, given, variables, known)
        _refuse_velocities(known, names)
        rows, noise = split_formulas(formulas, names, known, "drift"), _read_noise(epsilon, names)
        equation = Equation(compile_drift(rows, names, {}, known), noise, names, courses=courses)
    if unused := courses.keys() - used - symbols_of(given):
        raise InputError(f"the equation has no input {min(unused)!r}. Correct it, or leave it out.")
    if not given:
        return equation
    rows = split_formulas(given, equation.variables, tuple(equation.courses), "diffusion")
    return _with_diffusion(equation, rows, {})


def read_state(given: Any, name: str, equation: Equation, inputs: Floats) -> Floats:
    """A state at which, under these inputs, the drift is smooth and the noise is real, (n,)."""
    state, drift = read_vector(given, name, equation.variables), equation.drift
    x = np.append(state, inputs)[None]
    if not (drift.reachable(x, x)[0] and np.isfinite(drift(x) + drift.jacobian(x)).all()):
        raise InputError(
            f"the drift is not finite and smooth at the {name}, {given!r}. Choose another state."
        )
    if equation.diffusion and not all(0 <= value < np.inf for value in equation.diffusion(x)[0]):
        raise InputError(
            f"the diffusion is negative or not finite at the {name}, {given!r}. It is the square "
            "of the noise: correct it, or choose another state."
        )
    return state


def cautions(equation: Equation, x: Floats) -> Iterator[str]:
    """Why states and inputs, (N, n + k), that were computed from a fitted model may mislead."""
    yield from equation.doubts
    names = (*equation.variables, *equation.courses)
    periods = chain(equation.period, repeat(None))
    columns = zip(names, equation.extent, periods, x.T, strict=False)
    for name, (low, high), period, values in columns:
        if not period and (values.min() < low or values.max() > high):
            yield (
                f"The drift is extrapolated: {name} runs from {values.min():.4g} to "
                f"{values.max():.4g}, and the model's data from {low:.4g} to {high:.4g}."
            )


def fitted_fields(model: Model) -> tuple[Drift, Drift | None]:
    """f, and g² if it has terms."""
    shape = {estimate.name: estimate.representative for estimate in model.parameters}
    inputs = (*model.inputs, *velocities_of(model))
    drift = compile_drift([_row(row) for row in model.terms], model.variables, shape, inputs)
    squares = zip(model.diffusion_terms, model.intensities, strict=False)
    rows = [_row(row) or {"1": noise.representative**2} for row, noise in squares]
    return drift, compile_drift(rows, model.variables, shape, inputs) if rows else None


def _with_diffusion(
    equation: Equation, rows: Sequence[Coefficients], shape: Mapping[str, float]
) -> Equation:
    """The equation with this h². Constants go into ε, unless they alone weigh the components."""
    if equation.epsilon.any() and all(set(r) <= {"1"} and r.get("1", 0) >= 0 for r in rows):
        sizes = np.sqrt([row.get("1", 0) for row in rows])
        return replace(equation, epsilon=equation.epsilon * sizes, diffusion=None)
    return replace(
        equation, diffusion=compile_drift(rows, equation.variables, shape, tuple(equation.courses))
    )


def _refuse_velocities(inputs: Iterable[str], variables: Sequence[str]) -> None:
    if dotted := set(inputs) & set(map(velocity_name, variables)):
        raise InputError(f"{min(dotted)} names a velocity, which takes no course. Rename it.")


def _model_of(source: Record | Model) -> Model:
    if isinstance(source, Model):
        return source
    if not source.models:
        raise InputError("the result holds no model. Identify the data in another basis first.")
    return source.models[0]


def _fitted(source: Record | Model, epsilon: Any, given: Mapping[str, Any]) -> Equation:
    model, doubts = _model_of(source), []
    if isinstance(source, Record) and source.verdict != "identified":
        doubts.append(f"The result's verdict is {source.verdict}; its first model is used.")
    courses: dict[str, Any] = {}
    for name, median in zip(model.inputs, model.input_medians, strict=True):
        courses[name] = TIME if name == TIME else median
        if name not in (*given, TIME):
            doubts.append(f"The input {name} is held at {median:.6g}, its median in the data.")
    _refuse_velocities(given, model.variables)
    courses |= {**given, **resting_velocities(model)}
    if epsilon is None and None in model.epsilon:
        raise InputError("the data left the model's ε undetermined. Give epsilon.")
    noises = [*model.intensities, *(row[0] for row in model.diffusion_terms if len(row) == 1)]
    if loose := [e.name for e in estimates(model) if e.undetermined and e not in noises]:
        doubts.append(
            f"The data leave the estimates for {', '.join(loose)} undetermined; "
            "one of many possible drifts is used."
        )
    noise = _read_noise(model.epsilon if epsilon is None else epsilon, model.variables)
    shape = {estimate.name: estimate.representative for estimate in model.parameters}
    drift = compile_drift(
        [_row(row) for row in model.terms], model.variables, shape, tuple(courses)
    )
    extent = model.extent + model.input_extent
    equation = Equation(
        drift, noise, model.variables, None, extent, tuple(doubts), model.period, courses=courses
    )
    correlation = np.array(model.correlation) if is_correlated(model) else None
    equation = replace(
        equation,
        hidden=tuple(hidden_of(model)),
        correlation=correlation,
        velocities=velocities_of(model),
    )
    if not model.diffusion_terms:
        return equation
    rows = zip(model.diffusion_terms, model.intensities, strict=True)
    return _with_diffusion(equation, [_shape(row, rms.representative) for row, rms in rows], shape)


def _row(fitted: Iterable[Estimate]) -> Coefficients:
    return {terms.normalise(estimate.name): estimate.representative for estimate in fitted}


def _shape(squared: Iterable[Estimate], epsilon: float) -> Coefficients:
    """h² = g²/ε². A fit without noise had one term for h², whose coefficient ε² is zero."""
    row = {term: value / epsilon**2 if epsilon else 1.0 for term, value in _row(squared).items()}
    return row or {"1": 1.0}


def _read_noise(epsilon: Any, variables: Sequence[str]) -> Floats:
    noise = read_vector(epsilon, "epsilon", variables, shared=True)
    if np.any(noise < 0):
        raise InputError(f"epsilon is {epsilon!r}. Give the noise's size, which is not negative.")
    return noise
