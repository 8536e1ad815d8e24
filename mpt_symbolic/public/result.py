"""The result that users hold: a record, with the ways to show and store it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text
from mpt_symbolic.public.conversion import extended
from mpt_symbolic.public.dynamics import FixedPoints, Landscape
from mpt_symbolic.public.free_form import FreeForm
from mpt_symbolic.public.model import Model
from mpt_symbolic.reports.labels import units_of
from mpt_symbolic.reports.text import describe
from mpt_symbolic.results.answer import leading_folds, leading_landscape
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.folds import Fold
from mpt_symbolic.results.model import at_inputs
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.storage import decode, encode

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mpt_symbolic.arrays import Floats


@dataclass(frozen=True)
class Result(Record):
    """A verdict, its explanation and the models. `print` it for a report.

    Attributes
    ----------
    verdict : {"identified", "ambiguous", "no_fit"}
    explanation : str
        The verdict's reason, and what would settle it.
    models : tuple of Model
        The best, then the rivals that the data do not rule out. For "no_fit", the best alone.
        Empty if the data do not suit the kind.
    basis : Basis
        Every answer is relative to it.
    kind, method : str
        As given to `identify`.
    warnings : tuple of str
        What was left out, assumed or doubted.
    doubts : tuple of str
        Those that name a broken assumption.
    comparisons : tuple of Comparison
        The checks of scalar raw data against the equation.
    measurement_noise : tuple of float
        Its typical standard deviation in each variable.
    samples, series : int
        How many were fitted. The series are the paths, runs, windows or pieces that were kept.
    log_likelihood : float or None
        Of the best model. Paths, and windows of a system, are not fitted by a likelihood.
    exposure : float
        The time over which each sample of a scalar series seems to be an average.
    columns, units : tuple of str
        The data's own name and unit for each variable; "" for an unknown unit.
    time_unit : str
    input_units : tuple of str
        That of each input of the basis, if any is known.
    levels : (float, float) or None
        Between which reactive pieces were cut.
    scheme : str or None
        The discrete action that a computed path solves.
    free_form : FreeForm or None
        For scalar raw data, a spline drift. It is the answer if the verdict is "no_fit".
    conditions : tuple of tuple of float
        The values of the inputs, if each series keeps to one of a few.
    grid : Table or None
        The published method's errors and estimates.
    traces, hidden_trace, checks
        A thinned copy of the data and statistics of them, for `plot`.

    Examples
    --------
    >>> from mpt_symbolic import identify, most_probable_path
    >>> path = most_probable_path("x - x**3", 0.5, start=-1.3, end=1.4, duration=2)
    >>> result = identify(path)
    >>> result.verdict
    'identified'
    >>> print(str(result).splitlines()[0])
    dx = (1*x - 1*x**3) dt + 0.5 dB
    >>> [round(point.position, 4) for point in result.landscape().equilibria if point.stable]
    [-1.0, 1.0]
    """

    models: tuple[Model, ...]
    free_form: FreeForm | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        models = tuple(extended(Model, model) for model in self.models)
        object.__setattr__(self, "models", models)
        if self.free_form:
            object.__setattr__(self, "free_form", extended(FreeForm, self.free_form))

    def landscape(self, inputs: Mapping[str, float] | None = None) -> Landscape:
        """Equilibria, barriers and mean passage times, with 95% intervals.

        They are the best model's, and the intervals include the doubt between its rivals. If the
        verdict is "no_fit" they are the free-form drift's, if there is one. An interval that the
        data do not bear out is None. Known inputs are held at the values in `inputs`, and by
        default at their medians.

        Raises
        ------
        InputError
            There are several variables, or no drift fits the data.
        """
        if len(self.basis.variables) > 1:
            raise InputError("only a scalar drift has a landscape. Use fixed_points() instead.")
        if (found := leading_landscape(self, inputs)) is None:
            raise InputError("no drift fits these data, so there is no landscape. See explanation.")
        units = units_of(self)
        return extended(Landscape, found, unit=units.state, time_unit=units.time)

    def folds(self) -> tuple[Fold, ...]:
        """The tipping points: the values of each input at which a well vanishes.

        Raises
        ------
        InputError
            No model fits the data.
        """
        if (found := leading_folds(self)) is None:
            raise InputError("no model fits these data, so none has folds. See explanation.")
        return found

    def fixed_points(self, inputs: Mapping[str, float] | None = None) -> FixedPoints:
        """The best model's isolated zeros and their types, with the doubt between its rivals."""
        if not self.models or self.verdict == "no_fit":
            raise InputError("no model fits these data, so none has fixed points. See explanation.")
        held = [at_inputs(model, inputs) for model in self.models]
        return FixedPoints(fixed_points_of(held), self.models[0])

    def innovations(self, data: Any, *, noise: Any = None, model: int = 0) -> list[Floats]:
        """The errors of a model's one-step forecasts of a recording, over their standard deviation.

        If the equation is right they are uncorrelated, with mean 0 and variance 1.

        Parameters
        ----------
        data
            Series that ran freely, in any form that `identify` takes: those fitted, or others.
        noise : float or array, optional
            The standard deviation of their measurement noise, if it is not `measurement_noise`.
        model : int
            Its place in `models`.

        Returns
        -------
        list of array
            One for each series, shaped as its states are, (samples, n). The first sample has no
            forecast, and nor has one after a gap of over four usual steps: they get NaN.
        """
        from mpt_symbolic.public.forecasts import forecasts

        return forecasts(self, model, data, noise).innovations

    def score(self, data: Any, *, noise: Any = None, model: int = 0) -> float:
        """The mean log-density of those forecasts at the samples. A better model scores higher.

        The arguments are those of `innovations`. Scores compare only on the same data.
        """
        from mpt_symbolic.public.forecasts import forecasts

        return forecasts(self, model, data, noise).score

    def smoothed(self, data: Any, *, noise: Any = None, model: int = 0) -> list[Floats]:
        """The estimates of the state and of the hidden variables, given a whole recording.

        The arguments are those of `innovations`. Each series gets an array
        (samples, 1 + hidden variables, n) from the Rauch-Tung-Striebel smoother.
        """
        from mpt_symbolic.public.forecasts import hindcasts

        return hindcasts(self, model, data, noise)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `mpt identify --json` prints it."""
        return encode(self, whole=False)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write versioned JSON, from which `Result.load` gives an equal result."""
        write_text(file, json.dumps(encode(self, whole=True), allow_nan=False) + "\n")

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Result:
        """Read what `save` or `mpt identify --json` wrote."""
        try:
            return cls(**decode(json.loads(Path(file).read_bytes())))
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}. Check its path.") from error
        except InputError as error:
            raise InputError(f"cannot load {file}: {error}") from error
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{file} is damaged or is not a saved result. Give a file that "
                "`mpt identify --output` or `Result.save` wrote."
            ) from error

    def plot(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        panel: str | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the data beside the fitted equation and its predictions.

        Parameters
        ----------
        file : path, optional
            Save the figure here, as .png, .pdf or .svg. It then stays out of pyplot, so that a
            loop leaves no figures open. Without a file, ``plt.show()`` shows it.
        panel : str, optional
            Draw this panel alone: "data", "residuals", "density", "drift", "noise", "potential",
            "autocorrelation", "relaxation", "dwell", "committor", "durations", "hidden",
            "bifurcation" or "plane". In a system a name may be followed by variables, as in
            "noise y" or "plane x z"; and with several inputs by one, as in "bifurcation u".
        ax : matplotlib.axes.Axes, optional
            Draw the panel into these axes.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from mpt_symbolic import identify, most_probable_path
        >>> result = identify(most_probable_path("x - x**3", 0.5, -1.3, 1.4, duration=2))
        >>> figure, (left, right) = plt.subplots(1, 2)
        >>> result.plot(panel="potential", ax=right) is figure
        True
        >>> plt.close(figure)
        """
        from mpt_symbolic.reports.figure import plot

        return plot(self, file, panel, ax)

    def __str__(self) -> str:
        return describe(self)

    def _repr_markdown_(self) -> str:
        equations = [model._repr_latex_() for model in self.models[:1] if self.verdict != "no_fit"]
        return "\n\n".join([*equations, f"<pre>{escape(str(self))}</pre>"])
