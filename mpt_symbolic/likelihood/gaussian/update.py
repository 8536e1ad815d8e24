"""Kalman's update of the cumulants and of their derivatives, one observed component at a time.

With y = h·Z + η, the innovation e, its variance S and the gain K = P h/S, the mean gains K e and
the covariance loses K Kᵀ S. The state z is laid out as in `prediction`.
"""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled


class Observation(NamedTuple):
    seen: Floats  # H, (n, N)
    pairs: Ints  # (N, N): where z holds each covariance
    triples: Ints  # (N, N, N): and each third cumulant; empty unless the update heeds them


@compiled
def update(
    z: Floats, observation: Observation, observed: Floats, noise: Floats, found: Floats
) -> None:
    """Condition z on a sample (n, lanes), and drop the cumulants that the update does not heed.

    `noise` (1 + columns, n, lanes) is the measurement's variance with its derivatives. `found`
    (2, 1 + columns, n, lanes) receives e and S, with their derivatives.
    """
    seen, pairs, triples = observation
    size, lanes = len(pairs), observed.shape[1]
    gain, change = np.empty((size, lanes)), np.empty((size, lanes))
    moments, inverse = np.empty((2, lanes)), np.empty(lanes)
    for i in range(len(observed)):
        e = found[0, 0, i]
        _observe(z[0], pairs, seen[i], gain, moments)
        for lane in range(lanes):
            e[lane] = observed[i, lane] - moments[0, lane]
        for lane in range(lanes):
            found[1, 0, i, lane] = moments[1, lane] + noise[0, i, lane]
        for lane in range(lanes):
            inverse[lane] = 1 / found[1, 0, i, lane]
        for j in range(size):
            for lane in range(lanes):
                gain[j, lane] *= inverse[lane]
        for q in range(1, len(z)):
            de, ds = found[0, q, i], found[1, q, i]
            _observe(z[q], pairs, seen[i], change, moments)
            for lane in range(lanes):
                de[lane] = -moments[0, lane]
            for lane in range(lanes):
                ds[lane] = moments[1, lane] + noise[q, i, lane]
            for j in range(size):
                for lane in range(lanes):  # S times the gain's derivative
                    change[j, lane] -= gain[j, lane] * ds[lane]
                for lane in range(lanes):
                    move = change[j, lane] * inverse[lane] * e[lane] + gain[j, lane] * de[lane]
                    z[q, j, lane] += move
            for j in range(size):
                for k in range(j + 1):
                    shared = pairs[j, k]
                    for lane in range(lanes):
                        whole = change[k, lane] + gain[k, lane] * ds[lane]
                        loss = change[j, lane] * gain[k, lane] + gain[j, lane] * whole
                        z[q, shared, lane] -= loss
        _condition(z[0], pairs, seen[i], gain, e, found[1, 0, i], noise[0, i])
        for q in range(len(z) if len(triples) else 0):
            _heed_skewness(z[q], pairs, triples, seen[i], gain, e, inverse)
    last = triples[size - 1, size - 1, size - 1] if len(triples) else pairs[size - 1, size - 1]
    for q in range(len(z)):
        for k in range(last + 1, z.shape[1]):
            for lane in range(lanes):
                z[q, k, lane] = 0.0


@compiled
def _observe(z: Floats, pairs: Ints, seen: Floats, shared: Floats, moments: Floats) -> None:
    """For y = seen·Z: its covariance with each component, and its own mean and variance."""
    shared.fill(0.0)
    moments.fill(0.0)
    for k in range(len(seen)):
        weight = seen[k]
        for j in range(len(seen) if weight != 0 else 0):
            pair = pairs[j, k]
            for lane in range(z.shape[1]):
                shared[j, lane] += weight * z[pair, lane]
    for k in range(len(seen)):
        weight = seen[k]
        for lane in range(z.shape[1] if weight != 0 else 0):
            moments[0, lane] += weight * z[k, lane]
            moments[1, lane] += weight * shared[k, lane]


@compiled
def _condition(
    z: Floats, pairs: Ints, seen: Floats, gain: Floats, e: Floats, variance: Floats, noise: Floats
) -> None:
    alone, squares = -1, 0.0  # the component that is seen by itself, if any
    for k in range(len(seen)):
        squares += seen[k] * seen[k]
        alone = k if seen[k] == 1 else alone
    for j in range(len(seen)):
        for lane in range(len(e)):
            z[j, lane] += gain[j, lane] * e[lane]
        for k in range(j + 1):
            shared = pairs[j, k]
            if squares == 1 and alone in (j, k):  # no cancellation, which would swamp a small noise
                other = j + k - alone
                for lane in range(len(e)):
                    z[shared, lane] = gain[other, lane] * noise[lane]
            else:
                for lane in range(len(e)):
                    z[shared, lane] -= gain[j, lane] * gain[k, lane] * variance[lane]


@compiled
def _heed_skewness(
    z: Floats, pairs: Ints, triples: Ints, seen: Floats, gain: Floats, e: Floats, inverse: Floats
) -> None:
    """What the forecast's third cumulants κ add, by Edgeworth's expansion, with M = 1 - K hᵀ.

    The mean gains ½ M κ(h, h) (e²/S² - 1/S), the covariance gains M κ(h) Mᵀ e/S, and κ is left with
    M applied to each of its indices. With much noise, leaving this out makes a double well some 4%
    too deep. In the derivatives K, e and S count as constant, which changes a small term slightly.
    """
    size, lanes = gain.shape
    once, twice = np.zeros((size, size, lanes)), np.zeros((size, lanes))  # κ(h) and κ(h, h)
    thrice = np.zeros(lanes)
    for a in range(size):
        for b in range(size):
            for c in range(size):
                for lane in range(lanes if seen[c] else 0):
                    once[a, b, lane] += seen[c] * z[triples[a, b, c], lane]
            for lane in range(lanes):
                twice[a, lane] += seen[b] * once[a, b, lane]
        for lane in range(lanes):
            thrice[lane] += seen[a] * twice[a, lane]
    kept = np.empty(lanes)  # an entry of M κ(h) Mᵀ
    for a in range(size):
        for lane in range(lanes):
            surprise = (e[lane] * e[lane] * inverse[lane] - 1) * inverse[lane]
            z[a, lane] += (twice[a, lane] - gain[a, lane] * thrice[lane]) * surprise / 2
        for b in range(a + 1):
            pair = pairs[a, b]
            for lane in range(lanes):
                own = twice[b, lane] - gain[b, lane] * thrice[lane]
                kept[lane] = once[a, b, lane] - gain[a, lane] * own - gain[b, lane] * twice[a, lane]
            for lane in range(lanes):
                z[pair, lane] += kept[lane] * e[lane] * inverse[lane]
            for c in range(b + 1):
                triple = triples[a, b, c]
                for lane in range(lanes):
                    first = once[b, c, lane] - gain[b, lane] * twice[c, lane]
                    loss = gain[a, lane] * first + gain[b, lane] * once[a, c, lane]
                    z[triple, lane] -= loss + gain[c, lane] * kept[lane]
