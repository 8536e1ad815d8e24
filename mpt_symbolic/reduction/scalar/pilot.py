"""A first estimate, by regression of the increments; and what they show of the instrument."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.reduction.scalar.density.samples import START, Samples
from mpt_symbolic.reduction.scalar.directions import NODES, Directions

PROBED = 20_000  # samples in which a quantum is sought
OFF_LATTICE = 0.02  # of a quantum: what rounding in a file may move a reading by
REWEIGHTINGS = 8  # of the regression of g², whose weights are 1/g⁴
LEAST_WEIGHED = 1e-4  # share of its mean, below which g² adds no more weight
LEAST_SIGNAL = 0.03  # share of the increments' variance that the diffusion is first given
LEAST_MEMORY = 0.2  # a slope of E[xₜ₊₁ | xₜ] below which the noise cannot be told from it


class Pilot(NamedTuple):
    drift: Floats  # coefficients
    diffusion: Floats  # coefficients, of the increments' variance over their step
    variance: float  # of an increment about the regression
    noise: float  # σ²
    deviate: float  # of σ² from zero, in standard errors

    def theta(self, noise: float, blur: float) -> Floats:
        """The start for a variance σ² and a further, known one.

        Noise adds 2σ² to an increment's variance, and in a stationary series strengthens its
        regression on the state by the same factor.
        """
        signal = max(1 - 2 * (noise + blur) / self.variance, LEAST_SIGNAL)
        return np.concatenate([signal * self.drift, signal * self.diffusion, [noise]])


def regress(samples: Samples, directions: Directions) -> Pilot:
    """The noise is tested as Breusch and Godfrey do, with White's standard error.

    A Markov process leaves uncorrelated residuals e at any step. Measurement noise adds
    -m′σ²·eₜ₋₁/Var(e) to the mean m of the next sample.
    """
    of_drift, of_diffusion = directions.table
    sums = binned(samples, np.zeros(NODES), np.ones(NODES))
    counts, time, moves, squares = sums[:4]
    gram = of_drift.T @ (time[:, None] * of_drift)
    # A slight penalty carries the curve across empty bins: it is worth one sample.
    size = len(directions.splines.roughness)
    gram[:size, :size] += samples.step * directions.splines.roughness
    gram += samples.step * np.eye(len(gram)) / len(samples.x)
    drift = np.linalg.solve(gram, of_drift.T @ moves)
    f = of_drift @ drift
    squares = (squares - 2 * f * moves + f**2 * time).clip(0)
    mean = float(squares.sum() / counts.sum())
    diffusion, g2 = _gamma_regression(of_diffusion, squares, counts, mean)

    *_, lagged, lagged_squares, products, product_squares = binned(samples, f, g2)
    explained = of_drift.T @ lagged
    own = lagged_squares.sum() - samples.step * explained @ np.linalg.solve(gram, explained)
    if not own > 1:  # no series has three samples
        return Pilot(drift, diffusion, mean * samples.step, 0.0, 0.0)
    stderr = np.sqrt(product_squares.sum() * own / lagged_squares.sum())
    slope = np.average(np.gradient(f, directions.nodes), weights=counts)
    memory = max(1 + slope * samples.step, LEAST_MEMORY)
    noise = -products.sum() / own / memory * mean * samples.step
    return Pilot(drift, diffusion, mean * samples.step, noise, float(-products.sum() / stderr))


def quantum_of(samples: Samples) -> float:
    """The spacing of the lattice on which all values lie, or 0."""
    values = np.unique(samples.x[:: 1 + len(samples.x) // PROBED])
    gaps = np.diff(values)
    if len(values) < 3 or 2 * len(values) > min(len(samples.x), PROBED / 2):
        return 0.0
    gaps = gaps[gaps > OFF_LATTICE * np.median(gaps)]
    quantum = gaps.sum() / np.rint(gaps / gaps.min()).sum()
    places = (values - values[0]) / quantum
    return float(quantum) if abs(places - np.rint(places)).max() < OFF_LATTICE else 0.0


def _gamma_regression(
    functions: Floats, squares: Floats, counts: Floats, mean: float
) -> tuple[Floats, Floats]:
    """Iteratively reweighted least squares of binned squares: the coefficients, and their curve."""
    curve = np.full(len(counts), mean)
    for _ in range(REWEIGHTINGS if functions.shape[1] > 1 or np.ptp(functions) else 1):
        weighted = functions / curve[:, None] ** 2
        gram = weighted.T @ (counts[:, None] * functions)
        coefficients = np.linalg.lstsq(gram, weighted.T @ squares)[0]
        curve = np.sqrt(curve * (functions @ coefficients).clip(LEAST_WEIGHED * mean))
    return coefficients, (functions @ coefficients).clip(LEAST_WEIGHED * mean)


def binned(samples: Samples, drift: Floats, diffusion: Floats) -> Floats:
    """The sums of `_accumulate` about a drift and a diffusion on even nodes, (8, nodes)."""
    sums = np.zeros((len(drift), 8))
    data = samples.x, samples.classes, samples.steps, samples.stretch
    _accumulate(*data, *samples.extent, samples.periodic, drift, diffusion, sums)
    return sums.T


@compiled
def _accumulate(
    x: Floats,
    classes: NDArray[np.int8],
    steps: Floats,
    stretch: Floats,
    low: float,
    high: float,
    periodic: bool,
    drift: Floats,
    diffusion: Floats,
    sums: Floats,
) -> None:
    """By the state before, the sums of 1, Δ, e, e²/Δ, w, w², zw and (zw)².

    z is the standardised residual e, and w the one before it.
    """
    before, scale = 0.0, (len(sums) - 1) / (high - low)
    for t in range(1, len(x)):
        if classes[t] == START:
            before = 0.0
            continue
        k = int(((x[t - 1] - low) % (high - low) if periodic else x[t - 1] - low) * scale + 0.5)
        step = steps[classes[t]] * (stretch[t] if len(stretch) else 1.0)
        e = x[t] - x[t - 1] - drift[k] * step
        z = e / np.sqrt(diffusion[k] * step)
        terms = (1.0, step, e, e * e / step, before, before**2, z * before, (z * before) ** 2)
        for j in range(8):
            sums[k, j] += terms[j]
        before = z
