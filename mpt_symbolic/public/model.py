"""A fitted equation as users hold it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mpt_symbolic.public.conversion import extended
from mpt_symbolic.public.dynamics import FixedPoints, Landscape
from mpt_symbolic.reports.latex import aligned
from mpt_symbolic.reports.summaries import model_summary
from mpt_symbolic.reports.text import one_line
from mpt_symbolic.results import model as plain
from mpt_symbolic.results.coefficients import coefficient_rows
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.intervals import landscape_of

if TYPE_CHECKING:
    import sympy as sp
    from numpy.typing import ArrayLike

    from mpt_symbolic.data.dataset import Dataset


@dataclass(frozen=True, repr=False)
class Model(plain.Model):
    """dX = f(X) dt + g(X) dB in Itô's sense; g is a constant ε unless it was given terms.

    Calling a model evaluates f.

    Attributes
    ----------
    terms : tuple of tuple of Estimate
        The coefficients of f that are in use, one tuple a component.
    intensities : tuple of Estimate
        ε of each component: the root mean square of g over the data.
    parameters : tuple of Estimate
        The shape parameters that the terms use.
    extent : tuple of (float, float)
        The data's range in each variable.
    covariance : tuple of tuple of float, or None
        Of `terms`, `intensities`, `parameters` and `diffusion_terms`, in that order.
    probability : float or None
        The model's share of the posterior among those compared.
    diffusion_terms : tuple of tuple of Estimate
        The coefficients of g², one tuple a component; empty if the noise is constant.
    period : tuple of (float or None)
        That of each variable that is an angle.
    explored : (float, float) or None
        The part of `extent` in which reactive pieces show the drift.
    hidden : tuple of HiddenVariable
        Those that the recording showed, or that were declared.
    hidden_covariance : tuple of tuple of float
        A row for the logarithm of each hidden variable's time, and then of its size if it has
        one. The columns are those of `covariance`, followed by these logarithms.
    correlation, correlation_stderr : tuple of tuple of float
        Of the components' noises; the identity where none shows.
    visited : tuple of (float, float)
        The stretches that scalar raw data cover on a line. The landscape is confined to them.
    inputs : tuple of str
        The known inputs, which the terms use beside the variables.
    input_extent, input_medians : tuple
        The data's range and median in each input.

    Examples
    --------
    >>> from mpt_symbolic import identify, most_probable_path
    >>> path = most_probable_path("x - x**3", 0.5, start=-1.3, end=1.4, duration=2)
    >>> model = identify(path).models[0]
    >>> print(model([0.5, 2.0]).round(4), round(model.epsilon[0], 4))
    [ 0.375 -6.   ] 0.5
    >>> round(model.landscape().passages[0].barrier_kt, 3)
    2.0
    """

    def expressions(self, *symbols: sp.Symbol, stratonovich: bool = False) -> tuple[sp.Expr, ...]:
        """Each component of f as a SymPy expression, in your own `symbols` where the names agree.

        With `stratonovich`, the drift fᵢ - ¼ ∂gᵢ²/∂xᵢ of the same process in that sense.
        """
        from mpt_symbolic.results.stratonovich import in_stratonovich_form

        model = in_stratonovich_form(self) if stratonovich else self
        return _in_sympy(model.drift, symbols)

    def diffusion_expressions(self, *symbols: sp.Symbol) -> tuple[sp.Expr, ...]:
        """g² of each component likewise."""
        return _in_sympy(self.diffusion, symbols)

    def coefficients(self) -> list[dict[str, str | float | None]]:
        """Every estimate as a row, in the form that ``pandas.DataFrame`` takes.

        A row has the keys `part`, `variable`, `term`, `value` and `stderr`. The parts are "drift",
        "epsilon", "parameter", "diffusion", "hidden" and "correlation". The first four come in
        the order of `covariance`. A number that the data do not fix is None.
        """
        return [row._asdict() for row in coefficient_rows(self)]

    def latex(self, digits: int | None = None, *, stratonovich: bool = False) -> str:
        """The equation in LaTeX, with the terms as they were given.

        Numbers have the digits that their errors justify, or else `digits` significant ones.
        """
        return aligned(self, digits, stratonovich)

    def code(self, language: str) -> str:
        """The text of a self-contained file with f, g² and the Jacobian, at full precision.

        The `language` is "python" (with NumPy alone), "c", "julia" or "matlab". If there are
        hidden variables or correlated noises, the file also holds the whole equation.
        """
        from mpt_symbolic.export import source_code

        return source_code(self, language)

    def simulate(self, start: ArrayLike, duration: float, **options: Any) -> Dataset:
        """Sample paths of the whole equation. The `options` are those of `simulate`."""
        from mpt_symbolic.forward.simulation import simulate

        return simulate(self, start=start, duration=duration, **options)

    def landscape(self, inputs: Mapping[str, float] | None = None) -> Landscape:
        """Equilibria, barriers and mean passage times within the data's range.

        The intervals are this model's alone; `Result.landscape` adds the doubt between rivals.
        Known inputs are held at the values in `inputs`, and by default at their medians.
        """
        return extended(Landscape, landscape_of([plain.at_inputs(self, inputs)]))

    def fixed_points(self, inputs: Mapping[str, float] | None = None) -> FixedPoints:
        """The isolated zeros of f within the data's range, with their types."""
        return FixedPoints(fixed_points_of([plain.at_inputs(self, inputs)]), self)

    def __repr__(self) -> str:
        return f"<Model: {one_line(self)}>"

    def __str__(self) -> str:
        return model_summary(self).text()

    def _repr_markdown_(self) -> str:
        return f"{self._repr_latex_()}\n\n{model_summary(self).html_tables()}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def _in_sympy(components: tuple[str, ...], symbols: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    from mpt_symbolic.basis.symbolic import to_sympy

    own = {str(symbol): symbol for symbol in symbols}
    return tuple(to_sympy(text, own, exact=False) for text in components)
