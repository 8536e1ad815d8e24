"""The one maximiser: Fisher scoring within a trust region, after Levenberg, Marquardt and Moré.

A step goes to the top of the posterior's quadratic, as far as a radius allows. The radius follows
the ratio of what the step gained to what it promised. A `Posterior` supplies its own measure of
length and its own constraints, and the caller says when it is content.
"""

import math
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from mpt_symbolic.arrays import Floats

Expansion = TypeVar("Expansion")  # the posterior's quadratic about one point
Target = TypeVar("Target")  # a point

MAX_FAILURES = 6  # in a row, which leave a four-thousandth of the step
TRUSTED_RATIO = 3.0  # by which one step may change ε²: in it the likelihood is far from quadratic
DAMPINGS = np.append(0, np.logspace(-10, 4, 57))  # tried, as shares of the largest curvature


class Region(NamedTuple):
    radius: float = math.inf
    failures: int = 0  # since the last step that went uphill


class Step(NamedTuple, Generic[Target]):
    target: Target
    length: float
    promised: float  # the gain, by the quadratic
    is_restrained: bool  # by the region


class Posterior(Protocol[Expansion, Target]):
    def step(self, here: Expansion, region: Region) -> Step[Target]: ...

    def visit(self, here: Expansion, target: Target) -> tuple[Expansion, float]:
        """The expansion about the target, and the gain; -∞ where the posterior is undefined."""


def ascend(
    posterior: Posterior[Expansion, Target], here: Expansion, steps: int, radius: float = math.inf
) -> Iterator[tuple[Expansion, Step[Target], int]]:
    """The highest expansion so far, the step that is tried next, and how many may still be taken.

    It ends when none is left, or when none goes uphill.
    """
    region = Region(radius)
    while region.failures < MAX_FAILURES:
        step = posterior.step(here, region)
        yield here, step, steps
        if not steps:
            return
        there, gained = posterior.visit(here, step.target)
        region = _adapted(region, step, gained)
        if gained > 0:
            here, steps = there, steps - 1


def _adapted(region: Region, step: Step[Target], gained: float) -> Region:
    if not gained > 0:
        return Region(step.length / 4, region.failures + 1)
    if gained < step.promised / 2:
        return Region(step.length / 2)
    return Region(max(region.radius, 2 * step.length))


def damped_step(curvature: Floats, pull: Floats, radius: float) -> tuple[Floats, float]:
    """(curvature + λ)⁻¹ pull, and the least λ for which that is no longer than the radius."""
    values, vectors = np.linalg.eigh(curvature)
    dampings = values[-1] * DAMPINGS
    steps = vectors.T @ pull / (abs(values) + dampings[:, None])
    is_within = np.append(np.linalg.norm(steps[:-1], axis=1) <= radius, True)
    least = int(is_within.argmax())
    return vectors @ steps[least], float(dampings[least])


def trusted_share(ratios: Floats) -> float:
    """Of a step that would change each ε² by these factors."""
    change = ratios - 1
    return 1 / float(max(1, *change / (TRUSTED_RATIO - 1), *change / (1 / TRUSTED_RATIO - 1)))
