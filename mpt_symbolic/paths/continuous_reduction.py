"""Paths as solutions of the continuous path equation, reduced to one least-squares problem in b."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import stencils
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.estimation.domain import STATES, extent, thinned
from mpt_symbolic.estimation.problem import DataScales, Diagnostics, Problem, stack
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.traces import MAX_TRACES, trace, trace_rows
from mpt_symbolic.paths.advice import advice
from mpt_symbolic.paths.continuous.linearisation import Linearised
from mpt_symbolic.paths.continuous.modes import compress
from mpt_symbolic.paths.discrete.gradient import GridEquation
from mpt_symbolic.paths.remarks import (
    UNDERSTATED,
    leap_doubts,
    noise_warnings,
    systematic_doubts,
)
from mpt_symbolic.paths.smoothing.cleaning import Piece
from mpt_symbolic.paths.smoothing.curves import LEAST_NOISE, TESTABLE
from mpt_symbolic.paths.smoothing.ridge import prior_widths, ridge_fit
from mpt_symbolic.paths.smoothing.roughness import ENSEMBLE_MEAN
from mpt_symbolic.paths.smoothing.spectrum import Remainder
from mpt_symbolic.progress import track

# The prior odds of a solver's error: even for a computed or rounded path, long for random noise.
COMPUTED_ODDS, MEASURED_ODDS = 1.0, 1e-3
# A term of the drift is of the order of this share of the top speed, and g² of that × the range.
# The prior's tails are Cauchy's, so a poor guess costs little.
SPEED_SHARE = 0.3
FINEST_NOISE = 2e-6  # of the range: what looks like finer noise may be left by a minimiser
MAX_NODES = 30_000  # of all paths: a minimiser's cost grows as their square, so more are no grid's


@dataclass(frozen=True, eq=False)
class PathReduction:
    unknowns: Unknowns
    paths: list[Linearised]
    scales: DataScales
    sources: list[tuple[Series, Floats]]  # the paths before cleaning, and the noise given or zeros
    rule: ClassVar[None] = None  # of quadrature

    @cached_property
    def pieces(self) -> list[Piece]:
        return [path.modes.piece for path in self.paths]

    @property
    def ranges(self) -> Floats:
        return self.paths[0].modes.ranges

    @property
    def is_exact(self) -> bool:
        """Whether splines follow the samples to the precision of arithmetic."""
        given = any(noise.any() for _, noise in self.sources)
        return not given and all(curve.exact for piece in self.pieces for curve in piece.curves)

    @property
    def has_random_noise(self) -> bool:
        """Whether the noise is measured or rounding, and so none of it can be a scheme's error."""
        return all(
            curve.rounded
            or curve.exact
            or (curve.measured and len(piece.t) >= TESTABLE and curve.noise > FINEST_NOISE * width)
            for piece in self.pieces
            for curve, width in zip(piece.curves, self.ranges, strict=True)
        )

    @property
    def could_be_on_a_grid(self) -> bool:
        nodes = sum(len(series.t) for series, _ in self.sources)
        return bool(stencils(self.unknowns.kernels)) and nodes <= MAX_NODES

    @property
    def coarseness(self) -> float:
        """The longest step, in units of the time that a path takes to change its speed."""
        return max(
            float(np.diff(piece.t).max() * np.max(abs(p.acceleration).max(0) / abs(p.v).max(0)))
            for p, piece in zip(self.paths, self.pieces, strict=True)
        )

    @property
    def noise_ratio(self) -> float:
        """The noise that the fit assumes over that which is seen, typically."""
        seen = np.median([[curve.noise for curve in piece.curves] for piece in self.pieces], axis=0)
        return float(np.min(self.scales.measurement_noise / seen))

    def problem(self, shape: Floats) -> Problem:
        return stack([path.problem(shape, self.unknowns.size) for path in self.paths])

    def relinearise(self, point: Point) -> PathReduction:
        return self._about(self.unknowns.b(point.u), point.shape)

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        b, traces = self.unknowns.b(best.u), []
        for path, piece in zip(self.paths[:MAX_TRACES], self.pieces, strict=False):
            rows = trace_rows(piece, len(self.pieces))
            traces.append(trace(piece, rows, origin, path.states(b, best.shape, piece.t[rows])))
        words = advice(self.unknowns, self, self.pieces, [best, *rivals], origin)
        doubts = leap_doubts(self.pieces, self.ranges)
        if self.noise_ratio > UNDERSTATED:
            residual = self.problem(best.shape).residual(self.unknowns, best.u)
            doubts += systematic_doubts(residual, self.noise_ratio)
        return Diagnostics(words, doubts, tuple(traces), suspects=(ENSEMBLE_MEAN,))

    def miss(self, point: Point) -> Floats:
        """The model's paths less the smoothed samples, (samples, n)."""
        b = self.unknowns.b(point.u)
        return np.vstack(
            [
                path.states(b, point.shape, piece.t)
                - path.modes.states(path.modes.smoothed, piece.t)
                for path, piece in zip(self.paths, self.pieces, strict=True)
            ]
        )

    def remainder(self, _: Point) -> Remainder:
        return Remainder(*np.sum([path.remainder for path in self.paths], axis=0))

    def differences(self, point: Point) -> Floats:
        """What the rows' residual would gain under each quadrature rule, (rows, rules).

        The model's own path leaves each rule's equation with its truncation error, as a force.
        """
        lifted, b, blocks = self.unknowns.lifted(point.u), self.unknowns.b(point.u), []
        rules = stencils(self.unknowns.kernels) if self.could_be_on_a_grid else {}
        for path, piece in zip(self.paths, self.pieces, strict=True):
            t, errors = piece.t, []
            x = path.states(b, point.shape, t) if rules else piece.x
            for rule in rules:
                gradient = GridEquation(self.unknowns, rule, t, piece.inputs).residual(
                    x, lifted, point.shape
                )
                errors.append(2 * gradient / (t[2:] - t[:-2])[:, None])
            blocks.append(path.responses(t[1:-1], errors, b, point.shape))
        return np.vstack(blocks)

    def _about(self, b: Floats, shape: Floats) -> PathReduction:
        return replace(self, paths=[path.relinearise(b, shape) for path in self.paths])

    def about_dense_fit(self, shape: Floats) -> PathReduction:
        """Linearise about a ridge fit of b itself."""
        theta = np.vstack([self.unknowns.kernels.theta(*p.phase, shape) for p in self.paths])
        accelerations = np.vstack([path.acceleration for path in self.paths])
        widths = [prior_widths(theta, each) for each in accelerations.T]
        return self._about(ridge_fit(self.problem(shape), np.concatenate(widths)), shape)


def reduce_paths(
    dataset: Dataset, unknowns: Unknowns, shape: Floats, noise: Floats | None
) -> PathReduction:
    """`dataset` holds what `path_pieces` left, and `noise`, if given, a row for each piece."""
    pieces = [series for series in dataset.series if isinstance(series, Piece)]
    ranges, b = np.ptp(extent(pieces), axis=0), np.zeros(unknowns.lifted_size - unknowns.size)
    paths, noises, sources = [], [], {}
    warnings: list[str] = []
    for i, piece in enumerate(track(pieces, "Reducing")):
        noises.append(_noise(piece, None if noise is None else noise[i]))
        sources[piece.source] = 0 * ranges if noise is None else noise[i]
        warnings += noise_warnings(piece, noises[-1])
        modes = compress(piece, noises[-1], ranges)
        paths.append(Linearised(unknowns.kernels, modes, modes.smoothed, b, shape))
    speed = SPEED_SHARE * np.max([abs(path.v).max(axis=0) for path in paths], axis=0)
    diffusion = speed * ranges / _mean_shape(unknowns, dataset, shape)
    measured = np.mean([curve.measured for piece in pieces for curve in piece.curves])
    odds = MEASURED_ODDS if measured > 0.5 else COMPUTED_ODDS
    scales = DataScales(speed, diffusion, np.median(noises, axis=0), odds, warnings)
    return PathReduction(unknowns, paths, scales, list(sources.items())).about_dense_fit(shape)


def _mean_shape(unknowns: Unknowns, dataset: Dataset, shape: Floats) -> Floats | float:
    """The mean of h² on the data, where g² = ε²h²."""
    basis = unknowns.kernels.basis
    if not basis.diffusion:
        return 1.0
    squares = Unknowns(unknowns.kernels, basis.diffusion)
    return np.asarray(squares.diffusion_terms(thinned(dataset, STATES), shape).mean(axis=0))


def _noise(piece: Piece, given: Floats | None) -> Floats:
    """The noise that is seen; or the one given, but no less than arithmetic leaves.

    Correlated noise is never taken below what is seen, since its memory is a cautious estimate.
    """
    seen = np.array([curve.noise for curve in piece.curves])
    if given is None:
        return seen
    largest, correlated = abs(piece.x).max(axis=0), [curve.memory > 0 for curve in piece.curves]
    least = np.where(correlated, seen, LEAST_NOISE * np.where(largest > 0, largest, 1))
    return np.asarray(np.maximum(given, least))
