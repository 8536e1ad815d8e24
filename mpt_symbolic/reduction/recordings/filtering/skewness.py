"""What the third cumulants κ of a prediction add to Kalman's update, by Edgeworth's expansion.

With v = HᵀS⁻¹e, G = HᵀS⁻¹H and M = 1 - P G, to first order in κ the mean gains ½ M κ : (v vᵀ - G),
the covariance gains M (κ v) Mᵀ, and κ is left with M applied to each of its indices. If all is seen
exactly, they vanish. With much noise, leaving them out makes a double well some 4% too deep.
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


def skewness_terms(z: Floats, seen: Floats, observed: Floats, noise: Floats) -> Floats:
    """From z before the update, what to add to it afterwards. `seen` is H.

    In the derivatives M and v count as constant, which changes a small term by a small share.
    """
    count = seen.shape[1]
    pairs, triples = places(count, 2), places(count, 3)
    covariance = z[0, pairs].T  # the lanes come first in these
    variance = seen @ covariance @ seen.T + np.eye(len(seen)) * noise.T[:, None]
    try:
        weights = seen.T @ (1 / variance if len(seen) == 1 else np.linalg.inv(variance))
    except np.linalg.LinAlgError:
        return np.full_like(z, np.nan)
    v = np.einsum("lai,il->al", weights, observed - seen @ z[0, :count])
    precision = weights @ seen
    retained = (np.eye(count) - covariance @ precision).transpose(1, 2, 0).copy()
    terms = np.zeros_like(z)
    once = np.einsum("ial,qabcl->qibcl", retained, z[:, triples])
    terms[:, :count] = np.einsum("qibcl,bcl->qil", once, (v[:, None] * v - precision.T) / 2)
    twice = np.einsum("jbl,qibcl->qijcl", retained, once)
    terms[:, pairs] = np.einsum("qijcl,cl->qijl", twice, v)
    terms[:, triples] = np.einsum("kcl,qijcl->qijkl", retained, twice)
    return terms
