"""The functions g of a recording's moment conditions, and the pass that sums those moments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, triangle_of
from mpt_symbolic.codegen.kernels import Kernels, sizes
from mpt_symbolic.compiling import compiled
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.reduction.raw.increments import stretches
from mpt_symbolic.reduction.raw.moments import deconvolved

BUMPS = (0.05, 0.25, 0.5, 0.75, 0.95)  # quantiles with a bump, by which a poor basis shows
SHAPES = 5  # anchors whose basis functions serve as instruments
# What must be left of a function, relative to its size, for it to be a further instrument: any
# trace of a basis function, which far from zero differ little, but a good part of a bump.
DISTINCT_TERM, DISTINCT_EXTRA = 1e-11, 1e-2
BLOCK = 256  # samples whose instruments fit in the processor's nearest cache


class Sums(NamedTuple):
    terms: Floats  # (1 + P, K, m): Σ g Δ φ, and its slopes in the shape
    moves: Floats  # (K, n): Σ g ΔX
    exposure: Floats  # (K, K): Σ g gᵀ Δ, through which the diffusion enters
    jumps: Floats  # (K, K): Σ Δg Δgᵀ, through which the measurement noise enters
    duration: float


@dataclass(frozen=True, eq=False)
class Instruments:
    dataset: Dataset
    kernels: Kernels
    shapes: Sequence[Floats]
    centres: Floats  # (bumps, n)
    widths: Floats  # (n,)
    mixing: Floats  # (K, functions): the combinations that are orthonormal on the data

    def functions(self, x: Floats) -> Floats:
        """(functions, N)."""
        bumps = 1 / (1 + ((x.T - self.centres[:, :, None]) / self.widths[:, None]) ** 2)
        return np.vstack([*(self.kernels.terms(x, shape).T for shape in self.shapes), *bumps])

    @lru_cache(maxsize=1)  # noqa: B019 - one entry, so at most one data set is kept alive
    def sums(self, shape: tuple[float, ...], noise: tuple[float, ...]) -> Sums:
        """One pass over the data, which holds one stretch of the design matrix at a time."""
        count, terms, _ = sizes(self.kernels)
        size, duration = len(self.mixing), 0.0

        def basis(x: Floats) -> Floats:
            slopes = self.kernels.term_slopes(x, shape)[count:] if shape else ()
            return np.vstack([self.kernels.terms(x, shape).T, *(each.T for each in slopes)])

        products, grams = (
            np.zeros((size, terms * (1 + len(shape)) + count)),
            np.zeros((2, size, size)),
        )
        for x, steps, moves in stretches(self.dataset):
            arrays = self.functions(x[:-2]), deconvolved(basis, x[1:], np.array(noise)), moves.T
            functions, values, moves = map(np.ascontiguousarray, arrays)
            _accumulate(self.mixing, functions, values, moves, steps.ravel(), products, grams)
            duration += float(steps.sum())
        exposure, jumps = grams + np.tril(grams, -1).transpose(0, 2, 1)
        tables = np.array(np.hsplit(products[:, :-count], 1 + len(shape)))
        return Sums(tables, products[:, -count:], exposure, jumps, duration)


def make_instruments(
    dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats], pilot: Floats
) -> Instruments:
    """The basis functions, then what bumps and other shapes add, orthonormal on `pilot`."""
    centres, widths = np.quantile(pilot, BUMPS, axis=0), pilot.std(axis=0) / 2
    plain = Instruments(dataset, kernels, anchors[:SHAPES], centres, widths, np.empty(0))
    functions, terms = triangle_of(plain.functions(pilot).T).T, sizes(kernels)[1]
    norms = np.linalg.norm(functions, axis=1)
    unit, mixing = np.diag(1 / np.where(norms > 0, norms, np.inf)), np.empty((0, len(functions)))
    for block, distinct in (unit[:terms], DISTINCT_TERM), (unit[terms:], DISTINCT_EXTRA):
        block = block - (block @ functions) @ (mixing @ functions).T @ mixing
        left, values, _ = np.linalg.svd(block @ functions, full_matrices=False)
        kept = values > distinct
        mixing = np.vstack([mixing, (left[:, kept] / values[kept]).T @ block])
    return replace(plain, mixing=np.ascontiguousarray(mixing))


@compiled
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(b)):
        total += a[i] * b[i]
    return total


@compiled
def _accumulate(
    mixing: Floats,
    functions: Floats,
    values: Floats,
    moves: Floats,
    steps: Floats,
    products: Floats,
    grams: Floats,
) -> None:
    """Add a stretch to the sums of g × (Δ·mean of the values, moves), and to the lower triangles.

    Arrays hold one sample a column, and `values` has one more than there are steps.
    """
    size = len(mixing)
    g, timed, jumps = np.zeros((size, BLOCK + 1)), np.empty(BLOCK), np.empty((size, BLOCK))
    means = np.empty((len(values), BLOCK))
    for start in range(0, len(steps), BLOCK):
        count = min(BLOCK, len(steps) - start)
        step = steps[start : start + count]
        for j in range(len(values)):
            mean, value = means[j], values[j, start:]
            for i in range(count):
                mean[i] = (value[i] + value[i + 1]) / 2
        for k in range(size):
            g[k, 0] = g[k, BLOCK]  # the sample before this block
            own, before = g[k, 1 : count + 1], g[k]
            own[:] = 0.0
            for j in range(len(functions)):
                function, weight = functions[j, start:], mixing[k, j]
                for i in range(count):
                    own[i] += weight * function[i]
            for i in range(count):
                own[i] = own[i] if step[i] > 0 else 0.0
                timed[i] = own[i] * step[i]
            for i in range(count):
                jumps[k, i] = own[i] - before[i]
            for j in range(len(values)):
                products[k, j] += _dot(means[j], timed[:count])
            for j in range(len(moves)):
                products[k, len(values) + j] += _dot(moves[j, start:], own)
            for j in range(k + 1):
                grams[0, k, j] += _dot(g[j, 1:], timed[:count])
                grams[1, k, j] += _dot(jumps[j], jumps[k, :count])
