"""The last defence before a fit: Θ·G against the path equation, on the data's own states."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis import dual
from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms
from mpt_symbolic.codegen.kernels import Kernels, components
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.verification import lamperti

STATES = 200  # of those given: a false identity is false on whole intervals
SUSPECT = 1e-7  # of the summands' size; rounding reaches this only where a term is ill-conditioned
CONFIRMATIONS = 3  # suspect states that are looked at in high precision


def check_path_equation(
    kernels: Kernels, states: Floats, shapes: Sequence[Floats], spelled: Basis | None = None
) -> None:
    """Raise unless g² is positive and Θ·G is the path equation at the points, (N, n + k).

    The shape parameters take the first of `shapes` at which g² is positive. `spelled` is the basis
    as the user sees it. This takes a few milliseconds, and neither SymPy nor mpmath unless it finds
    a suspect state.
    """
    basis, draw = kernels.basis, np.random.default_rng(0)
    with np.errstate(all="ignore"):
        shape = _positive_noise(basis, states, shapes, spelled or basis)
        x = states[:: len(states) // STATES + 1]
        # Unknowns that give every summand a size of about one, so that none hides another.
        span = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1.0)
        v = span * draw.uniform(-1, 1, x.shape)
        sizes = abs(kernels.terms(x, shape)).max(axis=0) / span[components(kernels)]
        beta = draw.uniform(0.5, 1, len(sizes)) / np.where(sizes > 0, sizes, 1)
        derivative = partial(_derivative, _point(basis, x, shape))
        squares = [np.max(derivative(term, ())) for (term,) in basis.diffusion] or 1
        count = len(basis.variables)
        s = draw.uniform(0.1, 0.2, count) * span[:count] ** 2 / squares

        theta, b = kernels.theta(x, v, shape), kernels.coefficients(beta, s).reshape(count, -1)
        exact = lamperti.acceleration(basis, derivative, list(v.T), list(beta), list(s))
        errors = abs(theta @ b.T - np.transpose(exact)) / (abs(theta) @ abs(b.T))
    worst = np.nan_to_num(errors).max(axis=1)
    for k in np.argsort(-worst)[: min(CONFIRMATIONS, (worst > SUSPECT).sum())]:
        _confirm(kernels, x[k], v[k], shape, spelled or basis)


def _point(basis: Basis, x: Floats, shape: Floats) -> dict[str, Floats]:
    return dict(zip([*coordinates(basis), *basis.parameters], [*x.T, *shape], strict=True))


def _derivative(point: dict[str, Floats], term: str, names: Sequence[str]) -> Floats:
    return np.asarray(dual.derivative(term, point, names))


def _positive_noise(
    basis: Basis, states: Floats, shapes: Sequence[Floats], spelled: Basis
) -> Floats:
    for shape in shapes:
        point = _point(basis, states, shape)
        faults = [
            label
            for (term,), (label,) in zip(basis.diffusion, spelled.diffusion, strict=True)
            if not (_derivative(point, term, ()) > 0).all()
        ]
        if not faults:
            return shape
    raise InputError(
        f"the noise {faults[0]} is not positive over the data's range, as g² must be. "
        "Shift it, or choose another term for the diffusion."
    )


def _confirm(kernels: Kernels, x: Floats, v: Floats, shape: Floats, spelled: Basis) -> None:
    from mpt_symbolic.verification.runner import fault_at

    if fault := fault_at(kernels, x, v, shape):
        terms = ", ".join(dict.fromkeys(term for _, term in flat_terms(spelled)))
        raise SolveError(
            f"the kernels of {terms} do not give its path equation on these data, so no fit is "
            f"made ({fault}). Write the terms in another way, and check them with mpt verify "
            "--range."
        )
