"""An assessed point as a model with standard errors, and with what the data leave undetermined."""

import math

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import Basis, all_terms
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.unknowns import Unknowns
from mpt_symbolic.estimation.verdict.nuisance import with_nuisance
from mpt_symbolic.model.harmonic import acting_part
from mpt_symbolic.model.linear_part import linear_part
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


def drift_spread(assessment: Assessment, x: Floats, component: int) -> tuple[Floats, Floats]:
    """A component of f at states (N, n), and S (N, unknowns) with SSᵀ the covariance of those."""
    point, frame, unknowns = assessment.point, assessment.frame, assessment.frame.space.unknowns
    own = unknowns.sums == component
    terms, beta = unknowns.values(x, point.shape) * own, point.u[: unknowns.terms] * own
    of_shape = (unknowns.shape_slopes(x, point.shape) @ beta).T
    gradient = np.hstack([terms, np.zeros((len(x), unknowns.dimensions)), of_shape])
    spread = gradient[:, frame.used] @ frame.tangent(point) @ _coordinate_spread(assessment)
    return terms @ beta, spread


def drift_error(assessment: Assessment) -> float:
    """The root-mean-square standard error of the drift on the data, over its largest value."""
    space, worst = assessment.frame.space, 0.0
    for component in range(space.dimensions):
        drift, spread = drift_spread(assessment, space.states, component)
        if largest := abs(drift).max():
            worst = max(worst, math.sqrt(np.sum(spread**2) / len(drift)) / largest)
    return worst


def reported_order(assessment: Assessment) -> Ints:
    """Of the unknowns in use: a `Model` lists the coefficients of g² last."""
    gamma, used = assessment.frame.space.unknowns.gamma, assessment.frame.used
    return np.argsort((gamma.start <= used) & (used < gamma.stop), kind="stable")


def to_model(assessment: Assessment, basis: Basis, extent: Floats, probability: float) -> Model:
    """`basis` spells the terms as the user sees them."""
    point, frame, unknowns = assessment.point, assessment.frame, assessment.frame.space.unknowns
    spelled = [*all_terms(basis)[: unknowns.terms], *basis.variables, *basis.parameters]
    order, n = reported_order(assessment), unknowns.dimensions
    sums = np.concatenate([unknowns.sums, np.full(n, -1), np.full(len(point.shape), -2)])
    names, sums = [spelled[k] for k in frame.used[order]], sums[frame.used[order]]
    undetermined, is_bounded = _undetermined(assessment), _bounds_noise(assessment)
    if is_bounded:
        undetermined[frame.noise] = [None] * n
    values, reasons = frame.values(point)[order], [undetermined[k] for k in order]
    of_unknowns = frame.tangent(point) @ _coordinate_spread(assessment)
    spread, noise = of_unknowns[order], sums == -1
    if basis.diffusion and not unknowns.diffusion_basis:  # a path's g² = s·h²: s is a coefficient
        names += [term for (term,) in basis.diffusion]
        reasons += [reasons[k] for k in np.flatnonzero(noise)]
        values, spread = np.append(values, values[noise]), np.vstack([spread, spread[noise]])
        sums, noise = np.append(sums, n + np.arange(n)), np.pad(noise, (0, n))
        means, slopes = _mean_shapes(assessment)
        spread[noise] = (
            means[:, None] * spread[noise] + values[noise, None] * slopes @ spread[sums == -2]
        )
        values[noise] *= means
    values[noise] = np.sqrt(values[noise])
    # From ε² to ε. Near zero the tangent of the root is far too steep, and a chord takes its place.
    chord = np.sqrt(np.linalg.norm(spread[noise], axis=1)) * is_bounded
    spread[noise] /= np.maximum(2 * values[noise], chord)[:, None]
    errors = np.linalg.norm(spread, axis=1).tolist()
    found = [
        Estimate(name, value, None if reason else error, reason)
        for name, value, error, reason in zip(names, values.tolist(), errors, reasons, strict=True)
    ]

    def of(part: int) -> tuple[Estimate, ...]:
        return tuple(found[j] for j in np.flatnonzero(sums == part))

    model = Model(
        tuple(map(of, range(n))),
        of(-1),
        of(-2),
        tuple(map(tuple, extent.T.tolist())),
        tuple(map(tuple, (spread @ spread.T).tolist())),
        probability,
        diffusion_terms=tuple(map(of, range(n, 2 * n))) if basis.diffusion else (),
    )
    return with_nuisance(model, assessment, of_unknowns, spread)


def _bounds_noise(assessment: Assessment) -> bool:
    """Whether something else can shake a variable: a hidden force, or the system's other variables.

    Then ε = 0 is an equation like any other, and a likelihood that comes near it has measured ε.
    """
    if assessment.quadratic is None or assessment.frame.space.unknowns.diffusion_basis:
        return False
    blocks = assessment.quadratic.likelihood.blocks
    hidden = blocks.hidden(assessment.point.nuisance)
    return blocks.dimensions > 1 or bool(hidden and acting_part(linear_part(hidden)).steady.any())


def _mean_shapes(assessment: Assessment) -> tuple[Floats, Floats]:
    """The mean of each h² on the data, and its slopes in the shape parameters in use."""
    space, shape, used = assessment.frame.space, assessment.point.shape, assessment.frame.used
    x = space.samples if space.occupied is None else space.occupied
    shapes = Unknowns(space.kernels, space.kernels.basis.diffusion)
    slopes = shapes.diffusion_slopes(x, shape).mean(axis=1).T
    in_use = used[used >= space.unknowns.size] - space.unknowns.size
    return shapes.diffusion_terms(x, shape).mean(axis=0), slopes[:, in_use]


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
