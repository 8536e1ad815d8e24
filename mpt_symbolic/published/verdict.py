"""The published method's result.

Its verdict is never "identified". That would say that no other equation in the basis fits, and
the method neither searches the supports nor knows the errors of its estimates.
"""

import math
from collections.abc import Sequence

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.published.choice import FITS, Candidate, missed_share, select
from mpt_symbolic.published.loop import Errors, Trial
from mpt_symbolic.published.regression import Regression
from mpt_symbolic.results.model import Estimate, Model
from mpt_symbolic.results.record import Record, Table

MAX_MODELS = 6  # as many equations as a reader will compare; the grid holds them all
HIDDEN = "a path does not depend on ε when the drift is affine"


def judge(
    trials: Sequence[Trial], regression: Regression, dataset: Dataset, kernels: Kernels
) -> Record:
    """The chosen model and its rivals on the grid, with a verdict and the grid's table."""
    chosen, *rivals = select(trials, regression, kernels)
    estimates = [candidate.trial.u for candidate in (chosen, *rivals)]
    if chosen.fits and _epsilon(chosen.trial.u, kernels) is None:
        estimates.insert(1, -chosen.trial.u)  # without ε, nothing fixes the drift's sign
    finite = [u for u in estimates[:MAX_MODELS] if np.isfinite(u).all()]
    return Record(
        verdict="ambiguous" if chosen.fits else "no_fit",
        explanation=_explain(chosen, len(rivals), regression),
        models=tuple(_model(u, dataset, kernels) for u in finite),
        basis=kernels.basis,
        method="paper",
        grid=_table(trials, kernels),
    )


def _explain(chosen: Candidate, rivals: int, regression: Regression) -> str:
    trial = chosen.trial
    place = f"κ₁ = {trial.kappa1:g}, κ₂ = {trial.kappa2:g} and threshold {trial.threshold:g}"
    missed = f"misses the held-out second differences by {_percent(chosen.share)}"
    if chosen.fits:
        others = f" The grid holds {rivals + 1} sets of terms that fit." if rivals else ""
        return (
            f"The estimate at {place} fits: it {missed}.{others} The published method has no "
            "standard errors and cannot rule out other equations. The default method can."
        )
    if math.isinf(chosen.share):
        return "The published method found no finite misfit on these data. Use the default method."
    floor = missed_share(regression, regression.initial)
    cause = (
        "That may be the method's failure and not the basis's."
        if floor <= FITS
        else f"Even the free fit of b misses by {_percent(floor)}, so the samples are too noisy "
        "or too few to difference, or the basis lacks a term."
    )
    return (
        f"The published method's best estimate, at {place}, {missed}; a fit must be within "
        f"{_percent(FITS)}. {cause} Use the default method."
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _epsilon(u: Floats, kernels: Kernels) -> float | None:
    """ε, or None if G does not depend on it."""
    return math.sqrt(u[-1]) if kernels.jacobian(u[:-1], u[-1:])[:, -1].any() else None


def _model(u: Floats, dataset: Dataset, kernels: Kernels) -> Model:
    (names,), (variable,) = kernels.basis.terms, kernels.basis.variables
    terms = tuple(Estimate(names[k], float(u[k])) for k in np.flatnonzero(u[:-1]))
    epsilon = _epsilon(u, kernels)
    noise = (
        Estimate(variable, 1.0, None, HIDDEN) if epsilon is None else Estimate(variable, epsilon)
    )
    states = np.concatenate([series.x for series in dataset.series])
    return Model((terms,), (noise,), extent=((float(states.min()), float(states.max())),))


def _table(trials: Sequence[Trial], kernels: Kernels) -> Table:
    """A row for each pair of weights. A number that is hidden or has overflowed is left empty."""

    def row(trial: Trial) -> tuple[float | None, ...]:
        settings = trial.kappa1, trial.kappa2, trial.threshold
        cells = *settings, *trial.errors, *trial.u[:-1].tolist(), _epsilon(trial.u, kernels)
        return tuple(cell if cell is not None and math.isfinite(cell) else None for cell in cells)

    errors = map(str.upper, Errors._fields)
    columns = "kappa1", "kappa2", "threshold", *errors, *kernels.basis.terms[0], "epsilon"
    return Table(columns, tuple(map(row, trials)))
