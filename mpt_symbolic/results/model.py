"""One fitted equation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import substitute, times
from mpt_symbolic.errors import InputError
from mpt_symbolic.results.landscape import Landscape, survey

if TYPE_CHECKING:
    import sympy as sp


@dataclass(frozen=True)
class Estimate:
    """A coefficient (named by its term), a noise intensity (by its variable) or a parameter."""

    name: str
    representative: float  # the value in `Model.drift`; one of many if it is undetermined
    stderr: float | None = None
    undetermined: str | None = None  # why the data do not fix it

    @property
    def value(self) -> float | None:
        return None if self.undetermined else self.representative


@dataclass(frozen=True)
class Model:
    """dX = f(X) dt + ε dB. Calling a model evaluates f."""

    terms: tuple[tuple[Estimate, ...], ...]  # those in use, one tuple a component
    intensities: tuple[Estimate, ...]  # ε, one a component
    parameters: tuple[Estimate, ...] = ()  # the shape parameters that the terms use
    extent: tuple[tuple[float, float], ...] = ()  # the data's range in each variable
    covariance: tuple[tuple[float, ...], ...] | None = None  # of the three, in that order
    probability: float | None = None  # its share of the posterior among the models compared
    diffusion_terms: tuple[tuple[Estimate, ...], ...] = ()  # of g²; last in the covariance
    period: tuple[float | None, ...] = ()  # of each variable that is an angle

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(estimate.name for estimate in self.intensities)

    @property
    def epsilon(self) -> tuple[float | None, ...]:
        return tuple(estimate.value for estimate in self.intensities)

    @property
    def drift(self) -> tuple[str, ...]:
        """Each component as text at full precision, with shape parameters filled in."""
        return drift_text(self)

    @property
    def diffusion(self) -> tuple[str, ...]:
        """g² of each component as text at full precision; ε² if the noise is constant."""
        return diffusion_text(self)

    def __call__(self, x: ArrayLike) -> Floats:
        """f at states (..., n); in one dimension, at any array of states."""
        states, count = np.asarray(x, dtype=float), len(self.intensities)
        if count == 1:
            return to_numpy(self.drift[0], {self.variables[0]: states}).copy()
        if states.shape[-1:] != (count,):
            raise InputError(f"got states of shape {states.shape}. Give them as (..., {count}).")
        values = dict(zip(self.variables, np.moveaxis(states, -1, 0), strict=True))
        return np.stack([to_numpy(text, values) for text in self.drift], axis=-1)

    def expressions(self) -> tuple[sp.Expr, ...]:
        """Each component of f as a SymPy expression."""
        from mpt_symbolic.basis.symbolic import to_sympy

        return tuple(to_sympy(text, exact=False) for text in self.drift)

    def latex(self, digits: int = 6) -> str:
        from sympy import Symbol, latex

        from mpt_symbolic.basis.symbolic import to_sympy

        rows = []
        for noise, text in zip(self.intensities, drift_text(self, digits), strict=True):
            name, drift = latex(Symbol(noise.name)), latex(to_sympy(text, exact=False))
            size = latex(to_sympy(f"{noise.representative:.{digits}g}", exact=False))
            size = r"\varepsilon" if noise.undetermined else size
            rows.append(rf"d{{{name}}} &= \left({drift}\right) dt + {size}\, dB_{{{name}}}")
        return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"

    def landscape(self) -> Landscape:
        """Equilibria, barriers and mean passage times within the data's range."""
        if len(self.intensities) > 1:
            raise InputError("only a scalar drift has a landscape. Plot the field instead.")
        text, name = self.drift[0], self.variables[0]
        return survey(lambda x: to_numpy(text, {name: x}), self.epsilon[0], *self.extent[0])

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def drift_text(model: Model, digits: int | None = None) -> tuple[str, ...]:
    """Each component as a sum of coefficient × term, to some significant digits or in full."""
    return _sums(model, model.terms, digits)


def diffusion_text(model: Model, digits: int | None = None) -> tuple[str, ...]:
    constants = [(Estimate("1", noise.representative**2),) for noise in model.intensities]
    pairs = zip_longest(model.diffusion_terms, constants)
    return _sums(model, [terms or constant for terms, constant in pairs], digits)


def _sums(
    model: Model, groups: Iterable[Iterable[Estimate]], digits: int | None
) -> tuple[str, ...]:
    def number(estimate: Estimate) -> str:
        value = estimate.representative
        return repr(value) if digits is None else f"{value:.{digits}g}"

    def total(terms: Iterable[Estimate]) -> str:
        filled = (times(number(term), substitute(term.name, shape)) for term in terms)
        return " + ".join(filled).replace(" + -", " - ") or "0"

    shape = {estimate.name: number(estimate) for estimate in model.parameters}
    return tuple(map(total, groups))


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
    for noise, terms in zip(model.intensities, model.terms, strict=True):
        prefix = f"{noise.name}: " if len(model.intensities) > 1 else ""
        if any(estimate is each for each in (*terms, noise)):
            return prefix + ("ε" if estimate is noise else estimate.name)
    for name, terms in zip(model.variables, model.diffusion_terms, strict=False):
        if any(estimate is each for each in terms):
            return f"g²{f' of {name}' if len(model.intensities) > 1 else ''}: {estimate.name}"
    return estimate.name
