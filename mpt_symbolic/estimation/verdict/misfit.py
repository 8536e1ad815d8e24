"""Whether the best model fits: the χ² test, and signs of a term that the basis lacks."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.error_models import ErrorModel
from mpt_symbolic.estimation.policy import REFUTED, SOLVER_ERROR
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import Reduction

MISFIT = -NormalDist().inv_cdf(REFUTED)  # normal deviates of χ²
NEGLIGIBLE_ERROR = 1e-9  # a smooth misfit, as a share of the path's spread, that arithmetic leaves
# The terms' size over their sum's, beyond which they may only mimic a term that the basis lacks:
# beside a smooth error, and in a perfect fit around zero.
CANCELLATION, HEAVY_CANCELLATION = 10.0, 50.0
OFFSET_POWER = 3  # away from zero, a cubic's terms rightly cancel as this power of the offset


class Misfit(NamedTuple):
    excess: float  # over what noise would leave, as a factor
    relative: float  # over the signal; zero within the noise, and infinite for raw data beyond it


def misfit_of(reduction: Reduction, best: Assessment) -> Misfit:
    problem = ErrorModel(truncated=best.error.truncated).whiten(reduction.problem(best.point.shape))
    residual = problem.residual(best.frame.space.unknowns, best.point.u)
    fitted = len(best.root) / len(residual)  # the share of the rows that the fit takes up
    # Each variable of each path is judged by itself too, or a precise one would hide the others.
    parts = [residual[problem.amplitude == signal] for signal in np.unique(problem.amplitude)]
    excess = [max(part @ part - len(part), 0) ** 0.5 for part in parts]
    relative = np.nan_to_num(np.divide(excess, np.unique(problem.amplitude)), posinf=math.inf)
    deviates = np.array([_deviate(part, fitted) for part in parts])
    beyond = max(deviates.max(), _deviate(residual, fitted)) > MISFIT
    worst = relative[deviates >= min(deviates.max(), MISFIT)].max() if beyond else 0.0
    return Misfit(max(float(np.mean(part**2)) for part in parts) ** 0.5, float(worst))


def _deviate(residual: Floats, fitted: float) -> float:
    """χ² as a normal deviate: Wilson and Hilferty found its cube root to be nearly normal."""
    freedom = max(len(residual) * (1 - fitted), 1)
    variance = 2 / (9 * freedom)
    return float(((residual @ residual / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance))


def basis_doubts(best: Assessment, misfit: Misfit) -> Iterator[str]:
    """Signs that the true drift lies outside the basis."""
    space = best.frame.space
    terms = space.kernels.terms(space.samples, best.point.shape)
    parts = np.linalg.norm(terms * best.point.u[space.unknowns.beta])
    whole = np.linalg.norm(space.unknowns.drift(space.samples, best.point))
    # G is quadratic, so its rounding error grows as the square of the cancellation.
    arithmetic = max(NEGLIGIBLE_ERROR, float(np.finfo(float).eps * (parts / (whole or 1)) ** 2))
    allowed = min(arithmetic, SOLVER_ERROR) if parts > CANCELLATION * whole else SOLVER_ERROR
    if misfit.relative > allowed:
        yield (
            "The model misses the data by more than their noise, so the true drift may hold a term "
            "that the basis lacks. Try other terms, or compute the path more exactly."
        )
    elif misfit.relative > NEGLIGIBLE_ERROR and space.constraints.constrains:
        yield (
            "The model misses the data by more than their noise. Fit again without the "
            "constraints, to see whether they are the cause."
        )
    elif parts > HEAVY_CANCELLATION * (1 + space.offset) ** OFFSET_POWER * whole:
        yield (
            f"The terms cancel to 1 part in {parts / whole:.0f}, as they do when they only mimic "
            "a term that the basis lacks. Try other terms."
        )


def error_warnings(error: ErrorModel, misfit: Misfit) -> Iterator[str]:
    if error.truncated:
        yield "The path seems to come from a second-order solver. The fit allows for its error."
    if misfit.relative > NEGLIGIBLE_ERROR:
        yield (
            f"The path differs from the model's by a smooth error, {misfit.relative:.1g} of its "
            "size. That was taken to be its solver's; a small missing term would look the same."
        )


def no_fit(
    reason: str | None,
    misfit: Misfit,
    best: Assessment,
    doubts: list[str],
    suspects: Sequence[str],
) -> list[str]:
    """The finding, and then the one thing to do: a broken assumption comes before the basis."""
    reason = reason or f"the closest misses them by {misfit.excess:.3g} times their noise."
    constrained = best.frame.space.constraints.constrains
    remedy = (
        f"{'Check the constraints, or add' if constrained else 'Add'} other terms to the basis."
    )
    finding = f"No model found in this basis explains the data: {reason}"
    return [finding, doubts[0]] if doubts else [finding, remedy, *suspects]
