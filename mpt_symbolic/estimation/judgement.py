"""The verdict: whether the best model fits, whether it stands alone, and whether it is precise."""

import math
from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.kernels import components
from mpt_symbolic.estimation.error_models import WHITE
from mpt_symbolic.estimation.evidence import Assessment
from mpt_symbolic.estimation.problem import Point
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.uncertainty import drift_error, to_model
from mpt_symbolic.results.model import Model, estimates
from mpt_symbolic.results.record import Record, Verdict

CONFIDENT = 0.95  # the posterior probability that an identified model needs
LISTED = 0.005  # and that a rival needs to be listed
MISFIT = 4.75  # normal deviates of χ² that chance passes once in a million times
# Smooth misfit as a share of the path's own spread: below the first it is arithmetic, up to the
# second a solver may have left it, and beyond the third the model is wrong.
NEGLIGIBLE_ERROR, SOLVER_ERROR, WRONG_MODEL = 1e-9, 3e-4, 2e-3
CANCELLATION = 10.0  # the terms' size over their sum's, beyond which they mimic something else
# The largest relative standard errors of an identified model.
PRECISE_EPSILON, PRECISE_DRIFT = 0.04, 0.1


@dataclass(frozen=True)
class _Fit:
    within_noise: bool
    excess: float  # the misfit over what noise would leave
    relative: (
        float  # the misfit beyond noise over the signal; infinite where no smooth error can be
    )


def judge(space: Space, selection: Selection, basis: Basis, extent: Floats) -> Record:
    """`basis` spells the terms as the user sees them, and `extent` is the data's range."""
    total = np.logaddexp.reduce([each.evidence for each in selection.ranked])
    shares = [math.exp(each.evidence - total) for each in selection.finalists]
    listed = 1 if shares[0] >= CONFIDENT else max(2, sum(share >= LISTED for share in shares))
    finalists = selection.finalists[:listed]
    models = [
        to_model(space, each, basis, extent, share)
        for each, share in zip(finalists, shares, strict=False)
    ]
    best, survey = finalists[0], selection.reduction.survey
    fit = _fit(space, selection, best)
    review = selection.reduction.review(best.point, [each.point for each in finalists[1:]])
    warnings = [
        *survey.warnings,
        *review.warnings,
        *review.doubts,
        *_range_warnings(models[0], basis),
    ]

    verdict: Verdict
    if not fit.within_noise and fit.relative > WRONG_MODEL:
        verdict, models = "no_fit", models[:1]
        constraints = ", or loosen the constraints" if space.knowledge.constrains else ""
        explanation = (
            f"Nothing in this basis explains the data: the closest model misses them by "
            f"{fit.excess:.3g} times the noise. Add other terms to the basis{constraints}."
        )
    else:
        if (best.error != WHITE or not fit.within_noise) and fit.relative > NEGLIGIBLE_ERROR:
            warnings.append(
                f"A smooth error of {fit.relative:.1g} of the path's spread remains. It is treated as "
                "a solver's, but a term outside the basis could cause it too."
            )
        reasons = _open_questions(models, drift_error(space, best), review.advice)
        if not fit.within_noise and not _is_solver_error(fit, space, best.point):
            reasons.append(
                "The misfit is beyond the noise, and a drift outside this basis could leave it. Try other terms, or more exact paths over a wider range."
            )
        if review.doubts:
            reasons.append("The data break an assumption of the method; see the warnings.")
        verdict = "ambiguous" if reasons else "identified"
        explanation = (
            " ".join(reasons) or "This model fits the data, and no other in this basis comes close."
        )
    noise = tuple(survey.measurement_noise.tolist())
    return Record(
        verdict,
        explanation,
        tuple(models),
        basis,
        warnings=tuple(warnings),
        measurement_noise=noise,
        traces=review.traces,
    )


def _fit(space: Space, selection: Selection, best: Assessment) -> _Fit:
    problem = selection.reduction.problem(best.point.shape)
    residual = problem.residual(space.kernels, best.point.u)
    misfit, freedom = float(residual @ residual), max(len(residual) - len(best.ridge), 1)
    # Wilson and Hilferty: the cube root of χ² over its degrees of freedom is nearly normal.
    variance = 2 / (9 * freedom)
    deviate = ((misfit / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance)
    signal = float(np.linalg.norm(np.unique(problem.amplitude)))
    relative = math.sqrt(max(misfit - freedom, 0)) / signal if signal else math.inf
    return _Fit(deviate < MISFIT, math.sqrt(misfit / freedom), relative)


def _is_solver_error(fit: _Fit, space: Space, point: Point) -> bool:
    """Whether the misfit is slight, and the terms do not cancel as they do to mimic a missing one."""
    parts = space.kernels.terms(space.samples, point.shape) * point.u[: space.terms]
    drift = parts @ (components(space.kernels)[:, None] == np.arange(space.dimensions))
    cancelling = np.linalg.norm(parts) > CANCELLATION * np.linalg.norm(drift)
    return fit.relative < NEGLIGIBLE_ERROR or (fit.relative < SOLVER_ERROR and not cancelling)


def _open_questions(models: list[Model], drift_spread: float, advice: str) -> list[str]:
    best, reasons = models[0], []
    unknown = [
        f"ε of {each.name}" if each in best.noise else each.name
        for each in estimates(best)
        if each.undetermined
    ]
    loose = [each.stderr / each.representative for each in best.noise if each.stderr]
    if len(models) > 1:
        reasons.append(f"{_likeness(best, models[1])} {advice}")
    elif (best.probability or 0) < CONFIDENT:
        reasons.append(f"Other models fit about as well. {advice}")
    if unknown:
        reasons.append(
            f"The data leave {_listed(unknown)} undetermined; a known ε or a known coefficient would help."
        )
    elif not reasons and max(loose, default=0) > PRECISE_EPSILON:
        reasons.append(
            f"The terms are clear, but ε has a standard error of {max(loose):.0%}. {advice}"
        )
    elif not reasons and drift_spread > PRECISE_DRIFT:
        reasons.append(
            f"The terms are clear, but the drift has a standard error of {drift_spread:.0%}. {advice}"
        )
    return reasons


def _likeness(best: Model, rival: Model) -> str:
    ours, theirs = (
        [
            f"{t.name} in d{name}" if len(model.noise) > 1 else t.name
            for name, terms in zip(model.variables, model.terms, strict=True)
            for t in terms
        ]
        for model in (best, rival)
    )
    only_ours, only_theirs = (
        [t for t in ours if t not in theirs],
        [t for t in theirs if t not in ours],
    )
    if only_ours and only_theirs:
        return f"On these data, {_listed(only_ours)} cannot be told from {_listed(only_theirs)}."
    if only_ours or only_theirs:
        return f"The data cannot tell whether the drift holds {_listed(only_ours + only_theirs)}."
    return "The same terms fit as well with other signs or values."


def _range_warnings(model: Model, basis: Basis) -> list[str]:
    return [
        f"The parameter {shape.name} lies at the end of its range. Widen the range."
        for shape in model.shape
        if shape.representative in basis.parameters[shape.name]
    ]


def _listed(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
