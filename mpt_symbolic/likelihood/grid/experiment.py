"""How scalar raw data were made, which decides their likelihood."""

from typing import NamedTuple

from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

OFF_LATTICE = 0.02  # of a quantum: what rounding in a file may move a reading by


class Experiment(NamedTuple):
    samples: ClassedSamples
    quantum: float = 0.0  # between the values that the instrument reads, if it matters
    selected: bool = False
    levels: tuple[float, float] | None = None  # of reactive pieces; None for windows
    rounding: float = 0.0  # the variance that a quantum adds, if it is too fine to matter otherwise
    exposed: bool = False  # whether the blur is an exposure, and not a measurement noise
    # If series differ in their known noise: those of each level, and its variance over the mean.
    by_noise: tuple[tuple[ClassedSamples, float], ...] = ()
    # Of a recording: the mean and the spread of the variance that an unseen blur adds to a sample.
    open_blur: tuple[float, float] | None = None
