"""What the third cumulants κ of a prediction add to Kalman's update, by Edgeworth's expansion.

With v = S⁻¹e and M = R S⁻¹, to first order in κ the mean gains ½ M κ : (v vᵀ - S⁻¹), the covariance
gains M (κ v) Mᵀ, and κ is left with M applied to each of its indices. Without measurement noise all
three vanish. With much of it, leaving them out makes a double well some 4% too deep.
"""

from functools import cache
from itertools import product

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.reduction.recordings.filtering.closure import indices_up_to


@cache
def places(dimensions: int, order: int) -> Ints:
    """Where the filter's state holds each cumulant of one order, (n, …, n)."""
    cumulants = indices_up_to(dimensions, order)[1:]
    every = product(range(dimensions), repeat=order)
    return np.reshape(
        [cumulants.index(tuple(sorted(each))) for each in every], [dimensions] * order
    )


def skewness_terms(z: Floats, observed: Floats, noise: Floats) -> Floats:
    """From z before the update, what to add to it afterwards.

    In the derivatives M and v count as constant, which changes a small term by a small share.
    """
    count = len(observed)
    pairs, triples = places(count, 2), places(count, 3)
    variance = z[0, pairs] + np.eye(count)[:, :, None] * noise
    try:
        inverse = np.linalg.inv(variance.T).T.copy()
    except np.linalg.LinAlgError:
        return np.full_like(z, np.nan)
    v, retained = np.sum(inverse * (observed - z[0, :count]), axis=1), noise[:, None] * inverse
    terms = np.zeros_like(z)
    once = np.einsum("ial,qabcl->qibcl", retained, z[:, triples])
    terms[:, :count] = np.einsum("qibcl,bcl->qil", once, (v[:, None] * v - inverse) / 2)
    twice = np.einsum("jbl,qibcl->qijcl", retained, once)
    terms[:, pairs] = np.einsum("qijcl,cl->qijl", twice, v)
    terms[:, triples] = np.einsum("kcl,qijcl->qijkl", retained, twice)
    return terms
