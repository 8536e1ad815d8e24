"""A scalar drift without a formula: what the data say before any basis is chosen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.results.model import Model, rows_of
from mpt_symbolic.results.pickles import UnpickledAsPublic

DEGREE = 3
NODES = 65  # at which a spline meets the drift of an equation: ten to its shortest wave
BAND = 1.96  # standard errors: 95%


@dataclass(frozen=True)
class FreeForm(UnpickledAsPublic):
    """A cubic spline drift. `public/free_form.py` describes the fields."""

    knots: tuple[float, ...]
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    epsilon: float
    gain: float
    extent: tuple[float, float]
    period: float | None = None
    diffusion: str = ""
    visited: tuple[tuple[float, float], ...] = ()
    equation: Model | None = None

    def __call__(self, x: ArrayLike) -> Floats:
        return spline_values(self, np.array(self.coefficients), x)

    def band(self, x: ArrayLike) -> Floats:
        """The lower and upper ends of the drift's pointwise 95% interval, (2, ...)."""
        design = spline_values(self, np.eye(len(self.coefficients)), x)
        variance = np.sum(design @ np.array(self.covariance) * design, axis=-1)
        half = BAND * np.sqrt(variance.clip(0))
        return np.array([self(x) - half, self(x) + half])


def spline_values(form: FreeForm, coefficients: Floats, x: ArrayLike) -> Floats:
    """The form's spline with other coefficients, of one curve or a column each, at the states."""
    from scipy.interpolate import BSpline

    states, (low, high) = np.asarray(x, dtype=float), form.extent
    if form.period:
        states = low + (states - low) % form.period
    else:
        states = np.where((low <= states) & (states <= high), states, np.nan)
    return np.asarray(BSpline(np.array(form.knots), coefficients, DEGREE)(states))


def form_of(equation: Model, gain: float) -> FreeForm:
    """The spline through the drift of a scalar equation without shape parameters."""
    from scipy.interpolate import make_interp_spline

    (terms,), (extent,), (noise,) = equation.terms, equation.extent, equation.intensities
    x = np.linspace(*extent, NODES)
    values = [np.broadcast_to(to_numpy(term.name, {noise.name: x}), x.shape) for term in terms]
    splines = make_interp_spline(x, np.transpose(values), DEGREE)
    covariance = np.array(equation.covariance)[: len(terms), : len(terms)]
    covariance = splines.c @ covariance @ splines.c.T
    return FreeForm(
        tuple(splines.t.tolist()),
        tuple((splines.c @ [term.representative for term in terms]).tolist()),
        rows_of((covariance + covariance.T) / 2),
        noise.representative,
        gain,
        extent,
        equation.period[0] if equation.period else None,
        equation.diffusion[0] if equation.diffusion_terms else "",
        equation.visited,
        equation,
    )
