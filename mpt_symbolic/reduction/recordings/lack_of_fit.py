"""The test of the basis: Rao's score test of a model against a flexible drift.

Under the model its innovations are uncorrelated with any function of the state before them. So the
squared length of their projection on K such functions is χ² with at most K degrees of freedom.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.reduction.recordings.filtering.closure import indices_up_to
from mpt_symbolic.reduction.recordings.filtering.flow import Filtered

CHANCE = 1e-6  # with which a true model is refused
# More functions would dilute the test; a cubic in several variables is tried however many it takes.
MAX_FUNCTIONS, DEGREES = 40, range(3, 10)
SPREAD = 3.0  # standard deviations beyond which the functions level off, so no rare state rules
CHUNK = 8192  # innovations whose functions are held at once


def lack_of_fit(filtered: Filtered, variables: Sequence[str]) -> str | None:
    """What the model misses, if the data surely show it."""
    values, variances, states, steps = filtered
    dimensions = len(variables)
    fitting = [d for d in DEGREES if math.comb(dimensions + d, d) <= MAX_FUNCTIONS]
    indices = indices_up_to(dimensions, max(fitting, default=DEGREES[0]))
    centre, spread = states.mean(axis=0), SPREAD * states.std(axis=0) + np.finfo(float).tiny
    scores = np.zeros((dimensions, len(indices)))
    grams = np.zeros((dimensions, len(indices), len(indices)))
    for part in (slice(first, first + CHUNK) for first in range(0, len(steps), CHUNK)):
        functions = _monomials(np.tanh((states[part] - centre) / spread).T.copy(), indices)
        for i in range(dimensions):
            design = functions * (steps[part] / np.sqrt(variances[part, i]))
            scores[i] += design @ values[part, i]
            grams[i] += design @ design.T
    for i, name in enumerate(variables):
        projection = square_root(Taylor(0, scores[i], grams[i]))[1]
        statistic, freedom = projection @ projection / np.mean(values[:, i] ** 2), len(projection)
        if statistic > chdtri(freedom, CHANCE):
            return (
                f"what the most probable one leaves of the increments of {name} still depends on "
                f"the state (χ² = {statistic:.0f} for {freedom} degrees of freedom)."
            )
    return None


def _monomials(z: Floats, indices: list[tuple[int, ...]]) -> Floats:
    products: dict[tuple[int, ...], Floats] = {(): np.ones(z.shape[1])}
    for index in indices[1:]:
        products[index] = products[index[:-1]] * z[index[-1]]
    return np.array([*products.values()])
