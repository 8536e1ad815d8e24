"""The moment conditions of selected windows, on hat functions.

Given the states outside any stretch [a, b] of a window, the path equation holds on average:

    E[ (X_b - X_m)/(b - m) - (X_m - X_a)/(m - a) ] = E[ ∫ hat(t) Θ(X_t) dt ] · b,

where the hat rises from a to 1 at m and falls to b. So the difference is uncorrelated with any
function of the two samples just outside the stretch. These moments are taken on the whole window,
its halves, its quarters and so on, and weighted by their spread between windows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.raw.moments import deconvolved, whitening
from mpt_symbolic.windows.batches import batches

WINDOWS_PER_MOMENT = 10  # fewer make the moments' covariance too uncertain to weigh by
# (levels of halving, degree of the instruments), from the richest choice to the plainest.
DESIGNS = ((5, 3), (4, 3), (3, 3), (4, 2), (3, 2), (3, 1), (2, 1), (3, 0))
MAX_MOMENTS = 400
CLIP = 3.0  # standard deviations: instruments are bounded, so that no rare window rules

Curves = Callable[[Floats, Floats], Floats]  # of the times and the states of a batch of windows


class _Level(NamedTuple):
    """The hats of one width. Instruments are polynomials in the standardised outer samples."""

    depth: int
    centre: Floats  # (2n,)
    spread: Floats
    duration: float  # of a typical window


@dataclass(frozen=True, eq=False)
class WeakFormMoments:
    dataset: Dataset
    kernels: Kernels
    levels: list[_Level]
    degree: int
    noise: Floats

    def of_windows(self, curves: Curves) -> Iterator[Floats]:
        """The instrumented hat differences of curves (windows, samples, C): (windows, K, C)."""
        for times, x in batches(self.dataset):
            values, t, blocks = curves(times, x), times[:, :, None], []
            for level in self.levels:
                a, m, b = _hats(t.shape[1], level.depth)
                after = (values[:, b] - values[:, m]) / (t[:, b] - t[:, m])
                before = (values[:, m] - values[:, a]) / (t[:, m] - t[:, a])
                ends = np.clip(
                    (_outer_samples(x, level.depth) - level.centre) / level.spread, -CLIP, CLIP
                )
                # A longer window has more signal and less noise.
                weight = np.minimum((t[:, -1:] - t[:, :1]) / level.duration, 2)
                blocks.append(weight * (_monomials(ends, self.degree) @ (after - before)))
            yield np.concatenate(blocks, axis=1)

    def integrated(
        self, t: Floats, x: Floats, features: Callable[[Floats, Floats], Floats]
    ) -> Floats:
        """Features summed twice over time, so that their hat differences are the hat integrals."""
        count = x.shape[2]
        steps = np.diff(t)[:, :, None]
        widths = (steps[:, 1:] + steps[:, :-1]) / 2
        # Central differences make the velocity terms Stratonovich integrals, as they must be.
        v = ((x[:, 2:] - x[:, :-2]) / (2 * widths)).reshape(-1, count)
        values = deconvolved(lambda at: features(at, v), x[:, 1:-1].reshape(-1, count), self.noise)
        slopes = np.cumsum(values.reshape(*widths.shape[:2], -1) * widths, axis=1)
        return np.pad(np.cumsum(slopes * steps[:, 1:], axis=1), ((0, 0), (2, 0), (0, 0)))

    @lru_cache(maxsize=1)  # noqa: B019 - one entry, so at most one data set is kept alive
    def totals(self, shape: tuple[float, ...]) -> tuple[Floats, Floats]:
        """Summed over the windows: Θ and its slopes in the shape, (1 + P, K, F), and X, (K, n)."""
        count = len(self.noise)

        def features(x: Floats, v: Floats) -> Floats:
            slopes = self.kernels.theta_slopes(x, v, shape)[2 * count :] if shape else ()
            return np.hstack([self.kernels.theta(x, v, shape), *slopes])

        def curves(t: Floats, x: Floats) -> Floats:
            return np.concatenate([x, self.integrated(t, x, features)], axis=2)

        total = np.sum([block.sum(axis=0) for block in self.of_windows(curves)], axis=0)
        return np.array(np.hsplit(total[:, count:], 1 + len(shape))), total[:, :count]

    def weights(self, b: Floats, shape: Floats) -> Floats:
        """The whitening of the totals, from the spread of one model's residual between windows."""
        count = len(self.noise)

        def residual(t: Floats, x: Floats) -> Floats:
            return x - self.integrated(
                t, x, lambda z, v: self.kernels.theta(z, v, shape) @ b.reshape(count, -1).T
            )

        rows = np.vstack(
            [each.transpose(0, 2, 1).reshape(len(each), -1) for each in self.of_windows(residual)]
        )
        windows, moments = rows.shape
        # Weights that are estimated look better than they are, by about this factor.
        return whitening(np.cov(rows.T) * windows * (windows / (windows - moments)) ** 2)


def fewest_windows(dimensions: int) -> int:
    """The number that the plainest moments need."""
    return WINDOWS_PER_MOMENT * _count(DESIGNS[-1], dimensions)


def make_moments(dataset: Dataset, kernels: Kernels, noise: Floats) -> WeakFormMoments:
    dimensions = len(noise)
    depth, degree = _design(dataset.series, dimensions)
    duration = float(np.median([series.t[-1] - series.t[0] for series in dataset.series]))
    ranges, levels = np.ptp(extent(dataset.series), axis=0), []
    for level in range(depth):
        ends = np.vstack(
            [_outer_samples(x, level).reshape(-1, 2 * dimensions) for _, x in batches(dataset)]
        )
        spread = np.maximum(ends.std(axis=0), 1e-9 * np.tile(ranges, 2))  # the ends may be fixed
        levels.append(_Level(level, ends.mean(axis=0), spread, duration))
    return WeakFormMoments(dataset, kernels, levels, degree, noise)


def _design(series: Sequence[Series], dimensions: int) -> tuple[int, int]:
    """The richest moments that the number of windows supports."""
    deepest = max(1, int(math.log2(np.median([len(each.t) for each in series]) / 4)))
    most = min(MAX_MOMENTS, len(series) / WINDOWS_PER_MOMENT)
    depth, degree = next(design for design in DESIGNS if _count(design, dimensions) <= most)
    return min(depth, deepest + 1), degree


def _count(design: tuple[int, int], dimensions: int) -> int:
    depth, degree = design
    return dimensions * depth * math.comb(2 * dimensions + degree, degree)


def _hats(samples: int, depth: int) -> tuple[Ints, Ints, Ints]:
    """Half-overlapping hats between the second sample and the last but one."""
    marks = np.unique(np.linspace(1, samples - 2, 2 ** (depth + 1) + 1).round().astype(np.int64))
    return marks[:-2], marks[1:-1], marks[2:]


def _outer_samples(x: Floats, depth: int) -> Floats:
    """Sums and differences of the samples beside each hat, whose noise is not the hat's own."""
    a, _, b = _hats(x.shape[1], depth)
    before, after = x[:, a - 1], x[:, b + 1]
    return np.concatenate([after + before, after - before], axis=2)


def _monomials(values: Floats, degree: int) -> Floats:
    """Of (windows, hats, variables), as (windows, monomials, hats)."""
    products: dict[tuple[int, ...], Floats] = {(): np.ones(values.shape[:2])}
    for order in range(1, degree + 1):
        for factors in combinations_with_replacement(range(values.shape[2]), order):
            products[factors] = products[factors[:-1]] * values[:, :, factors[-1]]
    return np.stack(list(products.values()), axis=1)
