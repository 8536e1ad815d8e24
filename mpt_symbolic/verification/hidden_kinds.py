"""Each kind of hidden variable, from its declaration to the filter, against an exact likelihood.

For f = -kx what is seen is a Gaussian process. Its covariance is found here by calling the
declaration with plain numbers and solving Lyapunov's equation, so it shares neither SymPy's
derivation nor the moment equations with the filter.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cholesky, expm, solve_continuous_lyapunov, solve_triangular, toeplitz

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.codegen.loading import load_drift
from mpt_symbolic.data.samples import one_run
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.field_jets import make_terms
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.model.blocks import Declared, NuisanceBlocks
from mpt_symbolic.model.kinds import KINDS, Kind, Symbols
from mpt_symbolic.model.linear_part import Hidden
from mpt_symbolic.verification.runner import Outcome

STEP, SAMPLES, SUBSTEPS = 0.2, 300, 20
COMPARED = 50  # the last samples, by which the filter has forgotten its prior
MEASUREMENT = 0.01  # its variance
TOLERANCE = 1e-5  # of a sample's log-likelihood


def verify_kinds(seed: int) -> Iterator[Outcome]:
    random = np.random.default_rng(seed)
    for kind in KINDS.values():
        stiffness, epsilon, time, size = random.uniform(0.5, 1.5, 4).tolist()
        hidden = Hidden(kind.name, time, size if kind.size else None)
        root = cholesky(_covariance(kind, hidden, stiffness, epsilon), lower=True)
        y = root @ random.standard_normal(SAMPLES)
        exact = _log_density(solve_triangular(root, y, lower=True), np.diag(root) ** 2)
        found = _log_density(*_filtered(y, hidden, stiffness, epsilon))
        error = float(abs(found - exact).max())
        failure = (
            f"the log-likelihood of a sample is off by {error:.3g}",
            f"k = {stiffness}, ε = {epsilon}, τ = {time}, a = {hidden.size}",
        )
        holds = error < TOLERANCE
        yield Outcome(f"The hidden variable '{kind.name}'", () if holds else failure)


def _log_density(innovations: Floats, variances: Floats) -> Floats:
    return np.asarray(-(innovations**2 + np.log(variances))[-COMPARED:] / 2)


def _covariance(kind: Kind, hidden: Hidden, stiffness: float, epsilon: float) -> Floats:
    """A linear declaration's response to each of x, h and the three white noises alone."""
    columns = np.transpose(
        [
            kind.declaration(
                Symbols(x, -stiffness * x, epsilon * w, x, h, *hidden[1:], epsilon * thermal, white)
            )
            for x, h, w, thermal, white in np.eye(5).tolist()
        ]
    )
    rates, loadings, seen = columns[:2, :2], columns[:2, 2:], columns[2, :2]
    stationary = solve_continuous_lyapunov(rates, -loadings @ loadings.T)
    lagged = [seen @ expm(rates * STEP * lag) @ stationary @ seen for lag in range(SAMPLES)]
    return np.asarray(toeplitz(lagged) + MEASUREMENT * np.eye(SAMPLES))


def _filtered(y: Floats, hidden: Hidden, stiffness: float, epsilon: float) -> tuple[Floats, Floats]:
    """The filter's standardised innovations, and their variances."""
    unknowns, x, no_shape = Unknowns(load_drift(resolve_basis("cubic"))), y[:, None], np.empty(0)
    blocks = NuisanceBlocks(1, declared=(Declared(hidden.kind),))
    kalman = GaussianFilter(
        make_terms(unknowns, x, np.diff(x, axis=0).std(axis=0), no_shape),
        blocks,
        one_run(STEP * np.arange(SAMPLES, dtype=float), x),
        np.array([[MEASUREMENT]]),
        Scheme(2, 4, STEP / SUBSTEPS),
        STEP,
        gap=np.inf,
        warm_up=SAMPLES,
    )
    u = np.array([0, -stiffness, 0, 0, epsilon**2])
    filtered = kalman.innovations(Point((1,), u, no_shape, nuisance=blocks.vector(hidden=[hidden])))
    return filtered.values[:, 0], filtered.variances[:, 0]
