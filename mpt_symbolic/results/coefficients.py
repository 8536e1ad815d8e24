"""All of a model's numbers as the rows of one table."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from mpt_symbolic.results.model import Estimate, Model


class Coefficient(NamedTuple):
    part: str  # of the equation
    variable: str | None  # the component, unless all share the number
    term: str
    value: float | None
    stderr: float | None


def coefficient_rows(model: Model) -> Iterator[Coefficient]:
    """Those of the covariance in its order, and then the hidden variables and the correlations."""
    for variable, terms in zip(model.variables, model.terms, strict=True):
        yield from (_row("drift", variable, term) for term in terms)
    for noise in model.intensities:
        yield _row("epsilon", noise.name, noise)._replace(term="epsilon")
    yield from (_row("parameter", None, shape) for shape in model.parameters)
    for variable, terms in zip(model.variables, model.diffusion_terms, strict=False):
        yield from (_row("diffusion", variable, term) for term in terms)
    for each in model.hidden:
        yield Coefficient("hidden", None, f"{each.kind} time", each.time, each.time_stderr)
        if each.size is not None:
            yield Coefficient("hidden", None, f"{each.kind} size", each.size, each.size_stderr)
    for (i, first), (j, second) in combinations(enumerate(model.variables), 2):
        if value := model.correlation[i][j]:
            yield Coefficient("correlation", first, second, value, model.correlation_stderr[i][j])


def _row(part: str, variable: str | None, estimate: Estimate) -> Coefficient:
    return Coefficient(part, variable, estimate.name, estimate.value, estimate.stderr)
