"""How far rounding may take a module's results from the truth.

Each result is a sum of products. Its error is a small multiple of the sum of their sizes, however
much they cancel, plus what they move when an input or an inner sum moves in its last places. The
sizes come from the derivation and not from the module, which therefore cannot excuse itself.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np
import sympy as sp
from scipy.sparse import csr_matrix, lil_matrix

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.state_functions import state_functions
from mpt_symbolic.derivation.field import field_of

# Rounding is 1e-16, times 64 for a wave by recurrence and 1e3 for powers and long sums.
# A coefficient that is wrong in its sixth digit still stands out.
TOLERANCE = 1e-10
NUDGE = 1e-13  # of an input: the rounding of an argument, times 64 for a wave, and room to spare


def summand_sizes(basis: Basis, parts: Part, inputs: Sequence[float]) -> dict[str, Floats]:
    """For each function of states, the size of each output at (x, v, shape), flattened."""
    products, weights = _summands(basis, parts)
    slip, *nudges = NUDGE * np.eye(1 + len(inputs), 2 + len(inputs), 1)  # none in the first column
    nudged = [value * (1 + nudge) for value, nudge in zip(inputs, nudges, strict=True)]
    values = np.array(np.broadcast_arrays(slip, *products(slip, *nudged))[1:], dtype=float)
    sizes = abs(values[:, 0]) + abs(values - values[:, :1]).sum(axis=1) / TOLERANCE
    return {name: matrix @ sizes for name, matrix in weights.items()}


def inputs_of(basis: Basis) -> tuple[sp.Symbol, ...]:
    field = field_of(basis)
    return field.state + field.inputs + field.velocity + field.rates + field.shape


@lru_cache(maxsize=32)
def _summands(
    basis: Basis, parts: Part
) -> tuple[Callable[..., list[Floats]], dict[str, csr_matrix]]:
    """Every product in the module, and the size of its number in each output of each function."""
    outputs = {function.name: function.outputs for function in state_functions(basis, parts)}
    features = dict.fromkeys(chain(*chain(*outputs.values())))
    place = {feature: k for k, feature in enumerate(features)}
    weights = {}
    for name, sums in outputs.items():
        matrix = lil_matrix((len(sums), len(place)))
        for k, total in enumerate(sums):
            for feature, number in total.items():
                matrix[k, place[feature]] = abs(float(number))
        weights[name] = matrix.tocsr()
    slip = sp.Dummy()
    formulas = [_slipping(feature.expression, slip) for feature in features]
    return sp.lambdify([slip, *inputs_of(basis)], formulas, ["scipy", "numpy"]), weights


def _slipping(formula: sp.Expr, slip: sp.Symbol) -> sp.Expr:
    """The formula with each sum off by `slip` times the size of its summands."""
    if formula.is_Rational and max(abs(formula.p), formula.q) > 2**53:  # too long for NumPy
        return sp.Float(formula, 17)
    if formula.is_Atom:
        return formula
    arguments = [_slipping(argument, slip) for argument in formula.args]
    if formula.is_Add:
        arguments += [slip * sp.Abs(each, evaluate=False) for each in formula.args]
    return formula.func(*arguments, evaluate=False)
