"""The likelihood of a basis's models, and what it says of the best one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.policy import GROSS_BIAS, NOISE_SHOWS
from mpt_symbolic.estimation.problem import DataScales, Diagnostics
from mpt_symbolic.estimation.space import NOISE_REACH
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.free_form.adaptation import drift_size
from mpt_symbolic.likelihood.free_form.functions import within_domain
from mpt_symbolic.likelihood.free_form.spline_fit import SplineFit, as_taylor
from mpt_symbolic.likelihood.grid.choice import Computation
from mpt_symbolic.likelihood.grid.exposure import ExposureFilter
from mpt_symbolic.likelihood.grid.interface import Fields, FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.stationary import log_stationary
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.raw.innovations import STEADY, TESTED, exposure_note, innovation_doubts

# A step, in relaxation times, up to which an increment is normal, and an exposure acts as the
# Kalman filter has it to 1%.
SHORT_STEP = 0.3
FORGETFUL = 2.0  # a step, in relaxation times, after which a sample has forgotten the last
LONGEST_EXPOSURE = 3.0  # in relaxation times, up to which the cells hold an average's law
BINS, CELLS = 20, 50  # of the histogram of states, and of the model's density in each
ELSEWHERE = 0.2  # the distance between the two that a warning needs


@dataclass(frozen=True, eq=False)
class ScalarLikelihood:
    """On the cells that the free-form fit settled. The one nuisance parameter is the blur."""

    fit: SplineFit
    name: str  # of the variable
    noise_given: bool
    _innovations: dict[bytes, Floats] = field(default_factory=dict)  # which cost a pass each

    @property
    def unknowns(self) -> Unknowns:
        return self.fit.functions.unknowns

    @cached_property
    def scales(self) -> DataScales:
        functions, plan = self.fit.functions, self.fit.plan
        states = plan.experiment.samples.thinned()
        drift = functions.curves_at(self.fit.theta, states)[0]
        # Away from zero, powers of x must cancel, so each is larger than their sum.
        offset = 0 if plan.experiment.samples.periodic else abs(states.mean()) / states.std()
        speed = drift_size(drift, plan.diffusions, states) * max(1, offset)
        noise = 0.0 if plan.experiment.exposed else math.sqrt(self.fit.theta[-1])
        return DataScales(np.array([speed]), np.array([plan.diffusion]), np.array([noise]))

    @property
    def blocks(self) -> NuisanceBlocks:
        exposed = self.fit.plan.experiment.exposed
        return NuisanceBlocks(1, measured=not exposed, exposed=exposed)

    @property
    def nuisance_bounds(self) -> Floats:
        return self.fit.blur_bounds

    def expand(self, point: Point, free: Ints) -> Taylor:
        fields_at = partial(self._fields, point, free)
        if self.fit.plan.experiment.selected and self._outruns_cells(point):
            size = len(free) + 1
            return Taylor(-math.inf, np.zeros(size), np.zeros((size, size)))
        return as_taylor(self._computation.evaluate(fields_at, point.nuisance[0]))

    def as_seen(self, point: Point) -> Point:
        """The model as the fit's own method takes it."""
        return point

    def diagnose(self, best: Point, rivals: list[Point], origin: Floats) -> Diagnostics:
        plan, (noise, exposure) = self.fit.plan, self._instrument(best)
        samples, quantum, selected, levels, *_ = plan.experiment
        z, states = self.innovations(best)
        normal = plan.coarseness < SHORT_STEP
        has_diffusion = bool(self.unknowns.diffusion_basis)
        length = np.median(np.diff(samples.starts, append=len(samples.x)))
        steady = min(STEADY / plan.coarseness, float(length) / 8) if selected else None
        doubts = innovation_doubts(
            z, states, [self.name], normal=normal, steady=steady, has_diffusion=has_diffusion
        )
        if plan.coarseness > FORGETFUL:
            advice = f"The samples are {plan.coarseness:.2g} relaxation times apart. Sample faster."
        elif levels is not None:
            advice = "More pieces would help, and most of all margins that reach into the wells."
        elif selected:
            advice = "More windows would help, or the whole recording with kind='recording'."
        else:
            advice = "A longer recording would help."
        return Diagnostics(
            advice,
            [*doubts, *self._method_doubts(exposure)],
            warnings=[*self._instrument_notes(noise, exposure), *self._density_warnings(best)],
            measurement_noise=np.sqrt([noise + quantum**2 / 12]),
            exposure=min(exposure, 1) * float(samples.steps[0]),
        )

    @property
    def _computation(self) -> Computation:
        return self.fit.computation

    def _instrument(self, best: Point) -> tuple[float, float]:
        """σ² and the exposure, as they are reported."""
        blur, experiment = float(best.nuisance[0]), self.fit.plan.experiment
        if experiment.exposed:
            return 0.0, blur
        is_estimated = experiment.quantum and not self.noise_given
        return 0.0 if is_estimated and blur < NOISE_SHOWS * self._noise_stderr else blur, 0.0

    def _outruns_cells(self, point: Point) -> bool:
        """Whether a substep's drift exceeds its spread, and the free form's drift by far.

        The likelihood of selected series is a ratio whose parts err differently for such a model,
        which could win by that error alone.
        """
        x = self.fit.plan.experiment.samples.thinned()
        drift = self.unknowns.drift(x[:, None], point)[:, 0]
        return bool(np.mean(drift**2 / self.fit.plan.diffusions) > self._fastest)

    @cached_property
    def _fastest(self) -> float:
        """The most that the mean of f²/g² may be."""
        plan = self.fit.plan
        own = self.fit.functions.curves_at(self.fit.theta, plan.experiment.samples.thinned())[0]
        return max(1 / plan.substep, 4 * float(np.mean(own**2 / plan.diffusions)))

    def _fields_of(self, point: Point) -> FieldsAt:
        return partial(self._fields, point, np.empty(0, dtype=np.int64))

    def _fields(self, point: Point, free: Ints, x: Floats) -> Fields:
        unknowns = self.unknowns
        states = within_domain(unknowns, x, point.shape, self.fit.functions.splines.extent)
        terms = unknowns.values(states, point.shape).T
        weighted = unknowns.shape_slopes(states, point.shape) * point.u[: unknowns.terms]
        slopes = np.zeros((2, unknowns.size + len(point.shape), len(x)))
        for of_field, own in zip(slopes, (unknowns.beta, unknowns.gamma), strict=True):
            of_field[own], of_field[unknowns.size :] = terms[own], weighted[..., own].sum(axis=2)
        slopes[1, unknowns.s] = not unknowns.diffusion_basis
        rows = np.zeros((2, len(free) + 2, len(x)))
        rows[:, 0], rows[:, 1:-1] = point.u @ slopes[:, : unknowns.size], slopes[:, free]
        return Fields(Jet(rows[0]), Jet(rows[1]))

    def innovations(self, point: Point) -> tuple[Floats, Floats]:
        """Of parts spread over the data, with the states before them; both (N, 1)."""
        plan, key = self.fit.plan, point.flat().tobytes()
        if key not in self._innovations:
            fields_at, blur = self._fields_of(point), point.nuisance[0]
            self._innovations[key] = self._computation.innovations(fields_at, blur, TESTED)
        both = self._innovations[key]
        # A step that could reach a level is itself selected.
        spread = np.sqrt(plan.diffusion * plan.experiment.samples.step + plan.noise)
        reach = NOISE_REACH * spread + plan.experiment.quantum
        clear = [abs(both[1] - level) > reach for level in plan.experiment.levels or ()]
        both = both[:, np.all([np.isfinite(both[0]), *clear], axis=0), None]
        return both[0], both[1]

    @property
    def _noise_stderr(self) -> float:
        return math.sqrt(self.fit.covariance()[-1, -1])

    def _method_doubts(self, exposure: float) -> Iterator[str]:
        plan, computation = self.fit.plan, self.fit.computation
        on_cells = isinstance(computation.parts[0].method, ExposureFilter)
        if exposure and plan.experiment.levels:
            yield (
                f"The samples of {self.name} seem to be averages, as with a camera's exposure. "
                "The fit allows for that within the pieces, but not in their cut. Record with a "
                "short exposure; thinning them first with --every only lessens the bias."
            )
        elif exposure and plan.coarseness > SHORT_STEP and not on_cells:
            yield (
                f"The samples of {self.name} seem to be averages, and lie {plan.coarseness:.2g} "
                "relaxation times apart. For these data the fit allows for an exposure only over "
                "shorter steps. Sample faster, or with a short exposure."
            )
        elif computation.error > GROSS_BIAS:
            yield (
                f"The samples of {self.name} are too far apart to allow for so slight a blur: the "
                "estimates may be off by more than their standard errors. Sample faster."
            )
        else:
            yield from self._exposure_doubts(exposure, LONGEST_EXPOSURE)

    def _exposure_doubts(self, exposure: float, longest: float) -> Iterator[str]:
        if (length := exposure * self.fit.plan.coarseness) > longest:
            yield (
                f"The samples of {self.name} seem to be averages over {length:.2g} relaxation "
                "times, which is more than the fit can allow for. Record with a shorter exposure."
            )

    def _instrument_notes(self, noise: float, exposure: float) -> Iterator[str]:
        plan, (samples, quantum, *_) = self.fit.plan, self.fit.plan.experiment
        step = plan.diffusion * samples.step
        if quantum:
            yield f"{self.name} is read in steps of {quantum:.3g}, which the fit allows for."
        if self.noise_given:
            return
        if exposure:
            yield exposure_note(self.name, min(exposure, 1))
        elif noise > step:
            yield (
                f"The measurement noise of {self.name}, {noise**0.5:.2g}, exceeds its motion in "
                "one step. The fit allows for it, but real motion faster than the sampling would "
                "look the same."
            )
        elif len(samples.x) <= 2 * len(samples.starts):
            yield (
                "Series of two samples cannot show measurement noise. If there is any, give it as "
                "noise= (--noise)."
            )

    def _density_warnings(self, point: Point) -> Iterator[str]:
        """Whether a recording, smoothed by its noise, is spread as the stationary density is."""
        samples, quantum, selected, *_ = self.fit.plan.experiment
        if selected or quantum or samples.periodic:
            return
        x = np.linspace(*samples.extent, BINS * CELLS)
        logarithm = log_stationary(self._fields_of(point), x, samples.extent).value
        expected, blur = np.exp(logarithm - logarithm.max()), self.scales.measurement_noise[0]
        expected = gaussian_filter1d(expected, blur / (x[1] - x[0])) if blur else expected
        expected = expected.reshape(BINS, CELLS).sum(axis=1)
        seen = np.histogram(samples.thinned(TESTED), BINS, samples.extent)[0]
        apart = abs(seen / seen.sum() - expected / expected.sum()).sum() / 2
        if apart > ELSEWHERE:
            yield (
                f"The histogram differs from the model's stationary density: {apart:.0%} of the "
                "samples lie elsewhere. Unless the runs were started there on purpose, the "
                "recording is too short to weigh the wells, or its levels wander."
            )
