"""Whether the data fix the size of the white noise, beside that of the hidden variables.

A slow friction far greater than the fast one leaves the latter unseen. Then f, g² and the size of
the memory can all grow together, along a ridge on which the landscape and its times stay the same.
"""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import spread_of
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit
from mpt_symbolic.likelihood.gaussian.limits import nuisance_bounds
from mpt_symbolic.raw.innovations import TESTED

VAGUE = 0.25  # relative error of g², beyond which Laplace's approximation along the ridge fails
BLAMED = 0.9  # the correlation with g² of a time or a size that runs along the ridge


class NoiseScale(NamedTuple):
    bounds: Floats  # of the nuisance parameters; they meet at one that is held
    is_fixed: bool  # with those held


def noise_scale(fit: DenseFit) -> NoiseScale:
    """Hold each time or size that leaves g² vague at its estimate."""
    kalman, point, states = fit
    bounds = nuisance_bounds(kalman, point)
    if not kalman.blocks.declared:
        return NoiseScale(bounds, is_fixed=True)
    unknowns, part = kalman.terms.unknowns, kalman.thinned(TESTED)
    free = unknowns.in_use(point.support)
    if not (taylor := part.expand(point, free)).is_finite:
        return NoiseScale(bounds, is_fixed=False)
    information = taylor.information * kalman.segments.increments / part.segments.increments
    weights = np.zeros(len(point.flat()))  # of the mean of g², as a share of its estimate
    if unknowns.diffusion_basis:
        weights[unknowns.gamma] = unknowns.diffusion_terms(states, point.shape).mean(axis=0)
    else:
        weights[unknowns.s] = 1
    weights = np.pad(weights[free] / (weights @ point.flat()), (0, kalman.blocks.size))
    hidden = np.arange(kalman.blocks.size)[kalman.blocks.slices.hidden]
    while True:
        spread = spread_of(information)
        of_noise, of_hidden = weights @ spread, spread[len(free) + hidden]
        error = np.linalg.norm(of_noise)
        errors = np.linalg.norm(of_hidden, axis=1)
        correlations = abs(of_hidden @ of_noise) / np.where(errors > 0, errors * error, np.inf)
        if error < VAGUE or correlations.max(initial=0) < BLAMED:
            return NoiseScale(bounds, is_fixed=bool(error < VAGUE))
        held = hidden[correlations.argmax()]
        bounds[:, held] = point.nuisance[held]
        information[len(free) + held], information[:, len(free) + held] = 0, 0
