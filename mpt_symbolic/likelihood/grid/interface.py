"""What every way of computing the likelihood takes and gives."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from mpt_symbolic.arrays import Floats
from mpt_symbolic.likelihood.grid.jets import Jet


class Fields(NamedTuple):
    """f and g² at some states. The last direction is that of the blur, in which neither changes."""

    drift: Jet
    diffusion: Jet


FieldsAt: TypeAlias = Callable[[Floats], Fields]


class Evaluation(NamedTuple):
    groups: Floats  # (groups of series, 1 + K): each one's log-likelihood, and its score
    information: Floats  # (K, K)


class Method(Protocol):
    """`blur` is the measurement's variance σ², or else an exposure as a share of a step."""

    @property
    def limits(self) -> tuple[float, float]:
        """Of the blur, beyond which the method fails."""

    def normaliser(self) -> float:
        """What ℓ lacks of the log-density of the samples in their own unit, whatever the model."""

    def evaluate(self, fields_at: FieldsAt, blur: float) -> Evaluation: ...

    def innovations(self, fields_at: FieldsAt, blur: float, parts: list[slice]) -> Floats:
        """The standardised errors of the forecasts of some stretches; NaN where there is none.

        They are taken in Lamperti's coordinate, so that the methods can be compared.
        """
