"""Boundaries at which g² vanishes linearly.

The drift in Lamperti's coordinate has a pole there, which no Gaussian substep resolves. Leaving out
steps for where they start biases nothing.
"""

import math

import numpy as np

from mpt_symbolic.likelihood.grid.nodes import Coordinate
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

CLEARANCE = 3.0  # standard deviations of a step, from which it hardly reaches the boundary
LEFT_OUT = 2 / 3  # of the steps, at most
CONCAVE = 1.2  # g₁²/(g₀g₂) over two substeps: 4/3 at such a boundary, and 1 for g ∝ x
BIAS = 0.2  # standard errors that may be left


def clear_of_boundaries(
    samples: ClassedSamples, along: Coordinate, substep: float
) -> tuple[float, float]:
    """The lowest and the highest state from which steps should count."""
    states, limits = samples.thinned(), [-np.inf, np.inf]
    spared = np.quantile(states, [LEFT_OUT, 1 - LEFT_OUT])
    for side, (edge, sign) in enumerate([(0, 1), (along.length, -1)]):
        y = edge + sign * math.sqrt(substep) * np.arange(3)
        near, middle, far = np.interp(y, along.y, along.g)
        # The bias, in standard errors, is about the share of the unresolved states times √N.
        bias = np.mean(sign * (along.at(states) - y[-1]) < 0) * math.sqrt(len(samples.x))
        if bias > BIAS and middle**2 > CONCAVE * near * far and near < middle:
            clear = np.interp(edge + sign * CLEARANCE * samples.step**0.5, along.y, along.x)
            limits[side] = (min, max)[side](float(clear), spared[side])
    return limits[0], limits[1]
