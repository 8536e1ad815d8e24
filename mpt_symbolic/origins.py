"""The origin about which the terms of the drift are taken.

The monomials about any origin span the same fields, but a field is sparse about only one. A trap
is so about the data's middle, and a law of mass action about zero.
"""

import math

from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.preparation import distances_from_zero
from mpt_symbolic.results.record import Record

REMOTE = 5.0  # ranges between zero and the data, beyond which they cannot tell its monomials apart


def zero_contends(dataset: Dataset, record: Record) -> bool:
    """With a fit about the middle. One variable needs no rival: it keeps every lower power."""
    is_system = len(dataset.variables) > 1 and record.log_likelihood is not None
    return is_system and bool(distances_from_zero(dataset).max() < REMOTE)


def is_decisively_better(record: Record, other: Record) -> bool:
    """By the odds that `identified` asks for."""
    return _schwarz(record) - _schwarz(other) > math.log(CONFIDENT / (1 - CONFIDENT))


def _schwarz(record: Record) -> float:
    """Schwarz's approximation of the best model's log-evidence, ℓ - (k/2) log N."""
    if record.log_likelihood is None or not record.samples:
        return -math.inf
    best = record.models[0]
    numbers = sum(map(len, (*best.terms, *best.diffusion_terms, best.hidden)))
    return record.log_likelihood - numbers / 2 * math.log(record.samples)
