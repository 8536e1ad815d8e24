"""Why a discrete action's gradient is not quite zero on a path that minimises it.

The minimiser stopped early, which leaves a white gradient of size γ; and the states were rounded
or blurred by σ, which the Hessian H carries into the gradient. Its covariance is γ²·I + σ²·HHᵀ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import cholesky_banded, lapack
from scipy.sparse import csr_matrix, diags

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.paths.smoothing.curves import PRECISION

RIDGE = 1e-14  # of the diagonal: the slowest modes of HHᵀ are lost in rounding on a long path
NODES_PER_DEGREE, MAX_DEGREE = 4, 24  # of the polynomials: most modes must be left to the noise
MODEL_MODES = 4  # slow ones, which the errors of a sparse model take
CONVERGED = 0.01  # share of the forces along the path: no minimiser stops at a larger gradient
LEVELS = PRECISION * 1.1 ** np.arange(320)  # from rounding errors up to the size of the path
# Conjugate directions leave almost nothing in the middle of the spectrum, so the slow modes, which
# hold the drift, err by up to this many times the mean.
SLOW_EXCESS = 2.0


class Levels(NamedTuple):
    gradient: float  # γ
    position: float  # σ, of a sample of weight 1


class Covariance(NamedTuple):
    """A banded covariance as its Cholesky factor L, in LAPACK's lower form."""

    bands: Floats

    @property
    def log_volume(self) -> float:
        """log det L."""
        return float(np.log(self.bands[0]).sum())

    def whiten(self, columns: Floats) -> Floats:
        return np.asarray(lapack.dtbtrs(self.bands, columns, uplo="L")[0])


def covariance(spread: csr_matrix, white: Floats | float, dimensions: int) -> Covariance:
    """Of spread·spreadᵀ + diag(white²)."""
    return _factorised(_gram_bands(spread, dimensions), white)


def _gram_bands(spread: csr_matrix, dimensions: int) -> Floats:
    gram = spread @ spread.T
    return np.array([np.pad(gram.diagonal(k), (0, k)) for k in range(3 * dimensions)])


def _factorised(gram: Floats, white: Floats | float) -> Covariance:
    bands = gram.copy()
    bands[0] = gram[0] * (1 + RIDGE) + np.square(white)
    return Covariance(cholesky_banded(bands, lower=True, check_finite=False))


def estimate_levels(
    t: Floats, x: Floats, hessian: csr_matrix, features: Floats, residual: Floats
) -> Levels:
    """γ and σ of one variable, by maximum marginal likelihood of a model's residual.

    The model may be wrong, so the residual is taken to hold any combination of the `features`,
    whose coefficients have standard normal priors, and of polynomials in time. `hessian` is the
    variable's own block of H, with the samples' weights.
    """
    nodes, slopes, step = len(residual), 1 / np.diff(t), float(np.median(np.diff(t)))
    second = diags([slopes[:-1], -slopes[:-1] - slopes[1:], slopes[1:]], [0, 1, 2], (nodes, len(t)))
    gram, sizes = _gram_bands(hessian, 1), LEVELS * (abs(x).max() or 1.0)
    degree = min(nodes // NODES_PER_DEGREE, MAX_DEGREE)
    forces = abs(second @ x).max()
    trends = forces * chebvander(np.linspace(-1, 1, nodes), degree)

    # H·h has singular values from (π/N)² to 4: ratios γh/σ beyond those leave only σ or only γ.
    ratios = 0.1 ** np.arange(math.ceil(2 * math.log10(nodes)) + 1)
    mixtures = np.array([(1 / step, 0.0), *((ratio / step, 1.0) for ratio in ratios)])
    noises = [_factorised(position * gram, gradient) for gradient, position in mixtures]

    def fit(*columns: Floats) -> tuple[int, Floats]:
        """The best mixture, and the size of each, one standard error above its best."""
        system = np.column_stack([*columns, residual])
        logs = np.array(
            [_marginal_likelihoods(c.whiten(system), sizes) - c.log_volume for c in noises]
        )
        close = logs > logs.max(axis=1, keepdims=True) - 1 / 2
        return int(logs.max(axis=1).argmax()), (sizes * close).max(axis=1)

    best, found = fit(features, trends)
    if found[0] / step < CONVERGED * forces:
        # Only slow modes tell γ from σ, and they are free to do so once the model is about right.
        best, slow = fit(trends[:, :MODEL_MODES])
        best, found = (best, slow) if slow[best] < SLOW_EXCESS * found[best] else (0, found)
    gradient, position = found[best] * mixtures[best]
    return Levels(SLOW_EXCESS * gradient, position)


def _marginal_likelihoods(system: Floats, sizes: Floats) -> Floats:
    """Of the last column, as the others times standard normal numbers plus noise of each size."""
    triangle = triangle_of(system)
    left, values, _ = np.linalg.svd(triangle[:, :-1])
    variances = sizes[:, None] ** 2 + np.pad(values, (0, len(left) - len(values))) ** 2
    misfits = (left.T @ triangle[:, -1]) ** 2 / variances + np.log(variances)
    return np.asarray(-misfits.sum(axis=1) / 2 - (len(system) - len(left)) * np.log(sizes))
