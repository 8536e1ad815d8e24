"""Samples that are averages over an exposure τ, at any step, by a hidden Markov model.

The hidden state is that at the end of each exposure. Given two successive ones, the average is
nearly Gaussian. Its mean and variance come from the Feynman-Kac formula: E[e^(s∫x); i → j] is a
product over substeps, which is followed to second order in s.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.progress import track
from mpt_symbolic.reduction.scalar.density.hidden_markov import IMPOSSIBLE
from mpt_symbolic.reduction.scalar.density.interface import Evaluation, FieldsAt
from mpt_symbolic.reduction.scalar.density.jets import Jet
from mpt_symbolic.reduction.scalar.density.propagator import NEGLIGIBLE, Propagator
from mpt_symbolic.reduction.scalar.density.sequence import START, SampleSequence

TRIMMED = 1e-7  # share of a sample's probability, below which a pair of states is dropped
SHORTEST = 0.05  # of the step: the cells could not resolve the average over a shorter exposure


class _Averaged(NamedTuple):
    """The coordinate that is averaged, and its g², at the nodes."""

    x: Floats
    diffusion: Jet


class _Moments(NamedTuple):
    """E[Aᵏ/k!; i → j] for k = 0, 1, 2 and A = ∫x dt over the exposed time, each (M, M)."""

    zeroth: Jet
    first: Jet | None = None  # None if no time is exposed
    second: Jet | None = None

    def then(self, other: _Moments) -> _Moments:
        def coefficient(order: int) -> Jet | None:
            pairs = zip(self[: order + 1], other[order::-1], strict=True)
            products = [a @ b for a, b in pairs if a and b]
            return reduce(Jet.__add__, products) if products else None

        return _Moments(self.zeroth @ other.zeroth, coefficient(1), coefficient(2))

    def powers(self, count: int) -> list[_Moments]:
        """Factors whose product is this one `count` times over."""
        if count < 2:
            return [self] * count
        return [self] * (count % 2) + self.then(self).powers(count // 2)


@dataclass(frozen=True, eq=False)
class ExposureFilter:
    samples: SampleSequence
    propagator: Propagator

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
        totals, information = np.zeros((len(parts), rows)), np.zeros((rows, rows))
        for part, total, own in zip(track(parts, "Filtering"), totals, z, strict=True):
            readings = grid.position(samples.x[part]) if in_cells else samples.x[part]
            data = readings - nodes.mean(), samples.classes[part]
            _filter(values, slopes, averaged.x, spread, *data, total, information, own)
        return Evaluation(totals, information[1:, 1:])

    def _table(
        self, fields: tuple[Jet, Jet], averaged: _Averaged, exposure: Jet, k: int
    ) -> list[Floats]:
        """P, and the mean and the variance of the average, for one class of steps."""
        count = 2 ** int(self.propagator.halvings[k])
        substep, chance = self.samples.steps[k] / count, self.propagator.dense_substep(fields, k)
        whole = min(int(exposure.value.item() / substep), count - 1)
        factors = [
            *_Moments(chance).powers(count - whole - 1),
            _substep(averaged, chance, substep, exposure / substep - float(whole)),
            *_substep(averaged, chance, substep, 0 * exposure + 1.0).powers(whole),
        ]
        zeroth, first, second = reduce(_Moments.then, factors)
        assert first and second
        zeroth = zeroth.clip(NEGLIGIBLE)
        mean = first / zeroth / exposure
        variance = 2 * second / zeroth / exposure / exposure - mean * mean
        return [zeroth.rows, mean.rows, variance.clip(NEGLIGIBLE).rows]


def _substep(averaged: _Averaged, chance: Jet, step: float, share: Jet) -> _Moments:
    """With its last `share` φ exposed, as a Brownian bridge between its ends."""
    x = averaged.x
    diffusion = averaged.diffusion.apply(lambda g2: g2[:, None] + g2[..., None]) / 2
    mean = step * share * (share * ((x[:, None] - x) / 2) + x)
    variance = step**3 * diffusion * share * share * share * (share * -0.25 + 1 / 3)
    return _Moments(chance, chance * mean, chance * (mean * mean + variance) / 2)


@compiled
def _filter(
    values: Floats,
    slopes: Floats,
    nodes: Floats,
    spread: Floats,
    y: Floats,
    classes: NDArray[np.int8],
    total: Floats,
    information: Floats,
    z: Floats,
) -> None:
    """`values` is (C, M, M, 3), and `slopes` holds their derivatives along one more axis."""
    size, rows = len(nodes), slopes.shape[4]
    alpha, ahead, sums = np.zeros((size, rows)), np.zeros((size, rows)), np.zeros(rows)
    for t in range(len(y)):
        ahead[:], sums[:] = 0.0, 0.0
        mass = miss_sum = square_sum = 0.0
        for i in range(size if t and classes[t] != START else 0):
            for j in range(size if alpha[i, 0] > TRIMMED else 0):
                at = values[classes[t], i, j]
                prior, miss, variance = alpha[i, 0] * at[0], y[t] - at[1], at[2]
                mass, miss_sum = mass + prior, miss_sum + prior * miss
                square_sum += prior * (miss * miss + variance)
                if prior < TRIMMED**1.5 or miss * miss > -2 * math.log(TRIMMED) * variance:
                    continue
                pull, of = miss / variance, slopes[classes[t], i, j]
                density = math.exp(-miss * pull / 2) / math.sqrt(variance)
                by_chance, by_mean = alpha[i, 0] * density, prior * density * pull
                by_variance = prior * density * (pull * pull - 1 / variance) / 2
                ahead[j, 0] += prior * density
                for k in range(1, rows):
                    ahead[j, k] += by_chance * of[0, k] + by_mean * of[1, k]
                    ahead[j, k] += by_variance * of[2, k] + at[0] * density * alpha[i, k]
        for j in range(size):
            for k in range(rows):
                sums[k] += ahead[j, k]
        if mass > 0 and len(z):
            z[t] = miss_sum / math.sqrt(square_sum * mass - miss_sum * miss_sum)
        if not sums[0] > 0:  # a first sample, or one that no state could lead to
            total[0] += math.log(IMPOSSIBLE) if mass > 0 else 0.0
            alpha[:] = 0.0
            for j in range(size):
                alpha[j, 0] = math.exp(-((y[t] - nodes[j]) ** 2) / spread[j] / 2) + NEGLIGIBLE
                sums[0] += alpha[j, 0]
            alpha /= sums[0]
            continue
        scale = 1 / sums[0]
        total[0] -= math.log(scale)
        for k in range(1, rows):
            total[k] += sums[k] * scale
            for other in range(1, rows):
                information[k, other] += sums[k] * sums[other] * scale * scale
        for j in range(size):
            alpha[j, 0] = ahead[j, 0] * scale
            for k in range(1, rows):
                alpha[j, k] = (ahead[j, k] - alpha[j, 0] * sums[k]) * scale
