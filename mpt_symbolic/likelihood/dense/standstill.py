"""Variables that stand still: absorbed at a boundary, or rounded more coarsely than they move."""

import math
from collections.abc import Sequence

import numpy as np

from mpt_symbolic.data.samples import Samples
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.raw.innovations import thinning

NOTICED = 0.01  # share of the increments that may be left out without comment
# Rounding errors are independent up to a quantum of two standard deviations of an increment, at
# which this share of the increments is zero.
ROUNDED = 0.6


def cut_at_absorption(samples: Samples, variables: Sequence[str]) -> tuple[Samples, list[str]]:
    """Make gaps of the steps that start within reach of a bound on which a variable comes to rest.

    There g vanishes, no increment is nearly normal, and the likelihood has no upper limit. Choosing
    steps by where they start biases nothing. Also gives the warnings.
    """
    warnings = []
    for name, x in zip(variables, samples.x.T, strict=True):
        for bound in x.min(), x.max():
            distance, within = abs(x[:-1] - bound), samples.steps < np.inf
            arrivals = distance[within & (x[1:] == bound)]
            if not (arrivals == 0).any():
                continue
            near = within & (distance <= arrivals.max())
            samples = samples.with_gaps(near)
            if near.mean() >= NOTICED:
                warnings.append(
                    f"Left out {near.mean():.0%} of the increments, which start where {name} rests "
                    "at an end of its range, or within one step of that."
                )
    if samples.steps.min() == np.inf:
        raise UnsuitableError(
            "no_fit", "Every step starts within reach of a value at which a variable rests."
        )
    return samples, warnings


def rounding_doubts(samples: Samples, variables: Sequence[str]) -> list[str]:
    within = samples.steps < np.inf
    shares = [np.sum((x[1:] == x[:-1]) & within) / within.sum() for x in samples.x.T]
    return [
        f"{name} stays the same in {share:.0%} of the steps. If it is rounded, that biases its ε: "
        f"keep only some samples, with {thinning(_stride(share))}, so that it changes in most."
        for name, share in zip(variables, shares, strict=True)
        if share > ROUNDED
    ]


def _stride(share: float) -> int:
    """The chance of a change grows as the root of the step, and should reach that of none."""
    return math.ceil((ROUNDED / max(1 - share, NOTICED)) ** 2)
