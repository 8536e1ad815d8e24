"""A first estimate, by regression of the increments; and what they show of the instrument."""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.likelihood.free_form.functions import NODES, FreeFormFunctions
from mpt_symbolic.likelihood.free_form.increment_sums import binned
from mpt_symbolic.likelihood.grid.experiment import OFF_LATTICE
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

PROBED = 20_000  # samples in which a quantum is sought
REWEIGHTINGS = 8  # of the regression of g², whose weights are 1/g⁴
LEAST_WEIGHED = 1e-4  # share of its mean, below which g² adds no more weight
FEW = 16  # increments, whose mean square shows how weak the noise gets
LEAST_SIGNAL = 0.03  # share of the increments' variance that the diffusion is first given
LEAST_MEMORY = 0.2  # a slope of E[xₜ₊₁ | xₜ] below which the noise cannot be told from it


class Pilot(NamedTuple):
    drift: Floats  # coefficients
    columns: Floats  # the functions of g², at the nodes
    counts: Floats  # of increments from each node
    squares: Floats  # Σe²/Δ of their residuals
    step: float
    noise: float = 0.0  # σ²
    exposure: float = 0.0  # as a share of the step; at most one of the two is not zero
    deviate: float = 0.0  # of that one from zero, in standard errors
    correlation: float = 0.0  # of successive residuals
    # The variance that either adds to a sample, and its standard error; None if nothing shows it.
    added: tuple[float, float] | None = None

    @property
    def variance(self) -> float:
        """Of an increment about the regression."""
        return float(self.squares.sum() / self.counts.sum() * self.step)

    @property
    def least_variance(self) -> float:
        """Where the noise is weak: it is exceeded at 99 states in 100."""
        curve = _gamma_regression(self.columns, self.squares, self.counts)[1]
        return float(
            np.quantile(curve, 0.01, weights=self.counts, method="inverted_cdf") * self.step
        )

    def theta(self, noise: float, exposure: float) -> Floats:
        """The coefficients of f and g², given the measurement's variance σ² and the exposure.

        Noise adds 2σ² to an increment's variance, and an exposure takes a third of its share away.
        In a stationary series they change the regression on the state by the same factor.
        """
        curve = _gamma_regression(self.columns, self.squares, self.counts)[1]
        signal = (1 - 2 * noise / self.step / curve).clip(LEAST_SIGNAL) / (1 - exposure / 3)
        diffusion = _gamma_regression(self.columns, signal * self.squares, self.counts)[0]
        weakened = np.average(signal, weights=self.counts) * self.drift
        return np.concatenate([weakened, diffusion])


def regress(samples: ClassedSamples, functions: FreeFormFunctions) -> Pilot:
    """The noise is tested as Breusch and Godfrey do, with White's standard error.

    A Markov process leaves uncorrelated residuals e at any step. Measurement noise adds
    -m′σ²·eₜ₋₁/Var(e) to the mean m of the next sample.
    """
    of_drift, of_diffusion = functions.table
    sums = binned(samples, np.zeros(NODES), np.ones(NODES))
    counts, time, moves, squares = sums[:4]
    gram = of_drift.T @ (time[:, None] * of_drift)
    # A slight penalty carries the curve across empty bins. It is worth one sample, times the share
    # of the increments that is noise.
    size, share, total = len(functions.splines.roughness), 1.0, squares
    penalty = np.eye(len(gram)) / len(samples.x)
    penalty[:size, :size] += functions.splines.roughness
    for _ in range(2):
        drift = np.linalg.solve(gram + share * samples.step * penalty, of_drift.T @ moves)
        f = of_drift @ drift
        squares = (total - 2 * f * moves + f**2 * time).clip(0)
        share = max(float(squares.sum() / total.sum()), LEAST_WEIGHED) if total.any() else 1.0
    pilot = Pilot(drift, of_diffusion, counts, squares, samples.step)
    if not pilot.variance > 0:
        return pilot

    g2 = _gamma_regression(of_diffusion, squares, counts)[1]
    lagged, lagged_squares, products, product_squares = binned(samples, f, g2)[4:]
    weighted = of_drift / g2[:, None]
    gram = weighted.T @ (counts[:, None] * of_drift)
    explained = of_drift.T @ (lagged / np.sqrt(g2))
    own = lagged_squares.sum() - explained @ np.linalg.lstsq(gram, explained)[0]
    if not own > lagged_squares.sum() / len(samples.x):  # as when no series has three samples
        return pilot
    stderr = np.sqrt(product_squares.sum() * own / lagged_squares.sum())
    slope = np.average(np.gradient(f, functions.nodes), weights=counts)
    memory = max(1 + slope * samples.step, LEAST_MEMORY)
    noise = -products.sum() / own / memory
    typical = np.average(1 / g2**2, weights=counts) / np.average(1 / g2, weights=counts)
    correlation = products.sum() / lagged_squares.sum() * typical / samples.step
    # An exposure τ gives successive increments the covariance g²τ/6 and the variance g²(Δ - τ/3).
    shared = max(-noise, 0) * typical / samples.step
    return pilot._replace(
        noise=max(float(noise), 0),
        exposure=float(6 * shared / (1 + 2 * shared)),
        deviate=abs(float(products.sum() / stderr)),
        correlation=float(correlation),
        added=(float(noise), float(stderr / own / memory)),
    )


def quantum_of(samples: ClassedSamples) -> float:
    """The spacing of the lattice on which all values lie, or 0."""
    values = np.unique(samples.x[:: 1 + len(samples.x) // PROBED])
    gaps = np.diff(values)
    if len(values) < 3 or 2 * len(values) > min(len(samples.x), PROBED / 2):
        return 0.0
    gaps = gaps[gaps > OFF_LATTICE * np.median(gaps)]
    quantum = gaps.sum() / np.rint(gaps / gaps.min()).sum()
    places = (values - values[0]) / quantum
    return float(quantum) if abs(places - np.rint(places)).max() < OFF_LATTICE else 0.0


def _gamma_regression(columns: Floats, squares: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Iteratively reweighted least squares of binned squares: the coefficients, and their curve."""
    mean = squares.sum() / counts.sum()
    curve, seen = np.full(len(counts), mean), columns[counts > 0]
    coefficients = np.linalg.lstsq(seen, curve[counts > 0])[0]
    for _ in range(REWEIGHTINGS if columns.shape[1] > 1 or np.ptp(columns) else 1):
        weighted = columns / curve[:, None] ** 2
        gram = weighted.T @ (counts[:, None] * columns)
        step = np.linalg.lstsq(gram, weighted.T @ squares)[0] - coefficients
        # No value that is positive falls by more than a factor of four.
        now, change = seen @ coefficients, seen @ step
        fall = np.max(-change / now, where=now > 0, initial=0)
        coefficients = coefficients + step * 0.75 / max(fall, 0.75)
        curve = columns @ coefficients
        curve = curve.clip(max(_weakest(curve, squares, counts), LEAST_WEIGHED * mean))
    return coefficients, curve


def _weakest(curve: Floats, squares: Floats, counts: Floats) -> float:
    """The mean square of the few increments at which the curve is least.

    Without this floor the curve could dive to one small increment, and give it all the weight.
    """
    order = np.argsort(curve)
    few = order[: 1 + np.searchsorted(np.cumsum(counts[order]), FEW)]
    return float(min(squares[few].sum() / counts[few].sum(), curve[few[-1]]))
