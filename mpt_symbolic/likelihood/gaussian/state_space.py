"""One model as the filter takes it: its matrices, its measurement and its prior, with derivatives.

Z holds x, and then each hidden variable's copy for every component. Derivatives have a column for
each entry `free` of (u, shape) and for each nuisance parameter, counted from 1: the value is first.
"""

from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import velocities
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.closure import AT_REST, Matrices
from mpt_symbolic.likelihood.gaussian.segments import Segments
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.model.harmonic import Harmonic, at_rest, fastest_rate
from mpt_symbolic.model.linear_part import LinearPart, linear_part, linear_slopes, velocity_row

NUDGE = 1e-6  # relative step of the prior's differences; the prior weighs as one sample does


class StateSpace:
    def __init__(
        self,
        unknowns: Unknowns,
        blocks: NuisanceBlocks,
        step: float,
        point: Point,
        free: Ints | None,
    ) -> None:
        """With None for `free` there are no derivatives. The exposure is in units of `step`."""
        self.blocks, self._unknowns, self.point = blocks, unknowns, point
        self.free = np.empty(0, dtype=np.int64) if free is None else free
        self.columns = 0 if free is None else len(free) + blocks.size
        self._hidden = blocks.hidden(point.nuisance)
        self._part = linear_part(self._hidden)
        self._identity = np.eye(blocks.dimensions)
        self.size = len(self._part.seen) * blocks.dimensions
        self.seen = _kron(self._part.seen, self._identity)
        self.fastest_rate = fastest_rate(self._part)
        self._step = step

    def columns_of(self, block: slice) -> Ints:
        """Those of a block of nuisance parameters; none if no derivatives are taken."""
        every = 1 + len(self.free) + np.arange(self.blocks.size if self.columns else 0)
        return every[block]

    @cached_property
    def velocities(self) -> tuple[int, ...]:
        """The places in Z of those that the terms use."""
        first = velocity_row(self._part) * self.blocks.dimensions
        moving = velocities(self._unknowns.kernels.basis).values()
        return tuple(first + i if first else AT_REST for i in moving)

    @property
    def matrices(self) -> Matrices:
        return self._for_all_components(self._part)

    @cached_property
    def changes(self) -> dict[int, Matrices]:
        """The matrices' derivatives, by column."""
        changes = {k: self._for_all_components(part) for k, part in self._slopes.items()}
        nothing = Matrices(*(0 * matrix for matrix in self.matrices))
        units = np.eye(self.blocks.size)[self.blocks.slices.covariances]
        for k, unit in zip(self.columns_of(self.blocks.slices.covariances), units, strict=False):
            steady = _kron(self._part.thermal, self.blocks.covariances(unit))
            changes[int(k)] = nothing._replace(steady=steady)
        return changes

    @property
    def exposure(self) -> Floats:
        """Its length in time, with its derivatives; empty if there is none."""
        if not self.blocks.exposed:
            return np.empty(0)
        lengths = np.zeros(1 + self.columns)
        lengths[0] = self.point.nuisance[self.blocks.slices.exposure].item()
        lengths[self.columns_of(self.blocks.slices.exposure)] = 1
        return lengths * self._step

    def measurement(self, given: Floats) -> Floats:
        """R with its derivatives, (1 + columns, n, levels). It is `given` unless estimated."""
        variances, block = np.zeros((1 + self.columns, *given.shape)), self.blocks.slices.variances
        variances[0] = self.point.nuisance[block, None] if self.blocks.measured else given
        for i, column in enumerate(self.columns_of(block)):
            variances[column, i] = 1
        return variances

    def prior(self, segments: Segments, measurement: Floats) -> tuple[Floats, Floats]:
        """The mean and the covariance of Z before a run's first sample, with their derivatives.

        What is seen is spread as the first samples are, less their noise. Given that, Z has the
        stationary law of a harmonic well that holds x as tightly as the data are held.
        """
        seen = -measurement[:, :, None] * self._identity[:, :, None]
        seen[0] += segments.covariance[:, :, None]
        if not self._hidden:
            means = np.zeros((len(seen), self.size, 1))
            means[0, :, 0] = segments.mean
            return means, seen
        laws = self._conditional_laws(segments)
        rests, slopes, covariances = (np.array(each) for each in zip(*laws, strict=True))
        means = np.multiply.outer(rests, segments.mean).reshape(len(seen), -1, 1)
        total = np.einsum("ai,qijl,bj->qabl", slopes[0], seen, slopes[0]) + covariances[..., None]
        turned = np.einsum("qai,ijl,bj->qabl", slopes[1:], seen[0], slopes[0])
        total[1:] += turned + turned.swapaxes(1, 2)
        return means, total

    @cached_property
    def _slopes(self) -> dict[int, LinearPart]:
        """Of one component's linear part, by column."""
        columns = self.columns_of(self.blocks.slices.hidden).tolist()
        slopes = (matrix[self.blocks.estimated] for matrix in linear_slopes(self._hidden))
        return dict(zip(columns, map(LinearPart._make, zip(*slopes, strict=True)), strict=False))

    def _for_all_components(self, part: LinearPart) -> Matrices:
        covariances = self.blocks.covariances(self.point.nuisance)
        return Matrices(
            _kron(part.rates, self._identity),
            np.repeat(part.forcing, self.blocks.dimensions),
            _kron(part.thermal, self._identity),
            _kron(part.steady, self._identity) + _kron(part.thermal, covariances),
        )

    def _conditional_laws(self, segments: Segments) -> list[tuple[Floats, ...]]:
        """`_conditional_law`, and then its derivative in each column."""
        u, of_noise = self.point.u, self._unknowns.s
        here = self._conditional_law(self._part, u[of_noise], segments)
        laws = [here, *[tuple(0 * each for each in here)] * self.columns]

        def differentiate(column: int, part: LinearPart, diffusion: Floats, step: float) -> None:
            there = self._conditional_law(part, diffusion, segments)
            laws[column] = tuple((b - a) / step for a, b in zip(here, there, strict=True))

        for column, slope in self._slopes.items():
            moved = LinearPart(*(a + NUDGE * b for a, b in zip(self._part, slope, strict=True)))
            differentiate(column, moved, u[of_noise], NUDGE)
        for column, unknown in enumerate(self.free.tolist(), 1):
            if of_noise.start <= unknown < of_noise.stop:
                nudged = u.copy()
                nudged[unknown] *= 1 + NUDGE
                differentiate(column, self._part, nudged[of_noise], NUDGE * u[unknown])
        return laws

    def _conditional_law(
        self, part: LinearPart, diffusion: Floats, segments: Segments
    ) -> tuple[Floats, ...]:
        """Z at rest, (m,); its slope in what is seen, (N, n); and the covariance that is left."""
        count = self.blocks.dimensions
        slopes, covariance = np.zeros((self.size, count)), np.zeros((self.size, self.size))
        for i, (own, variance) in enumerate(zip(diffusion, segments.variances, strict=True)):
            law = Harmonic(part, own / (2 * variance), own).given_seen()
            slopes[i::count, i], covariance[i::count, i::count] = law
        return at_rest(part), slopes, covariance


def _kron(of_one: Floats, of_components: Floats) -> Floats:
    return np.asarray(np.kron(of_one, of_components))
