"""Most probable paths, reduced to one least-squares problem in b."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels, sizes
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.estimation.problem import Problem, Review, Survey, UnsuitableError, stack
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.progress import track
from mpt_symbolic.reduction.paths.advice import separating_path
from mpt_symbolic.reduction.paths.cleaning import Piece
from mpt_symbolic.reduction.paths.linearisation import Linearised, compress
from mpt_symbolic.reduction.paths.roughness import OTHER_KINDS
from mpt_symbolic.reduction.paths.smoothing import LEAST_NOISE
from mpt_symbolic.reduction.traces import MAX_TRACES, trace, trace_rows

# The prior odds of a smooth error: even for a computed or rounded path, long for white noise.
COMPUTED_ODDS, MEASURED_ODDS = 1.0, 1e-3
DENSE_WIDTH = 10.0  # of a feature in the first, dense fit, in units of the largest acceleration
DENSE_CUTOFF = 1e-9  # relative singular value below which that fit follows rounding error
# A term of the drift is of the order of this share of the top speed, and ε² of that × the range.
# The prior's tails are Cauchy's, so a poor guess costs little.
SPEED_SHARE = 0.3
WANDERING = 0.02  # correlated scatter beyond this share of the range is no measurement noise
LEAP = 0.2  # share of the range by which a sample may lie off the chord of its neighbours
UNDERSTATED = 2.0  # factor by which the scatter may exceed a given noise without comment


@dataclass(frozen=True, eq=False)
class PathReduction:
    kernels: Kernels
    paths: list[Linearised]
    survey: Survey

    def problem(self, shape: Floats) -> Problem:
        return stack([path.problem(shape, Unknowns(self.kernels).size) for path in self.paths])

    def relinearise(self, point: Point) -> PathReduction:
        return self._about(Unknowns(self.kernels).b(point.u), point.shape)

    def review(self, best: Point, rivals: list[Point], origin: Floats) -> Review:
        b, series = Unknowns(self.kernels).b(best.u), [path.modes.piece for path in self.paths]
        traces = []
        for path, each in zip(self.paths[:MAX_TRACES], series, strict=False):
            rows = trace_rows(each, len(series))
            t = each.t[rows] - path.modes.piece.origin
            fitted = [path.modes.space.evaluate(curve, t) for curve in path.fitted(b, best.shape)]
            traces.append(trace(each, rows, origin, np.transpose(fitted)))
        advice = "More samples, less noise, or further paths over a wider range would help."
        noise, points = self.survey.measurement_noise, [best, *rivals]
        if rivals and (
            further := separating_path(self.kernels, self.problem, series, noise, points)
        ):
            start, end = (_state_text(state + origin) for state in further.ends)
            advice = (
                f"A further path from {start} to {end} in time {further.duration:.3g} would "
                "separate them best."
            )
        return Review(advice, _leap_doubts(self.paths), tuple(traces))

    def _about(self, b: Floats, shape: Floats) -> PathReduction:
        return replace(self, paths=[path.relinearise(b, shape) for path in self.paths])

    def about_dense_fit(self, shape: Floats) -> PathReduction:
        """Linearise about a ridge fit of b itself: no model, but right along the paths."""
        theta = np.vstack([self.kernels.theta(path.x, path.v, shape) for path in self.paths])
        largest = np.max([abs(path.acceleration).max(axis=0) for path in self.paths], axis=0)
        widths = (
            DENSE_WIDTH
            * np.outer(largest, 1 / np.where(theta.any(axis=0), abs(theta).max(axis=0), 1)).ravel()
        )
        problem = self.problem(shape)
        left, values, right = np.linalg.svd(
            problem.matrix[:, : len(widths)] * widths, full_matrices=False
        )
        projected = left.T @ problem.target
        misfit = np.sum((problem.target - left @ projected) ** 2) / len(problem.target)
        ridge = max(1, misfit, (DENSE_CUTOFF * values[0]) ** 2)
        return self._about(widths * (right.T @ (projected * values / (values**2 + ridge))), shape)


def reduce_paths(
    dataset: Dataset, kernels: Kernels, anchors: Sequence[Floats], noise: Floats | None
) -> PathReduction:
    """`dataset` holds what `path_pieces` left, and `noise`, if given, a row for each piece."""
    pieces = [series for series in dataset.series if isinstance(series, Piece)]
    shape, ranges = anchors[0], np.ptp(extent(pieces), axis=0)
    dimensions, _, features = sizes(kernels)
    paths, noises, warnings = [], [], []
    for i, piece in enumerate(track(pieces, "Reducing")):
        _check_smooth(piece, ranges)
        noises.append(_noise(piece, None if noise is None else noise[i]))
        if ((seen := _noise(piece, None)) > UNDERSTATED * noises[-1]).any():
            warnings.append(
                f"{piece.label}: the samples scatter by {seen.max():.2g}, more than the noise "
                "given. Leave the noise out to have it estimated."
            )
        modes = compress(piece, noises[-1], ranges)
        paths.append(
            Linearised(kernels, modes, modes.smoothed, np.zeros(dimensions * features), shape)
        )
    speed = SPEED_SHARE * np.max([abs(path.v).max(axis=0) for path in paths], axis=0)
    measured = np.mean([curve.measured for path in paths for curve in path.modes.piece.curves])
    odds = MEASURED_ODDS if measured > 0.5 else COMPUTED_ODDS
    survey = Survey(speed, speed * ranges, np.median(noises, axis=0), odds, warnings)
    return PathReduction(kernels, paths, survey).about_dense_fit(shape)


def _check_smooth(piece: Piece, ranges: Floats) -> None:
    for curve, width in zip(piece.curves, ranges, strict=True):
        if not (curve.white or curve.rounded) and curve.noise > WANDERING * width:
            raise UnsuitableError(
                "no_fit",
                f"{piece.label} strays from any smooth curve in runs. Remove any stretch of bad "
                f"samples. Or is it a raw path? {OTHER_KINDS}",
            )


def _leap_doubts(paths: Sequence[Linearised]) -> list[str]:
    """Where samples are so far apart that the path between them is a guess."""
    for modes in (path.modes for path in paths):
        t, x = modes.piece.t, modes.piece.x
        share = ((t[1:-1] - t[:-2]) / (t[2:] - t[:-2]))[:, None]
        departures = (abs(x[1:-1] - x[:-2] - share * (x[2:] - x[:-2])) / modes.ranges).max(axis=1)
        if departures.max() > LEAP:
            return [
                f"{modes.piece.label} turns too sharply for its samples near "
                f"t = {t[1 + departures.argmax()]:.4g}. Sample it more finely."
            ]
    return []


def _noise(piece: Piece, given: Floats | None) -> Floats:
    """The noise that is seen; or the one given, but no less than arithmetic leaves."""
    if given is None:
        return np.array([curve.noise for curve in piece.curves])
    largest = abs(piece.x).max(axis=0)
    return np.maximum(given, LEAST_NOISE * np.where(largest > 0, largest, 1))


def _state_text(state: Floats) -> str:
    text = ", ".join(f"{x + 0.0:.12g}" for x in state)  # adding zero turns -0 into 0
    return text if len(state) == 1 else f"({text})"
