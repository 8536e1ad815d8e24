"""The statistics of raw data that a result keeps, to set beside the model's predictions."""

from dataclasses import dataclass
from typing import Any, TypeAlias

Numbers: TypeAlias = tuple[float, ...]

DWELL, TRANSITION, DENSITY = "dwell time", "transition time", "density"
AUTOCORRELATION, CHAPMAN_KOLMOGOROV = "autocorrelation", "Chapman-Kolmogorov"


@dataclass(frozen=True)
class Points:
    """Values with standard errors."""

    x: Numbers
    y: Numbers
    stderr: Numbers


@dataclass(frozen=True)
class Histogram:
    edges: Numbers
    density: Numbers


@dataclass(frozen=True)
class Binned:
    """The increments of one variable, in bins of the state or, in a system, of its drift."""

    drift_edges: Numbers
    drift: Points  # their mean, over the step
    noise_edges: Numbers  # always of the state
    noise: Points  # their variance plus twice their covariance with the next, over the step


@dataclass(frozen=True)
class Dwells:
    """The stays from the first sample at one level to the first at the next."""

    level: float
    target: float  # on a circle, one turn from the level, and a turn either way ends a stay
    count: int  # of the stays that ended
    mean: float  # all the time spent, over that count
    survival: Points  # Kaplan and Meier's estimate of the share that lasts beyond each time


@dataclass(frozen=True)
class Durations:
    """The times from the last sample at one level to the first at the other."""

    count: int
    mean: float
    stderr: float
    histogram: Histogram


@dataclass(frozen=True)
class Comparison:
    """One statistic of the data, beside that of the same experiment on the fitted equation.

    Attributes
    ----------
    check : {"dwell time", "transition time", "density", "autocorrelation", "Chapman-Kolmogorov"}
    place : tuple of float
        The two wells of a time; else the state or the lag at which the two differ most.
    observed, predicted : float or None
        None for the mean time to an event that never came.
    chance : float
        The p-value.
    passed : bool
    events : int or None
        How many the data hold, for a time.
    observed_interval, predicted_interval : (float, float) or None
        The 95% intervals of a dwell time's two counts.
    condition : tuple of float
        The values of the inputs, if only the series that were recorded at these are compared.
    """

    check: str
    place: Numbers
    observed: float | None
    predicted: float | None
    chance: float
    passed: bool
    events: int | None = None
    observed_interval: tuple[float, float] | None = None
    predicted_interval: tuple[float, float] | None = None
    condition: Numbers = ()

    @property
    def values(self) -> tuple[float | None, float | None]:
        return self.observed, self.predicted


@dataclass(frozen=True)
class Checks:
    """Histograms, increments and autocorrelations have one entry a variable, or none."""

    steps: Numbers  # equally likely intervals between the samples that were used
    run_length: int | None = None  # samples in a run, if the data are many short ones
    lagged: bool = True  # whether increments were binned by the sample before their start
    histograms: tuple[Histogram, ...] = ()
    increments: tuple[Binned, ...] = ()
    autocorrelations: tuple[Points, ...] = ()  # against the lag in steps
    dwells: tuple[Dwells, ...] = ()  # one a direction
    durations: Durations | None = None
    starts: tuple[Numbers, ...] = ()  # the first states of a sample of the runs
    lengths: tuple[int, ...] = ()  # and their numbers of samples

    @property
    def step(self) -> float:
        return sum(self.steps) / len(self.steps)


def read_checks(data: dict[str, Any]) -> Checks:
    """The inverse of `dataclasses.asdict`."""

    def nested(kind: type, entry: dict[str, Any], **parts: type) -> Any:
        return kind(**entry | {key: part(**entry[key]) for key, part in parts.items()})

    times = data["durations"]
    parts = {
        "histograms": tuple(Histogram(**each) for each in data["histograms"]),
        "increments": tuple(
            nested(Binned, each, drift=Points, noise=Points) for each in data["increments"]
        ),
        "autocorrelations": tuple(Points(**each) for each in data["autocorrelations"]),
        "dwells": tuple(nested(Dwells, each, survival=Points) for each in data["dwells"]),
        "durations": times and nested(Durations, times, histogram=Histogram),
    }
    return Checks(**data | parts)
