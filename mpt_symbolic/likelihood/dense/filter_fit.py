"""The widest fit under the Gaussian filter: the model with every term."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.samples import join
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.domain import STATES
from mpt_symbolic.estimation.likelihood import quadratic_about
from mpt_symbolic.estimation.problem import DataScales, UnsuitableError
from mpt_symbolic.estimation.selection import select
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit, fit_dense, pilot_size
from mpt_symbolic.likelihood.dense.lack_of_fit import memory_left
from mpt_symbolic.likelihood.dense.noise_scale import noise_scale
from mpt_symbolic.likelihood.dense.recording_likelihood import RecordingLikelihood
from mpt_symbolic.likelihood.dense.standstill import NOTICED, cut_at_absorption
from mpt_symbolic.likelihood.gaussian.censoring import is_clear
from mpt_symbolic.likelihood.gaussian.error_control import PROBED, controlled
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.widest import WidestFit
from mpt_symbolic.raw.innovations import SMOOTH
from mpt_symbolic.raw.moments import confining_speed

PART = 200  # increments, among which the state with the least g² is taken


@dataclass(frozen=True, eq=False)
class FilterFit(WidestFit):
    task: FitTask
    fit: DenseFit
    warnings: list[str]

    @cached_property
    def likelihood(self) -> RecordingLikelihood:
        task, (kalman, dense, states) = self.task, self.fit
        _check_rough(kalman.thinned(PROBED).innovations(dense).values)
        periods = tuple(turn and turn[1] - turn[0] for turn in task.turns)
        wrapped = [
            x % period if period else x for period, x in zip(periods, states.T, strict=False)
        ]
        diffusion = dense.u[task.unknowns.s]
        # A term is as large as it takes to confine the noise, or as the drift if that is larger.
        confining = confining_speed(diffusion, np.std(wrapped, axis=1))
        speed = np.maximum(confining, task.unknowns.drift(states, dense).std(axis=0))
        noise = np.sqrt(kalman.noise_of(dense).clip(0))
        scales = DataScales(speed, diffusion, noise, warnings=self.warnings)
        bounds, basis = noise_scale(self.fit).bounds, task.basis
        return RecordingLikelihood(kalman, scales, bounds, basis.variables, periods, basis.inputs)

    def floored(self, states: Floats) -> Floats:
        """These states and those at which g² is least, unless it vanishes there."""
        (kalman, dense, _), unknowns, least = self.fit, self.task.unknowns, []
        x, used = kalman.samples.points(slice(-1)), kalman.samples.steps <= kalman.gap
        for part in np.array_split(np.flatnonzero(used), min(STATES, 1 + used.sum() // PART)):
            least += [*x[part[unknowns.diffusion(x[part], dense).argmin(axis=0)]]]
        limits = [(column[used].min(), column[used].max()) for column in x.T]
        states = np.vstack([states.clip(*np.transpose(limits)), least])
        vanishing = VANISHING * self.likelihood.scales.diffusion
        is_large = unknowns.diffusion(states, dense) > vanishing
        kept = (is_large & is_clear(unknowns, dense, states, kalman.terms.noise)).all(axis=1)
        return np.asarray(states[kept] if kept.any() else states)

    def starts(self, space: ModelSpace) -> list[Point]:
        """The model that the quadratic about the dense one favours, if it has a likelihood."""
        kalman, dense, _ = self.fit
        try:
            sparse = self._favoured(replace(space, anchors=[dense.shape]))
        except SolveError:
            if space.constraints.constrains:  # which the dense model does not meet
                raise
            return [dense]
        return [sparse if space.constraints.constrains or kalman.is_defined(sparse) else dense]

    def remembers(self, best: Point) -> bool:
        return memory_left(self.fit.kalman, best) > 0

    def refusal(self, error: SolveError) -> Exception:
        """The model with every term is tested instead."""
        if doubts := self.likelihood.diagnose(self.fit.point, [], self.task.origin).doubts:
            return UnsuitableError("no_fit", f"No model could be fitted. {doubts[0]}")
        if self.task.constraints.constrains:
            return error
        return UnsuitableError(
            "no_fit",
            "No sparse model could be fitted: their flows blow up between samples. Sample faster, "
            "or use terms that grow more slowly.",
        )

    def _favoured(self, space: ModelSpace) -> Point:
        unknowns, (kalman, dense, _) = space.unknowns, self.fit
        pilot = replace(self.likelihood, kalman=kalman.thinned(pilot_size(kalman.samples)))
        quadratic = quadratic_about(pilot, unknowns, dense, unknowns.in_use(dense.support))
        if quadratic is None:
            raise SolveError("the likelihood overflows. Check the data for wild values.")
        best = next(each.point for each in select(space, quadratic).ranked if each.point.solved)
        return quadratic.completed(best)


@dataclass(frozen=True, eq=False)
class FilterStart:
    """The dense fit of the plain equation, which is made only if it is asked for."""

    task: FitTask

    @cached_property
    def dense(self) -> tuple[DenseFit, list[str]]:
        """With its warnings."""
        task, samples, warnings = self.task, join(self.task.dataset.series), list[str]()
        if task.unknowns.diffusion_basis:
            samples, warnings = cut_at_absorption(samples, task.basis.variables)
        known = None if task.noise is None else task.noise**2
        fit = fit_dense(samples, task.unknowns, task.anchors, known)
        warnings += _gap_warnings(fit.kalman)
        if known is None and not fit.kalman.blocks.measured:
            warnings.append(
                "No series has three samples in a row, so measurement noise cannot be told from "
                "diffusion, and none is assumed. If there is some, give it as noise= (--noise)."
            )
        return fit, warnings

    @cached_property
    def plain(self) -> FilterFit:
        """With the scheme that suits it."""
        fit, warnings = self.dense
        kalman = controlled(fit.kalman, fit.point)
        return FilterFit(self.task, fit._replace(kalman=kalman), warnings)


def _check_rough(innovations: Floats) -> None:
    products = np.sum(innovations[1:] * innovations[:-1], axis=0)
    if (products > SMOOTH * np.sum(innovations**2, axis=0)).all():
        raise UnsuitableError(
            "no_fit",
            "What the basis leaves of the increments is smooth, and shows no diffusion. If this is "
            "a most probable path, use kind='path'. If their noise is just very weak, add terms "
            "to the basis.",
        )


def _gap_warnings(kalman: GaussianFilter) -> list[str]:
    skipped = 1 - kalman.segments.increments / np.count_nonzero(kalman.samples.steps < np.inf)
    warning = (
        f"Left out {skipped:.0%} of the increments, whose steps exceed {kalman.gap:.3g}: that is "
        "far more than the usual step, and no less than the drift's own time scale."
    )
    return [warning] if skipped >= NOTICED else []
