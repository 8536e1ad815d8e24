"""Samples that are averages over an exposure τ, at any step, by a hidden Markov model.

The hidden state is that at the end of each exposure. Given two successive ones, the average is
nearly Gaussian. Its cumulants come from the Feynman-Kac formula: E[e^(s∫x); i → j] is a product
over substeps, which is followed to third order in s.

A curved drift skews the average, and the skew would pass for a further term. So Hall's transform
z = a + w - a w² + a² w³/3 is taken to be normal, for the average's deviate w and skewness 6a.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled, subroutine
from mpt_symbolic.likelihood.grid.hidden_markov import IMPOSSIBLE
from mpt_symbolic.likelihood.grid.interface import Evaluation, FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.pieces import Cut, Piece, in_pieces
from mpt_symbolic.likelihood.grid.propagator import NEGLIGIBLE, Propagator
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples

TRIMMED = 1e-7  # share of a sample's probability, below which a pair of states is dropped
FARTHEST = 7.0  # standard deviations of an average, beyond which a pair is dropped too
SHORTEST = 0.05  # of the step: the cells could not resolve the average over a shorter exposure
CUT = Cut(1 << 11, 50)  # an average nearly fixes the state, so the start is soon forgotten
ORDERS = 4  # of the moments, from the zeroth on
STRETCH = 8.0  # if z is standard normal, w has the variance 1 + 8a², to second order in a
MOST_SKEWED = 1.0  # a greater skewness is that of a pair of states too rare to matter


class _Averaged(NamedTuple):
    """The coordinate that is averaged, and its g², at the nodes."""

    x: Floats
    diffusion: Jet


class _Moments(NamedTuple):
    """E[Aᵏ/k!; i → j] by rising k, for A = ∫x dt over the exposed time, each (M, M).

    If no time is exposed, there is only the zeroth.
    """

    jets: list[Jet]

    def then(self, other: _Moments) -> _Moments:
        products: defaultdict[int, list[Jet]] = defaultdict(list)
        for (j, ours), (k, theirs) in product(enumerate(self.jets), enumerate(other.jets)):
            if j + k < ORDERS:
                products[j + k].append(ours @ theirs)
        return _Moments([reduce(Jet.__add__, products[order]) for order in sorted(products)])

    def powers(self, count: int) -> list[_Moments]:
        """Factors whose product is this one `count` times over."""
        if count < 2:
            return [self] * count
        return [self] * (count % 2) + self.then(self).powers(count // 2)


@dataclass(frozen=True, eq=False)
class ExposureFilter:
    samples: ClassedSamples
    propagator: Propagator
    stride: int = 1  # the filter needs fewer nodes than the substeps do

    @property
    def limits(self) -> tuple[float, float]:
        return SHORTEST, 1.0

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        groups = self.samples.groups
        return self._run(fields_at, blur, groups, [np.empty(0)] * len(groups))

    def normaliser(self) -> float:
        return -int(self.samples.counts.sum()) * math.log(2 * math.pi) / 2

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        z = [np.full(len(self.samples.x[part]), np.nan) for part in parts]
        self._run(fields_at, blur, parts, z, in_cells=True)
        return np.concatenate(z)

    def _run(
        self,
        fields_at: FieldsAt,
        share: float,
        parts: list[slice],
        z: list[Floats],
        in_cells: bool = False,
    ) -> Evaluation:
        grid, samples = self.propagator.grid, self.samples
        fields = grid.fields(fields_at)
        rows = len(fields[0].rows)
        exposure = Jet(np.r_[share, np.zeros(rows - 2), 1][:, None, None] * samples.steps[0])
        nodes = np.arange(grid.size, dtype=float) if in_cells else grid.x
        averaged = _Averaged(nodes - nodes.mean(), fields[1] * (1 if in_cells else grid.widths**2))
        tables = [self._table(fields, averaged, exposure, k) for k in range(len(samples.steps))]
        slopes = np.ascontiguousarray(np.transpose(tables, (0, 3, 4, 1, 2)))
        values = np.ascontiguousarray(slopes[..., 0])
        spread = averaged.diffusion.value * exposure.value.item() / 3
        x_kept, spread_kept = averaged.x[:: self.stride].copy(), spread[:: self.stride].copy()

        def run(piece: Piece, total: Floats, products: Floats) -> None:
            x = samples.x[piece.taken]
            readings = (grid.position(x) if in_cells else x) - nodes.mean()
            data = readings, samples.classes[piece.taken], piece.warm_up
            own = z[piece.part][piece.first :]
            _filter(values, slopes, x_kept, spread_kept, *data, total, products, own)

        return in_pieces(run, len(samples.x), parts, CUT, rows)

    def _table(
        self, fields: tuple[Jet, Jet], averaged: _Averaged, exposure: Jet, k: int
    ) -> list[Floats]:
        """P, and the average's mean, squared scale and a, for one class of steps."""
        count = 2 ** int(self.propagator.halvings[k])
        substep, chance = self.samples.steps[k] / count, self.propagator.dense_substep(fields, k)
        whole = min(int(exposure.value.item() / substep), count - 1)
        factors = [
            *_Moments([chance]).powers(count - whole - 1),
            _substep(averaged, chance, substep, exposure / substep - float(whole)),
            *_substep(averaged, chance, substep, 0 * exposure + 1.0).powers(whole),
        ]
        zeroth, first, second, third = (
            Jet(each.rows[:, :: self.stride, :: self.stride] * self.stride)
            for each in reduce(_Moments.then, factors).jets
        )
        zeroth, per_time = zeroth.clip(NEGLIGIBLE), exposure.reciprocal()
        mean = first / zeroth * per_time
        square = 2 * second / zeroth * per_time * per_time
        cube = 6 * third / zeroth * per_time * per_time * per_time
        variance = (square - mean * mean).clip(NEGLIGIBLE)
        skewness = (cube - mean * (3 * variance + mean * mean)) * (-1.5 * variance.log()).exp()
        a = skewness.clip(-MOST_SKEWED, MOST_SKEWED) / 6
        return [zeroth.rows, mean.rows, (variance / (1 + STRETCH * a * a)).rows, a.rows]


def _substep(averaged: _Averaged, chance: Jet, step: float, share: Jet) -> _Moments:
    """With its last `share` φ exposed, as a Brownian bridge between its ends."""
    x = averaged.x
    diffusion = averaged.diffusion.apply(lambda g2: g2[:, None] + g2[..., None]) / 2
    mean = step * share * (share * ((x[:, None] - x) / 2) + x)
    variance = step**3 * diffusion * share * share * share * (share * -0.25 + 1 / 3)
    square, cube = mean * mean + variance, mean * (mean * mean + 3 * variance)
    return _Moments([chance, chance * mean, chance * square / 2, chance * cube / 6])


@subroutine
def _skewed_normal(w: float, a: float) -> tuple[float, float, float]:
    """e^(-z²/2) dz/dw for Hall's z, and its derivatives in w and in a."""
    root = 1 - a * w  # of dz/dw
    z = a + w * (root + (a * w) ** 2 / 3)
    bell = math.exp(-z * z / 2) * root
    z_in_a = 1 - w * w * (1 - 2 * a * w / 3)
    return bell * root, -bell * (z * root**3 + 2 * a), -bell * (z * z_in_a * root + 2 * w)


@compiled
def _filter(
    values: Floats,
    slopes: Floats,
    nodes: Floats,
    spread: Floats,
    y: Floats,
    classes: NDArray[np.int8],
    warm_up: int,
    total: Floats,
    information: Floats,
    z: Floats,
) -> None:
    """`values` is (C, M, M, 4), and `slopes` holds their derivatives along one more axis."""
    size, rows = len(nodes), slopes.shape[4]
    alpha, ahead, sums = np.zeros((size, rows)), np.zeros((size, rows)), np.zeros(rows)
    for t in range(len(y)):
        ahead[:], sums[:] = 0.0, 0.0
        mass = miss_sum = square_sum = 0.0
        for i in range(size if t and classes[t] != START else 0):
            for j in range(size if alpha[i, 0] > TRIMMED else 0):
                at = values[classes[t], i, j]
                prior, miss, squared, a = alpha[i, 0] * at[0], y[t] - at[1], at[2], at[3]
                mass, miss_sum = mass + prior, miss_sum + prior * miss
                square_sum += prior * (miss * miss + squared * (1 + STRETCH * a * a))
                if prior < TRIMMED**1.5 or miss * miss > FARTHEST**2 * squared:
                    continue
                unit, of = 1 / math.sqrt(squared), slopes[classes[t], i, j]
                density, in_w, in_a = _skewed_normal(miss * unit, a)
                by_chance, by_alpha = alpha[i, 0] * density * unit, at[0] * density * unit
                by_mean, by_skew = -prior * in_w / squared, prior * in_a * unit
                by_scale = -prior * (density + in_w * miss * unit) * unit / squared / 2
                ahead[j, 0] += prior * density * unit
                for k in range(1, rows):
                    ahead[j, k] += by_chance * of[0, k] + by_mean * of[1, k]
                    ahead[j, k] += by_scale * of[2, k] + by_skew * of[3, k] + by_alpha * alpha[i, k]
        for j in range(size):
            for k in range(rows):
                sums[k] += ahead[j, k]
        if mass > 0 and len(z) and t >= warm_up:
            z[t] = miss_sum / math.sqrt(square_sum * mass - miss_sum * miss_sum)
        if not sums[0] > 0:  # a first sample, or one that no state could lead to
            total[0] += math.log(IMPOSSIBLE) if mass > 0 and t >= warm_up else 0.0
            alpha[:] = 0.0
            for j in range(size):
                alpha[j, 0] = math.exp(-((y[t] - nodes[j]) ** 2) / spread[j] / 2) + NEGLIGIBLE
                sums[0] += alpha[j, 0]
            alpha /= sums[0]
            continue
        scale = 1 / sums[0]
        total[0] -= math.log(scale) if t >= warm_up else 0.0
        for k in range(1, rows if t >= warm_up else 0):
            total[k] += sums[k] * scale
            for other in range(1, rows):
                information[k, other] += sums[k] * sums[other] * scale * scale
        for j in range(size):
            alpha[j, 0] = ahead[j, 0] * scale
            for k in range(1, rows):
                alpha[j, k] = (ahead[j, k] - alpha[j, 0] * sums[k]) * scale
