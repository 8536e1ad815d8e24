"""The continuous-discrete Kalman filter, with the derivatives of its innovations."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.reduction.recordings.filtering.closure import closure, indices_up_to
from mpt_symbolic.reduction.recordings.filtering.field_jets import Jets, Terms
from mpt_symbolic.reduction.recordings.filtering.kalman_loops import (
    kalman_update,
    place_stencil,
    runge_kutta_stage,
)
from mpt_symbolic.reduction.recordings.filtering.segments import Segments
from mpt_symbolic.reduction.recordings.filtering.skewness import places, skewness_terms

# Runge-Kutta methods by their order: each stage's weight, and how far it advances the next stage.
METHODS = {
    2: ((0.0, 1 / 2), (1.0, 0.0)),
    3: ((1 / 4, 1 / 3), (0.0, 2 / 3), (3 / 4, 0.0)),
    4: ((1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1.0), (1 / 6, 0.0)),
}
JITTER = 1e-6  # share by which rounding may lengthen a step without its costing another substep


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
    before: Floats  # (n, lanes): the filtered state there
    rows: Floats  # (1 + columns, 2, n, lanes), as `kalman_update` gives them
    variances: Floats  # (n, lanes)


class CumulantFilter:
    """The filter of one model. Its columns are the entries `free` of (u, shape), then the noise."""

    def __init__(self, terms: Terms, scheme: Scheme, point: Point, free: Ints) -> None:
        count = len(terms.increment)
        self._scheme, self._columns = scheme, len(free)
        constant = not terms.unknowns.diffusion_basis
        self._closure = closure(count, scheme.degree, constant_noise=constant)
        self._jets = Jets(terms, scheme.degree, point, free)
        self._cumulants = len(indices_up_to(count, scheme.degree)) - 1
        self._pairs = places(count, 2)

    def run(self, block: Segments, noise: Floats, *, noise_is_free: bool) -> Iterator[Increment]:
        """`noise` holds the measurement's variances, (n, lanes)."""
        (count, lanes), samples = noise.shape, block.samples
        extra = count if noise_is_free else 0
        z = np.zeros((1 + self._columns + extra, self._cumulants, lanes))
        z[0, :count], z[0, self._pairs] = block.mean[:, None], block.covariance[:, :, None]
        z[0, self._pairs.diagonal()] -= noise
        z[len(z) - extra + np.arange(extra), self._pairs.diagonal()[:extra]] = -1
        rows, variances = np.empty((len(z), 2, count, lanes)), np.empty((count, lanes))
        predict = self._predictor(z)

        def update(at: Ints, counted: Bools) -> None:
            observed = np.ascontiguousarray(samples.x.take(at, axis=0).T)
            skewness = skewness_terms(z, observed, noise) if self._scheme.skewed else None
            kalman_update(z, self._pairs, observed, noise, extra, counted, rows, variances)
            if skewness is not None:
                z[:] += skewness

        update(block.first, np.zeros(lanes, dtype=bool))
        for k in range(block.length.max()):
            origin = block.first + np.minimum(k, block.length - 1)  # a finished lane idles
            counted, before = (block.warm_up <= k) & (k < block.length), z[0, :count].copy()
            predict(samples.steps.take(origin))
            update(origin + 1, counted)
            yield Increment(origin, counted, before, rows, variances)

    def _predictor(self, z: Floats) -> Callable[[Floats], None]:
        """A function that advances z by a step in each lane."""
        scheme, jets, tables, lanes = self._scheme, self._jets, self._closure, z.shape[2]
        base, trial, room = np.empty_like(z), np.empty_like(z), jets.room(lanes)
        points = np.empty((len(jets.offsets), lanes, len(self._pairs)))
        products, jacobian = np.empty((tables.products, lanes)), np.empty((tables.entries, lanes))
        fixed = tables.numbers, tables.indices, tables.starts, products, jacobian

        def predict(steps: Floats) -> None:
            substeps = math.ceil(steps.max() / scheme.substep * (1 - JITTER))
            steps = steps / substeps
            for _ in range(substeps):
                base[:], trial[:] = z, z
                for weight, advance in METHODS[scheme.order]:
                    place_stencil(trial, jets.offsets, jets.walls, points)
                    model = jets.evaluate(points, room), room, jets.sources
                    runge_kutta_stage(*fixed, *model, steps, weight, advance, base, trial, z)

        return predict
