"""The linear part of an equation with hidden variables, which SymPy derives from their kinds.

For one component, Z = (x, h₁, h₂, …) obeys

    dZ = (A Z + B f(x)) dt + L dB,    L Lᵀ = C g²(x) + Q,    Y = H Z.

In a system every component has its own copy of each hidden variable, with the same time and size.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.kinds import KINDS, Symbols


class Hidden(NamedTuple):
    """One hidden variable."""

    kind: str
    time: float
    size: float | None = None  # None for a kind that has none


class LinearPart(NamedTuple):
    """For m = 1 + the number of hidden variables. Derivatives have a further axis in front."""

    rates: Floats  # A, (m, m)
    forcing: Floats  # B, (m,)
    thermal: Floats  # C, (m, m)
    steady: Floats  # Q, (m, m)
    seen: Floats  # H, (m,)


PLAIN = LinearPart(np.zeros((1, 1)), np.ones(1), np.ones((1, 1)), np.zeros((1, 1)), np.ones(1))


class Derivation(NamedTuple):
    """In SymPy's expressions."""

    states: tuple[Any, ...]
    parameters: tuple[Any, ...]  # each hidden variable's time, and then its size if it has one
    matrices: tuple[Any, ...]  # in the order of `LinearPart`
    loadings: tuple[Any, Any]  # T and S of L = g T + S, with a column for each white noise


def linear_part(hidden: Sequence[Hidden]) -> LinearPart:
    if not hidden:
        return PLAIN
    return LinearPart(*(matrix[0] for matrix in _evaluated(hidden)))


def linear_slopes(hidden: Sequence[Hidden]) -> LinearPart:
    """The derivatives in the logarithm of each time and size, in the order of `parameters`."""
    if not hidden:
        return LinearPart(*(np.empty((0, *matrix.shape)) for matrix in PLAIN))
    return LinearPart(*(matrix[1:] for matrix in _evaluated(hidden)))


def parameters(hidden: Sequence[Hidden]) -> list[float]:
    return [value for each in hidden for value in (each.time, each.size) if value is not None]


def acts_on_state(hidden: Sequence[Hidden]) -> bool:
    """Whether x itself departs from dX = f dt + g dB, and not only what is seen of it."""
    part = linear_part(hidden)
    own = part.forcing[0], part.thermal[0, 0], part.steady[0, 0]
    return bool(part.rates[0].any()) or own != (1, 1, 0)


def velocity_row(part: LinearPart) -> int:
    """The place of ẋ in Z; 0 without inertia, when f drives x directly."""
    return 0 if part.forcing[0] else int(part.rates[0].argmax())


@cache
def derive_linear_part(kinds: tuple[str, ...]) -> Derivation:
    """Add each kind to the plain equation, and read the matrices off as Jacobians."""
    import sympy

    x, f, g, first = sympy.symbols("x f g w")
    states = [x, *sympy.symbols(f"h1:{len(kinds) + 1}")]
    own = [_own_symbols(k + 1) for k in range(len(kinds))]
    noises = [first, *(each[name] for each in own for name in ("thermal", "white"))]
    rates, seen = {x: f + g * first}, x
    for k in sorted(range(len(kinds)), key=lambda k: list(KINDS).index(kinds[k])):
        drift = rates[x].subs(dict.fromkeys(noises, 0))
        noise = sympy.expand(rates[x] - drift)
        symbols = own[k] | {"thermal": g * own[k]["thermal"]}
        added = KINDS[kinds[k]].declaration(
            Symbols(x, drift, noise, seen, states[k + 1], **symbols)
        )
        rates[x], rates[states[k + 1]], seen = added

    field = sympy.Matrix([rates[state] for state in states])
    loadings = field.jacobian(noises)
    covariance = (loadings * loadings.T).applyfunc(sympy.expand)
    matrices = (
        field.jacobian(states),
        field.diff(f),
        covariance.diff(g, 2) / 2,
        covariance.subs(g, 0),
        sympy.Matrix([seen.diff(state) for state in states]),
    )
    used = [
        each[name]
        for each, kind in zip(own, kinds, strict=True)
        for name in (("time", "size") if KINDS[kind].size else ("time",))
    ]
    if any(matrix.free_symbols - set(used) for matrix in matrices) or matrices[-1].free_symbols:
        raise ValueError(f"the declarations of {kinds} are not linear, or weigh what is seen")
    return Derivation(tuple(states), tuple(used), matrices, (loadings.diff(g), loadings.subs(g, 0)))


def _own_symbols(number: int) -> dict[str, Any]:
    import sympy

    names = {"time": "tau", "size": "a", "thermal": "u", "white": "v"}
    return {role: sympy.Symbol(f"{name}{number}", positive=True) for role, name in names.items()}


def _evaluated(hidden: Sequence[Hidden]) -> list[Floats]:
    """Each matrix, stacked on its derivatives."""
    values = _evaluator(tuple(each.kind for each in hidden))(*parameters(hidden))
    return [
        np.reshape(np.array(stack, dtype=float), (-1, *[1 + len(hidden)] * plain.ndim))
        for stack, plain in zip(values, PLAIN, strict=True)
    ]


@cache
def _evaluator(kinds: tuple[str, ...]) -> Callable[..., Any]:
    import sympy

    _, symbols, matrices, _ = derive_linear_part(kinds)
    stacks = [
        [list(matrix), *(list(symbol * matrix.diff(symbol)) for symbol in symbols)]
        for matrix in matrices
    ]
    evaluate: Callable[..., Any] = sympy.lambdify(symbols, stacks, "math")
    return evaluate
