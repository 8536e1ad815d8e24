"""The continuous-discrete Kalman filter, with the derivatives of its innovations."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.reduction.recordings.filtering.closure import FORCING, closure_for, indices_up_to
from mpt_symbolic.reduction.recordings.filtering.field_jets import Jets, Terms
from mpt_symbolic.reduction.recordings.filtering.kalman_loops import (
    kalman_update,
    place_stencil,
    runge_kutta_stage,
)
from mpt_symbolic.reduction.recordings.filtering.segments import Segments
from mpt_symbolic.reduction.recordings.filtering.skewness import places, skewness_terms
from mpt_symbolic.reduction.recordings.filtering.state_space import StateSpace

# Runge-Kutta methods by their order: each stage's weight, and how far it advances the next stage.
METHODS = {
    2: ((0.0, 1 / 2), (1.0, 0.0)),
    3: ((1 / 4, 1 / 3), (0.0, 2 / 3), (3 / 4, 0.0)),
    4: ((1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1.0), (1 / 6, 0.0)),
}
JITTER = 1e-6  # share by which rounding may lengthen a step without its costing another substep
# The most that a substep times the hidden variables' fastest rate may be. Their covariances decay
# at twice that rate, and every method here is stable up to 2.
STABLE = 0.9


class Scheme(NamedTuple):
    """How the cumulants are carried from one sample to the next."""

    degree: int  # of the closure
    order: int  # of the Runge-Kutta method
    substep: float  # the longest
    skewed: bool = False  # whether the update heeds third cumulants, which takes a degree of three


class Increment(NamedTuple):
    """What the filter makes of one increment in each lane. The next one reuses the arrays."""

    origin: Ints  # (lanes,) the sample that it starts from
    counted: Bools  # (lanes,)
    before: Floats  # (n, lanes): the filtered x there
    rows: Floats  # (1 + columns, 2, n, lanes), as `kalman_update` gives them
    variances: Floats  # (n, lanes)
    cumulants: Floats  # (cumulants, lanes) of Z at its end, after the update


class CumulantFilter:
    """The filter of one model.

    Its columns are the entries `free` of (u, shape), and then the point's nuisance parameters; with
    None for `free` there are none. The exposure among those is in units of `step`.
    """

    def __init__(
        self,
        terms: Terms,
        blocks: NuisanceBlocks,
        scheme: Scheme,
        step: float,
        point: Point,
        free: Ints | None,
    ) -> None:
        self._model = model = StateSpace(terms.unknowns, blocks, point, free)
        self._scheme, self._step = scheme, step
        count, changes = blocks.dimensions, list(model.changes.values())
        constant = not terms.unknowns.diffusion_basis
        self._closure = closure_for(
            count, scheme.degree, [model.matrices, *changes], constant_noise=constant
        )
        self._tables = self._closure.tables(model.matrices, changes)
        tables = FORCING + 2 * count + np.arange(len(changes))
        self._changes = np.array([list(model.changes), tables], dtype=np.int64).T.copy()
        self._jets = Jets(terms, scheme.degree, point, model.free)
        self._cumulants = len(indices_up_to(model.size, scheme.degree)) - 1
        self._pairs = places(model.size, 2)

    def run(self, block: Segments, given: Floats) -> Iterator[Increment]:
        """`given` holds the measurement's variances (n, lanes), for a model without its own."""
        model, samples, (count, lanes) = self._model, block.samples, given.shape
        z = np.zeros((1 + model.columns, self._cumulants, lanes))
        steady = model.measurement(given)
        z[:, : model.size], z[:, self._pairs] = model.prior(block, steady)
        rows, variances = np.empty((len(z), 2, count, lanes)), np.empty((count, lanes))
        predict, exposed = self._predictor(z), model.blocks.exposed
        diagonal = self._pairs.diagonal()[:count]

        def update(at: Ints, noise: Floats, counted: Bools) -> None:
            observed = np.ascontiguousarray(samples.x.take(at, axis=0).T)
            skewed = self._scheme.skewed
            skewness = skewness_terms(z, model.seen, observed, noise[0]) if skewed else None
            kalman_update(z, self._pairs, model.seen, observed, noise, counted, rows, variances)
            if skewness is not None:
                z[:] += skewness

        update(block.first, steady, np.zeros(lanes, dtype=bool))
        for k in range(block.length.max()):
            origin = block.first + np.minimum(k, block.length - 1)  # a finished lane idles
            counted, before = (block.warm_up <= k) & (k < block.length), z[0, :count].copy()
            steps, noise = samples.steps.take(origin), steady
            earlier = z.take(diagonal, axis=1) if exposed else steady
            predict(steps)
            if exposed:
                blur = self._exposure(z.take(diagonal, axis=1) - earlier, steps)
                noise = steady + blur
                if k == 0:  # the first sample was exposed too
                    z[:, diagonal] += blur
            update(origin + 1, noise, counted)
            yield Increment(origin, counted, before, rows, variances, z[0])

    def _exposure(self, growth: Floats, steps: Floats) -> Floats:
        """-g²τ/6 and its derivatives, where the growth of the variance over a step gives g²."""
        unit = growth * (-self._step / 6 / steps)
        blur = self._model.exposure * unit
        blur[self._model.columns_of(self._model.blocks.slices.exposure)] += unit[0]
        return np.asarray(blur)

    def _predictor(self, z: Floats) -> Callable[[Floats], None]:
        """A function that advances z by a step in each lane."""
        scheme, jets, closure, lanes = self._scheme, self._jets, self._closure, z.shape[2]
        count = self._model.blocks.dimensions
        base, trial, room = np.empty_like(z), np.empty_like(z), jets.room(lanes)
        points = np.empty((len(jets.offsets), lanes, count))
        fields = np.ones((2 * count * room.shape[1] + 1, lanes))
        products, jacobian = np.empty((closure.products, lanes)), np.empty((closure.entries, lanes))
        fixed = *self._tables, products, jacobian, fields, room, jets.sources, self._changes
        per_time = max(1 / scheme.substep, self._model.fastest_rate / STABLE)

        def predict(steps: Floats) -> None:
            substeps = math.ceil(steps.max() * per_time * (1 - JITTER))
            steps = steps / substeps
            for _ in range(substeps):
                base[:], trial[:] = z, z
                for weight, advance in METHODS[scheme.order]:
                    place_stencil(trial, jets.offsets, jets.walls, points)
                    fields[:-1] = jets.evaluate(points, room)
                    runge_kutta_stage(*fixed, steps, weight, advance, base, trial, z)

        return predict
