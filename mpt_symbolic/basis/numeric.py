"""Checked formulas as NumPy values, for light work that should not wait for a compiler."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.terms import FUNCTIONS, evaluate

MEANINGS: dict[str, Any] = {name: getattr(np, name, None) for name in FUNCTIONS} | {
    "pi": np.float64(math.pi),
    "sech": lambda argument: 1 / np.cosh(argument),
    "erf": np.vectorize(math.erf, otypes=[float]),
}


def to_numpy(formula: str, values: Mapping[str, ArrayLike]) -> Floats:
    """The value of normalised text, broadcast over the values of its symbols."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
    with np.errstate(all="ignore"):
        result = evaluate(formula, MEANINGS | arrays, np.float64)
    return np.broadcast_to(result, np.broadcast_shapes(*(a.shape for a in arrays.values())))
