"""The origin about which the terms of the drift are taken.

The monomials about any origin span the same fields, but a field is sparse about only one. A trap
is so about the data's middle, and a law of mass action about zero.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.errors import SolveError
from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.preparation import distances_from_zero, is_far_from_zero, middle
from mpt_symbolic.results.record import Record

FitAbout: TypeAlias = Callable[[Floats], tuple[FitTask, Record]]

REMOTE = 5.0  # ranges between zero and the data, beyond which they cannot tell its monomials apart
FAR_FROM_ZERO = (
    "The data lie far from zero, where powers of the state are nearly alike. center=True "
    "(--center) uses the terms about the data's middle instead."
)


def about_zero(fit: FitAbout, dataset: Dataset) -> tuple[FitTask, Record]:
    """With a warning if the data's offset may be why nothing is identified."""
    task, record = fit(np.zeros(len(dataset.variables)))
    is_open = record.verdict != "identified" and record.models and not record.models[0].period
    if is_open and is_far_from_zero(dataset):
        record = replace(record, warnings=(*record.warnings, FAR_FROM_ZERO))
    return task, record


def about_best_origin(fit: FitAbout, dataset: Dataset) -> tuple[FitTask, Record]:
    """The data's middle, unless zero is better by the odds that `identified` asks for.

    One variable needs no such rival, since it keeps every lower power.
    """
    task, record = fit(middle(dataset))
    is_system = len(dataset.variables) > 1 and record.log_likelihood is not None
    if is_system and distances_from_zero(dataset).max() < REMOTE:
        with suppress(SolveError):
            rival_task, rival = fit(np.zeros(len(dataset.variables)))
            if _schwarz(rival) - _schwarz(record) > math.log(CONFIDENT / (1 - CONFIDENT)):
                return rival_task, rival
    return task, record


def _schwarz(record: Record) -> float:
    """Schwarz's approximation of the best model's log-evidence, ℓ - (k/2) log N."""
    if record.log_likelihood is None or not record.samples:
        return -math.inf
    best = record.models[0]
    numbers = sum(map(len, (*best.terms, *best.diffusion_terms, best.hidden)))
    return record.log_likelihood - numbers / 2 * math.log(record.samples)
