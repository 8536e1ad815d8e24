"""An equation with hidden variables in symbols, which the text and the LaTeX each spell out."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import sympy as sp

from mpt_symbolic.model.linear_part import derive_linear_part
from mpt_symbolic.reports.nuisance import hidden_estimates, numbers, unused
from mpt_symbolic.results.model import Model


class Differential(NamedTuple):
    """d(variable) = drift dt + Σ loading d(source)."""

    variable: str
    drift: sp.Expr
    noises: list[tuple[sp.Expr, str]]


class Component(NamedTuple):
    differentials: list[Differential]
    seen: tuple[str, sp.Expr] | None  # what is recorded, unless that is the state itself
    drift: str  # the names that stand for f and for g
    noise: str


def components(model: Model) -> Iterator[Component]:
    """Each has its own copy of the hidden variables."""
    linear = derive_linear_part(tuple(each.kind for each in model.hidden))
    rates, forcing, *_, seen = linear.matrices
    named = [sp.Symbol(each.name, positive=True) for each in hidden_estimates(model)]
    renaming = dict(zip(linear.parameters, named, strict=True))
    for name, squared in zip_longest(model.variables, model.diffusion_terms):
        own = f"_{name}" * (len(model.variables) > 1)
        hidden = [unused(f"h{k}{own}", model) for k in numbers(len(model.hidden))]
        z = sp.Matrix([sp.Symbol(each) for each in (name, *hidden)])
        f, g = (sp.Symbol(unused(role + own, model)) for role in ("f", "g" if squared else "ε"))
        drifts = (rates * z + forcing * f).xreplace(renaming)
        loadings = (g * linear.loadings[0] + linear.loadings[1]).xreplace(renaming)
        used = [k for k in range(loadings.cols) if any(loadings[:, k])]
        sources = {k: f"B{number}{own}" for k, number in zip(used, numbers(len(used)), strict=True)}
        differentials = [
            Differential(
                state.name,
                sp.collect(sp.expand(drift), [1 / each for each in named], sp.factor),
                [(loadings[row, k], source) for k, source in sources.items() if loadings[row, k]],
            )
            for row, (state, drift) in enumerate(zip(z, drifts, strict=True))
        ]
        recorded = seen.dot(z)
        shown = None if recorded == z[0] else (unused(f"{name}_seen", model), recorded)
        yield Component(differentials, shown, f.name, g.name)
