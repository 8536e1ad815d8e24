"""An assessed point as a model with standard errors, and with what the data leave undetermined."""

import math

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.results.model import Estimate, Model

PRIOR_SHARE = 0.5  # of its variance: an unknown that owes more to the prior is undetermined
SLIGHT = 1e-3  # relative error below which an unknown is determined, whatever causes that error
HELD = 1e-10  # share of its spread that a constraint leaves of a coordinate that it fixes
ABOVE_ZERO = 2.0  # standard errors that ε² needs


def _coordinate_spread(assessment: Assessment) -> Floats:
    """S, with SSᵀ the covariance of the coordinates under the equalities that the user gave."""
    point, frame = assessment.point, assessment.frame
    spread = np.linalg.inv(assessment.r_factor)
    fixed = np.eye(len(spread))[np.equal(*frame.bounds())]
    held = np.vstack([frame.jacobian(frame.space.equalities(point.shape), point), fixed]) @ spread
    free = spread - spread @ np.linalg.pinv(held) @ held
    # What is held exactly has no error, rather than a rounding error.
    return np.asarray(free * (abs(free).max(axis=1) > HELD * abs(spread).max(axis=1))[:, None])


def drift_error(assessment: Assessment) -> float:
    """The root-mean-square standard error of the drift on the data, over its largest value."""
    point, frame, space = (
        assessment.point,
        assessment.frame,
        assessment.frame.space,
    )
    spread = frame.tangent(point) @ _coordinate_spread(assessment)
    beta, worst = point.u[: space.terms], 0.0
    terms = space.unknowns.values(space.states, point.shape)
    slopes = space.unknowns.shape_slopes(space.states, point.shape)
    of_noise = np.zeros((len(terms), space.dimensions))
    for own in space.unknowns.sums == np.arange(space.dimensions)[:, None]:
        gradient = np.hstack([terms * own, of_noise, (slopes @ (beta * own)).T])[:, frame.used]
        if largest := abs(terms @ (beta * own)).max():
            worst = max(worst, math.sqrt(np.sum((gradient @ spread) ** 2) / len(terms)) / largest)
    return worst


def to_model(assessment: Assessment, basis: Basis, extent: Floats, probability: float) -> Model:
    """`basis` spells the terms as the user sees them."""
    point, frame = assessment.point, assessment.frame
    names = [term for _, term in flat_terms(basis)] + [*basis.variables, *basis.parameters]
    values, spread = (
        frame.values(point),
        frame.tangent(point) @ _coordinate_spread(assessment),
    )
    values[frame.noise] = np.sqrt(values[frame.noise])
    spread[frame.noise] /= 2 * values[frame.noise, None]  # from ε² to ε
    errors, reasons = np.linalg.norm(spread, axis=1).tolist(), _undetermined(assessment)
    found = [
        Estimate(names[k], value, None if reason else error, reason)
        for k, value, error, reason in zip(
            frame.used, values.tolist(), errors, reasons, strict=True
        )
    ]
    owners = frame.space.unknowns.sums[list(point.support)]
    return Model(
        tuple(
            tuple(found[j] for j in np.flatnonzero(owners == i))
            for i in range(len(basis.variables))
        ),
        tuple(found[frame.noise]),
        tuple(found[frame.noise.stop :]),
        tuple(map(tuple, extent.T.tolist())),
        tuple(map(tuple, (spread @ spread.T).tolist())),
        probability,
    )


def _undetermined(assessment: Assessment) -> list[str | None]:
    """Why each unknown is undetermined, if it is: the Jacobian's rank, unknown by unknown."""
    point, frame = assessment.point, assessment.frame
    of_coordinates = _coordinate_spread(assessment)
    spread = frame.tangent(point) @ of_coordinates
    values, errors = frame.values(point), np.linalg.norm(spread, axis=1)
    from_prior = np.sum((spread @ of_coordinates.T * assessment.root) ** 2, axis=1)
    free = (from_prior > PRIOR_SHARE * errors**2) & (errors > SLIGHT * abs(values))
    coupled = abs(spread @ spread.T) > PRIOR_SHARE * np.outer(errors, errors)
    reasons: list[str | None] = [None] * len(values)
    for k in range(frame.noise.start, frame.noise.stop):
        if values[k] < ABOVE_ZERO * errors[k]:
            reasons[k] = "the data cannot tell it from zero"
    for k in np.flatnonzero(free).tolist():
        if coupled[k].sum() > 1:
            reasons[k] = "the data fix only its combination with other unknowns"
        else:
            reasons[k] = "it leaves no trace in the data"
    return reasons
