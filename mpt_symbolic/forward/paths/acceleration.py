"""The path equation z̈ = Θ(z, ż) G(β, ε) of one drift and one noise, on generated kernels."""

from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import assemble, flat_terms
from mpt_symbolic.basis.definition import MAX_PARAMETERS
from mpt_symbolic.basis.terms import symbols_in, times
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.codegen.loading import load_kernels
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.drift import ANY_RANGE, Coefficients, Drift, own_basis


@dataclass(frozen=True, eq=False)
class Acceleration:
    """z̈ = F(z, ż). States x and velocities v end with the inputs and their rates."""

    kernels: Kernels
    shape: Floats
    coefficients: Floats  # b, with one column a component

    def __call__(self, x: Floats, v: Floats) -> Floats:
        """F, (N, n)."""
        return self.kernels.theta(x, v, self.shape) @ self.coefficients

    def slopes(self, x: Floats, v: Floats) -> Floats:
        """The derivatives of F in each entry of (x, v), (2n, N, n)."""
        return (
            self.kernels.theta_slopes(x, v, self.shape)[: 2 * self.coefficients.shape[1]]
            @ self.coefficients
        )


def compile_acceleration(drift: Drift, diffusion: Drift | None, s: Floats) -> Acceleration:
    """The path equation under the noise g² = s·h², where `diffusion` is h², or None for 1."""
    if diffusion is not None:
        if all(set(row) == {"1"} for row in diffusion.rows):
            s = s * [row["1"] for row in diffusion.rows]
        else:
            drift, s = _with_noise(drift, diffusion, s)
    kernels = load_kernels(drift.kernels.basis)
    b = kernels.coefficients(drift.beta, s)
    return Acceleration(kernels, drift.shape, b.reshape(len(s), -1).T)


def check_separable(diffusion: Drift) -> None:
    """Lamperti's transformation, which gives the path equation, needs hᵢ(xᵢ)."""
    names = diffusion.kernels.basis.variables
    for name, row in zip(names, diffusion.rows, strict=True):
        if others := set().union(*map(symbols_in, row)) & set(names) - {name}:
            raise InputError(
                f"the diffusion of {name} depends on {min(others)}. A most probable path needs "
                "each component's noise to depend on its own variable alone; `simulate` does not."
            )


def _with_noise(drift: Drift, diffusion: Drift, s: Floats) -> tuple[Drift, Floats]:
    """The drift on kernels that hold each h² as one term, and the s that goes with that term.

    The coefficients within h² become shape parameters while there is room for them, so that
    equations which differ only in their numbers share their kernels.
    """
    variables, inputs = drift.kernels.basis.variables, drift.kernels.basis.inputs
    shape = drift.parameters | diffusion.parameters
    names = (name for k in range(99) if (name := f"c{k}") not in {*variables, *inputs, *shape})

    def spell(row: Coefficients) -> tuple[str, float]:
        (first, leading), *rest = sorted(row.items())
        parts = [first if leading > 0 else times("-1", first)]
        for term, value in rest:
            number = repr(value / abs(leading))
            if len(shape) < MAX_PARAMETERS:
                number = next(names)
                shape[number] = value / abs(leading)
            parts.append(times(number, term))
        return " + ".join(parts), abs(leading)

    squares, factors = zip(*map(spell, diffusion.rows), strict=True)
    rows, plain = drift.rows, own_basis(drift.rows, variables, shape, inputs)
    used = {*plain.parameters, *(name for square in squares for name in symbols_in(square))}
    ranges = {name: ANY_RANGE for name in shape if name in used}
    basis = assemble(plain.terms, variables, ranges, [[square] for square in squares], inputs)
    beta = np.array([rows[component].get(term, 0.0) for component, term in flat_terms(basis)])
    values = np.array([shape[name] for name in basis.parameters], float)
    return Drift(load_kernels(basis), beta, values), s * factors
