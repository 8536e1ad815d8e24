"""Andersen's quadratic-exponential scheme: a step of the noise that respects a boundary."""

import math

from mpt_symbolic.compiling import compiled

# The switch between the two laws, in variance over squared distance. Both exist from 1 to 2.
CRITICAL_RATIO = 1.5


@compiled
def increment(square: float, slope: float, time: float, normal: float) -> float:
    """A draw of mean zero and variance g²·time that does not pass the zero of g²'s tangent."""
    ratio = time * slope * slope / square
    if ratio <= CRITICAL_RATIO:  # a scaled square of a shifted normal number
        skew = math.copysign(math.sqrt(ratio / (2 - ratio + math.sqrt(4 - 2 * ratio))), slope)
        size = math.sqrt(square * time / (4 + 2 * skew * skew))
        return size * (2 * normal + skew * (normal * normal - 1))
    # An atom on the boundary, and an exponential tail.
    survival = 2 / (ratio + 1)
    tail = math.erfc(math.copysign(1.0, slope) * normal / math.sqrt(2)) / 2
    distance = math.log(survival / tail) / survival if tail < survival else 0.0
    return square / slope * (distance - 1)
