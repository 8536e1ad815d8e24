"""Paths of the Freidlin-Wentzell action: the limit ε → 0, in which div f drops out.

The ratios between the εᵢ² remain, so the limit is taken by shrinking their common scale until no
arithmetic can see it, and holding ε₁² there.
"""

from dataclasses import replace

import numpy as np

from mpt_symbolic.estimation.parametrisation import HELD_NOISE
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.space import LEAST_DIFFUSION, ModelSpace
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.results.model import Estimate, Model, estimates

VANISHING = 1e-30  # of the typical ε²
# The limit is recognised where ε² is within so many standard errors of zero, and those span less
# than this share of its prior's width: by Savage and Dickey's ratio, odds of about 100 to 1.
DEVIATES, NARROW = 3.0, 0.01


def limit_space(space: ModelSpace) -> ModelSpace:
    scales = replace(space.scales, diffusion=VANISHING * space.scales.diffusion)
    return replace(space, scales=scales, constraints=replace(space.constraints, noiseless=True))


def limit_point(point: Point, limit: ModelSpace) -> Point:
    """The same drift, with the same ratios between the εᵢ²."""
    u, s = point.u.copy(), limit.unknowns.s
    u[s] *= limit.scales.diffusion[0] * HELD_NOISE / u[s.start]
    return point._replace(u=u, solved=False)


def vanishing_noise(found: Assessment) -> float | None:
    """The standard error of ε₁², if the data show that it is zero."""
    frame = found.frame
    k = frame.noise.start
    error = float(np.linalg.norm(np.linalg.inv(found.r_factor)[k]))
    value = frame.coordinates(found.point)[k] - LEAST_DIFFUSION
    known = np.isfinite(frame.space.constraints.diffusion).any()
    return None if known or not value < DEVIATES * error < NARROW else error * frame.scale[k]


def noise_ratios(model: Model) -> list[float] | None:
    """εᵢ/ε₁, if the data show that they differ from 1."""
    first, *others = model.intensities
    differ = any(
        each.stderr is not None
        and abs(each.representative - first.representative)
        > max(DEVIATES * each.stderr, NARROW * first.representative)
        for each in others
    )
    return [e.representative / first.representative for e in model.intensities] if differ else None


def without_noise(model: Model, error: float) -> Model:
    """The model with ε = 0, and with `error` as the standard error of ε₁."""
    noises = [*model.intensities, *(term for terms in model.diffusion_terms for term in terms)]
    factor = error / noises[0].representative

    def zero(estimate: Estimate, power: int = 1) -> Estimate:
        return Estimate(estimate.name, 0.0, factor**power * estimate.representative)

    limit = replace(
        model,
        intensities=tuple(map(zero, model.intensities)),
        diffusion_terms=tuple((zero(term, 2),) for (term,) in model.diffusion_terms),
    )
    kept = np.array([all(each is not noise for noise in noises) for each in estimates(model)])
    variances = np.where(kept, 0, [(each.stderr or 0) ** 2 for each in estimates(limit)])
    covariance = np.where(np.outer(kept, kept), np.array(model.covariance), np.diag(variances))
    return replace(limit, covariance=tuple(map(tuple, covariance.tolist())))
