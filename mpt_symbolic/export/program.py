"""What an exported file holds, in SymPy's expressions and in no language yet.

The whole equation is dZ = F dt + L dB with independent noises. Z is the state x, and then each
hidden variable's copy for every component. For one component, `model/linear_part.py` gives

    F = A Z + B f,    L = g T + S,    Y = H Z,

where T holds the loadings of the noises that scale with g. In a system these noises have the
correlation R Rᵀ, so that L = T ⊗ diag(g) R + S ⊗ I.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.parameters import distribute

from mpt_symbolic.basis.symbolic import to_sympy
from mpt_symbolic.errors import InputError
from mpt_symbolic.export.names import safe_names
from mpt_symbolic.model.linear_part import (
    Derivation,
    derive_linear_part,
    linear_part,
    parameters,
    velocity_row,
)
from mpt_symbolic.results.model import (
    Estimate,
    Model,
    estimates,
    hidden_of,
    is_correlated,
    label,
    velocities_of,
)

Sum: TypeAlias = tuple[sp.Expr, ...]  # summands, which keep the order of the user's terms


@dataclass(frozen=True)
class Function:
    """Of a vector and the inputs u."""

    name: str
    purpose: str
    argument: str
    states: Sequence[sp.Symbol]  # the entries of the argument
    steps: dict[sp.Symbol, Sum]  # each may use those before it
    shape: tuple[int, ...]
    entries: Sequence[Sum]  # row by row

    def results(self) -> Iterator[tuple[tuple[int, ...], Sum]]:
        return zip(np.ndindex(self.shape), self.entries, strict=True)

    def needs(self) -> set[sp.Symbol]:
        """The states, inputs and steps on which the result depends."""
        needed = {s for entry in self.entries for s in _symbols(entry)}
        for symbol, value in reversed(self.steps.items()):
            needed |= _symbols(value) if symbol in needed else set()
        return needed

    def needed_steps(self) -> list[tuple[sp.Symbol, Sum]]:
        needed = self.needs()
        return [(symbol, value) for symbol, value in self.steps.items() if symbol in needed]


class Program(NamedTuple):
    notes: list[str]  # sentences for the opening comment
    inputs: Sequence[sp.Symbol]
    functions: list[Function]

    def uses(self, kind: type) -> bool:
        sums = (each for f in self.functions for each in (*f.steps.values(), *f.entries))
        return any(summand.has(kind) for each in sums for summand in each)


class _Fields(NamedTuple):
    states: list[sp.Symbol]
    constants: dict[sp.Symbol, Sum]
    drift: list[Sum]
    diffusion: list[Sum]


def program_of(model: Model) -> Program:
    inputs = (*model.inputs, *velocities_of(model))
    names = [*model.variables, *inputs, *(each.name for each in model.parameters)]
    symbols = {name: sp.Symbol(safe) for name, safe in safe_names(names).items()}
    with distribute(False):  # 2*(x - 1e12), multiplied out, would lose its digits
        fields = _fields(model, symbols)
        functions = list(_plain_functions(fields))
    if model.hidden or is_correlated(model):
        functions += _full_functions(model, fields, symbols)
    else:
        functions.append(_diagonal_noise(fields))
    notes = list(_notes(model, inputs, functions[-1]))
    return Program(notes, [symbols[name] for name in inputs], functions)


def _fields(model: Model, symbols: dict[str, sp.Symbol]) -> _Fields:
    def summands(terms: Iterable[Estimate]) -> Sum:
        return tuple(sp.Float(t.representative) * to_sympy(t.name, symbols) for t in terms)

    diffusion = [
        summands(terms or [Estimate("1", noise.representative**2)])
        for terms, noise in zip_longest(model.diffusion_terms, model.intensities)
    ]
    constants = {symbols[each.name]: (sp.Float(each.representative),) for each in model.parameters}
    states = [symbols[name] for name in model.variables]
    return _Fields(states, constants, list(map(summands, model.terms)), diffusion)


def _plain_functions(fields: _Fields) -> Iterator[Function]:
    x, constants, drift, diffusion = fields
    slopes = [tuple(term.diff(state) for term in f) for f in drift for state in x]
    yield Function("drift", "The drift f", "x", x, constants, (len(x),), drift)
    yield Function("diffusion", "The squared noise g^2", "x", x, constants, (len(x),), diffusion)
    purpose = "The derivative of f_i in x_j, in row i and column j"
    yield Function("jacobian", purpose, "x", x, constants, (len(x), len(x)), slopes)


def _noise_steps(fields: _Fields) -> tuple[dict[sp.Symbol, Sum], list[sp.Expr]]:
    """g² by name, and g. A solver may step to where g² is negative, and g is zero there."""
    squares = _each_component("g2", fields)
    roots = [sp.sqrt(sp.Max(square, 0)) for square in squares]
    return fields.constants | dict(zip(squares, fields.diffusion, strict=True)), roots


def _diagonal_noise(fields: _Fields) -> Function:
    steps, g = _noise_steps(fields)
    purpose = "The factor g of each component's own dB"
    return Function("noise", purpose, "x", fields.states, steps, (len(g),), [(e,) for e in g])


def _full_functions(model: Model, fields: _Fields, symbols: dict[str, sp.Symbol]) -> list[Function]:
    linear = derive_linear_part(tuple(each.kind for each in model.hidden))
    rates, forcing, *_, seen = linear.matrices
    hidden = [_each_component(str(h), fields) for h in linear.states[1:]]
    z = sp.Matrix([fields.states, *hidden])  # a column for each component
    f = _each_component("f", fields)
    steps, g = _noise_steps(fields)
    row = velocity_row(linear_part(hidden_of(model)))
    moving = {symbols[name]: z[row, i] for name, i in velocities_of(model).items()}
    with distribute(False):
        forces = [tuple(term.xreplace(moving) for term in terms) for terms in fields.drift]
    steps |= dict(zip(f, forces, strict=True))
    values = ((sp.Float(float(value)),) for value in parameters(hidden_of(model)))
    steps |= dict(zip(linear.parameters, values, strict=True))

    def function(name: str, purpose: str, shape: tuple[int, ...], matrix: sp.Matrix) -> Function:
        entries = [tuple(entry.as_ordered_terms()) for entry in matrix]
        return Function(name, purpose, "z", list(z), steps, shape, entries)

    drift = rates * z + forcing * sp.Matrix([f])
    noise = _loadings(linear, sp.diag(*g) * _correlation_root(model))
    return [
        function("full_drift", "F in dz = F dt + L dB", (len(z),), drift),
        function("full_noise", "L, with a column for each independent dB", noise.shape, noise),
        function("observed", "What is recorded, less measurement noise", (len(f),), seen.T * z),
    ]


def _loadings(linear: Derivation, correlated: sp.Matrix) -> sp.Matrix:
    thermal, steady = linear.loadings
    whole = sp.kronecker_product(thermal, correlated)
    whole += sp.kronecker_product(steady, sp.eye(correlated.rows))
    return whole[:, [k for k in range(whole.cols) if any(whole[:, k])] or [0]]


def _correlation_root(model: Model) -> sp.Matrix:
    """Cholesky's factor."""
    try:
        root = np.linalg.cholesky(np.array(model.correlation, dtype=float))
    except np.linalg.LinAlgError:
        raise InputError(
            "the noises' correlation is not positive definite. Fit the data again."
        ) from None
    return sp.Matrix([[int(r) if r in (0, 1) else r for r in row] for row in root.tolist()])


def _each_component(role: str, fields: _Fields) -> list[sp.Symbol]:
    return [sp.Symbol(f"{role}_{state.name.removesuffix('_')}") for state in fields.states]


def _symbols(summands: Sum) -> set[sp.Symbol]:
    return {symbol for summand in summands for symbol in summand.free_symbols}


def _notes(model: Model, inputs: Sequence[str], last: Function) -> Iterator[str]:
    yield "An equation that mpt-symbolic fitted: dx = f dt + g dB, in Ito's sense."
    given = f"the inputs ({', '.join(inputs)})" if inputs else "not used"
    yield f"x is ({', '.join(model.variables)}), and u is {given}."
    for name, extent, period in zip_longest(model.variables, model.extent, model.period):
        if period:
            yield f"{name} is an angle of period {period:.17g}."
        elif extent:
            yield f"The data show {name} from {extent[0]:.6g} to {extent[1]:.6g}."
    if loose := [label(model, each) for each in estimates(model) if each.undetermined]:
        yield f"The data do not fix these, whose values are one choice of many: {', '.join(loose)}."
    if last.argument == "z":
        cause = "has hidden variables" if model.hidden else "has correlated noises"
        yield f"The equation {cause}: simulate it with full_drift and full_noise."
        hidden = map(str, last.states[len(model.variables) :])
        yield f"Their state z is ({', '.join([*model.variables, *hidden])})."
    if moving := velocities_of(model):
        yield f"They take {', '.join(moving)} from z, and not from u."
    for k, each in enumerate(model.hidden, 1):
        size = "" if each.size is None else f" and the size a{k}"
        yield f"h{k} is of the kind {each.kind}, with the time tau{k}{size}."
