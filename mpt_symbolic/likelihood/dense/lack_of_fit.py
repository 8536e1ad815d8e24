"""Rao's score tests of a model: against a flexible drift, and against a memory.

Under the model its innovations are uncorrelated with any function of the state before them. So the
squared length of their projection on K such functions is χ² with at most K degrees of freedom.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, square_root
from mpt_symbolic.estimation.policy import QUESTIONED, REFUTED
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.closure import indices_up_to
from mpt_symbolic.likelihood.gaussian.filter import Filtered, GaussianFilter
from mpt_symbolic.raw.innovations import TESTED
from mpt_symbolic.raw.memory import memory_gain

# More functions would dilute the test; a cubic in several variables is tried however many it takes.
MAX_FUNCTIONS, DEGREES = 40, range(3, 8)
SPREAD = 3.0  # standard deviations beyond which the functions level off, so no rare state rules
CHUNK = 8192  # innovations whose functions are held at once


class _Test(NamedTuple):
    chance: float
    finding: str


def basis_findings(
    filtered: Filtered, variables: Sequence[str]
) -> tuple[str | None, tuple[str, ...]]:
    """Why no model of the basis will do if that is sure, and an open question if it is likely."""
    tests = list(_tests(filtered, variables))
    chance, finding = min(tests)
    if chance * len(tests) < REFUTED:  # Bonferroni's bound
        return f"what the most probable one leaves of {finding}.", ()
    hint = f"What the model leaves of {finding}, which hints at a term outside the basis."
    return None, (hint,) * (chance * len(tests) < QUESTIONED)


def memory_left(kalman: GaussianFilter, point: Point) -> float:
    """The log-likelihood that a sample would gain from the past; 0 if that is within chance."""
    filtered = kalman.thinned(TESTED).innovations(point)
    return memory_gain(filtered.values, filtered.states)


def _tests(filtered: Filtered, variables: Sequence[str]) -> Iterator[_Test]:
    """For each component: against polynomials in all variables and inputs, and in each alone."""
    values, variances, states, steps = filtered
    count, n = states.shape[1], len(variables)
    cause = "the state" if count == n else "the state or the inputs"
    fitting = [d for d in DEGREES if math.comb(count + d, d) <= MAX_FUNCTIONS]
    families = [indices_up_to(count, max(fitting, default=DEGREES[0]))]
    families += [[(i,) * k for k in range(DEGREES[-1] + 1)] for i in range(count)]
    indices = list(dict.fromkeys(chain(*families)))
    centre, spread = states.mean(axis=0), SPREAD * states.std(axis=0) + np.finfo(float).tiny
    scores, grams = np.zeros((n, len(indices))), np.zeros((n, len(indices), len(indices)))
    for part in (slice(first, first + CHUNK) for first in range(0, len(steps), CHUNK)):
        functions = _monomials(np.tanh((states[part] - centre) / spread).T.copy(), indices)
        for i in range(n):
            design = functions * (steps[part] / np.sqrt(variances[part, i]))
            scores[i] += design @ values[part, i]
            grams[i] += design @ design.T
    for (i, name), family in product(enumerate(variables), families):
        own = [indices.index(index) for index in family]
        projection = square_root(Taylor(0, scores[i, own], grams[i][np.ix_(own, own)]))[1]
        statistic, freedom = projection @ projection / np.mean(values[:, i] ** 2), len(projection)
        yield _Test(
            float(chdtrc(freedom, statistic)),
            f"the increments of {name} still depends on {cause} (χ² = {statistic:.0f} for "
            f"{freedom} degrees of freedom)",
        )


def _monomials(z: Floats, indices: list[tuple[int, ...]]) -> Floats:
    products: dict[tuple[int, ...], Floats] = {(): np.ones(z.shape[1])}
    for index in indices[1:]:
        products[index] = products[index[:-1]] * z[index[-1]]
    return np.array([*products.values()])
