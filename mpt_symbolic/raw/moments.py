"""Parts of the generalised method of moments: its weights, and ε measured directly."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.domain import STATES, thinned
from mpt_symbolic.estimation.policy import BARRIER
from mpt_symbolic.estimation.problem import (
    DataScales,
    Problem,
    UnsuitableError,
    on_u,
    plain_problem,
)
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.model.relaxation import relaxation_rate

REDUNDANT = 1e-10  # relative eigenvalue at which a combination of moments repeats the others
DETECTED = 2.5  # standard errors at which diffusion or measurement noise is taken to be there
BIASED = 2.0  # times its standard errors, that a regression of selected series is taken to err


class DiffusionEstimate(NamedTuple):
    """What the increments say of each variable."""

    diffusion: Floats  # ε²
    stderr: Floats
    noise: Floats  # the standard deviation of the measurement


def common_noise(noise: Floats | None) -> Floats | None:
    """One measurement noise a variable, from those given for each series."""
    return None if noise is None else np.sqrt(np.mean(noise**2, axis=0))


def check_diffusion(estimate: DiffusionEstimate, variables: Sequence[str]) -> None:
    seen = estimate.diffusion > DETECTED * estimate.stderr
    if smooth := [name for name, rough in zip(variables, seen, strict=True) if not rough]:
        raise UnsuitableError(
            "no_fit",
            f"The increments of {', '.join(smooth)} show no diffusion beyond measurement noise, "
            "which every variable needs. If this is a smooth, most probable path, use "
            "kind='path'; if not, it needs more samples or closer ones.",
        )


def confining_speed(diffusion: Floats, spread: Floats) -> Floats:
    """The size of the terms that hold a diffusion in two wells at ±spread.

    With y = x/spread, a barrier of H kT takes the drift 2Hε²(y - y³)/spread.
    """
    return 2 * BARRIER * diffusion / spread


def scales_of(estimate: DiffusionEstimate, dataset: Dataset) -> DataScales:
    check_diffusion(estimate, dataset.variables)
    spread = thinned(dataset, STATES).std(axis=0)[: len(dataset.variables)]
    speed = confining_speed(estimate.diffusion, spread)
    return DataScales(speed, estimate.diffusion, estimate.noise)


def rate_on(dataset: Dataset, kernels: Kernels, point: Point) -> float:
    """A model's relaxation rate."""
    return relaxation_rate(Unknowns(kernels).jacobians(thinned(dataset, STATES), point))


def sampling_doubts(coarse: float, limit: float) -> list[str]:
    doubt = (
        f"The samples are {coarse:.2g} relaxation times apart, too far for the correction for "
        "coarse sampling. Sample faster."
    )
    return [doubt] if coarse > limit else []


def whitening(covariance: Floats) -> Floats:
    """W with W C Wᵀ = 1, leaving out combinations without variance of their own."""
    spread = np.sqrt(np.diag(covariance))
    spread[spread == 0] = np.inf
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    kept = values > REDUNDANT * values[-1]
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T / spread)


def with_diffusion(
    tables: Floats, target: Floats, estimate: DiffusionEstimate, unknowns: Unknowns
) -> Problem:
    """Whitened moments, (1 + P, D, B + U) and (D,), followed by a row for each measured ε²."""
    of_u = np.zeros((len(tables), unknowns.dimensions, unknowns.size))
    of_u[0, :, unknowns.s] = np.diag(1 / estimate.stderr)
    rows = on_u(of_u, unknowns)
    measured = estimate.diffusion / estimate.stderr
    return plain_problem(np.concatenate([tables, rows], axis=1), np.concatenate([target, measured]))


def deconvolved(function: Callable[[Floats], Floats], x: Floats, noise: Floats) -> Floats:
    """g - σ²g″/2 at noisy states x, whose mean is g at the true states, to fourth order in σ."""
    central = values = function(x)
    for shift in np.diag(noise)[noise > 0]:
        above, below = function(x + shift), function(x - shift)
        correction = central - (above + below) / 2
        values = values + np.where(np.isfinite(correction), correction, 0)  # at a domain's edge
    return values
