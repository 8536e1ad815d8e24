"""Reading dX = f(X) dt + ε dB from formulas or from a fitted model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis import terms
from mpt_symbolic.basis.basis import MAX_TERMS, Names, read_names
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.arguments import read_vector
from mpt_symbolic.forward.drift import Coefficients, Drift, compile_drift
from mpt_symbolic.forward.splitting import split_formula
from mpt_symbolic.results.model import Model, estimates
from mpt_symbolic.results.record import Record
from mpt_symbolic.variables import default_variables

DOUBLE_DIGITS = 17  # SymPy prints 15 by default, too few to carry a double
TABLE_COLUMNS = {"t", "path"}


@dataclass(frozen=True, eq=False)
class Equation:
    drift: Drift
    epsilon: Floats  # (n,)
    variables: tuple[str, ...]
    extent: tuple[tuple[float, float], ...] = ()  # of the data that a model was fitted to
    doubts: tuple[str, ...] = ()  # what those data left open


def read_equation(drift: Any, epsilon: Any, variables: Names | None) -> Equation:
    """The equation of a Result, a Model, or text or SymPy for each component of the drift."""
    if isinstance(drift, Record | Model):
        if variables is not None:
            raise InputError("a fitted model names its own variables. Leave `variables` out.")
        return _fitted(drift, epsilon)
    rows, names = _read_formulas(drift, variables)
    noise = _read_noise(epsilon, names)
    return Equation(compile_drift(rows, names, {}), noise, names)


def read_state(given: Any, name: str, equation: Equation) -> Floats:
    """A state at which the drift is smooth, (n,)."""
    state, drift = read_vector(given, name, equation.variables), equation.drift
    x = state[None]
    if not (drift.reachable(x, state)[0] and np.isfinite(drift(x) + drift.jacobian(x)).all()):
        raise InputError(
            f"the drift is not finite and smooth at the {name}, {given!r}. Choose another state."
        )
    return state


def cautions(equation: Equation, x: Floats) -> Iterator[str]:
    """Why states x, (N, n), that were computed from a fitted model may mislead."""
    yield from equation.doubts
    for name, (low, high), values in zip(equation.variables, equation.extent, x.T, strict=False):
        if values.min() < low or values.max() > high:
            yield (
                f"The drift is extrapolated: {name} runs from {values.min():.4g} to "
                f"{values.max():.4g}, and the model's data from {low:.4g} to {high:.4g}."
            )


def _fitted(source: Record | Model, epsilon: Any) -> Equation:
    doubts = []
    if isinstance(source, Model):
        model = source
    elif source.models:
        model = source.models[0]
        if source.verdict != "identified":
            doubts.append(f"The result's verdict is {source.verdict}; its first model is used.")
    else:
        raise InputError("the result holds no model. Identify the data in another basis first.")
    if epsilon is None and None in model.epsilon:
        raise InputError("the data left the model's ε undetermined. Give epsilon.")
    if loose := [e.name for e in estimates(model) if e.undetermined and e not in model.intensities]:
        doubts.append(
            f"The data leave the estimates for {', '.join(loose)} undetermined; "
            "one of many possible drifts is used."
        )
    noise = _read_noise(model.epsilon if epsilon is None else epsilon, model.variables)
    rows = [{terms.normalise(e.name): e.representative for e in row} for row in model.terms]
    shape = {estimate.name: estimate.representative for estimate in model.parameters}
    drift = compile_drift(rows, model.variables, shape)
    return Equation(drift, noise, model.variables, model.extent, tuple(doubts))


def _read_noise(epsilon: Any, variables: Sequence[str]) -> Floats:
    noise = read_vector(epsilon, "epsilon", variables, shared=True)
    if np.any(noise < 0):
        raise InputError(f"epsilon is {epsilon!r}. Give the noise's size, which is not negative.")
    return noise


def _read_formulas(
    drift: Any, variables: Names | None
) -> tuple[list[Coefficients], tuple[str, ...]]:
    if isinstance(drift, str):
        drift = drift.split(";")
    items = list(drift) if hasattr(drift, "__len__") else [drift]
    if not items:
        raise InputError("the drift is empty. Give a formula for each component.")
    texts = [str(item.evalf(DOUBLE_DIGITS) if hasattr(item, "evalf") else item) for item in items]
    formulas = [terms.parse(text, MAX_TERMS * terms.MAX_LENGTH) for text in texts]
    used = {name for formula in formulas for name in terms.symbols_in(terms.unparse(formula))}
    if variables is None:
        variables = used if len(used) == len(items) == 1 else default_variables(len(items))
    names = read_names(variables)
    if len(names) != len(items):
        raise InputError(
            f"the variables are {', '.join(names)} but the drift has {len(items)} formula(s). "
            "Give one for each variable, with ';' between them."
        )
    if taken := TABLE_COLUMNS & {*used, *names}:
        raise InputError(
            f"{min(taken)!r} names a column of the table, and the drift may depend on the state "
            "alone. Use another name for a variable."
        )
    if unknown := used - set(names):
        raise InputError(
            f"unknown symbol {min(unknown)!r} in a drift of {', '.join(names)}. Replace it by a "
            "number, or name the variables (--variables) and give a formula for each, with ';' "
            "between them."
        )
    return [split_formula(formula, names) for formula in formulas], names
