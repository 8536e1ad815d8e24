"""What must hold of a generated module at every example. Each property yields comparisons."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TypeAlias

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.codegen.naming import neutral_terms
from mpt_symbolic.verification import oracle, paper
from mpt_symbolic.verification.examples import Example, named
from mpt_symbolic.verification.rounding import allowance, coefficient_sizes, table_sizes


@dataclass(frozen=True)
class Comparison:
    quantity: str
    generated: float
    exact: float
    size: float  # of the summands behind `generated`

    @property
    def holds(self) -> bool:
        return abs(self.generated - self.exact) <= allowance(self.size) < np.inf


@dataclass(frozen=True)
class Trial:
    """A module at an example."""

    basis: Basis
    module: ModuleType
    example: Example

    @property
    def kernels(self) -> Kernels:
        return Kernels(self.basis, self.module)

    @property
    def point(self) -> dict[str, float]:
        return named(self.basis, self.example.x + self.example.shape)

    @property
    def theta(self) -> Floats:
        return self.kernels.theta([self.example.x], [self.example.v], self.example.shape)[0, :]

    @property
    def b(self) -> Floats:
        return self.kernels.coefficients(self.example.beta, self.example.s)

    @property
    def accelerations(self) -> list[str]:
        return [f"{name}''" for name in self.basis.variables]

    def sizes(self, table: str, *shape: int) -> Floats:
        outputs = int(np.prod(shape))
        sizes = table_sizes(self.module, getattr(self.module, table), outputs, self.example)
        return sizes.reshape(shape)

    def acceleration_sizes(self) -> Floats:
        theta = self.sizes("THETA", self.module.FEATURES)
        return coefficient_sizes(self.module, self.example) @ theta


Property: TypeAlias = Callable[[Trial], Iterator[Comparison]]


def properties(basis: Basis) -> dict[str, Property]:
    equation = "f f' + (ε²/2) f''" if len(basis.variables) == 1 else "the path equation of f"
    found: dict[str, Property] = {
        "The basis functions and their slopes": _basis_functions,
        f"Θ·G equals {equation}": _path_equation,
        "The Jacobian of G": _jacobian,
        "The derivatives of Θ": _theta_slopes,
    }
    if neutral_terms(basis) == neutral_terms(BUILT_IN["paper"]):
        found["The paper's (3.2) to (3.5), with +β₀β₆ in b_1c"] = _printed_equations
    return found


def _basis_functions(trial: Trial) -> Iterator[Comparison]:
    x, shape, point = [trial.example.x], trial.example.shape, trial.point
    terms = [term for _, term in flat_terms(trial.basis)]
    exact = [oracle.derivative(term, point) for term in terms]
    sizes = trial.sizes("BASIS", len(terms))
    yield from _compare(terms, trial.kernels.terms(x, shape)[0], exact, sizes)
    slopes = trial.kernels.term_slopes(x, shape)[:, 0]
    exact = [[oracle.derivative(term, point, [name]) for term in terms] for name in point]
    sizes = trial.sizes("BASIS_SLOPES", *slopes.shape)
    yield from _compare_slopes(terms, list(point), slopes, exact, sizes)


def _path_equation(trial: Trial) -> Iterator[Comparison]:
    e = trial.example
    exact = oracle.path_equation(trial.basis, trial.point)(e.v, e.beta, e.s)
    generated = trial.b.reshape(len(e.x), -1) @ trial.theta
    yield from _compare(trial.accelerations, generated, exact, trial.acceleration_sizes())


def _jacobian(trial: Trial) -> Iterator[Comparison]:
    """Θ's columns are independent, so Θ·J at every state fixes J."""
    e, count = trial.example, len(trial.example.beta)
    equation = oracle.path_equation(trial.basis, trial.point)
    exact = oracle.slopes(lambda u: equation(e.v, u[:count], u[count:]), e.beta + e.s)
    jacobian = trial.kernels.jacobian(e.beta, e.s).T.reshape(len(exact), len(e.x), -1)
    unknowns = [*(f"β[{k}]" for k in range(count)), *(f"s[{i}]" for i in range(len(e.s)))]
    sizes = np.tile(trial.acceleration_sizes(), (len(unknowns), 1))
    yield from _compare_slopes(trial.accelerations, unknowns, jacobian @ trial.theta, exact, sizes)


def _theta_slopes(trial: Trial) -> Iterator[Comparison]:
    """In the state, the velocity and the shape parameters, each through Θ·G."""
    basis, e, n = trial.basis, trial.example, len(trial.example.x)

    def acceleration(q: oracle.Values) -> oracle.Values:
        point = named(basis, [*q[:n], *q[2 * n :]])
        return oracle.path_equation(basis, point)(q[n : 2 * n], e.beta, e.s)

    slopes = trial.kernels.theta_slopes([e.x], [e.v], e.shape)[:, 0]
    yield from _compare_slopes(
        trial.accelerations,
        [*basis.variables, *(f"{name}'" for name in basis.variables), *basis.parameters],
        slopes @ trial.b.reshape(n, -1).T,
        oracle.slopes(acceleration, e.x + e.v + e.shape),
        trial.sizes("THETA_SLOPES", *slopes.shape) @ coefficient_sizes(trial.module, e).T,
    )


def _printed_equations(trial: Trial) -> Iterator[Comparison]:
    e = trial.example
    theta = paper.features(mpmath.mpf(e.x[0]), mpmath.sin, mpmath.cos)
    b = paper.coefficients(list(map(mpmath.mpf, e.beta)), mpmath.mpf(e.s[0]))
    columns, entries = ([f"{name}[{k}]" for k in range(len(b))] for name in "Θb")
    yield from _compare(columns, trial.theta, theta, trial.sizes("THETA", len(theta)))
    yield from _compare(entries, trial.b, b, coefficient_sizes(trial.module, e)[0])


def _compare(
    names: Sequence[str], generated: Floats, exact: oracle.Values, sizes: Floats
) -> Iterator[Comparison]:
    for name, *numbers in zip(names, generated, exact, sizes, strict=True):
        yield Comparison(name, *map(float, numbers))


def _compare_slopes(
    names: Sequence[str],
    inputs: Sequence[str],
    generated: Floats,
    exact: oracle.Values,
    sizes: Floats,
) -> Iterator[Comparison]:
    for variable, *rows in zip(inputs, generated, exact, sizes, strict=True):
        yield from _compare([f"the derivative of {name} in {variable}" for name in names], *rows)
