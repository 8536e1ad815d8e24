"""The verdict: whether the best model fits, whether it stands alone, and whether it is precise."""

import math
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.estimation.policy import CONFIDENT, LISTED, WRONG_MODEL
from mpt_symbolic.estimation.problem import Diagnostics
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.verdict.explanation import (
    hints,
    limit_warnings,
    open_questions,
    reach,
    standing,
)
from mpt_symbolic.estimation.verdict.misfit import basis_doubts, error_warnings, misfit_of, no_fit
from mpt_symbolic.estimation.verdict.omissions import omissions
from mpt_symbolic.estimation.verdict.uncertainty import to_model
from mpt_symbolic.results.record import Record, Verdict


def judge(
    selection: Selection,
    basis: Basis,
    extent: Floats,
    origin: Floats,
    further: Diagnostics | None = None,
    tested: Diagnostics | None = None,
) -> Record:
    """`basis` and the data's `extent` are as the user sees them; the fit's states lack `origin`.

    `further` holds findings beside the reduction's own diagnostics. `tested` takes the place
    of those, where a more general equation shows better what the data do.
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
    reduction, further = selection.reduction, further or Diagnostics("")
    diagnostics = tested or reduction.diagnose(best.point, [e.point for e in rivals], origin)
    misfit, doubts = misfit_of(reduction, best), [*further.doubts, *diagnostics.doubts]
    if misfit.relative and diagnostics.unsettled:
        further = replace(further, questions=(*further.questions, diagnostics.unsettled))
        misfit = misfit._replace(relative=0.0)
    pressed = list(limit_warnings(models[0], best))
    warnings = [
        *reduction.scales.warnings,
        *further.warnings,
        *diagnostics.warnings,
        *doubts,
        *pressed,
    ]

    verdict: Verdict
    if (reason := further.misfit or diagnostics.misfit) or misfit.relative > WRONG_MODEL:
        verdict, models = "no_fit", models[:1]
        sentences = no_fit(reason, misfit, best, doubts, diagnostics.suspects)
    else:
        warnings += error_warnings(best.error, misfit)
        # More of the same data is no remedy for a broken assumption.
        advice = "" if doubts else diagnostics.advice
        sentences = [*doubts[:1], *open_questions(models, best, advice)]
        sentences += basis_doubts(best, misfit)
        left_out = omissions(best.error.whiten(reduction.problem(best.point.shape)), best)
        if pressed:
            sentences.append(f"{pressed[0]} Widen the range.")
        sentences += [] if sentences else [*further.questions, *diagnostics.questions]
        sentences += [] if sentences else hints(left_out, advice, basis)
        verdict = "ambiguous" if sentences else "identified"
        if not sentences:
            share = shares[others[0]] if others else 0.0
            runner_up = to_model(others[0], basis, extent, share) if share >= LISTED else None
            sentences = [
                standing(runner_up, best.frame.space.constraints.noiseless),
                *reach(left_out, basis),
            ]
    noise = diagnostics.measurement_noise
    return Record(
        verdict,
        " ".join(sentence.strip() for sentence in sentences),
        tuple(models),
        basis,
        warnings=tuple(warnings),
        measurement_noise=tuple(
            (reduction.scales.measurement_noise if noise is None else noise).tolist()
        ),
        traces=diagnostics.traces,
        doubts=tuple(doubts),
        exposure=diagnostics.exposure,
        log_likelihood=best.quadratic.value_at(best.point) if best.quadratic else None,
    )
