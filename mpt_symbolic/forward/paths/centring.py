"""Moving the origin of a polynomial drift to where the path is.

Far from zero the terms of a drift cancel, and those of its path equation cancel twice as many
digits: about x = 100, a cubic has too few left to solve with.
"""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import flat_terms
from mpt_symbolic.basis.terms import parse, substitute
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.drift import Drift, compile_drift
from mpt_symbolic.forward.equation import Equation
from mpt_symbolic.forward.splitting import split_formula

# The origin moves only if that shrinks the terms this much: a path may yet go back towards zero.
WORTHWHILE = 100.0
FAR = 2.0  # distances between the ends
_MONOMIAL = re.compile(r"[\w*]+")


def centred(equation: Equation, states: Floats, inputs: Floats) -> tuple[Equation, Floats]:
    """The equation in x - origin, and that origin: zero or the middle of the states."""
    middle, diffusion = states.mean(axis=0), equation.diffusion
    drift = _centred_drift(equation.drift, states, inputs)
    if drift and diffusion is None:
        return replace(equation, drift=drift), middle
    if drift and diffusion and (rows := _moved(diffusion, middle)):
        diffusion = compile_drift(
            rows, equation.variables, diffusion.parameters, tuple(equation.courses)
        )
        return replace(equation, drift=drift, diffusion=diffusion), middle
    return equation, np.zeros_like(middle)


def _centred_drift(drift: Drift, states: Floats, inputs: Floats) -> Drift | None:
    """The drift about the middle of the states, if that saves digits."""
    middle, basis = states.mean(axis=0), drift.kernels.basis
    rows, slots = _moved(drift, middle), flat_terms(basis)
    terms = {(i, term) for i, row in enumerate(rows) for term in row}
    far = (abs(middle) > FAR * np.ptp(states, axis=0)).any()
    if rows and terms <= set(slots):
        moved = replace(drift, beta=np.array([rows[i].get(term, 0.0) for i, term in slots]))
        if WORTHWHILE * _bulk(moved, states - middle, inputs) < _bulk(drift, states, inputs):
            return moved
    elif rows and far and all(_MONOMIAL.fullmatch(term) for _, term in terms):
        # Terms such as (x - 100)**3 do not cancel, but their path equation is multiplied out.
        return compile_drift(rows, basis.variables, drift.parameters, basis.inputs)
    return None


def _moved(drift: Drift, origin: Floats) -> list[dict[str, float]]:
    """The coefficients of x ↦ f(x + origin) for each component; none if no basis can hold them."""
    variables = drift.kernels.basis.variables
    shifts = {v: f"{v} + {c!r}" for v, c in zip(variables, origin.tolist(), strict=True)}
    rows: list[dict[str, float]] = [defaultdict(float) for _ in variables]
    for moved, row in zip(rows, drift.rows, strict=True):
        for term, coefficient in row.items():
            try:
                parts = split_formula(parse(substitute(term, shifts)), variables)
            except InputError:
                return []
            for part, number in parts.items():
                moved[part] += coefficient * number
    return rows


def _bulk(drift: Drift, x: Floats, inputs: Floats) -> float:
    """Σ |βφ| over the states, which rounding errors in the drift are proportional to."""
    return float(abs(drift.kernels.terms(np.hstack([x, inputs]), drift.shape) * drift.beta).sum())
