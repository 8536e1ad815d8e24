"""Noisy or quantised samples, by the forward algorithm of a hidden Markov model.

The filter is αₜ ∝ (αₜ₋₁ P)·e(yₜ), and ℓ sums the logarithms of its normalisers. Its derivatives
are carried along, and the outer products of each sample's score give the information.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled, subroutine
from mpt_symbolic.likelihood.grid.instrument import Instrument
from mpt_symbolic.likelihood.grid.interface import Evaluation, FieldsAt
from mpt_symbolic.likelihood.grid.pieces import Cut, Piece, in_pieces
from mpt_symbolic.likelihood.grid.propagator import Propagator, coarsened, forecasts
from mpt_symbolic.likelihood.grid.stationary import log_stationary
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples

TRIMMED = 1e-10  # probability of a node that the filter drops
IMPOSSIBLE = 1e-60  # what a sample costs that no node could lead to; the filter starts again
CUT = Cut(1 << 14, 500)  # a strong noise needs a long warm-up


@dataclass(frozen=True, eq=False)
class ForwardFilter:
    samples: ClassedSamples
    propagator: Propagator
    stride: int  # the filter needs fewer nodes than the substeps do
    instrument: Instrument  # on those nodes
    limits: tuple[float, float]
    pilot_noise: float
    stationary: bool  # whether first samples count, as draws from the stationary density

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        groups = self.samples.groups
        return self._run(fields_at, blur, groups, [np.empty((0, 7))] * len(groups))

    def normaliser(self) -> float:
        """The chance of a quantised reading is spread evenly over its quantum."""
        counted = len(self.samples.x) if self.stationary else int(self.samples.counts.sum())
        return -counted * math.log(self.instrument.quantum or 1)

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        """Quantised readings get the normal scores of their randomised ranks (Dunn and Smyth)."""
        grid, quantum = self.instrument.grid, self.instrument.quantum
        states = [self.samples.states(part) for part in parts]
        position = grid.position(np.concatenate(states))
        widths = np.interp(position, np.arange(grid.size), grid.widths)
        forecast = np.full((len(position), 7), np.nan)
        forecast[:, :3] = np.transpose([position, quantum / 2 / widths, blur / widths**2])
        ends = np.cumsum([len(each) for each in states])
        self._run(fields_at, blur, parts, np.split(forecast, ends[:-1]))
        noise, miss, square, below, above = forecast[:, 2:].T
        if not quantum:
            return np.asarray(miss / np.sqrt(square - miss**2 + noise))
        rank = below + (above - below) * np.random.default_rng(0).random(len(below))
        return np.asarray(ndtri(rank.clip(TRIMMED, 1 - TRIMMED)))

    def _run(
        self, fields_at: FieldsAt, noise: float, parts: list[slice], forecast: list[Floats]
    ) -> Evaluation:
        fine = self.propagator.matrices(fields_at)
        matrices, offsets = coarsened(fine, self.propagator.offsets, self.stride)
        grid, rows = self.instrument.grid, matrices.shape[2]
        if self.stationary:
            law = (
                log_stationary(fields_at, grid.x, self.samples.extent).exp() * grid.widths
            ).rows.T
        else:
            law = np.pad(self._initial_law[:, None], ((0, 0), (0, rows - 1)))
        model = (
            np.ascontiguousarray(np.moveaxis(matrices, 2, 3)),
            forecasts(matrices, offsets),
            -int(offsets[0]),
            grid.periodic,
            np.ascontiguousarray(law),
            self.stationary,
            *self.instrument.emissions(noise),
        )

        def run(piece: Piece, total: Floats, products: Floats) -> None:
            data = self.instrument.codes[piece.taken], self.samples.classes[piece.taken]
            own = forecast[piece.part][piece.first :]
            _forward(*model, *data, piece.warm_up, total, products, own)

        return in_pieces(run, len(self.samples.x), parts, CUT, rows)

    @cached_property
    def _initial_law(self) -> Floats:
        return self.instrument.initial_law(self.pilot_noise)


@subroutine
def _add_forecast(mean: float, variance: float, weight: float, turn: int, row: Floats) -> None:
    """`row` holds a reading, half a quantum and σ², all in cells.

    To the rest are added one node's shares of the miss, of its square, and of the chances to fall
    below the reading's lower and upper edge.
    """
    miss = row[0] - mean
    miss -= turn * np.floor(miss / turn + 0.5) if turn else 0.0
    row[3] += weight * miss
    row[4] += weight * (miss * miss + variance)
    if row[1]:
        spread = math.sqrt(2 * (variance + row[2]))
        row[5] += weight * math.erfc((row[1] - miss) / spread) / 2
        row[6] += weight * math.erfc((-row[1] - miss) / spread) / 2


@compiled
def _forward(
    matrices: Floats,
    moves: Floats,
    reach: int,
    periodic: bool,
    law: Floats,
    stationary: bool,
    first: Ints,
    count: Ints,
    density: Floats,
    slope: Floats,
    codes: NDArray[np.int32],
    classes: NDArray[np.int8],
    warm_up: int,
    total: Floats,
    information: Floats,
    forecast: Floats,
) -> None:
    """Arrays of the filter hold a value and then its derivatives along their last axis."""
    _, nodes, width, rows = matrices.shape
    alpha, ahead = np.zeros((density.shape[1], rows)), np.zeros((density.shape[1], rows))
    sums, base, low, high, t, lost = np.empty(rows), 0, 0, 0, 0, True
    turn = nodes if periodic else 0
    while t < len(codes):
        code, c = codes[t], classes[t]
        size, begins = count[code], lost or c == START
        for j in range(size):
            for k in range(rows):
                ahead[j, k] = law[(first[code] + j) % nodes, k] if begins else 0.0
        is_forecast = len(forecast) and t >= warm_up and not begins
        if is_forecast:
            forecast[t, 3:] = 0.0
        for i in range(low, low if begins else high):
            node, weight = (base + i) % nodes, alpha[i, 0]
            shift = first[code] - node + reach
            shift = shift % nodes if periodic else shift
            for j in range(0 if periodic else max(0, -shift), size):
                column = shift + j - nodes if periodic and shift + j >= nodes else shift + j
                if column < width:
                    p = matrices[c, node, column, 0]
                    ahead[j, 0] += weight * p
                    for k in range(1, rows):
                        ahead[j, k] += weight * matrices[c, node, column, k] + p * alpha[i, k]
            if is_forecast:
                _add_forecast(
                    node + moves[c, node, 0], moves[c, node, 1], weight, turn, forecast[t]
                )
        sums[:] = 0.0
        for j in range(size):
            of_noise = ahead[j, 0] * slope[code, j]
            for k in range(rows):
                ahead[j, k] = ahead[j, k] * density[code, j] + of_noise * (k == rows - 1)
                sums[k] += ahead[j, k]
        lost = not sums[0] > (0.0 if begins else IMPOSSIBLE * density[code, size // 2])
        if lost:
            total[0] += np.log(IMPOSSIBLE * density[code, size // 2]) if t >= warm_up else 0.0
            t += begins
            continue
        scale, base, low, high = 1 / sums[0], first[code], size, 0
        for k in range(rows):
            sums[k] *= scale
        for j in range(size):
            weight = ahead[j, 0] * scale
            for k in range(rows):
                alpha[j, k] = ahead[j, k] * scale - weight * sums[k]
            alpha[j, 0] = weight
            if weight > TRIMMED:
                low, high = min(low, j), j + 1
        if t >= warm_up and (not begins or (stationary and c == START)):
            total[0] -= np.log(scale)
            for k in range(1, rows):
                total[k] += sums[k]
                for other in range(1, rows):
                    information[k, other] += sums[k] * sums[other]
        t += 1
