"""Histograms, binned increments and autocorrelations, alike for data and for simulations."""

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.checks.pooling import PROBES, spread
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.results.fixed_points import box_of
from mpt_symbolic.results.model import Model
from mpt_symbolic.results.observed import Binned, Histogram, Numbers, Points

BINS, PER_BIN = 16, 150  # the most bins of increments, and the samples for each before there are
FEWEST = 12  # increments in a bin that has a mean worth showing
OUTER = 0.002  # share of the samples on each side that is left out of the bins
BLOCKS = 32  # of successive samples, whose scatter gives the standard errors
PAIRS = 10_000  # at each lag of an autocorrelation


def wrapped(model: Model, x: Floats) -> Floats:
    """States (..., n), with angles brought into one turn."""
    low, width, closed = box_of(model)
    return np.where(closed, low + (x - low) % width, x) if closed.any() else x


def histogram(values: Floats, edges: Floats) -> Histogram:
    density = np.histogram(values, edges)[0] / len(values) / np.diff(edges)
    return Histogram(tuple(edges.tolist()), tuple(density.tolist()))


def density_with_errors(values: Floats, edges: Floats) -> Points:
    """A histogram at its bins' middles, with standard errors from blocks of successive samples."""
    batches = [histogram(each, edges).density for each in np.array_split(values, BLOCKS)]
    stderr = np.std(batches, axis=0) / np.sqrt(BLOCKS - 1)
    return points((edges[1:] + edges[:-1]) / 2, np.array(histogram(values, edges).density), stderr)


def increments(
    data: Samples, model: Model, lagged: bool, like: tuple[Binned, ...] = ()
) -> tuple[Binned, ...]:
    """The Kramers-Moyal coefficients of each variable, in new bins or in those of `like`.

    If `lagged`, an increment is binned by the sample before its start, which shares no measurement
    noise or exposure with it, and its square gains twice its product with the next, which cancels
    both. The bias of a finite step remains: compare with a simulation.
    """
    lag = int(lagged)
    span = 1 + 2 * lag
    first = np.flatnonzero(data.run[span:] == data.run[:-span])
    start, states = first + lag, wrapped(model, data.x)
    steps, moves = np.diff(data.t)[start], np.diff(data.x, axis=0)
    keys = states if len(model.variables) == 1 else model(states)
    found = []
    for i, closed in enumerate(box_of(model)[2]):
        move, state = moves[start, i], states[first, i]
        square = move * (move + 2 * lag * moves[start + lag, i])
        # A point stands where its increments start; on a circle, seen from the bin's side.
        place = state + moves[first, i] * lag if closed else states[start, i]
        drift_edges = like[i].drift_edges if like else _edges(keys[first, i])
        noise_edges = like[i].noise_edges if like else _edges(state)
        key_place = place if keys is states else keys[start, i]
        drift = _rates(keys[first, i], drift_edges, key_place, move, steps)
        noise = _rates(state, noise_edges, place, square, steps)
        found.append(Binned(drift_edges, drift, noise_edges, noise))
    return tuple(found)


def _edges(keys: Floats) -> Numbers:
    probes = keys[spread(len(keys), 10 * PROBES)]
    low, high = np.quantile(probes[np.isfinite(probes)], [OUTER, 1 - OUTER])
    return tuple(np.linspace(low, high, 1 + np.clip(len(keys) // PER_BIN, 4, BINS)).tolist())


@np.errstate(all="ignore")  # bins may be empty
def _rates(keys: Floats, edges: Numbers, places: Floats, values: Floats, steps: Floats) -> Points:
    """Σ values / Σ steps in each bin, with the error of a ratio by batch means."""
    count = len(edges) + 1  # with one for the keys on either side
    bins = np.nan_to_num((keys - edges[0]) / (edges[1] - edges[0]) + 1).clip(0, count - 1)
    cells = bins.astype(np.int64) + count * (np.arange(len(keys)) * BLOCKS // len(keys))

    def sums(weights: Floats | None) -> Floats:
        table = np.bincount(cells, weights, count * BLOCKS).reshape(BLOCKS, count)
        return table[:, 1:-1].astype(float)

    totals, times, samples = sums(values), sums(steps), sums(None).sum(axis=0)
    rate, time = totals.sum(axis=0) / times.sum(axis=0), times.sum(axis=0)
    # A bin that few blocks visit has few batches: its increments are then taken as independent.
    batches = time**2 / np.sum(times**2, axis=0)
    batched = np.sum((totals - rate * times) ** 2, axis=0) * batches / (batches - 1)
    plain = sums(values**2).sum(axis=0) - totals.sum(axis=0) ** 2 / samples
    stderr = np.sqrt(np.where(batches > BLOCKS / 4, batched, plain)) / time
    rows = np.array([sums(places).sum(axis=0) / samples, rate, stderr])
    return points(*rows[:, samples >= FEWEST])


@np.errstate(all="ignore")  # a block may have no pairs at a long lag
def autocorrelations(
    data: Samples, model: Model, lags: Ints, pairs: int = PAIRS
) -> tuple[Points, ...]:
    """1 - ⟨Δx²⟩/(2 var x) at lags counted in steps; for an angle, ⟨cos Δθ⟩."""
    _, width, closed = box_of(model)
    first = spread(len(data.t), pairs)
    blocks, here, run = first * BLOCKS // len(data.t), data.x[first], data.run[first]
    squares = (here - here.mean(axis=0)) ** 2
    sizes = np.bincount(blocks, minlength=BLOCKS)
    spreads = [np.bincount(blocks, each, BLOCKS) for each in squares.T]
    rows = np.full((len(closed), 3, len(lags)), np.nan)
    for k, lag in enumerate(lags.tolist()):
        later = (first + lag).clip(max=len(data.t) - 1)
        paired = (data.run[later] == run) & (later == first + lag)
        moves, counts = data.x[later] - here, np.bincount(blocks, paired, BLOCKS)
        for i, move in enumerate(moves.T):
            loss = 1 - np.cos(2 * np.pi * move / width[i]) if closed[i] else move**2 / 2
            losses = np.bincount(blocks, loss * paired, BLOCKS)
            scale = np.ones(BLOCKS) if closed[i] else _left_out(spreads[i], sizes)
            values = 1 - _left_out(losses, counts) / scale  # the jackknife over blocks
            rows[i, :, k] = lag, values.mean(), values.std() * np.sqrt(BLOCKS - 1)
    return tuple(points(*each) for each in rows)


def _left_out(sums: np.ndarray, counts: np.ndarray) -> Floats:
    return np.asarray((sums.sum() - sums) / (counts.sum() - counts))


def points(x: Floats, y: Floats, stderr: Floats) -> Points:
    """Those of the points that are finite."""
    rows = np.array([x, y, stderr])
    return Points(*map(tuple, rows[:, np.isfinite(rows).all(axis=0)].tolist()))
