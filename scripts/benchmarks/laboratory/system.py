"""A known equation, from which data are made without mpt-symbolic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Series: TypeAlias = tuple[Floats, Floats]  # times (N,) and states (N, n)
Sums: TypeAlias = Sequence[Mapping[str, float]]  # the coefficient of each term, by component

STATE = sp.symbols("x y z")


@dataclass(frozen=True, eq=False)
class System:
    """Itô's dXᵢ = fᵢ dt + gᵢ(Xᵢ) dBᵢ. Terms are spelled as the basis spells them."""

    name: str
    drift: Sums
    diffusion: Sums  # g²
    states: Sequence[Any]  # the wells, or else some states on the attractor
    relaxation: float  # the time scale τ of the fastest motion
    basis: Any
    parameters: Mapping[str, float] = field(default_factory=dict)
    noise_basis: str | None = None  # terms for g², if it depends on the state
    period: float | None = None
    domain: tuple[float, float] | None = None  # all but a trace of a scalar's stationary law

    @property
    def dimensions(self) -> int:
        return len(self.drift)

    @property
    def landmarks(self) -> Floats:
        """`states`, (count, n)."""
        return np.reshape(np.array(self.states, float), (-1, self.dimensions))

    @cached_property
    def f(self) -> list[sp.Expr]:
        return self._expressions(self.drift)

    @cached_property
    def squares(self) -> list[sp.Expr]:
        return self._expressions(self.diffusion)

    def _expressions(self, sums: Sums) -> list[sp.Expr]:
        totals = (sp.Add(*(value * sp.sympify(term) for term, value in s.items())) for s in sums)
        return [total.subs(self.parameters) for total in totals]


def constant(*epsilon: float) -> Sums:
    return [{"1": each**2} for each in epsilon]


def vectorised(arguments: Sequence[sp.Symbol], formulas: Sequence[sp.Expr]) -> Any:
    """A function of an array (arguments, N) that gives (formulas, N), constants included."""
    function = sp.lambdify(arguments, formulas, cse=True)
    return lambda values: np.array(np.broadcast_arrays(*function(*values), values[0])[:-1], float)
