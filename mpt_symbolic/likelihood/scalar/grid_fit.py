"""The widest fit of one variable: a free form for each condition, on the grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.posterior.profile import with_profiled_errors
from mpt_symbolic.estimation.problem import Diagnostics
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.solve.sqp import VANISHING
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.free_form.functions import make_functions
from mpt_symbolic.likelihood.free_form.noise_choice import fit_spline
from mpt_symbolic.likelihood.free_form.pilot import regress
from mpt_symbolic.likelihood.free_form.projections import PotentialProjection, Products, Projections
from mpt_symbolic.likelihood.free_form.reference import basis_test, free_form_of
from mpt_symbolic.likelihood.free_form.spline_fit import (
    SplineFit,
    computation_at,
    refit_on_cells,
    step_from,
)
from mpt_symbolic.likelihood.free_form.starts import starts_for
from mpt_symbolic.likelihood.scalar.conditions import SummedLikelihood, by_condition
from mpt_symbolic.likelihood.scalar.examination import experiment_of, samples_of
from mpt_symbolic.likelihood.scalar.independence import check_dependent
from mpt_symbolic.likelihood.scalar.scalar_likelihood import ScalarLikelihood
from mpt_symbolic.likelihood.scalar.slight_blur import likelihood_of
from mpt_symbolic.likelihood.scalar.staircase import Staircase
from mpt_symbolic.likelihood.widest import WidestFit
from mpt_symbolic.raw.memory import shows_memory
from mpt_symbolic.results.record import Record


@dataclass(frozen=True, eq=False)
class GridFit(WidestFit):
    task: FitTask
    fits: Sequence[SplineFit]  # one for each condition
    leaders: Sequence[Point]  # that a part of the data has found, if any

    @cached_property
    def likelihood(self) -> SummedLikelihood:
        name, is_given = self.task.basis.variables[0], self.task.noise is not None
        return SummedLikelihood([likelihood_of(fit, name, is_given) for fit in self.fits])

    def floored(self, states: Floats) -> Floats:
        is_clear = np.all([_is_clear(fit, states[:, 0]) for fit in self.fits], axis=0)
        return np.asarray(states[is_clear])

    def starts(self, space: ModelSpace) -> list[Point]:
        blurs = np.array([fit.theta[-1] for fit in self.fits])
        points = self.leaders or starts_for(space, self.fits, self._potential)
        return [point._replace(nuisance=blurs) for point in points]

    def remembers(self, best: Point) -> bool:
        return any(_remembers(*share) for share in self.likelihood.shares(best))

    def renewed(self, best: Point) -> "GridFit | None":
        fits = [
            refit_on_cells(part.fit) if _needs_cells(part, own) else part.fit
            for part, own in self.likelihood.shares(best)
        ]
        return None if fits == list(self.fits) else replace(self, fits=fits)

    def with_errors(self, selection: Selection) -> Selection:
        """Twins can lie along a curved ridge, which the profile likelihood follows."""
        if not (potential := self._potential):
            return selection
        products = Products(self.task.unknowns.kernels)
        space = replace(selection.ranked[0].frame.space, unknowns=products)
        ranked = with_profiled_errors(selection.ranked, self.likelihood, space, potential.problem)
        return replace(selection, ranked=ranked)

    def basis_test(self, selection: Selection) -> Diagnostics:
        best = selection.ranked[0].point
        if not self._is_selected:
            return basis_test(self.fits, best, self._gain(selection))
        experiments = (fit.plan.experiment for fit in self.fits)
        if any(each.levels and each.exposed for each in experiments):
            return Diagnostics("")  # such a cut fails it, and is doubted by name
        stepped = [step_from(part.fit, own) for part, own in self.likelihood.shares(best)]
        return basis_test(stepped, best, sum(fit.value - fit.taylor.value for fit in stepped))

    def completed(self, record: Record, selection: Selection) -> Record:
        """With the free form, and the constant of the log-likelihood."""
        assert record.log_likelihood is not None
        task, normaliser = self.task, sum(fit.computation.normaliser() for fit in self.fits)
        record = replace(record, log_likelihood=record.log_likelihood + normaliser)
        # For selected series the free form is just one of the drifts that share its V.
        if task.dataset.inputs or (self._is_selected and record.verdict != "no_fit"):
            return record
        diffusion = record.models[0].diffusion[0] if task.basis.diffusion else ""
        form = free_form_of(self.fits[0], self._gain(selection), float(task.origin[0]), diffusion)
        return replace(record, free_form=replace(form, visited=task.visited))

    @property
    def _is_selected(self) -> bool:
        return self.task.kind != "recording"

    @cached_property
    def _potential(self) -> Projections | None:
        """Where twins share their V."""
        if not self._is_selected or self.task.basis.diffusion:
            return None
        return Projections(list(map(PotentialProjection, self.fits)), self.likelihood.scales)

    def _gain(self, selection: Selection) -> float:
        """The free form's log-likelihood over the best model's."""
        assert isinstance(selection.reduction, Quadratic)
        return sum(fit.value for fit in self.fits) - selection.reduction.value


def fit_on_grid(
    task: FitTask, leaders: Sequence[Point] = (), stairs: Staircase | None = None
) -> GridFit:
    """Inputs that change within a series need `stairs`."""
    conditions, fits = list(by_condition(task, stairs)), []
    of_conditions = [samples_of(own) for own, _ in conditions]
    check_dependent(of_conditions, task.basis.variables[0], task.kind == "recording")
    for (own, unknowns), samples in zip(conditions, of_conditions, strict=True):
        functions = make_functions(samples, unknowns, task.anchors, own.kind != "recording")
        pilot = regress(samples, functions)
        known = None if own.noise is None else float(np.mean(own.noise**2))
        experiment = experiment_of(own, samples, pilot)
        fits.append(fit_spline(experiment, functions, pilot, known, next(iter(leaders), None)))
    return GridFit(task, fits, leaders)


def _is_clear(fit: SplineFit, x: Floats) -> Bools:
    """Whether g² stays away from zero."""
    return np.asarray(fit.functions.curves_at(fit.theta, x)[1] > VANISHING * fit.plan.diffusion)


def _needs_cells(likelihood: ScalarLikelihood, point: Point) -> bool:
    """The method was chosen for the free form, and may err for a model."""
    fit = likelihood.fit
    if not fit.computation.is_gaussian:
        return False
    return not computation_at(fit, likelihood.as_seen(point)).is_gaussian


def _remembers(likelihood: ScalarLikelihood, point: Point) -> bool:
    z, x = likelihood.innovations(point)
    slopes = likelihood.unknowns.jacobians(x, point)[:, 0]
    return shows_memory(z, x, np.where(np.isfinite(slopes), slopes, 0))
