"""A scalar drift without a formula: what the data say before any basis is chosen."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.results.draws import deviations
from mpt_symbolic.results.intervals import COARSE, with_intervals
from mpt_symbolic.results.landscape import Equilibrium, Landscape, equilibria, surroundings, survey
from mpt_symbolic.results.process import Process, integral, one_turn

DEGREE = 3
BAND = 1.96  # standard errors: 95%


@dataclass(frozen=True)
class FreeForm:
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

    Examples
    --------
    >>> line = FreeForm((0,) * 4 + (3,) * 4, (1.5, 0.5, -0.5, -1.5), np.eye(4) / 1e4, 1, 0, (0, 3))
    >>> print(line([0.5, 2.5]).round(6), round(line.landscape().equilibria[0].position, 6))
    [ 1. -1.] 1.5
    """

    knots: tuple[float, ...]
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    epsilon: float
    gain: float
    extent: tuple[float, float]
    period: float | None = None
    diffusion: str = ""

    def __call__(self, x: ArrayLike) -> Floats:
        return _spline(self, np.array(self.coefficients), x)

    def band(self, x: ArrayLike) -> Floats:
        """The lower and upper ends of the drift's pointwise 95% interval, (2, ...)."""
        design = _spline(self, np.eye(len(self.coefficients)), x)
        half = BAND * np.sqrt(np.sum(design @ np.array(self.covariance) * design, -1).clip(0))
        return np.array([self(x) - half, self(x) + half])

    def landscape(self, within: tuple[float, float] | None = None) -> Landscape:
        """The wells that stand out from the drift's error, with barriers and passage times.

        The intervals take the noise as known. `within` narrows the range that is surveyed.
        """
        process, drawn = spline_processes(self, within)
        points = _significant(process, drawn, list(equilibria(process)))
        return with_intervals(survey(process, points), process, drawn)


def spline_processes(form: FreeForm, within: tuple[float, float] | None) -> tuple[Process, Process]:
    """The equation, and draws of it."""

    def diffusion(x: Floats) -> Floats:
        if not form.diffusion:
            return np.full(x.shape, form.epsilon**2)
        return to_numpy(form.diffusion, dict.fromkeys([*symbols_in(form.diffusion), "x"], x))

    span = one_turn(*(within or form.extent), form.period)
    process = Process(form, diffusion, *span, margin=0.0)
    draws = form.coefficients + deviations(np.array(form.covariance))
    return process, replace(process, drift=lambda x: _spline(form, draws.T, x).T)


def _spline(form: FreeForm, coefficients: Floats, x: ArrayLike) -> Floats:
    from scipy.interpolate import BSpline

    states, (low, high) = np.asarray(x, dtype=float), form.extent
    if form.period:
        states = low + (states - low) % form.period
    else:
        states = np.where((low <= states) & (states <= high), states, np.nan)
    return np.asarray(BSpline(np.array(form.knots), coefficients, DEGREE)(states))


def _significant(process: Process, drawn: Process, points: list[Equilibrium]) -> list[Equilibrium]:
    """Simplification by persistence: cancel neighbours whose step in U is within its error."""
    while points:
        places = np.array(surroundings(process, points))
        stretches = np.linspace(places[:-1], places[1:], COARSE, axis=1)
        steps = np.array([integral(drawn.drift(x), x)[:, -1] for x in stretches])
        excess = abs(steps.mean(axis=1)) / (BAND * steps.std(axis=1)).clip(np.finfo(float).tiny)
        if excess[k := int(excess.argmin())] >= 1:
            break
        ends = {j % len(points) if process.period else j for j in (k - 1, k)}
        points = [point for j, point in enumerate(points) if j not in ends]
    return points
