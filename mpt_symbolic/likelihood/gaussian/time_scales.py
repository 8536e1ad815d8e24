"""How soon a model forgets: which steps are gaps, and how long the filter must warm up."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.gaussian.error_control import PROBED, warm_up_for
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.model.harmonic import Harmonic
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.model.relaxation import relaxation_rate


def with_time_scales(kalman: GaussianFilter, point: Point, states: Floats) -> GaussianFilter:
    """A step within the drift's time scale is no gap, and the filter's own sets the warm-up."""
    rate = relaxation_rate(kalman.terms.unknowns.jacobians(states, point))
    gap = max(kalman.gap, 1 / rate if rate else 0)
    return replace(kalman, gap=gap, warm_up=warm_up_of(kalman, point, states))


def warm_up_of(kalman: GaussianFilter, point: Point, states: Floats) -> int:
    """Without hidden variables an update keeps the share R/S of a forecast."""
    unknowns, noise = kalman.terms.unknowns, kalman.noise_of(point)
    if not kalman.blocks.declared:
        variances = np.mean(kalman.thinned(PROBED).innovations(point).variances, axis=0)
        return warm_up_for(float(np.max(abs(noise / variances))))
    part = linear_part(kalman.blocks.hidden(point.nuisance))
    diffusion, rate = point.u[unknowns.s], relaxation_rate(unknowns.jacobians(states, point))
    softest = diffusion / (2 * kalman.segments.variances)
    retained = [
        Harmonic(part, stiffness, own).retained(kalman.step, variance)
        for soft, own, variance in zip(softest, diffusion, noise, strict=True)
        for stiffness in (soft, max(soft, rate))
    ]
    return len(part.seen) + warm_up_for(max(retained))
