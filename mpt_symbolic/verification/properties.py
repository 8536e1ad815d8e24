"""What must hold of a generated module at every example. Each property yields its faults."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, coordinates
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen import kernels
from mpt_symbolic.codegen.naming import neutral
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.verification import paper, stationarity
from mpt_symbolic.verification.jets import jet_faults
from mpt_symbolic.verification.laurent import Exponents, exponents
from mpt_symbolic.verification.probe import Probe, Property, compare
from mpt_symbolic.verification.rounding import NUDGE, TOLERANCE
from mpt_symbolic.verification.truth import MOVE, SAMPLES, SUBSTEPS, kept_guards

COMPLEX_STEP = 1e-100  # gives a derivative to rounding, since nothing is subtracted


def properties(basis: Basis, parts: Part) -> dict[str, Property]:
    """Those of a module with these parts, by their titles."""
    found: dict[str, Property] = {
        "The basis functions, the drift and their slopes": _basis_functions,
        "The integrator": _integrator,
    }
    if kept_guards(basis):
        found["The guards of the domain"] = _guards
    if Part.JETS in parts:
        found[f"The jets of the terms, up to order {HIGHEST_ORDER}"] = jet_faults
    return found | _of_path_equation(basis) if Part.PATH_EQUATION in parts else found


def _of_path_equation(basis: Basis) -> dict[str, Property]:
    plain = len(basis.variables) == 1 and not basis.diffusion
    equation = "f f' + (ε²/2) f''" + " + ∂f/∂t" * bool(basis.inputs)
    equation = equation if plain else "the path equation of f"
    found: dict[str, Property] = {
        "The columns of Θ and their derivatives": _columns,
        f"Θ·G equals {equation}": _path_equation,
        "The Jacobian of G": _jacobian,
    }
    if basis.inputs:
        found["Θ·G makes the action stationary as the inputs change"] = _variation
    if not basis.diffusion:
        found["The gradients of the discrete actions"] = _discrete_actions
    if neutral(basis) == neutral(BUILT_IN["paper"]):
        found["The paper's (3.2) to (3.5), with +β₀β₆ in b_1c"] = _printed_equations
    return found


def _basis_functions(probe: Probe) -> Iterator[str]:
    truth, e = probe.truth, probe.truth.example
    inputs, count = [*truth.basis.variables, *truth.basis.parameters], len(e.s)
    values = [probe.kernels.terms([e.x], e.shape)[0], *probe.kernels.term_slopes([e.x], e.shape)]
    yield from compare(
        lambda j, k: _slope(truth.labels[k], inputs, j),
        np.vstack(values),
        truth.terms,
        truth.term_sizes,
    )
    # With one coefficient at a time, no large term hides a small one.
    drift, slopes = kernels.pointwise(probe.kernels)
    x, shape = np.array(e.x), np.array(e.shape)
    out = np.full((len(e.beta), 1 + count, count), np.nan)
    for beta, rows in zip(np.eye(len(e.beta)), out, strict=True):
        drift(x, beta, shape, rows[0])
        slopes(x, beta, shape, rows[1:])
    owners = kernels.by_component(probe.kernels, np.ones(len(e.beta)))[:, None]
    sizes = truth.term_sizes[: 1 + count].T[:, :, None]
    yield from compare(
        lambda k, j, i: _slope(f"f[{i}] for β[{k}] = 1 alone", inputs, j),
        out,
        truth.terms[: 1 + count].T[:, :, None] * owners,
        sizes + 0 * sizes.sum(),  # a term that overflows spoils the others' sums too
    )


def _columns(probe: Probe) -> Iterator[str]:
    e, basis = probe.truth.example, probe.truth.basis
    inputs = [*basis.variables, *(f"{name}'" for name in basis.variables), *basis.parameters]
    yield from compare(
        lambda j, k: _slope(f"Θ[{k}]", inputs, j),
        np.vstack([probe.theta, *probe.kernels.theta_slopes([e.x], [e.v], e.shape)]),
        probe.truth.columns,
        probe.truth.column_sizes,
    )


def _path_equation(probe: Probe) -> Iterator[str]:
    e, names = probe.truth.example, probe.truth.basis.variables
    u, sizes = np.array(e.beta + e.s), _coefficient_sizes(probe)
    b = probe.kernels.coefficients(e.beta, e.s)
    yield from compare(
        lambda i: f"{names[i]}''",
        b.reshape(len(names), -1) @ probe.theta,
        probe.truth.accelerations,
        sizes.reshape(len(names), -1) @ probe.truth.column_sizes[0],
    )
    yield from monomial_faults(probe)
    for formulas in (b, probe.module.coefficients(np.array(e.beta), np.array(e.s))):
        yield from compare(lambda k: f"b[{k}]", formulas, _by_table(probe, u).real, sizes)


def monomial_faults(probe: Probe) -> Iterator[str]:
    """Θ·G monomial by monomial, by the table of G: beside x⁹ at x = 265, a tanh would not show."""
    numbers, indices = kernels.g_table(probe.kernels)
    one, features = len(probe.unknowns), len(probe.theta)
    found: dict[tuple[int, Exponents], Floats] = defaultdict(lambda: np.zeros(3))
    for number, (k, *above, below) in zip(numbers, indices.tolist(), strict=True):
        powers = [*((j, 1) for j in above), (below, -1)]
        key = k // features, exponents(*(power for power in powers if power[0] != one))
        size = probe.truth.column_sizes[0, k % features]
        found[key] += [number * probe.theta[k % features], 0, abs(number) * size]
    for i, equation in enumerate(probe.truth.equations):
        for monomial, factor in equation.factors.items():
            found[i, monomial][1] = float(factor)

    def name(row: int) -> str:
        i, monomial = list(found)[row]
        factors = (probe.unknowns[j] + f"^{n}" * (n != 1) for j, n in monomial)
        return f"the factor of {'·'.join(factors) or 1} in {probe.truth.basis.variables[i]}''"

    yield from compare(name, *np.reshape(list(found.values()), (-1, 3)).T)


def _variation(probe: Probe) -> Iterator[str]:
    e, basis = probe.truth.example, probe.truth.basis
    b, sizes = probe.kernels.coefficients(e.beta, e.s), _coefficient_sizes(probe)
    yield from compare(
        lambda i: f"{basis.variables[i]}''",
        b.reshape(len(e.s), -1) @ probe.theta,
        stationarity.stationary_acceleration(basis, e),
        sizes.reshape(len(e.s), -1) @ probe.truth.column_sizes[0],
    )


def _jacobian(probe: Probe) -> Iterator[str]:
    """Against the complex-step derivative of the table of G, which the path equation holds to."""
    beta, s = np.array(probe.truth.example.beta), np.array(probe.truth.example.s)
    shifted = np.r_[beta, s] + 1j * COMPLEX_STEP * np.eye(len(probe.unknowns))
    exact = np.transpose([_by_table(probe, u).imag / COMPLEX_STEP for u in shifted])
    for formulas in (probe.kernels.jacobian(beta, s), probe.module.jacobian(beta, s)):
        yield from compare(
            lambda k, j: f"the derivative of b[{k}] in {probe.unknowns[j]}",
            formulas,
            exact,
            _coefficient_sizes(probe)[:, None],
        )


def _integrator(probe: Probe) -> Iterator[str]:
    truth, e = probe.truth, probe.truth.example
    beta, shape, start = map(np.array, (e.beta, e.shape, e.x))
    moves = SAMPLES * SUBSTEPS * MOVE * np.array(e.widths)
    if truth.step > 0 and np.isfinite(truth.path).all():
        yield from compare(
            lambda sample, i: f"{coordinates(truth.basis)[i]} after sample {sample}",
            kernels.integrate(probe.kernels, beta, shape, start, truth.increments, truth.step),
            truth.path,
            moves + np.abs(e.x) * NUDGE / TOLERANCE,
        )


def _guards(probe: Probe) -> Iterator[str]:
    truth, e = probe.truth, probe.truth.example
    yield from compare(
        lambda k: f"the guard {kept_guards(truth.basis)[k][1]}",
        kernels.guards(probe.kernels, np.array([e.x]), e.shape)[0][:, 0],
        truth.guards,
        truth.sizes["guards"],
    )


def _discrete_actions(probe: Probe) -> Iterator[str]:
    truth, e = probe.truth, probe.truth.example
    parts = stationarity.gradient_parts(probe.kernels, kernels.stencils(probe.kernels), e)
    names, generated, exact = zip(*parts, strict=True)
    speeds = np.r_[1, np.abs(e.v[: len(e.s)])]
    size = speeds.sum() + speeds @ truth.term_sizes[: len(speeds)] @ np.abs(e.beta)
    size += (_coefficient_sizes(probe).reshape(len(e.s), -1) @ truth.column_sizes[0]).max()
    yield from compare(names.__getitem__, generated, exact, size)


def _printed_equations(probe: Probe) -> Iterator[str]:
    e = probe.truth.example
    theta = paper.features(mpmath.mpf(e.x[0]), mpmath.sin, mpmath.cos)
    exact = paper.coefficients(list(map(mpmath.mpf, e.beta)), mpmath.mpf(e.s[0]))
    b = probe.kernels.coefficients(e.beta, e.s)
    yield from compare(lambda k: f"Θ[{k}]", probe.theta, theta, probe.truth.column_sizes[0])
    yield from compare(lambda k: f"b[{k}]", b, exact, _coefficient_sizes(probe))


def _slope(quantity: str, inputs: Sequence[str], row: int) -> str:
    """Row 0 holds values, and each later row the slopes in one input."""
    return f"the derivative of {quantity} in {inputs[row - 1]}" if row else quantity


def _by_table(probe: Probe, unknowns: np.ndarray) -> np.ndarray:
    numbers, indices = kernels.g_table(probe.kernels)
    (k, i, j, m, n), u = indices.T, np.append(unknowns, 1)
    b = np.zeros(len(probe.truth.example.s) * len(probe.theta), dtype=complex)
    np.add.at(b, k, numbers * u[i] * u[j] * u[m] / u[n])
    return b


def _coefficient_sizes(probe: Probe) -> Floats:
    """For each b, a bound on Σ |summand| in it and in any of its derivatives."""
    e, (numbers, indices) = probe.truth.example, kernels.g_table(probe.kernels)
    above = np.maximum(np.abs([*e.beta, *e.s, 1]), 1)
    below = np.minimum([*np.ones(len(e.beta)), *e.s, 1], 1)
    k, i, j, m, n = indices.T
    sizes = abs(numbers) * above[i] * above[j] * above[m] / below[n] ** 2
    return np.bincount(k, sizes, len(e.s) * len(probe.theta)).astype(float)
