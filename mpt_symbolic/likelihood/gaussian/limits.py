"""The range of each nuisance parameter. For the hidden variables it is also their prior."""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.kinds import KINDS, Size
from mpt_symbolic.model.linear_part import Hidden, linear_part

LONGEST_EXPOSURE = 1.5  # in steps: a camera stays below one, and here the filter stops forgetting
# In steps. Whatever is quicker than this looks like measurement noise, or like an exposure.
SHORTEST_TIME = 0.28
SIZE_RANGE = 1e3  # the factor by which a size may differ from its natural unit, either way


def nuisance_bounds(kalman: GaussianFilter, point: Point) -> Floats:
    """The lower and the upper limits, (2, count)."""
    blocks, least = kalman.blocks, least_variances(kalman, point)
    lowest, highest = (
        [_extreme(kalman, each, side) for each in blocks.declared] for side in (0, 1)
    )
    lower = blocks.vector(least, -LONGEST_EXPOSURE, -np.inf, lowest)
    return np.array([lower, blocks.vector(np.inf, LONGEST_EXPOSURE, np.inf, highest)])


def least_variances(kalman: GaussianFilter, point: Point) -> Floats:
    """Of R = σ² - ε²τ/6 under a model, where an exposure τ averages the white noise that is seen.

    Where g² varies, the exposure is a block of its own, and R is σ².
    """
    unknowns = kalman.terms.unknowns
    if unknowns.diffusion_basis:
        return np.zeros(unknowns.dimensions)
    part = linear_part(kalman.blocks.hidden(point.nuisance))
    white = part.seen @ part.thermal @ part.seen * point.u[unknowns.s]
    return np.asarray(-LONGEST_EXPOSURE * kalman.step * white / 6)


def time_range(kalman: GaussianFilter) -> tuple[float, float]:
    """From a fraction of a step to the duration of all the data."""
    return SHORTEST_TIME * kalman.step, kalman.step * len(kalman.samples.x)


def _extreme(kalman: GaussianFilter, declared: Declared, side: int) -> Hidden:
    spread = float(np.sqrt(kalman.segments.variances.mean()))
    speed = float(np.sqrt(kalman.terms.increment.mean() * spread)) / kalman.step / SIZE_RANGE**0.5
    units = {Size.RATIO: 1.0, Size.STATE: spread, Size.DRIFT: speed}
    measure = KINDS[declared.kind].size
    size = measure and units[measure] * SIZE_RANGE ** (2 * side - 1)
    return Hidden(declared.kind, time_range(kalman)[side], size)
