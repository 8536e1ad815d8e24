"""How far rounding may take a module's results from the truth.

Each result is a sum of products. Its error is a small multiple of the sum of their sizes, however
much they cancel, plus what they move when an input moves in its last places.
"""

from types import ModuleType

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.verification.examples import Example

# Rounding is 1e-16, times 64 for a wave by recurrence and 1e3 for a term's own conditioning.
# A coefficient that is wrong in its sixth digit still stands out.
TOLERANCE = 1e-10
ORACLE_NOISE = 1e6  # last places of the oracle's precision: what it may give for an exact zero


def allowance(size: float) -> float:
    """The largest error that is not a fault, in a result whose summands have this size."""
    return TOLERANCE * size + float(ORACLE_NOISE * mpmath.eps)


def table_sizes(
    module: ModuleType, table: tuple[Floats, Floats], outputs: int, example: Example
) -> Floats:
    """For each output of a table, Σ |product| + |q ∂product/∂q| over its rows and inputs q."""
    numbers, indices = table
    each_row_alone = indices.copy()
    each_row_alone[:, 0] = np.arange(len(numbers))

    def products(inputs: Floats) -> Floats:
        x, v, shape = np.split(inputs, [len(example.x), 2 * len(example.x)])
        out = np.empty((len(numbers), 1))
        module.evaluate(numbers, each_row_alone, x[None], v[None], shape, out, 0, 1)
        return out[:, 0]

    inputs = np.array([*example.x, *example.v, *example.shape])
    centre = products(inputs)
    nudged = inputs * (1 + TOLERANCE * np.eye(len(inputs)))
    sizes = abs(centre) + sum(abs(products(each) - centre) for each in nudged) / TOLERANCE
    return _totals(indices[:, 0], sizes, outputs)


def coefficient_sizes(module: ModuleType, example: Example) -> Floats:
    """For each b, (n, F), a bound on Σ |summand| in it and in any of its derivatives."""
    s = np.array(example.s)
    above = np.maximum(abs(np.array([*example.beta, *s, 1])), 1)
    below = np.minimum([*np.ones(len(example.beta)), *s, 1], 1)
    k, i, j, m, n = module.G_INDICES.T
    sizes = abs(module.G_NUMBERS) * above[i] * above[j] * above[m] / below[n] ** 2
    return _totals(k, sizes, len(s) * module.FEATURES).reshape(len(s), -1)


def _totals(outputs: Floats, sizes: Floats, count: int) -> Floats:
    return np.bincount(outputs.astype(int), sizes, count).astype(float)
