"""What keeps a model that fits from being identified, or else how it stands, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.estimation.policy import CONFIDENT, PRECISE_DRIFT, PRECISE_EPSILON, SURE
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.verdict.omissions import Omission
from mpt_symbolic.estimation.verdict.uncertainty import drift_error, reported_order
from mpt_symbolic.results.model import Model, drift_text, estimates, label

DIGITS = 3  # of the runner-up's numbers
NAMED = 3  # terms left out whose limits are given


def limit_warnings(model: Model, best: Assessment) -> Iterator[str]:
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


def open_questions(models: Sequence[Model], best: Assessment, advice: str) -> Iterator[str]:
    model, *rivals = models
    unknown = [label(model, each) for each in estimates(model) if each.undetermined]
    loosest = _loosest_noise(model, best)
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


def _loosest_noise(model: Model, best: Assessment) -> float:
    """The largest relative error of an ε.

    In a recording of a system, a variable's noise may be none at all. Its error then counts beside
    the strongest noise, with each variable in units of its range.
    """
    widths = np.ptp(model.extent, axis=1)
    sizes = np.array([each.representative for each in model.intensities]) / widths
    errors = np.array([each.stderr or 0 for each in model.intensities]) / widths
    is_silent = (sizes < SURE * errors) & (best.quadratic is not None)
    return float(np.max(errors / np.where(is_silent, sizes.max(), sizes)))


def hints(left_out: Sequence[Omission], advice: str, basis: Basis) -> list[str]:
    if hinted := [_name(each, basis) for each in left_out if each.hinted]:
        return [f"The data hint at a further term, {' or '.join(hinted)}. {advice}"]
    unseen = " or ".join(_name(each, basis) for each in left_out if each.unseen)
    sentence = (
        f"The equation could also hold {unseen}: with other values of the rest, it would fit as "
        "well. Give ε or an equilibrium as a constraint, or leave the term out of the basis."
    )
    return [sentence] if unseen else []


def standing(runner_up: Model | None, noiseless: bool) -> str:
    if runner_up is None:
        return "This model fits the data, and no other in this basis comes close."
    drift = "; ".join(drift_text(runner_up, DIGITS))
    noise = ", ".join(f"{e:.{DIGITS}g}" if e else "undetermined" for e in runner_up.epsilon)
    hidden = f", with {_listed(_hidden_names(runner_up))}" if runner_up.hidden else ""
    return (
        "This model fits the data, and is by far the most probable in this basis. The next, at "
        f"{runner_up.probability:.1%}, has the drift {drift} and ε {0 if noiseless else noise}"
        f"{hidden}."
    )


def reach(left_out: Sequence[Omission], basis: Basis) -> Iterator[str]:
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
        + _hidden_names(m)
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


def _hidden_names(model: Model) -> list[str]:
    kinds = [each.kind for each in model.hidden]
    return [
        f"{'another' if kind in kinds[:k] else 'a'} hidden variable of the kind '{kind}'"
        for k, kind in enumerate(kinds)
    ]


def _listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
