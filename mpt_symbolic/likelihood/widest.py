"""What the pipeline asks of a way to compute the likelihood."""

from abc import ABC, abstractmethod

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.likelihood import Likelihood
from mpt_symbolic.estimation.problem import Diagnostics
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.results.record import Record


class WidestFit(ABC):
    """The most general equation that a method fits. The selection of terms sets out from it."""

    occam: float = 0.0  # what the prior of its hidden variables adds to every model's evidence

    @property
    @abstractmethod
    def likelihood(self) -> Likelihood:
        """Of the basis's models, computed as this fit has shown to be accurate."""

    @abstractmethod
    def floored(self, states: Floats) -> Floats:
        """Where OSQP is to keep g² above its floor. That must not keep g² from vanishing."""

    @abstractmethod
    def starts(self, space: ModelSpace) -> list[Point]:
        """The models that climb the likelihood first."""

    @abstractmethod
    def remembers(self, best: Point) -> bool:
        """Whether the model's innovations hint at a hidden variable."""

    def refusal(self, error: SolveError) -> Exception:
        """What to raise if no model can be fitted."""
        return error

    def renewed(self, best: Point) -> "WidestFit | None":
        """The same by a more exact method, if this one errs for the best model."""
        return None

    def with_errors(self, selection: Selection) -> Selection:
        """With better standard errors than Laplace's, if those fail."""
        return selection

    def basis_test(self, selection: Selection) -> Diagnostics:
        """What it shows of the basis, beyond the likelihood's own diagnostics."""
        return Diagnostics("")

    def completed(self, record: Record, selection: Selection) -> Record:
        """With what only this fit can add."""
        return record
