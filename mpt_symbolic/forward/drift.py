"""A drift as coefficients on the generated kernels of a basis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.basis import dual
from mpt_symbolic.basis.basis import Basis, assemble, coordinates, flat_terms, renamed
from mpt_symbolic.basis.derivatives import indices_up_to
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.codegen.kernels import Kernels, by_component, guards
from mpt_symbolic.codegen.loading import load_drift, load_jets
from mpt_symbolic.codegen.store import find_module

Coefficients: TypeAlias = Mapping[str, float]  # of one component, by term

# A basis needs a range for each shape parameter, but its kernels do not depend on it.
ANY_RANGE = (0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Drift:
    """f = Σ βᵢ φᵢ(x; shape), or a diffusion h² of the same form.

    x holds states followed by their inputs, (N, n + k).
    """

    kernels: Kernels
    beta: Floats
    shape: Floats

    def __call__(self, x: Floats) -> Floats:
        """f, (N, n)."""
        return self.kernels.terms(x, self.shape) @ self._matrix

    def jacobian(self, x: Floats) -> Floats:
        """∂ⱼfᵢ at [j, sample, i], (n, N, n)."""
        return self.kernels.term_slopes(x, self.shape)[: self._matrix.shape[1]] @ self._matrix

    def reachable(self, x: Floats, origin: Floats) -> Bools:
        """Whether each state is clear of poles and branch points, and on their `origin` side."""
        signs = np.sign(guards(self.kernels, np.vstack([origin, x]), self.shape)[0])
        return np.asarray(np.all(signs[:, 1:] * signs[:, :1] > 0, axis=0))

    def divergence_gradient(self, x: Floats) -> Floats:
        """∇ div f, (N, n)."""
        n = self._matrix.shape[1]
        indices = indices_up_to(n, 2)
        terms = load_jets(self.kernels.basis).of_terms(x, self.shape, 2)[0]
        jets = np.tensordot(self._matrix.T, terms, 1)  # (n, derivatives, N)
        second = [[indices.index((min(i, j), max(i, j))) for i in range(n)] for j in range(n)]
        return np.asarray(jets[np.arange(n), second].sum(axis=1).T)

    def explicit_rate(self, x: Floats, rates: Floats, order: int = 0) -> Floats:
        """∂fᵢ/∂t at a fixed state, or its derivative of some order in xᵢ, (N, n).

        `rates` (N, k) are those of the inputs.
        """
        basis = self.kernels.basis
        point = dict(zip(coordinates(basis), x.T, strict=True))
        point |= {name: np.asarray(value) for name, value in self.parameters.items()}
        total = np.zeros((len(x), len(basis.variables)))
        for (i, term), beta in zip(flat_terms(basis), self.beta, strict=True):
            for name, rate in zip(basis.inputs, rates.T, strict=True):
                slope = dual.derivative(term, point, [name, *[basis.variables[i]] * order])
                total[:, i] += beta * slope * rate
        return total

    @property
    def rows(self) -> list[Coefficients]:
        """The terms in use, for each component."""
        rows: list[dict[str, float]] = [{} for _ in self.kernels.basis.variables]
        for (component, term), value in zip(flat_terms(self.kernels.basis), self.beta, strict=True):
            if value:
                rows[component][term] = float(value)
        return [*rows]

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.kernels.basis.parameters, self.shape.tolist(), strict=True))

    @cached_property
    def _matrix(self) -> Floats:
        return by_component(self.kernels, self.beta)


def compile_drift(
    rows: Sequence[Coefficients],
    variables: Sequence[str],
    shape: Mapping[str, float],
    inputs: Sequence[str] = (),
) -> Drift:
    """Put a drift on a built-in basis if one holds its terms, and else on a basis of its own."""

    def basis_of(rows: Sequence[Coefficients]) -> Basis:
        built_in = None if inputs else _built_in(rows, variables)
        return built_in or own_basis(rows, variables, shape, inputs)

    basis = basis_of(rows)
    if find_module(basis) is None:  # only independent terms have a module
        rows = [_independent(row) for row in rows]
        basis = basis_of(rows)
    beta = [rows[component].get(term, 0.0) for component, term in flat_terms(basis)]
    values = [shape[name] for name in basis.parameters]
    return Drift(load_drift(basis), np.array(beta, float), np.array(values, float))


def _built_in(rows: Sequence[Coefficients], variables: Sequence[str]) -> Basis | None:
    """The smallest built-in basis that holds every term."""
    for built_in in sorted(BUILT_IN.values(), key=lambda basis: len(basis.terms[0])):
        if len(built_in.variables) == len(variables):
            basis = renamed(built_in, variables)
            if all(set(row) <= set(terms) for row, terms in zip(rows, basis.terms, strict=True)):
                return basis
    return None


def own_basis(
    rows: Sequence[Coefficients],
    variables: Sequence[str],
    shape: Mapping[str, float],
    inputs: Sequence[str],
) -> Basis:
    """The basis of just these terms."""
    used = {name for row in rows for term in row for name in symbols_in(term)}
    ranges = {name: ANY_RANGE for name in shape if name in used}
    return assemble([sorted(row) or ["1"] for row in rows], variables, ranges, None, inputs)


def _independent(row: Coefficients) -> Coefficients:
    """Share out each term that simpler ones make up, as cos(x)**2 is 1 - sin(x)**2."""
    if not row:
        return row
    from mpt_symbolic.basis.symbolic import to_sympy
    from mpt_symbolic.derivation.dependence import relations

    terms, kept = sorted(row, key=lambda term: (len(term), term)), dict(row)
    for k, weights in relations([to_sympy(term) for term in terms]).items():
        coefficient = kept.pop(terms[k])
        for j, weight in weights.items():
            kept[terms[j]] += coefficient * float(weight)
    return {term: coefficient for term, coefficient in kept.items() if coefficient}
