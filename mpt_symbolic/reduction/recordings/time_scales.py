"""How soon a model forgets: which steps are gaps, and how long the filter must warm up."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.model.harmonic import Harmonic
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.reduction.raw.moments import fastest_relaxation
from mpt_symbolic.reduction.recordings.filtering.error_control import PROBED, warm_up_for
from mpt_symbolic.reduction.recordings.filtering.flow import Flow


def with_time_scales(flow: Flow, point: Point, states: Floats) -> Flow:
    """A step within the drift's time scale is no gap, and the filter's own sets the warm-up."""
    rate = fastest_relaxation(flow.terms.unknowns, point, states)
    gap = max(flow.gap, 1 / rate if rate else 0)
    return replace(flow, gap=gap, warm_up=warm_up_of(flow, point, states))


def warm_up_of(flow: Flow, point: Point, states: Floats) -> int:
    """Without hidden variables an update keeps the share R/S of a forecast."""
    unknowns, noise = flow.terms.unknowns, flow.noise_of(point)
    if not flow.blocks.declared:
        variances = np.mean(flow.thinned(PROBED).innovations(point).variances, axis=0)
        return warm_up_for(float(np.max(abs(noise / variances))))
    part = linear_part(flow.blocks.hidden(point.nuisance))
    diffusion, rate = point.u[unknowns.s], fastest_relaxation(unknowns, point, states)
    softest = diffusion / (2 * flow.segments.variances)
    retained = [
        Harmonic(part, stiffness, own).retained(flow.step, variance)
        for soft, own, variance in zip(softest, diffusion, noise, strict=True)
        for stiffness in (soft, max(soft, rate))
    ]
    return len(part.seen) + warm_up_for(max(retained))
