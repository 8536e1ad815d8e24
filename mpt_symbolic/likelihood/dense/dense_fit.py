"""The model with every term, fitted to a part of the recording, and the filter that suits it.

Without any drift the likelihood's quadratic is the regression of the increments on the terms, and
scoring goes on from there. A fast rotation needs a linear drift to start from.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.estimation.domain import STATES
from mpt_symbolic.estimation.policy import QUESTIONED
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.sampling import GAP
from mpt_symbolic.likelihood.dense.climbing import DensePosterior
from mpt_symbolic.likelihood.dense.linear_guess import LinearGuess, linear_guesses
from mpt_symbolic.likelihood.dense.noise_guess import most_promising, with_noise_terms
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import (
    PROBED,
    controlled,
    warm_up_for,
)
from mpt_symbolic.likelihood.gaussian.field_jets import make_terms
from mpt_symbolic.likelihood.gaussian.filter import NOTHING, GaussianFilter
from mpt_symbolic.likelihood.gaussian.time_scales import with_time_scales
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.progress import stage

# The pilot's samples: at least so many, and such a share that its steps cost one pass over all.
PILOT, PILOT_SHARE = 8192, 1 / 16
FAST = 1 / 4  # the share of the range that a step covers when a rotation turns by about a radian
DEPENDENT = 1e-4  # relative singular value of the increments that rounding in a file may leave
RETREATS = (1e-6, 1e-4, 1e-2, 0.1, 0.5, 1)  # shares of the way back to a model that suits all data


class DenseFit(NamedTuple):
    kalman: GaussianFilter
    point: Point
    states: Floats  # spread as the data are, with the extreme ones; each is followed by its inputs


@stage("Fitting all terms")
def fit_dense(
    samples: Samples, unknowns: Unknowns, anchors: Sequence[Floats], noise: Floats | None
) -> DenseFit:
    """First the drift under constant noise, and then all unknowns. `noise` holds variances."""
    states, size = _states(samples), pilot_size(samples)

    def climbed(kalman: GaussianFilter, point: Point, part: int = size) -> Point:
        return DensePosterior(kalman.thinned(part), point, states).climb()

    kalman, point = _first_guess(samples, Unknowns(unknowns.kernels), anchors, noise, states, size)
    point = climbed(kalman, point)
    kalman = controlled(with_time_scales(kalman, point, states), point, closure=False)

    short = samples.steps <= kalman.gap
    measured = noise is None and bool((short[1:] & short[:-1]).any())
    # Where g vanishes, no negative constant could stand for an exposure.
    blocks = replace(
        kalman.blocks, measured=measured, exposed=measured and bool(unknowns.diffusion_basis)
    )
    terms = make_terms(unknowns, states, kalman.terms.increment, point.shape, _noise(kalman, point))
    kalman = replace(kalman, terms=terms, blocks=blocks)
    point = point._replace(nuisance=blocks.vector(variances=kalman.noise[0]))
    if unknowns.diffusion_basis:
        point = with_noise_terms(kalman.thinned(PROBED), point, anchors, states)
    safe = point._replace(u=point.u * (np.arange(unknowns.size) >= unknowns.beta.stop))
    point = climbed(kalman, point)
    if unknowns.diffusion_basis and measured:  # the first guess of the noise took g² as constant
        kalman = replace(kalman, terms=replace(terms, noise=_noise(kalman, point)))
        point = climbed(kalman, point)
    kalman = with_time_scales(kalman, point, states)
    if not kalman.is_defined(point):
        point = climbed(kalman, _retreat(kalman, point, safe), len(samples.x))
    if not unknowns.diffusion_basis and _is_correlated(kalman, point):
        kalman = replace(kalman, blocks=replace(blocks, correlated=True))
        point = point._replace(nuisance=kalman.blocks.carried(point.nuisance, blocks, ()))
        point = climbed(kalman, point)
    return DenseFit(kalman, point, states)


def pilot_size(samples: Samples) -> int:
    """How many of them serve to find a start."""
    return max(PILOT, int(PILOT_SHARE * len(samples.x)))


def _noise(kalman: GaussianFilter, point: Point) -> Floats:
    return np.asarray(np.sqrt(kalman.noise_of(point).clip(0)))


def _is_correlated(kalman: GaussianFilter, point: Point) -> bool:
    """Whether the innovations of some pair correlate beyond chance, by Bonferroni's bound."""
    pairs = kalman.blocks.pairs
    if not len(pairs[0]):
        return False
    z = kalman.innovations(point).values
    deviates = (z.T @ z)[pairs] / np.sqrt((z.T**2 @ z**2)[pairs])
    return bool(chdtrc(1, np.max(deviates**2)) * len(deviates) < QUESTIONED)


def _first_guess(
    samples: Samples,
    unknowns: Unknowns,
    anchors: Sequence[Floats],
    noise: Floats | None,
    states: Floats,
    size: int,
) -> tuple[GaussianFilter, Point]:
    """The likelier of the linear guesses, at the most promising shape."""
    part = samples.thinned(size)
    part = part if part.steps.min() < np.inf else samples
    usual = float(np.median(part.steps[part.steps < np.inf]))
    moves = np.diff(part.x, axis=0)[part.steps <= GAP * usual]
    ranges = np.ptp(states[:, : unknowns.dimensions], axis=0)
    increment = np.where(moves.any(axis=0), np.sqrt(np.mean(moves**2, axis=0)), ranges)
    _check_independent(moves / increment)
    terms = make_terms(unknowns, states, increment, anchors[0])
    scheme = Scheme(2, 4, GAP * usual if (increment < FAST * ranges).all() else usual / 2)

    def filter_for(guess: LinearGuess) -> GaussianFilter:
        held = np.tile(guess.noise, (len(samples.series_starts), 1)) if noise is None else noise
        blocks, warm_up = NuisanceBlocks(unknowns.dimensions), warm_up_for(guess.retained)
        return GaussianFilter(terms, blocks, samples, held, scheme, usual, GAP * usual, warm_up)

    def value(guess: LinearGuess) -> float:
        point = guess.in_basis(unknowns, states, anchors[0])
        return filter_for(guess).thinned(PROBED).expand(point, NOTHING).value

    guesses = linear_guesses(part, GAP * usual, None if noise is None else noise.mean(axis=0))
    guess = max(guesses, key=value)
    kalman, points = (
        filter_for(guess),
        [guess.in_basis(unknowns, states, shape) for shape in anchors],
    )
    return kalman, most_promising(kalman.thinned(PROBED), points, np.arange(unknowns.size))


def _states(samples: Samples) -> Floats:
    columns, count = [*samples.x.T, *samples.inputs.T], len(samples.x)
    extremes = [pick(column) for column in columns for pick in (np.argmin, np.argmax)]
    return samples.points(np.r_[0 : count : 1 + count // STATES, extremes])


def _check_independent(moves: Floats) -> None:
    strengths = np.linalg.svd(moves[:, moves.any(axis=0)], compute_uv=False)
    if len(strengths) and strengths[-1] < DEPENDENT * strengths[0]:
        raise UnsuitableError(
            "no_fit",
            "One variable is a linear function of the others, so it has no noise of its own. "
            "Leave it out (--columns).",
        )


def _retreat(kalman: GaussianFilter, point: Point, safe: Point) -> Point:
    """Beyond the pilot's samples, the flow may blow up or a variance fall below zero."""
    for share in RETREATS:
        u, nuisance = point.u + share * (safe.u - point.u), point.nuisance
        trial = point._replace(u=u, nuisance=nuisance + share * (safe.nuisance - nuisance))
        if kalman.is_defined(trial):
            return trial
    if kalman.is_defined(trial := safe._replace(nuisance=0 * safe.nuisance)):
        return trial
    raise UnsuitableError(
        "no_fit",
        "No sum of the terms for g² is positive at all of the data. Add a term such as 1."
        if kalman.terms.unknowns.diffusion_basis
        else "The noise that was given is larger than the data allow. Check it, or leave it out.",
    )
