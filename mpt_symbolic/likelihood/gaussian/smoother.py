"""The Rauch-Tung-Striebel smoother: the mean of Z at each sample, given all samples.

Going backwards, each filtered mean m gains P Φᵀ P̂⁻¹ times what the later samples changed in its
forecast. P̂ is the forecast's covariance, and Φ = exp(J Δt) carries a deviation over the step. J is
the statistical linearisation A + B E[∇f] halfway, so for a linear drift the smoother is exact.
"""

import math
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.closure import places
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.state_space import StateSpace
from mpt_symbolic.model.linear_step import exponential

NODES = math.sqrt(3)  # standard deviations, at which a chord has the mean slope of any cubic
LEAST_CHORD = 1e-3  # of a typical increment
ROUNDING = 1e-10  # share of a variance that keeps P̂ regular


def smoothed(kalman: GaussianFilter, point: Point) -> Floats:
    """(samples, m, n): the state and then each hidden variable, for each component."""
    kalman = replace(kalman, scheme=kalman.scheme._replace(order=4))  # so that P̂ agrees with Φ
    model = StateSpace(kalman.terms.unknowns, kalman.blocks, kalman.step, point, None)
    size, pairs = model.size, places(model.size, 2)
    forecast, filtered = _moments(kalman, point, int(pairs.max()) + 1)
    (later,) = np.nonzero(kalman.segments.steps)
    before, after = filtered[later - 1], forecast[later]

    inputs = (kalman.samples.inputs[later - 1] + kalman.samples.inputs[later]) / 2
    rates = _linearised(kalman, point, model, (before + after) / 2, inputs)
    carried = exponential(rates * kalman.segments.steps[later, None, None]) @ before[:, pairs]
    gains = np.zeros((len(filtered), size, size))
    gains[later - 1] = np.linalg.solve(after[:, pairs] * (1 + ROUNDING * np.eye(size)), carried).mT

    means = filtered[:, :size].copy()
    _go_back(means, forecast[:, :size].copy(), gains)
    return np.reshape(means, (len(means), -1, kalman.blocks.dimensions))


def _moments(kalman: GaussianFilter, point: Point, count: int) -> Floats:
    """The first cumulants as forecast for each sample, and after its update: (2, N, count)."""
    schedule, found = kalman.segments.schedule, np.empty((2, len(kalman.samples.x), count))
    is_own = schedule.counted | (kalman.segments.steps[schedule.places] == 0)
    for rounds, each in kalman.sweeps(point, kept=count):
        own = is_own[rounds]
        found[:, schedule.places[rounds][own]] = each.moments[1:].swapaxes(2, 3)[:, own]
    return found


def _linearised(
    kalman: GaussianFilter, point: Point, model: StateSpace, moments: Floats, inputs: Floats
) -> Floats:
    """J for each row of means and covariances."""
    count, terms, (rates, forcing, *_) = kalman.blocks.dimensions, kalman.terms, model.matrices
    in_z, moving = [*range(count), *model.velocities], len(model.velocities)
    spreads = np.sqrt(moments[:, np.diag(places(model.size, 2))[in_z]].clip(0))
    speeds = terms.increment[[place % count for place in model.velocities]] / kalman.step
    typical = np.append(terms.increment, speeds)
    reaches = np.maximum(NODES * spreads, LEAST_CHORD * typical)
    walls = np.hstack([terms.walls, np.outer([-np.inf, np.inf], np.ones(moving))])
    means, found = moments[:, in_z].clip(*walls), np.tile(rates, (len(moments), 1, 1))

    def drift(at: Floats) -> Floats:
        known = inputs[:, : inputs.shape[1] - moving]
        return terms.unknowns.drift(np.hstack([at[:, :count], known, at[:, count:]]), point)

    for j, unit in enumerate(np.eye(len(in_z))):
        low, high = ((means + side * reaches * unit).clip(*walls) for side in (-1, 1))
        slopes = (drift(high) - drift(low)) / (high - low)[:, j, None]
        found[:, :, in_z[j]] += forcing * np.tile(slopes, model.size // count)
    return found


@compiled
def _go_back(means: Floats, forecasts: Floats, gains: Floats) -> None:
    for k in range(len(means) - 2, -1, -1):
        for a in range(means.shape[1]):
            for b in range(means.shape[1]):
                means[k, a] += gains[k, a, b] * (means[k + 1, b] - forecasts[k + 1, b])
