"""g² at a state that is known only up to its measurement noise, near a boundary where g² vanishes.

Noise carries the filter's mean beyond such a boundary, where the formula for g² is negative, though
the state itself is within. So g² is replaced by its mean over the noise, censored at zero:

    E[max(g², 0)] = g² Φ(g²/w) + w φ(g²/w),    w² = Σᵢ (σᵢ ∂ᵢg²)².

A few w from the boundary this is g² itself.
"""

import math
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.compiling import compiled
from mpt_symbolic.estimation.space import NOISE_REACH
from mpt_symbolic.estimation.unknowns import Point, Unknowns

CLEAR = 8.0  # g²/w, beyond which Φ is 1 to rounding


class Censoring(NamedTuple):
    noise: Floats  # σ, (n,); empty if nothing is censored
    changes: Ints  # rows of a field, the place of a change in it, and that of the censored change


def is_clear(unknowns: Unknowns, point: Point, states: Floats, noise: Floats) -> Bools:
    """Whether each g² is positive at every state that these samples could stand for, (N, n)."""
    squares, count = unknowns.diffusion(states, point), unknowns.dimensions
    if not (unknowns.diffusion_basis and noise.any()):
        return squares > 0
    of_terms = unknowns.jets.of_terms(states, point.shape, 1)[0, unknowns.gamma, 1 : 1 + count]
    owned = unknowns.components[unknowns.gamma] == np.arange(count)[:, None]
    slopes = np.einsum("jk,kin->nji", owned * point.u[unknowns.gamma], of_terms)
    return np.asarray(squares > NOISE_REACH * np.linalg.norm(slopes * noise, axis=2))


@compiled
def censor(fields: Floats, room: Floats, censoring: Censoring) -> None:
    """The jets of each g² in `fields`, and those of its changes in `room`, as `Jets` holds them.

    Their derivatives in the state are scaled by Φ, which leaves out how slowly w varies.
    """
    (noise, changes), derivatives = censoring, room.shape[1]
    count = len(noise)
    for field in range(count, 2 * count):
        first = field * derivatives
        for lane in range(room.shape[2]):
            value, variance = fields[first, lane], 0.0
            for i in range(count):
                variance += (noise[i] * fields[first + 1 + i, lane]) ** 2
            width, share, density = math.sqrt(variance), 1.0, 0.0
            if value < CLEAR * width and width > 0:
                share = math.erfc(-value / width / math.sqrt(2)) / 2
                density = math.exp(-((value / width) ** 2) / 2) / math.sqrt(2 * math.pi)
            for k in range(len(changes)):
                if changes[k, 0] != field:
                    continue
                plain, censored = changes[k, 1], changes[k, 2]
                for d in range(derivatives):
                    room[censored, d, lane] = share * room[plain, d, lane]
                for i in range(count if density else 0):
                    of_width = noise[i] ** 2 * fields[first + 1 + i, lane] / width
                    room[censored, 0, lane] += density * of_width * room[plain, 1 + i, lane]
            for d in range(derivatives):
                fields[first + d, lane] *= share
            fields[first, lane] += width * density if density else 0.0
