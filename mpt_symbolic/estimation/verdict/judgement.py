"""The verdict: whether the best model fits, whether it stands alone, and whether it is precise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.estimation.error_models import ErrorModel
from mpt_symbolic.estimation.likelihood import Quadratic
from mpt_symbolic.estimation.policy import (
    CONFIDENT,
    LISTED,
    PRECISE_DRIFT,
    PRECISE_EPSILON,
    REFUTED,
    SOLVER_ERROR,
    WRONG_MODEL,
)
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.problem import Reduction, Review
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.verdict.omissions import Omission, omissions
from mpt_symbolic.estimation.verdict.uncertainty import drift_error, reported_order, to_model
from mpt_symbolic.results.model import Model, drift_text, estimates, label
from mpt_symbolic.results.record import Record, Verdict

DIGITS = 3  # of the runner-up's numbers
NAMED = 3  # terms left out whose limits are given
MISFIT = -NormalDist().inv_cdf(REFUTED)  # normal deviates of χ²
NEGLIGIBLE_ERROR = 1e-9  # a smooth misfit, as a share of the path's spread, that arithmetic leaves
# The terms' size over their sum's, beyond which they may only mimic a term that the basis lacks:
# beside a smooth error, and in a perfect fit around zero.
CANCELLATION, HEAVY_CANCELLATION = 10.0, 50.0
OFFSET_POWER = 3  # away from zero, a cubic's terms rightly cancel as this power of the offset
UNSETTLED = (
    "The data pull towards other terms or values, yet no such model fits them better. Compare the "
    "model with the data in the plot, and check any constraints."
)


class _Misfit(NamedTuple):
    excess: float  # over what noise would leave, as a factor
    relative: float  # over the signal; zero within the noise, and infinite for raw data beyond it


def judge(
    selection: Selection,
    basis: Basis,
    extent: Floats,
    origin: Floats,
    further: Review | None = None,
) -> Record:
    """`basis` and the data's `extent` are as the user sees them; the fit's states lack `origin`.

    `further` holds findings beside the reduction's own review.
    """
    total = np.logaddexp.reduce([each.evidence for each in selection.ranked])
    shares = {
        each: math.exp(each.evidence - total) for each in selection.ranked if each.point.solved
    }
    best, *others = shares
    rivals = others if shares[best] < CONFIDENT else []
    unlisted = np.cumsum([shares[each] for each in rivals[::-1]])
    listed = [best, *rivals[: int(np.sum(unlisted >= LISTED)) or 1]]
    models = [to_model(each, basis, extent, shares[each]) for each in listed]
    reduction, further = selection.reduction, further or Review("")
    review = reduction.review(best.point, [each.point for each in rivals], origin)
    misfit, doubts = _misfit(reduction, best), [*further.doubts, *review.doubts]
    if misfit.relative and isinstance(reduction, Quadratic):
        # That is a score test, whose promise the true likelihoods have not kept.
        further = replace(further, questions=(*further.questions, UNSETTLED))
        misfit = misfit._replace(relative=0.0)
    pressed = list(_limit_warnings(models[0], best))
    warnings = [*reduction.survey.warnings, *further.warnings, *review.warnings, *doubts, *pressed]

    verdict: Verdict
    if (reason := further.misfit or review.misfit) or misfit.relative > WRONG_MODEL:
        verdict, models = "no_fit", models[:1]
        sentences = _no_fit(reason, misfit, best, doubts, review.suspects)
    else:
        warnings += _error_warnings(best.error, misfit)
        # More of the same data is no remedy for a broken assumption.
        advice = "" if doubts else review.advice
        sentences = [*doubts[:1], *_open_questions(models, best, advice)]
        sentences += _basis_doubts(best, misfit)
        left_out = omissions(best.error.whiten(reduction.problem(best.point.shape)), best)
        if pressed:
            sentences.append(f"{pressed[0]} Widen the range.")
        sentences += [] if sentences else [*further.questions, *review.questions]
        sentences += [] if sentences else _hints(left_out, advice, basis)
        verdict = "ambiguous" if sentences else "identified"
        if not sentences:
            share = shares[others[0]] if others else 0.0
            runner_up = to_model(others[0], basis, extent, share) if share >= LISTED else None
            sentences = [
                _standing(runner_up, best.frame.space.knowledge.noiseless),
                *_reach(left_out, basis),
            ]
    noise = review.measurement_noise
    return Record(
        verdict,
        " ".join(sentence.strip() for sentence in sentences),
        tuple(models),
        basis,
        warnings=tuple(warnings),
        measurement_noise=tuple(
            (reduction.survey.measurement_noise if noise is None else noise).tolist()
        ),
        traces=review.traces,
    )


def _no_fit(
    reason: str | None,
    misfit: _Misfit,
    best: Assessment,
    doubts: list[str],
    suspects: Sequence[str],
) -> list[str]:
    """The finding, and then the one thing to do: a broken assumption comes before the basis."""
    reason = reason or f"the closest misses them by {misfit.excess:.3g} times their noise."
    constrained = best.frame.space.knowledge.constrains
    remedy = (
        f"{'Check the constraints, or add' if constrained else 'Add'} other terms to the basis."
    )
    finding = f"No model found in this basis explains the data: {reason}"
    return [finding, doubts[0]] if doubts else [finding, remedy, *suspects]


def _misfit(reduction: Reduction, best: Assessment) -> _Misfit:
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
    return _Misfit(max(float(np.mean(part**2)) for part in parts) ** 0.5, float(worst))


def _deviate(residual: Floats, fitted: float) -> float:
    """χ² as a normal deviate: Wilson and Hilferty found its cube root to be nearly normal."""
    freedom = max(len(residual) * (1 - fitted), 1)
    variance = 2 / (9 * freedom)
    return float(((residual @ residual / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance))


def _basis_doubts(best: Assessment, misfit: _Misfit) -> Iterator[str]:
    """Signs that the true drift lies outside the basis."""
    space = best.frame.space
    terms = space.kernels.terms(space.samples, best.point.shape)
    parts = np.linalg.norm(terms * best.point.u[space.unknowns.beta])
    whole = np.linalg.norm(space.unknowns.drift(space.samples, best.point))
    # G is quadratic, so its rounding error grows as the square of the cancellation.
    arithmetic = max(NEGLIGIBLE_ERROR, float(np.finfo(float).eps * (parts / (whole or 1)) ** 2))
    if misfit.relative > (arithmetic if parts > CANCELLATION * whole else SOLVER_ERROR):
        yield (
            "The model misses the data by more than their noise, so the true drift may hold a term "
            "that the basis lacks. Try other terms, or compute the path more exactly."
        )
    elif misfit.relative > NEGLIGIBLE_ERROR and space.knowledge.constrains:
        yield (
            "The model misses the data by more than their noise. Fit again without the "
            "constraints, to see whether they are the cause."
        )
    elif parts > HEAVY_CANCELLATION * (1 + space.offset) ** OFFSET_POWER * whole:
        yield (
            f"The terms cancel to 1 part in {parts / whole:.0f}, as they do when they only mimic "
            "a term that the basis lacks. Try other terms."
        )


def _error_warnings(error: ErrorModel, misfit: _Misfit) -> Iterator[str]:
    if error.truncated:
        yield "The path seems to come from a second-order solver. The fit allows for its error."
    if misfit.relative > NEGLIGIBLE_ERROR:
        yield (
            f"The path differs from the model's by a smooth error, {misfit.relative:.1g} of its "
            "size. That was taken to be its solver's; a small missing term would look the same."
        )


def _limit_warnings(model: Model, best: Assessment) -> Iterator[str]:
    space, frame = best.frame.space, best.frame
    bounds = space.bounds[:, frame.used[reported_order(best)]].T
    for each, (low, high) in zip(estimates(model), bounds, strict=False):
        if (
            low < high
            and each not in model.intensities
            and np.isclose([low, high], each.representative, 1e-9, 0).any()
        ):
            yield (
                f"{label(model, each)} stopped at the end of its range ({each.representative:g}), "
                "and the data prefer a value beyond it."
            )


def _open_questions(models: Sequence[Model], best: Assessment, advice: str) -> Iterator[str]:
    model, *rivals = models
    unknown = [label(model, each) for each in estimates(model) if each.undetermined]
    loosest = max((each.stderr or 0) / each.representative for each in model.intensities)
    if rivals:
        yield f"{_likeness(model, rivals[0])} {advice}"
    elif (model.probability or 0) < CONFIDENT:
        yield f"Other models fit about as well. {advice}"
    elif not unknown and not all(model.terms):
        still = [
            name for name, terms in zip(model.variables, model.terms, strict=True) if not terms
        ]
        yield f"No drift was found for {_listed(still)}, but a weak one is not ruled out. {advice}"
    elif not unknown and loosest > PRECISE_EPSILON:
        yield f"The terms are clear, but ε has a standard error of {loosest:.0%}. {advice}"
    elif not unknown and (error := drift_error(best)) > PRECISE_DRIFT:
        yield f"The terms are clear, but the drift has a standard error of {error:.0%}. {advice}"
    if any(each.undetermined for each in model.intensities):
        yield (
            f"The data leave {_listed(unknown)} undetermined. If you know ε, give it with "
            "Constraints(epsilon=...) or --epsilon."
        )
    elif unknown:
        yield (
            f"The data leave {_listed(unknown)} undetermined. Give a known value or an "
            "equilibrium as a constraint."
        )


def _hints(left_out: Sequence[Omission], advice: str, basis: Basis) -> list[str]:
    if hinted := [_name(each, basis) for each in left_out if each.hinted]:
        return [f"The data hint at a further term, {' or '.join(hinted)}. {advice}"]
    unseen = " or ".join(_name(each, basis) for each in left_out if each.unseen)
    sentence = (
        f"The equation could also hold {unseen}: with other values of the rest, it would fit as "
        "well. Give ε or an equilibrium as a constraint, or leave the term out of the basis."
    )
    return [sentence] * bool(unseen)


def _standing(runner_up: Model | None, noiseless: bool) -> str:
    if runner_up is None:
        return "This model fits the data, and no other in this basis comes close."
    drift = "; ".join(drift_text(runner_up, DIGITS))
    noise = ", ".join(f"{e:.{DIGITS}g}" if e else "undetermined" for e in runner_up.epsilon)
    return (
        "This model fits the data, and is by far the most probable in this basis. The next, at "
        f"{runner_up.probability:.1%}, has the drift {drift} and ε {0 if noiseless else noise}."
    )


def _reach(left_out: Sequence[Omission], basis: Basis) -> Iterator[str]:
    if limits := [f"{_name(each, basis)} (up to {each.limit:.2g})" for each in left_out[:NAMED]]:
        yield f"A term too weak to show could still be missing, such as {_listed(limits)}."


def _name(omission: Omission, basis: Basis) -> str:
    of_noise = [(i, term) for i, terms in enumerate(basis.diffusion) for term in terms]
    component, term = [*flat_terms(basis), *of_noise][omission.term]
    variable = basis.variables[component]
    if omission.term >= len(flat_terms(basis)):
        return f"{term} in g²" + f" of {variable}" * (len(basis.variables) > 1)
    return f"{term} in d{variable}/dt" if len(basis.variables) > 1 else term


def _likeness(best: Model, rival: Model) -> str:
    ours, theirs = (
        [label(m, term) for terms in (*m.terms, *m.diffusion_terms) for term in terms]
        for m in (best, rival)
    )
    only_ours = [term for term in ours if term not in theirs]
    only_theirs = [term for term in theirs if term not in ours]
    if only_ours and only_theirs:
        return f"On these data, {_listed(only_ours)} cannot be told from {_listed(only_theirs)}."
    if only_ours or only_theirs:
        return (
            f"The data cannot tell whether the equation holds {_listed(only_ours + only_theirs)}."
        )
    return "The same terms fit as well with other signs or values."


def _listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
