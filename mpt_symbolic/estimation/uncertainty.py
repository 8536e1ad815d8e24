"""An assessed point as a model with standard errors, and with what the data leave undetermined."""

import math

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.codegen.kernels import components
from mpt_symbolic.estimation.evidence import Assessment
from mpt_symbolic.estimation.space import Space, values
from mpt_symbolic.results.model import Estimate, Model

PRIOR_SHARE = 0.5  # of its variance: an unknown that owes more to the prior is undetermined
SLIGHT = 1e-3  # relative error below which an unknown is determined, whatever causes that error
ABOVE_ZERO = 2.0  # standard errors that ε² needs


def spread(space: Space, assessment: Assessment) -> Floats:
    """S, with SSᵀ the covariance of the unknowns in use, under the equalities that the user gave."""
    point = assessment.point
    unknowns = space.unknowns(point.support)
    scale = space.scale(point.shape)[unknowns]
    root = np.linalg.inv(assessment.triangle)
    rows = space.equalities(point.shape).jacobian(space.kernels, point.u)[:, unknowns] * scale
    fixed = space.bounds[0, unknowns] == space.bounds[1, unknowns]
    held = np.vstack([rows, np.eye(len(unknowns))[fixed]]) @ root
    if len(held):
        root = root - root @ np.linalg.pinv(held) @ held
    return np.asarray(scale[:, None] * root)


def drift_error(space: Space, assessment: Assessment) -> float:
    """The root-mean-square standard error of the drift on the data, over its largest value."""
    point, kernels = assessment.point, space.kernels
    beta, unknowns = point.u[: space.terms], space.unknowns(point.support)
    root, worst = spread(space, assessment), 0.0
    terms = kernels.terms(space.states, point.shape)
    slopes = kernels.term_slopes(space.states, point.shape)[space.dimensions :]
    for own in components(kernels) == np.arange(space.dimensions)[:, None]:
        of_noise = np.zeros((len(terms), space.dimensions))
        gradient = np.hstack([terms * own, of_noise, (slopes @ (beta * own)).T])[:, unknowns]
        if largest := abs(terms @ (beta * own)).max():
            worst = max(worst, math.sqrt(np.sum((gradient @ root) ** 2) / len(terms)) / largest)
    return worst


def to_model(
    space: Space, assessment: Assessment, basis: Basis, extent: Floats, probability: float
) -> Model:
    """`basis` spells the terms as the user sees them."""
    point = assessment.point
    unknowns = space.unknowns(point.support)
    noise = slice(len(point.support), len(point.support) + space.dimensions)
    names = [term for _, term in flat_terms(basis)] + [*basis.variables, *basis.parameters]
    numbers, root = values(point)[unknowns], spread(space, assessment)
    reasons = _undetermined(space, assessment, root, noise)
    numbers[noise] = np.sqrt(numbers[noise])
    root[noise] /= 2 * numbers[noise, None]  # from ε² to ε
    errors = np.linalg.norm(root, axis=1).tolist()
    found = [
        Estimate(names[k], number, None if reason else error, reason)
        for k, number, error, reason in zip(
            unknowns, numbers.tolist(), errors, reasons, strict=True
        )
    ]
    owners = components(space.kernels)
    return Model(
        tuple(
            tuple(found[j] for j, k in enumerate(point.support) if owners[k] == i)
            for i in range(space.dimensions)
        ),
        tuple(found[noise]),
        tuple(found[noise.stop :]),
        tuple(map(tuple, extent.T.tolist())),
        tuple(map(tuple, (root @ root.T).tolist())),
        probability,
    )


def _undetermined(
    space: Space, assessment: Assessment, root: Floats, noise: slice
) -> list[str | None]:
    """Why each unknown is undetermined, if it is. This is the Jacobian's rank, unknown by unknown."""
    point = assessment.point
    unknowns = space.unknowns(point.support)
    scale = space.scale(point.shape)[unknowns]
    scaled, root = values(point)[unknowns] / scale, root / scale[:, None]
    covariance = root @ root.T
    variance = np.diag(covariance)
    free = (covariance**2 @ assessment.ridge > PRIOR_SHARE * variance) & (
        variance > (SLIGHT * scaled) ** 2
    )
    coupled = covariance**2 > PRIOR_SHARE * np.outer(variance, variance)
    reasons: list[str | None] = [None] * len(unknowns)
    for k in range(noise.start, noise.stop):
        if scaled[k] < ABOVE_ZERO * math.sqrt(variance[k]):
            reasons[k] = "the data cannot tell it from zero"
    for k in np.flatnonzero(free):
        alone = coupled[k].sum() == 1
        reasons[k] = (
            "it leaves no trace in the data"
            if alone
            else "the data fix only its combination with other unknowns"
        )
    return reasons
