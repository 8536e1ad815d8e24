"""The functions in which a free-form equation is sought: cubic splines, and the basis itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.domain import undefined_terms
from mpt_symbolic.estimation.unknowns import Unknowns
from mpt_symbolic.likelihood.free_form.increment_sums import binned
from mpt_symbolic.likelihood.grid.interface import Fields
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

DEGREE = 3
# The pieces grow in number as the fifth root of the data, but are no narrower than an increment:
# finer features would be artefacts of deconvolution.
FEWEST_PIECES, MOST_PIECES = 6, 24
SMOOTHING, EMPTY = 0.02, 0.01  # of the weights: a share of the range, and of their mean
NODES = 1024  # across the data, on which functions are compared
SHAPES = 6  # anchors whose terms are taken in
DISTINCT = 3e-3  # what splines must leave of a term, for it to be a direction of its own
INDEPENDENT = 1e-9  # and what the other terms of g² must leave of one


@dataclass(frozen=True, eq=False)
class Splines:
    """Cubic B-splines on even knots."""

    extent: tuple[float, float]
    pieces: int
    periodic: bool

    @cached_property
    def knots(self) -> Floats:
        low, high = self.extent
        return low + (high - low) * np.arange(-DEGREE, self.pieces + DEGREE + 1) / self.pieces

    @cached_property
    def unfolding(self) -> Floats:
        """From the free coefficients to all of them: around a circle, the last repeat the first."""
        count = self.pieces if self.periodic else self.pieces + DEGREE
        return np.eye(count)[np.arange(self.pieces + DEGREE) % count]

    @cached_property
    def roughness(self) -> Floats:
        """DᵀD, for the second differences D of the coefficients (Eilers and Marx)."""
        differences = np.diff(self.unfolding, 2, axis=0)[: self.pieces + (not self.periodic)]
        return differences.T @ differences

    @cached_property
    def _functions(self) -> BSpline:
        return BSpline(self.knots, self.unfolding, DEGREE)

    def __call__(self, x: Floats) -> Floats:
        """(N, functions). Beyond the data they go on as straight lines."""
        within = x.clip(*self.extent)
        return np.asarray(
            self._functions(within) + (x - within)[:, None] * self._functions(within, 1)
        )


def within_domain(
    unknowns: Unknowns, x: Floats, shape: Floats, extent: tuple[float, float]
) -> Floats:
    """States (N, 1) at which to take the terms: those beyond the data, only if that can be done."""
    beyond = x.min() < extent[0] or x.max() > extent[1]
    nodes = unknowns.points(np.linspace(x.min(), x.max(), NODES)[:, None])
    if beyond and undefined_terms(unknowns, nodes, shape):
        x = x.clip(*extent)
    return x[:, None]


@dataclass(frozen=True, eq=False)
class FreeFormFunctions:
    """The parameters are θ = (coefficients of f, coefficients of g², σ²)."""

    unknowns: Unknowns
    shapes: Sequence[Floats]
    splines: Splines
    weights: Floats  # at the nodes: the root of their share of the information on the drift

    @cached_property
    def nodes(self) -> Floats:
        return np.linspace(*self.splines.extent, NODES)

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        """Their values at the nodes."""
        return self.at(self.nodes)

    @property
    def count(self) -> int:
        """Of the coefficients of f."""
        return int(self.table[0].shape[1])

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Those of f and those of g², (N, count) and (N, others)."""
        splines, (extra, overlap, of_noise) = self.splines(x), self._mixing
        if not extra.size and not self.unknowns.diffusion_basis:
            return splines, np.ones((len(x), 1))
        drift, diffusion = self._terms(x)
        return np.hstack([splines, drift @ extra - splines @ overlap]), diffusion @ of_noise

    def fields(self, theta: Floats, x: Floats) -> Fields:
        drift, diffusion = self.at(x)
        rows = np.zeros((2, 1 + len(theta), len(x)))
        rows[0, 1 : 1 + self.count], rows[1, 1 + self.count : -1] = drift.T, diffusion.T
        rows[:, 0] = theta @ rows[:, 1:]
        return Fields(Jet(rows[0]), Jet(rows[1]))

    def curves(self, theta: Floats) -> tuple[Floats, Floats]:
        """f and g² at the nodes."""
        return self.table[0] @ theta[: self.count], self.table[1] @ theta[self.count : -1]

    def curves_at(self, theta: Floats, x: Floats) -> Floats:
        """The same between the nodes, (2, N)."""
        return np.array([np.interp(x, self.nodes, curve) for curve in self.curves(theta)])

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        unknowns, extent = self.unknowns, self.splines.extent
        values = [unknowns.values(within_domain(unknowns, x, p, extent), p) for p in self.shapes]
        drift = np.hstack([each[:, unknowns.beta] for each in values])
        diffusion = np.hstack([each[:, unknowns.gamma] for each in values])
        return drift, diffusion if diffusion.size else np.ones((len(x), 1))

    @cached_property
    def _mixing(self) -> tuple[Floats, Floats, Floats]:
        """The combinations of terms that splines lack, their part in the splines, and g²'s.

        The first are in the order of their mean squared slope, the smoothest first.
        """
        splines, (drift, diffusion) = self.splines(self.nodes), self._terms(self.nodes)
        weights = self.weights[:, None]
        overlap = np.linalg.lstsq(splines * weights, drift * weights)[0]
        lacking = drift - splines @ overlap
        extra = _orthonormal(lacking * weights, drift * weights, DISTINCT) / np.sqrt(NODES)
        slopes = np.gradient(lacking @ extra, axis=0) * weights
        extra = extra @ np.linalg.eigh(slopes.T @ slopes)[1]
        return extra, overlap @ extra, _orthonormal(diffusion, diffusion, INDEPENDENT)


def make_functions(
    samples: ClassedSamples, unknowns: Unknowns, anchors: Sequence[Floats], selected: bool
) -> FreeFormFunctions:
    count = len(samples.starts) if selected else len(samples.x)
    counts, time, _, squares = binned(samples, np.zeros(NODES), np.ones(NODES))[:4]
    blur = np.sqrt(squares.sum() / counts.sum() * samples.step)
    resolved = np.ptp(samples.extent) / blur if blur else np.inf
    pieces = int(np.clip(min(2 * count**0.2, resolved), FEWEST_PIECES, MOST_PIECES))
    counts, time, squares = (
        gaussian_filter1d(each, SMOOTHING * NODES) + EMPTY * each.mean()
        for each in (counts, time, squares)
    )
    information = time * counts / squares if blur else time
    splines = Splines(samples.extent, pieces, samples.periodic)
    return FreeFormFunctions(
        unknowns, anchors[:SHAPES], splines, np.sqrt(information / information.sum())
    )


def _orthonormal(columns: Floats, whole: Floats, least: float) -> Floats:
    """The combinations with a root mean square of one, that are over `least` of the whole."""
    norms = np.linalg.norm(whole, axis=0)
    norms[norms == 0] = np.inf
    _, values, right = np.linalg.svd(columns / norms, full_matrices=False)
    kept = values > least
    return np.asarray((right[kept] / norms).T / values[kept] * np.sqrt(len(columns)))
