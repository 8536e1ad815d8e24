"""The b-update of Algorithm 2, on the columns where g = G(β, ε) is not zero.

    minimise ‖z̈ - Θ b‖² + κ₁ ‖b - g‖² + κ₂ ‖b‖²

Along the right singular vectors of those columns the Hessian is diagonal. There are no constraints,
so that whitening solves the problem, and OSQP only confirms it. With plain norms in place of
the squares, the minimiser is that of the same problem under other weights.
"""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.estimation.qp import NearestPoint
from mpt_symbolic.published.regression import Regression

REWEIGHTINGS = 2000  # the weights converge linearly, and slowly where the minimum is near b = g
STEADY = 1e-12  # relative change of b at which they have converged
TINY = 1e-100  # added to each squared norm, so that a norm of zero gives a finite weight


class _Spectrum(NamedTuple):
    """Θ's active columns as U diag(values) directions, with z̈ = U data + a rest."""

    values: Floats
    directions: Floats
    data: Floats
    rest: float  # its squared norm


class Update:
    """The update for one pair of weights. It keeps its solver and the factors that it has met."""

    def __init__(self, regression: Regression, kappa1: float, kappa2: float) -> None:
        self._regression, self._weights = regression, (kappa1, kappa2)
        self._spectra: dict[bytes, _Spectrum] = {}
        self._solver = NearestPoint(np.empty((0, len(regression.initial))))

    def __call__(self, g: Floats) -> Floats:
        """The minimiser b, (F,), which is zero wherever g is."""
        active, b = g != 0, np.zeros(len(g))
        if not active.any():
            return b
        if (key := active.tobytes()) not in self._spectra:
            self._spectra[key] = _decompose(self._regression.training, active)
        values, directions, data, rest = self._spectra[key]
        anchor = directions @ g[active]
        pull, ridge = self._weights
        if not self._regression.reading.squared:
            pull, ridge = _equivalent_weights(values, data, rest, anchor, pull, ridge)
        whitening = np.sqrt(values**2 + pull + ridge)
        target, no_limits = np.zeros(len(g)), np.empty(0)  # padded: one solver serves every size
        target[: len(values)] = (values * data + pull * anchor) / whitening
        w = self._solver(target, no_limits, no_limits)
        b[active] = (w[: len(values)] / whitening) @ directions
        return b


def _decompose(training: Floats, active: Bools) -> _Spectrum:
    # Rows of zeros make the factor square when there are fewer samples than features.
    square = np.pad(training, ((0, training.shape[1] - len(training)), (0, 0)))
    left, values, directions = np.linalg.svd(square[:, :-1][:, active], full_matrices=False)
    data = left.T @ square[:, -1]
    return _Spectrum(values, directions, data, float(((square[:, -1] - left @ data) ** 2).sum()))


@compiled
def _equivalent_weights(
    values: Floats, data: Floats, rest: float, anchor: Floats, kappa1: float, kappa2: float
) -> tuple[float, float]:
    """The fixed point of κ₁ ‖r‖/‖b - g‖ and κ₂ ‖r‖/‖b‖, for r = z̈ - Θ b (Weiszfeld's iteration)."""
    pull, ridge = kappa1, kappa2
    b = np.zeros(len(values))
    for _ in range(REWEIGHTINGS):
        residual, distance, length, change = rest + TINY, TINY, TINY, 0.0
        for k in range(len(values)):
            new = (values[k] * data[k] + pull * anchor[k]) / (values[k] ** 2 + pull + ridge)
            residual += (values[k] * new - data[k]) ** 2
            distance += (new - anchor[k]) ** 2
            length += new**2
            change += (new - b[k]) ** 2
            b[k] = new
        if change <= STEADY**2 * length:
            break
        pull, ridge = kappa1 * np.sqrt(residual / distance), kappa2 * np.sqrt(residual / length)
    return pull, ridge
