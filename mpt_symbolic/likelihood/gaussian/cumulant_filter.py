"""The continuous-discrete Kalman filter, with the derivatives of its innovations."""

from collections.abc import Iterator, Sequence
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER
from mpt_symbolic.likelihood.gaussian.closure import (
    FORCING,
    Orders,
    closure_for,
    indices_up_to,
    places,
)
from mpt_symbolic.likelihood.gaussian.field_jets import Terms, jets_of
from mpt_symbolic.likelihood.gaussian.prediction import Dynamics
from mpt_symbolic.likelihood.gaussian.segments import Segments
from mpt_symbolic.likelihood.gaussian.state_space import StateSpace
from mpt_symbolic.likelihood.gaussian.sweep import Instrument, Sweep, sweep
from mpt_symbolic.likelihood.gaussian.update import Observation
from mpt_symbolic.progress import track
from mpt_symbolic.threads import on_threads

# Runge-Kutta methods by their order: each stage's weight, and how far it advances the next stage.
METHODS = {
    2: ((0.0, 1 / 2), (1.0, 0.0)),
    3: ((1 / 4, 1 / 3), (0.0, 2 / 3), (3 / 4, 0.0)),
    4: ((1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1.0), (1 / 6, 0.0)),
}
STABLE = 1.8  # the most that a substep times a rate of decay may be: each method bears 2
MOST_LOST = 0.002  # share of the forecasts; a model that loses more of them has no likelihood
BUFFER = 2**16  # numbers in the rows of one sweep, which then stay in the processor's cache
SHARED_BUFFER = 2**22  # with threads, which must seldom wait for each other


class Scheme(NamedTuple):
    """How the cumulants are carried from one sample to the next."""

    degree: int  # of the closure
    order: int  # of the Runge-Kutta method
    substep: float  # the longest
    skewed: bool = False  # whether the update heeds third cumulants, which takes a degree of three


class NoiseLevels(NamedTuple):
    """The measurement's variances, for a model without its own."""

    variances: Floats  # (levels, n)
    of_samples: Ints


def sweeps(
    terms: Terms,
    models: Sequence[StateSpace],
    scheme: Scheme,
    segments: Segments,
    levels: NoiseLevels,
    kept: int = 0,
) -> Iterator[tuple[slice, Sweep]]:
    """Filter the segments, some rounds at a time. The first `kept` cumulants are recorded.

    The models differ only in the unknowns whose derivatives they take, and each has a thread.
    """
    runs = [_Run(terms, model, scheme, segments, levels, kept) for model in models]
    rounds, lost = len(segments.schedule.steps), 0
    length = max((SHARED_BUFFER if len(runs) > 1 else BUFFER) // (2 * runs[0].noise.size), 1)
    for first in track(range(0, rounds, length), "Filtering"):
        part = slice(first, min(first + length, rounds))
        *others, out = on_threads(methodcaller("advance", part), runs)
        if others:  # the last brings the nuisance parameters' rows, which all of them have
            own = (each.rows[1 : 1 + len(m.free)] for each, m in zip(others, models, strict=False))
            out = out._replace(rows=np.concatenate([out.rows[:1], *own, out.rows[1:]]))
        if (lost := lost + out.lost.sum()) > MOST_LOST * segments.increments:
            out.rows[:], out.variances[:] = np.nan, np.nan
        yield part, out


class _Run:
    """The filter's state in every lane, on its way through the schedule."""

    def __init__(
        self,
        terms: Terms,
        model: StateSpace,
        scheme: Scheme,
        segments: Segments,
        levels: NoiseLevels,
        kept: int,
    ) -> None:
        self._schedule, self._levels, self._kept = segments.schedule, levels.of_samples, kept
        lanes, orders = segments.schedule.steps.shape[1], _orders(model, scheme.degree)
        cumulants = len(indices_up_to(model.size, scheme.degree)) - 1
        triples = places(model.size, 3) if scheme.skewed else np.empty((0, 0, 0), dtype=np.int64)
        self._parts = (
            _dynamics(terms, model, scheme, orders, lanes),
            jets_of(terms, orders.jets, model.point, model.free, lanes),
            Observation(model.seen, places(model.size, 2), triples),
            _instrument(model, segments, levels.variances, cumulants),
        )
        self._features = terms.unknowns.jets.compiled_features
        self.z = np.zeros((1 + model.columns, cumulants, lanes))
        self.noise = np.zeros((1 + model.columns, model.blocks.dimensions, lanes))

    def advance(self, rounds: slice) -> Sweep:
        size, (width, count, lanes) = rounds.stop - rounds.start, self.noise.shape
        out = Sweep(
            np.empty((width, size, 2, count, lanes)),
            np.empty((size, count, lanes)),
            np.empty((3, size, self._kept, lanes)),
            np.zeros(size, dtype=np.int64),
        )
        where = self._schedule, self._levels, rounds.start
        sweep(self.z, self.noise, *where, self._parts, self._features, out)
        return out


def _orders(model: StateSpace, degree: int) -> Orders:
    """Hidden variables leave x so uncertain that its spread must feel the walls of the potential.

    Scoring then also stalls unless its derivatives are exact.
    """
    if not model.blocks.declared:
        return Orders(degree, degree, degree)
    gaussian = HIGHEST_ORDER if model.blocks.dimensions == 1 else max(degree, 3)
    return Orders(degree, gaussian, min(gaussian + bool(model.columns), HIGHEST_ORDER))


def _dynamics(
    terms: Terms, model: StateSpace, scheme: Scheme, orders: Orders, lanes: int
) -> Dynamics:
    count, changes = model.blocks.dimensions, list(model.changes.values())
    matrices = model.matrices
    constant = not terms.unknowns.diffusion_basis
    closure = closure_for(
        count, orders, [matrices, *changes], model.velocities, constant_noise=constant
    )
    tables = FORCING + 2 * count + np.arange(len(changes))
    rates, forcing, *_ = matrices
    stable = STABLE / scheme.degree  # a cumulant of order k decays k times as fast as a mean
    return Dynamics(
        closure.tables(matrices, changes),
        np.array([list(model.changes), tables], dtype=np.int64).T.copy(),
        np.array(METHODS[scheme.order]),
        float(max(1 / scheme.substep, model.fastest_rate / stable)),
        stable,
        float(abs(forcing[0])),
        float(abs(rates[0] @ forcing)),
        np.array(model.velocities, dtype=np.int64),
        np.diag(places(model.size, 2)).copy(),
        np.empty((closure.products, lanes)),
        np.empty((closure.entries, lanes)),
    )


def _instrument(model: StateSpace, segments: Segments, given: Floats, cumulants: int) -> Instrument:
    noises = model.measurement(given.T)
    priors = np.zeros((len(noises), cumulants, len(given)))
    priors[:, : model.size], priors[:, places(model.size, 2)] = model.prior(segments, noises)
    return Instrument(priors, noises, model.exposure)
