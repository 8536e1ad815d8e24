"""Moving the origin of a polynomial drift to where the path is.

Far from zero the terms of a drift cancel, and those of its path equation cancel twice as many
digits: about x = 100, a cubic has too few left to solve with.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import flat_terms
from mpt_symbolic.basis.terms import parse, substitute
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.expansion import split_formula

# The origin moves only if that shrinks the terms this much: a path may yet go back towards zero.
WORTHWHILE = 100.0


def centred(drift: Drift, states: Floats) -> tuple[Drift, Floats]:
    """The drift as a function of x - origin, and that origin: zero or the middle of the states."""
    middle = states.mean(axis=0)
    moved = _moved(drift, middle)
    if moved and WORTHWHILE * _bulk(moved, states - middle) < _bulk(drift, states):
        return moved, middle
    return drift, np.zeros_like(middle)


def _moved(drift: Drift, origin: Floats) -> Drift | None:
    """x ↦ f(x + origin), if the same basis holds it."""
    basis = drift.kernels.basis
    shifts = {v: f"{v} + {c!r}" for v, c in zip(basis.variables, origin.tolist(), strict=True)}
    slots = flat_terms(basis)
    beta: dict[tuple[int, str], float] = defaultdict(float)
    for k in np.flatnonzero(drift.beta):
        component, term = slots[k]
        try:
            parts = split_formula(parse(substitute(term, shifts)), basis.variables)
        except InputError:  # too long for any basis
            return None
        for part, number in parts.items():
            beta[component, part] += drift.beta[k] * number
    if not set(beta) <= set(slots):
        return None
    return replace(drift, beta=np.array([beta[slot] for slot in slots]))


def _bulk(drift: Drift, x: Floats) -> float:
    """Σ |βφ| over the states, which rounding errors in the drift are proportional to."""
    return float(abs(drift.kernels.terms(x, drift.shape) * drift.beta).sum())
