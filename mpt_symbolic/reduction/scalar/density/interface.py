"""What every way of computing the likelihood takes and gives."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from mpt_symbolic.arrays import Floats
from mpt_symbolic.reduction.scalar.density.jets import Jet


class Fields(NamedTuple):
    """f and g² at some states. The last direction is that of σ², in which neither changes."""

    drift: Jet
    diffusion: Jet


FieldsAt: TypeAlias = Callable[[Floats], Fields]


class Evaluation(NamedTuple):
    groups: Floats  # (groups of series, 1 + K): each one's log-likelihood, and its score
    information: Floats  # (K, K)


class Method(Protocol):
    """`noise` is the variance σ² of the measurement; an exposure makes it negative."""

    @property
    def least_noise(self) -> float:
        """Below which the method fails."""

    def normaliser(self) -> float:
        """What ℓ lacks of the log-density of the samples in their own unit, whatever the model."""

    def evaluate(self, fields_at: FieldsAt, noise: float) -> Evaluation: ...

    def innovations(self, fields_at: FieldsAt, noise: float, part: slice) -> Floats:
        """The standardised errors of the forecasts of some samples; NaN where there is none."""
