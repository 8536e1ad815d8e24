"""A free-form drift as users hold it."""

from dataclasses import dataclass

from mpt_symbolic.public.conversion import extended
from mpt_symbolic.public.dynamics import Landscape
from mpt_symbolic.public.model import Model
from mpt_symbolic.reports.summaries import form_summary
from mpt_symbolic.results import free_form as plain
from mpt_symbolic.results.spline_landscape import spline_landscape


@dataclass(frozen=True, repr=False)
class FreeForm(plain.FreeForm):
    """A cubic spline drift, fitted by the same likelihood as the models. Calling it evaluates f.

    Attributes
    ----------
    knots, coefficients : tuple of float
        f is ``scipy.interpolate.BSpline(knots, coefficients, 3)`` on `extent`.
    covariance : tuple of tuple of float
        Of the coefficients.
    epsilon : float
        The root mean square of g over the data.
    gain : float
        In log-likelihood, over the best model.
    extent : (float, float)
        Where the spline holds. Elsewhere it gives NaN, unless it has a period.
    period : float or None
    diffusion : str
        g² as text in the model's variable; "" stands for ε².
    visited : tuple of (float, float)
        As for a model.
    equation : Model or None
        If there are hidden variables, the whole equation. Its drift is a sum of waves, which the
        spline follows.

    Examples
    --------
    >>> import numpy as np
    >>> line = FreeForm((0,) * 4 + (3,) * 4, (1.5, 0.5, -0.5, -1.5), np.eye(4) / 1e4, 1, 0, (0, 3))
    >>> print(line([0.5, 2.5]).round(6), round(line.landscape().equilibria[0].position, 6))
    [ 1. -1.] 1.5
    """

    def __post_init__(self) -> None:
        if self.equation:
            object.__setattr__(self, "equation", extended(Model, self.equation))

    def landscape(self, within: tuple[float, float] | None = None) -> Landscape:
        """The wells that stand out from the drift's error, with barriers and passage times.

        Unless hidden variables act on the state, the intervals take the noise as known. `within`
        narrows the range that is surveyed.
        """
        return extended(Landscape, spline_landscape(self, within))

    def __repr__(self) -> str:
        return form_summary(self).text()

    def _repr_html_(self) -> str:
        return form_summary(self).html()
