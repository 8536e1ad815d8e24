"""Finely sampled data, and exposed ones, by the second-order extended Kalman filter.

It runs in Lamperti's coordinate, where short steps are Gaussian. With m and v the mean and the
variance of a step, a state N(μ, V) is forecast as μ + m + m″V/2 with the variance
(1 + m′)²V + v + v″V/2. An exposure τ acts as a measurement noise of the variance -g²τ/6 does,
which a hidden chain cannot express and this filter can.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.grid.interface import Evaluation, FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.nodes import Grid
from mpt_symbolic.likelihood.grid.stationary import log_stationary
from mpt_symbolic.likelihood.grid.step_classes import CHUNK, START, ClassedSamples
from mpt_symbolic.progress import track
from mpt_symbolic.threads import on_threads

BEYOND = 10.0  # cells past the data to which the moments are extrapolated
LEAST_SHARE = 0.05  # of a step's variance at the node, that a forecast keeps whatever the model
LONGEST_EXPOSURE = 1.2  # in steps: a camera stays below one, but an estimate need not
STABLE = 3.0  # a forecast's variance over an exposure's, below which the filter would diverge


@dataclass(frozen=True, eq=False)
class KalmanFilter:
    samples: ClassedSamples
    grid: Grid
    substeps: Ints  # (C,): into which each step is divided
    frame: float  # for an exposure, the step of which it is a share; else 0
    stationary: bool  # whether first samples count, as draws from the stationary density
    informative: bool = True  # whether to sum the information, which is most of the work

    @property
    def limits(self) -> tuple[float, float]:
        return 0.0, LONGEST_EXPOSURE if self.frame else math.inf

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        """The information is Σ dμ dμᵀ/S + dS dSᵀ/(2S²), for forecasts μ with variances S."""
        groups = self.samples.groups
        return self._run(fields_at, blur, groups, [np.empty(0)] * len(groups))

    def normaliser(self) -> float:
        counted = (self.samples.classes != START) | self.stationary
        widths = self.grid.log_widths(self.samples.states(slice(None))[counted])
        return -widths - int(self.samples.counts.sum()) * math.log(2 * math.pi) / 2

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        z = [np.full(len(self.samples.x[part]), np.nan) for part in parts]
        self._run(fields_at, blur, parts, z)
        return np.concatenate(z)

    def _run(
        self, fields_at: FieldsAt, blur: float, parts: list[slice], z: list[Floats]
    ) -> Evaluation:
        samples, grid = self.samples, self.grid
        fields, tables, nodes = grid.fields(fields_at), [], self._inner(np.arange(grid.size))
        for step, count in zip(samples.steps, self.substeps, strict=True):
            mean, variance = self._composed(*grid.moments(*fields, step / count), count)
            parabolas = (*self._parabola(mean, nodes), *self._parabola(variance, nodes))
            tables.append([each.rows for each in parabolas])
        table = np.ascontiguousarray(np.transpose(tables, (0, 3, 1, 2)))
        rows, instrument = table.shape[3], self._instrument
        law = np.zeros((grid.size, 3, rows))
        if self.stationary:
            logarithm = log_stationary(fields_at, grid.x, samples.extent) + np.log(grid.widths)
            value, slope, curvature = self._parabola(logarithm, nodes)
            # A parabola describes L over the noise's reach only if it is not too steep.
            bend = 1 / (2 * abs(blur * instrument[:, 0])).clip(LEAST_SHARE**2)
            curvature = curvature.clip(-bend if self.frame else -np.inf, bend)
            parabola = value, slope.clip(-2 * bend**0.5, 2 * bend**0.5), curvature
            law[:] = np.transpose([each.rows for each in parabola], (2, 0, 1))
        totals = np.zeros((len(parts), rows))

        def run(chosen: Ints) -> Floats:
            information = np.zeros((rows * self.informative, rows))
            model = table, law, grid.periodic, instrument, blur
            for k in chosen:
                part = parts[k]
                y = grid.position(samples.states(part))
                _filter(
                    *model,
                    y,
                    samples.classes[part],
                    samples.stretch[part],
                    totals[k],
                    information,
                    z[k],
                )
            return information

        # The batches do not depend on the threads, and so neither does the rounding.
        batches = np.array_split(range(len(parts)), min(len(parts), 1 + len(samples.x) // CHUNK))
        informations = track(on_threads(run, batches), "Filtering", len(batches))
        return Evaluation(totals, np.sum(list(informations), axis=0)[1:, 1:])

    @cached_property
    def _instrument(self) -> Floats:
        """For a blur of 1, a reading's variance at each node and its correction, in cells, (M, 2).

        Noise in x is skewed in y, which moves the likelihood's mean by -3/2 of variance·x″/x′.
        """
        grid = self.grid
        bend = grid.differences(grid.widths) / grid.widths
        if self.frame:
            variance = np.full(grid.size, -self.frame / (6 * grid.spacing**2))
            return np.column_stack([variance, variance * bend / 2])
        return np.column_stack([1 / grid.widths**2, -1.5 * bend / grid.widths**2])

    def _composed(self, mean: Jet, variance: Jet, count: int) -> tuple[Jet, Jet]:
        """The moments of so many substeps: the filter's own forecast, from every node."""
        own = np.arange(self.grid.size)
        inner = self._inner(own)
        table = (*self._parabola(mean, inner), *self._parabola(variance, inner))
        for _ in range(count - 1):
            reached = mean + own.astype(float)
            nearest = np.rint(np.nan_to_num(reached.value)).astype(int)
            nodes = self._inner(nearest)
            u = (reached - (nearest if self.grid.periodic else nodes).astype(float)).clip(
                -BEYOND, BEYOND
            )
            m, dm, ddm, v, dv, ddv = (each[nodes] for each in table)
            spread, growth = (u * u + variance) / 2, 1 + dm + ddm * u
            added = (v + dv * u + ddv * spread).clip(LEAST_SHARE * v.value)
            mean, variance = mean + m + dm * u + ddm * spread, added + growth * growth * variance
        return mean, variance

    def _inner(self, nodes: Ints) -> Ints:
        return nodes % self.grid.size if self.grid.periodic else nodes.clip(1, self.grid.size - 2)

    def _parabola(self, table: Jet, nodes: Ints) -> tuple[Jet, Jet, Jet]:
        """The value, the slope and the curvature at nodes."""
        below, here, above = (table[(nodes + k) % self.grid.size] for k in (-1, 0, 1))
        return here, (above - below) / 2, above + below - 2 * here


@compiled
def _filter(
    table: Floats,
    law: Floats,
    periodic: bool,
    instrument: Floats,
    amount: float,
    y: Floats,
    classes: NDArray[np.int8],
    stretch: Floats,
    total: Floats,
    information: Floats,
    z: Floats,
) -> None:
    """`table` is (C, M, 6, 1 + K): m, m′, m″, v, v′ and v″, each with its derivatives.

    `amount` is that of the blur, by which `instrument` is multiplied.

    `law` likewise holds L, L′ and L″ for the logarithm L of the first states' density. A first
    sample y stands for a state with the variance V = σ²/(1 - σ²L″) and the mean y + V·L′.
    """
    _, nodes, _, rows = table.shape
    d_mean, d_variance, d_spread = np.zeros(rows), np.zeros(rows), np.zeros(rows)
    mean = variance = 0.0
    for t in range(len(y)):
        begins = t == 0 or classes[t] == START
        left = min(int(y[t]), nodes - 2)
        below, above, share = instrument[left], instrument[left + 1], y[t] - left
        unit = below[0] + share * (above[0] - below[0])
        offset = below[1] + share * (above[1] - below[1])
        reading = y[t] + amount * offset
        mean = reading if begins else mean
        if not abs(mean) < 1e15:
            total[0] = -np.inf
            return
        nearest = int(np.floor(mean + 0.5))
        node = nearest % nodes if periodic else min(max(nearest, 1), nodes - 2)
        blur, u = amount * unit, min(max(mean - (nearest if periodic else node), -BEYOND), BEYOND)
        if begins:
            at = law[node]
            tilt, gain = at[1, 0] + at[2, 0] * u, 1 / (1 - blur * at[2, 0])
            variance = blur * gain
            total[0] += at[0, 0] + (at[1, 0] + tilt) * u / 2 + variance * tilt * tilt / 2
            total[0] += np.log(gain) / 2
            for k in range(1, rows):
                d_blur, d_u = unit * (k == rows - 1), offset * (k == rows - 1)
                slope = at[1, k] + at[2, k] * u + at[2, 0] * d_u
                d_variance[k] = variance * variance * at[2, k] + gain * gain * d_blur
                d_mean[k] = variance * slope + tilt * d_variance[k] + d_u
                total[k] += at[0, k] + at[1, k] * u + at[2, k] * (u * u + variance) / 2
                total[k] += tilt * (variance * slope + tilt * d_variance[k] / 2 + d_u)
                total[k] += gain * at[2, 0] * d_blur / 2
            mean += variance * tilt
            continue
        at = table[classes[t], node]
        scale, half = stretch[t] if len(stretch) else 1.0, (u * u + variance) / 2
        bend, v_bend = scale * at[2, 0], scale * at[5, 0]
        growth = 1 + scale * at[1, 0] + bend * u
        by_mean = scale * at[4, 0] + v_bend * u + 2 * growth * bend * variance
        by_variance, by_growth = growth * growth + v_bend / 2, 2 * growth * variance
        mean += scale * (at[0, 0] + at[1, 0] * u) + bend * half
        variance = growth * growth * variance + scale * (at[3, 0] + at[4, 0] * u) + v_bend * half
        for k in range(1, rows):
            moved = at[0, k] + at[1, k] * u + at[2, k] * half
            spread = (
                at[3, k] + at[4, k] * u + at[5, k] * half + by_growth * (at[1, k] + at[2, k] * u)
            )
            d_spread[k] = scale * spread + by_mean * d_mean[k] + by_variance * d_variance[k]
            d_mean[k] = scale * moved + growth * d_mean[k] + bend / 2 * d_variance[k]
        d_spread[-1] += unit
        least = LEAST_SHARE * at[3, 0] - STABLE * min(blur, 0.0)
        if variance < least:
            variance = least
            for k in range(1, rows):
                d_spread[k] = LEAST_SHARE * at[3, k]
            d_spread[-1] += unit * (1 - STABLE * (blur < 0))
        precision, miss = 1 / (variance + blur), reading - mean
        miss -= nodes * np.floor(miss / nodes + 0.5) if periodic else 0.0
        d_mean[-1] -= offset
        if not precision > 0:
            total[0] = -np.inf
            return
        pull, kept = miss * precision, blur * precision
        total[0] += (np.log(precision) - miss * pull) / 2
        if len(z):
            z[t] = (miss - amount * offset) * np.sqrt(precision)
        for k in range(1, len(information)):
            of_mean, of_spread = d_mean[k] * precision, d_spread[k] * precision * precision / 2
            row = information[k]
            for other in range(rows):
                row[other] += of_mean * d_mean[other] + of_spread * d_spread[other]
        for k in range(1, rows):
            total[k] += pull * d_mean[k] + (pull * pull - precision) / 2 * d_spread[k]
            d_mean[k] = kept * (d_mean[k] + pull * d_spread[k])
            d_variance[k] = kept * kept * d_spread[k]
        d_mean[-1] += offset - pull * unit
        d_variance[-1] += (1 - 2 * kept) * unit
        mean, variance = reading - blur * pull, blur * (1 - kept)
