"""Error control: the cheapest method whose error is small beside the standard errors.

The Kalman filter is many times as fast as the methods on cells, and right as long as its forecasts
are. So both forecast a part of the data. The score is a regression of the innovations and their
squares on smooth functions, and the projection of the two methods' difference on such functions is
the distance between their estimates, in standard errors.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.policy import TOLERATED_BIAS
from mpt_symbolic.estimation.regressors import smooth_functions
from mpt_symbolic.likelihood.grid.interface import Evaluation, Fields, FieldsAt, Method
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.kalman import KalmanFilter
from mpt_symbolic.likelihood.grid.plan import GridPlan
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

PROBED = 8192  # samples, enough for the size of an error
STRETCHES, WARM_UP = 6, 24  # of a part of the data; and the samples in which each forgets its start
# The cells' own forecasts err by about 0.1%, which is a standard error of so many samples.
RESOLVED = 250_000
# σ² over a step's variance, beyond which the state at a cut is not Gaussian. The chance of the cut
# then cancels wrongly against the filter's likelihood, which no forecast shows.
NOISY_CUT = 0.25
MOST_ENTRIES = 100_000  # of a transition matrix; with more, noisy selected series take minutes


class Accuracy(Enum):
    ROUGH = auto()  # the Kalman filter, for the long way from a poor start
    MEASURED = auto()
    EXACT = auto()  # cells, wherever they can do the job


class Part(NamedTuple):
    """Series with one level of measurement noise."""

    samples: ClassedSamples
    share: float  # that level's variance over the mean one
    method: Method
    error: float = 0.0  # as measured, in standard errors of all the data
    is_gaussian: bool = False


@dataclass(frozen=True, eq=False)
class Computation:
    """The likelihood of all series, as the sum over their parts."""

    parts: list[Part]

    @property
    def error(self) -> float:
        return max(part.error for part in self.parts)

    @property
    def is_gaussian(self) -> bool:
        return any(part.is_gaussian for part in self.parts)

    @property
    def limits(self) -> tuple[float, float]:
        """Of the blur. Several levels of noise are known ones, and need none."""
        return self.parts[0].method.limits if len(self.parts) == 1 else (0, math.inf)

    def normaliser(self) -> float:
        return sum(part.method.normaliser() for part in self.parts)

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation:
        found = [part.method.evaluate(fields_at, blur * part.share) for part in self.parts]
        groups, informations = zip(*found, strict=True)
        return Evaluation(np.vstack(groups), np.sum(informations, axis=0))

    def innovations(self, fields_at: FieldsAt, blur: float, count: int) -> Floats:
        """Of about so many samples, and the states before them, (2, N). NaN where there is none."""
        fraction = count / sum(len(part.samples.x) for part in self.parts)
        return np.hstack([_innovations(part, fields_at, blur, fraction) for part in self.parts])


def computation_for(
    plan: GridPlan, fields_at: FieldsAt, accuracy: Accuracy = Accuracy.MEASURED
) -> Computation:
    """For the model `fields_at`."""

    def values_at(x: Floats) -> Fields:
        return Fields(*(Jet(each.rows[[0, -1]]) for each in fields_at(x)))

    experiment, parts = plan.experiment, []
    for samples, share in experiment.by_noise or [(experiment.samples, 1.0)]:
        own = replace(plan, experiment=experiment._replace(samples=samples))
        own = replace(own, blur=plan.blur * share)
        method, error = _cheapest(own, values_at, len(experiment.samples.x), accuracy)
        is_gaussian = isinstance(method, KalmanFilter)
        parts.append(Part(samples, share, own.with_selection(method), error, is_gaussian))
    return Computation(parts)


def _cheapest(
    plan: GridPlan, fields_at: FieldsAt, count: int, accuracy: Accuracy
) -> tuple[Method, float]:
    experiment, kalman = plan.experiment, plan.kalman_filter()
    if accuracy is Accuracy.ROUGH or (experiment.selected and experiment.exposed):
        return kalman, 0.0  # no cells hold the exposure of selected series
    samples, cells = experiment.samples, plan.on_cells()
    counts_suffice = not plan.blur and len(samples.steps) == 1  # and nothing is faster
    is_cut_noisy = experiment.levels and plan.noise > NOISY_CUT * plan.diffusion * samples.step
    needs_cells = accuracy is Accuracy.EXACT or experiment.quantum or is_cut_noisy
    if cells and (needs_cells or counts_suffice):
        return cells, 0.0

    def probe(method: Method, blur: float) -> Floats:
        part = Part(samples, 1.0, method)
        return _innovations(part, fields_at, blur, PROBED / len(samples.x))

    gaussian = probe(kalman, plan.blur)
    if cells:
        error = _distance(gaussian, probe(cells, plan.blur), count)
        entries = cells.propagator.grid.size * cells.propagator.reach
        is_too_dear = experiment.selected and plan.noise > 0 and entries > MOST_ENTRIES
        return (kalman, error) if error <= TOLERATED_BIAS or is_too_dear else (cells, 0.0)
    # The blur is too slight for any cells. So either it is left out, or the filter's closure errs.
    if not (pairs := replace(plan, blur=0.0).on_cells()):
        return kalman, 0.0
    unblurred = probe(kalman, 0.0)
    of_closure = _distance(unblurred, probe(pairs, 0.0), count)
    of_neglect = _distance(unblurred, gaussian, count)
    if of_closure <= max(of_neglect, TOLERATED_BIAS):
        return kalman, of_closure
    return pairs, of_neglect


def _distance(first: Floats, second: Floats, count: int) -> float:
    """Between the estimates from `count` samples, given two methods' innovations and states."""
    both = np.isfinite(first[0]) & np.isfinite(second[0])
    if both.sum() < np.isfinite(second[0]).sum() / 2 or not both.any():
        return math.inf
    (ours, states), theirs = first[:, both], second[0, both]
    functions = np.vstack([smooth_functions(states[:, None]), np.roll(theirs, 1)]).T
    changes = np.column_stack([ours - theirs, (ours**2 - theirs**2) / math.sqrt(2)])
    basis = orth(functions)
    # Each sample's own square is left out: that part is chance, and does not grow with the data.
    squared = np.sum((basis.T @ changes) ** 2) - np.sum((basis**2).T @ changes**2)
    return math.sqrt(max(squared, 0) * min(count, RESOLVED) / len(ours))


def _innovations(part: Part, fields_at: FieldsAt, blur: float, fraction: float) -> Floats:
    stretches = _stretches(len(part.samples.x), fraction)
    z = part.method.innovations(fields_at, blur * part.share, stretches)
    states = np.concatenate([part.samples.states(each) for each in stretches])
    if fraction < 1:
        ages = np.concatenate([np.arange(len(part.samples.x[each])) for each in stretches])
        z[ages < WARM_UP] = np.nan
    return np.array([z[1:], states[:-1]])


def _stretches(total: int, fraction: float) -> list[slice]:
    """Spread evenly over the samples."""
    firsts = range(0, total, math.ceil(total / STRETCHES)) if fraction < 1 else [0]
    length = WARM_UP + math.ceil(fraction * total / len(firsts))
    return [slice(first, first + length) for first in firsts]
