"""The ways to compute the likelihood, each on cells fine enough for the model at hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.likelihood.grid.boundaries import clear_of_boundaries
from mpt_symbolic.likelihood.grid.conditioning import Conditioned, Crossing, Unselected
from mpt_symbolic.likelihood.grid.experiment import OFF_LATTICE, Experiment
from mpt_symbolic.likelihood.grid.exposure import SHORTEST, ExposureFilter
from mpt_symbolic.likelihood.grid.hidden_markov import ForwardFilter
from mpt_symbolic.likelihood.grid.instrument import WIDEST_CELL, Instrument
from mpt_symbolic.likelihood.grid.interface import Method
from mpt_symbolic.likelihood.grid.kalman import KalmanFilter
from mpt_symbolic.likelihood.grid.nodes import Coordinate, lamperti, make_grid, uniform
from mpt_symbolic.likelihood.grid.pairs import PairCounts
from mpt_symbolic.likelihood.grid.propagator import Propagator
from mpt_symbolic.likelihood.grid.stationary import StationaryStarts
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples, ends_of

# Times are in relaxation times, the inverse of the root mean square of f′ on the data.
SUBSTEP = 0.05  # biases the estimates by about 0.1%
FEWEST_CELLS = 48  # across the data, for the drift's own shape
# Wider cells are taken if there would be more than so many, or more multiplications in P².
MAX_CELLS, MAX_WORK = 4000, 6e6
MAX_SUBSTEPS = 100  # of the Kalman filter
NARROW = 50.0  # widths of a well across the data
LONGEST_SUBSTEP = 0.15  # that wider cells may bring where the noise is so weak
TAIL = 6.0  # standard deviations of a step that the band of P holds
MAX_REACH = 200  # cells; a longer jump is wild
CELL = 1.25  # standard deviations of a Gaussian whose samples sum to one within 1e-5
# Cells for quantised values, as shares of a step's spread: if they divide a quantum, and if not.
ALIGNED_CELL, UNALIGNED_CELL = 0.5, 0.15
LONG_RUN = 20  # samples, from which the law of a run's first state hardly matters


@dataclass(frozen=True, eq=False)
class GridPlan:
    """What the cells must resolve, by a pilot estimate."""

    experiment: Experiment
    g: Callable[[Floats], Floats] | None  # None for constant noise
    diffusions: Floats  # g² at states that are spread as the data are
    rate: float  # the inverse relaxation time
    blur: float  # σ², or an exposure as a share of the shortest step; zero for exact samples

    @property
    def noise(self) -> float:
        """σ²."""
        return 0.0 if self.experiment.exposed else self.blur

    @cached_property
    def diffusion(self) -> float:
        return float(self.diffusions.mean())

    @property
    def coarseness(self) -> float:
        """The step, in relaxation times."""
        return self.rate * self.experiment.samples.step

    @property
    def substep(self) -> float:
        return substep_of(self.experiment.samples, self.rate)

    def kalman_filter(self) -> KalmanFilter:
        samples, along = self.experiment.samples, self._coordinate
        well = math.sqrt(1 / (2 * self.rate))  # the width of the drift's features
        spacing = max(min(along.length / FEWEST_CELLS, well) / 4, along.length / MAX_CELLS)
        grid = make_grid(along, spacing, 0, periodic=samples.periodic)
        substeps = np.ceil(samples.steps * self.rate / SUBSTEP).clip(1, MAX_SUBSTEPS).astype(int)
        selected = self.experiment.selected
        return KalmanFilter(samples, grid, substeps, self._frame, selected, not selected)

    def on_cells(self) -> PairCounts | ForwardFilter | ExposureFilter | None:
        """None if the cells that can be afforded do not resolve the step and the blur."""
        if self.experiment.exposed and self.blur:
            return self._exposure_filter()
        method = self._on_grid(self.experiment.samples)
        return method if self.experiment.quantum or self._resolves(method) else None

    def with_selection(self, method: Method) -> Method:
        """The likelihood given that the series were kept, if they were selected."""
        samples, levels = self.experiment.samples, self.experiment.levels
        if not self.experiment.selected:
            return method
        series, sizes = _whole(method, samples), samples.group_sizes
        if levels is not None:
            return Conditioned(series, self._crossing(levels), sizes)
        ends = ends_of(samples)
        of_ends = self._on_grid(ends, hidden=isinstance(method, ForwardFilter))
        if self.blur and isinstance(of_ends, PairCounts) and not isinstance(method, PairCounts):
            of_ends = replace(of_ends, blurred=True, frame=self._frame, limits=method.limits)
        return Conditioned(series, _whole(of_ends, ends), sizes)

    @property
    def _frame(self) -> float:
        return float(self.experiment.samples.steps[0]) if self.experiment.exposed else 0.0

    def _exposure_filter(self) -> ExposureFilter | None:
        samples, quantum, selected, *_ = self.experiment
        brief = len(samples.x) < LONG_RUN * len(samples.starts)
        if self.blur <= SHORTEST or quantum or selected or samples.periodic or brief:
            return None
        halvings = _halvings(samples.steps, SUBSTEP / self.rate)
        # The spread of an average, given its ends.
        spread = math.sqrt(self._frame * min(self.blur / 3, 1 / 12))
        cell = CELL * min(spread, 1 / math.sqrt(2 * self.rate))  # or a well's own width
        finest = min(spread, math.sqrt((samples.steps / 2**halvings).min()))
        stride = math.ceil(cell / finest) if cell > CELL * finest else 1
        propagator = self._propagator(samples, min(cell / stride, finest), halvings, 1, False)
        affordable = propagator.grid.size**3 * len(samples.steps) <= MAX_WORK
        return ExposureFilter(samples, propagator, stride) if affordable else None

    @cached_property
    def _coordinate(self) -> Coordinate:
        extent = self.experiment.samples.extent
        return lamperti(extent, self.g) if self.g else uniform(extent, math.sqrt(self.diffusion))

    def _on_grid(
        self, samples: ClassedSamples, *, hidden: bool = True
    ) -> PairCounts | ForwardFilter:
        quantum, largest = self.experiment.quantum, float(np.quantile(self.diffusions, 0.99))
        hidden, shortest = hidden and (self.noise > 0 or quantum > 0), float(samples.steps[0])
        cell = min(math.sqrt(shortest), self._coordinate.length / FEWEST_CELLS)
        if hidden:  # in y the noise is least where g is largest
            spread = min(shortest, 1 / self.rate)
            cell = min(self._filter_cell(self.noise / largest, spread), CELL * cell)
        if aligned := hidden and self._is_aligned:
            quanta = round(np.ptp(samples.extent) / quantum)
            width = self._coordinate.length / quanta
            cell = width / (2 * math.ceil((width / cell - 1) / 2) + 1) * (1 + 1e-9)  # an odd part
        wanted = cell
        substep, finest = SUBSTEP / self.rate, self._coordinate.length / MAX_CELLS
        while True:
            halvings, cell = _halvings(samples.steps, max(substep, finest**2)), max(cell, finest)
            spacing = min(math.sqrt((samples.steps / 2**halvings).min()), cell)
            stride = math.ceil(cell / spacing) if halvings.any() and cell > CELL * spacing else 1
            spacing = cell / stride if hidden else max(spacing, finest)
            propagator = self._propagator(samples, spacing, halvings, stride, hidden)
            if (
                not halvings.any()
                or propagator.grid.size * len(propagator.offsets) ** 2 <= MAX_WORK
            ):
                break
            finest = CELL * max(spacing, finest)
        grid = propagator.grid.coarsened(stride)
        least = 0 if quantum else largest * (grid.spacing / WIDEST_CELL) ** 2
        if not hidden or self.noise < least:
            return PairCounts(samples, propagator, trusted=self._trusted)
        instrument = Instrument(samples, grid, quantum, aligned and cell == wanted)
        limits, selected = (least, math.inf), self.experiment.selected
        return ForwardFilter(samples, propagator, stride, instrument, limits, self.noise, selected)

    @property
    def _trusted(self) -> tuple[float, float]:
        samples = self.experiment.samples
        if self.g is None or self.experiment.selected or samples.periodic:
            return -np.inf, np.inf
        return clear_of_boundaries(samples, self._coordinate, self.substep)

    def _resolves(self, method: PairCounts | ForwardFilter) -> bool:
        """Whether the cells that could be afforded are fine enough for the step and the noise."""
        propagator = method.propagator
        if self.noise and isinstance(method, PairCounts):
            return False
        substeps = propagator.steps / 2**propagator.halvings
        if propagator.grid.spacing > WIDEST_CELL * math.sqrt(substeps.min()):
            return False
        # With little noise across a wide range, the Kalman filter's closure holds over any step.
        narrow = self._coordinate.length**2 * self.rate > NARROW**2
        return not (narrow and substeps.max() * self.rate > LONGEST_SUBSTEP)

    def _filter_cell(self, noise: float, step: float) -> float:
        """From the posterior variances of a state and of a step, in a random walk with noise."""
        root = math.sqrt(step**2 + 4 * step * noise)
        cell = math.sqrt(min(noise * step / root, CELL**2 * step * (1 - step / root)))
        if not self.experiment.quantum:
            return cell
        return max(cell, (ALIGNED_CELL if self._is_aligned else UNALIGNED_CELL) * math.sqrt(step))

    @property
    def _is_aligned(self) -> bool:
        """Whether even nodes can lie on all the values that the instrument reads."""
        samples, quantum, *_ = self.experiment
        if self.g or not quantum:
            return False
        places = (np.array(samples.extent) - samples.x[0]) / quantum
        return bool(np.allclose(places, np.rint(places), 0, OFF_LATTICE))

    def _propagator(
        self, samples: ClassedSamples, spacing: float, halvings: Ints, stride: int, hidden: bool
    ) -> Propagator:
        along, spread = self._coordinate, math.sqrt(samples.steps[-1])
        # A path leaves the data's range only between samples, and no well is left far.
        margin = 3 * spacing * stride + 2 * min(spread, 1 / math.sqrt(2 * self.rate))
        margin += self.experiment.quantum / 2 / along.g.min()
        grid = make_grid(along, spacing, margin, periodic=samples.periodic, stride=stride)
        blur = hidden * (2 * self.noise + self.experiment.quantum**2) / self.diffusion
        jump = self._longest_jump(samples) * spread / math.sqrt(spread**2 + blur)
        reach = math.ceil(max(TAIL * spread, jump + hidden * 2 * spread) / grid.spacing) + 3
        farthest = grid.size // 2 if grid.periodic else grid.size - 1
        wild = max(MAX_REACH, math.ceil(2 * TAIL * spread / grid.spacing))
        return Propagator(grid, samples.steps, halvings, min(reach, farthest, wild))

    def _longest_jump(self, samples: ClassedSamples) -> float:
        along, longest = self._coordinate, 0.0
        for part in samples.groups if len(samples.groups) < FEWEST_CELLS else [slice(None)]:
            jumps = abs(np.diff(along.at(samples.states(part))))
            jumps = np.minimum(jumps, along.length - jumps) if samples.periodic else jumps
            longest = max(longest, jumps.max(where=samples.classes[part][1:] != START, initial=0))
        return longest

    def _crossing(self, levels: tuple[float, float]) -> Crossing:
        samples = self.experiment.samples
        steps = np.array([samples.step])
        halvings = _halvings(steps, SUBSTEP / self.rate)
        spacing = min(math.sqrt(samples.step) / 3, math.sqrt(samples.step / 2 ** halvings[0]))
        spread = math.sqrt(samples.step)
        grid = make_grid(self._coordinate, spacing, TAIL * spread, periodic=False)
        drift = 0.0 if self.noise else self._longest_jump(samples)
        reach = min(math.ceil(max(TAIL * spread, drift) / grid.spacing), grid.size - 1, MAX_REACH)
        propagator = Propagator(grid, steps, halvings, reach)
        instrument = self.experiment.rounding, self.experiment.exposed
        return Crossing(propagator, levels, samples.extent, samples.group_sizes, *instrument)


def substep_of(samples: ClassedSamples, rate: float) -> float:
    """The time over which a step is taken to be Gaussian."""
    return min(samples.step, SUBSTEP / rate)


def _halvings(steps: Floats, longest: float) -> Ints:
    return np.ceil(np.log2(steps / longest)).clip(0).astype(np.int64)


def _whole(method: Method, samples: ClassedSamples) -> Unselected:
    return Unselected(method, StationaryStarts(samples) if isinstance(method, PairCounts) else None)
