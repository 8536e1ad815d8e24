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
    """The filter of one model.

    Its columns are the entries `free` of (u, shape), and then the point's nuisance parameters; with
    None for `free` there are none. The exposure among those is in units of `step`.
    """

    def __init__(
        self, terms: Terms, scheme: Scheme, step: float, point: Point, free: Ints | None
    ) -> None:
        count = len(terms.increment)
        self._scheme, self._step, self._nuisance = scheme, step, point.nuisance
        self._nuisance_columns = 0 if free is None else len(point.nuisance)
        free = np.empty(0, dtype=np.int64) if free is None else free
        self._columns = len(free)
        constant = not terms.unknowns.diffusion_basis
        self._closure = closure(count, scheme.degree, constant_noise=constant)
        self._jets = Jets(terms, scheme.degree, point, free)
        self._cumulants = len(indices_up_to(count, scheme.degree)) - 1
        self._pairs = places(count, 2)

    def run(self, block: Segments, given: Floats) -> Iterator[Increment]:
        """`given` holds the measurement's variances (n, lanes), for a model without its own."""
        (count, lanes), samples, diagonal = given.shape, block.samples, self._pairs.diagonal()
        z = np.zeros((1 + self._columns + self._nuisance_columns, self._cumulants, lanes))
        steady = np.zeros((len(z), count, lanes))
        steady[0] = self._nuisance[:count, None] if len(self._nuisance) else given
        for i in range(min(self._nuisance_columns, count)):
            steady[1 + self._columns + i, i] = 1
        z[0, :count], z[0, self._pairs] = block.mean[:, None], block.covariance[:, :, None]
        z[:, diagonal] -= steady
        rows, variances = np.empty((len(z), 2, count, lanes)), np.empty((count, lanes))
        predict, exposed = self._predictor(z), len(self._nuisance) > count

        def update(at: Ints, noise: Floats, counted: Bools) -> None:
            observed = np.ascontiguousarray(samples.x.take(at, axis=0).T)
            skewness = skewness_terms(z, observed, noise[0]) if self._scheme.skewed else None
            kalman_update(z, self._pairs, observed, noise, counted, rows, variances)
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
            yield Increment(origin, counted, before, rows, variances)

    def _exposure(self, growth: Floats, steps: Floats) -> Floats:
        """-g²τ/6 and its derivatives, where the growth of the variance over a step gives g²."""
        unit = growth * (-self._step / 6 / steps)
        blur = self._nuisance[-1] * unit
        if self._nuisance_columns:
            blur[-1] += unit[0]
        return np.asarray(blur)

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
