"""Sums over the increments, by the state from which they start."""

import numpy as np
from numpy.typing import NDArray

from mpt_symbolic.arrays import Floats
from mpt_symbolic.compiling import compiled
from mpt_symbolic.likelihood.grid.step_classes import START, ClassedSamples


def binned(samples: ClassedSamples, drift: Floats, diffusion: Floats) -> Floats:
    """The sums of `_accumulate` about a drift and a diffusion on even nodes, (8, nodes)."""
    sums = np.zeros((len(drift), 8))
    data = samples.x, samples.classes, samples.steps, samples.stretch
    _accumulate(*data, *samples.extent, samples.periodic, drift, diffusion, sums)
    return sums.T


@compiled
def _accumulate(
    x: Floats,
    classes: NDArray[np.int8],
    steps: Floats,
    stretch: Floats,
    low: float,
    high: float,
    periodic: bool,
    drift: Floats,
    diffusion: Floats,
    sums: Floats,
) -> None:
    """By the state before, the sums of 1, Δ, e, e²/Δ, w, w², zw and (zw)².

    z is the standardised residual e, and w the one before it over the variance of e.
    """
    before, scale = 0.0, (len(sums) - 1) / (high - low)
    for t in range(1, len(x)):
        if classes[t] == START:
            before = 0.0
            continue
        k = int(((x[t - 1] - low) % (high - low) if periodic else x[t - 1] - low) * scale + 0.5)
        step = steps[classes[t]] * (stretch[t] if len(stretch) else 1.0)
        e = x[t] - x[t - 1] - drift[k] * step
        z = e / np.sqrt(diffusion[k] * step)
        before /= diffusion[k] * step
        terms = (1.0, step, e, e * e / step, before, before**2, z * before, (z * before) ** 2)
        for j in range(8):
            sums[k, j] += terms[j]
        before = z
