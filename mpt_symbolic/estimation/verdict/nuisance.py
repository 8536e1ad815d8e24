"""The nuisance parameters that belong to the equation: hidden variables, and correlated noise."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.model.blocks import NuisanceBlocks
from mpt_symbolic.results.model import HiddenVariable, Model, rows_of


def with_nuisance(
    model: Model, assessment: Assessment, of_unknowns: Floats, of_estimates: Floats
) -> Model:
    """The two arrays are spreads, S with SSᵀ the covariance: of the unknowns, and as reported.

    The nuisance parameters follow the unknowns along the profile, and have errors of their own.
    """
    quadratic, point, frame = assessment.quadratic, assessment.point, assessment.frame
    if quadratic is None:
        return model
    blocks = quadratic.likelihood.blocks
    if not (blocks.declared or blocks.correlated):
        return model
    own = quadratic.nuisance_spread()
    spread = np.hstack([quadratic.response[:, frame.used] @ of_unknowns, own])
    padding = (0, 0), (0, own.shape[1])
    if blocks.correlated:
        diffusion, of_diffusion = point.u[frame.space.unknowns.s], of_unknowns[frame.noise]
        relative = np.pad(of_diffusion, padding) / diffusion[:, None]
        model = _with_correlation(model, blocks, point.nuisance, spread, diffusion, relative)
    held = np.equal(*quadratic.likelihood.nuisance_bounds)
    return with_hidden(model, blocks, point.nuisance, held, spread, np.pad(of_estimates, padding))


def _with_correlation(
    model: Model,
    blocks: NuisanceBlocks,
    values: Floats,
    spread: Floats,
    diffusion: Floats,
    relative: Floats,
) -> Model:
    """ρ = c/(εᵢεⱼ), with its error by the delta method. `relative` is the spread of ln ε²."""
    (i, j), scales = blocks.pairs, np.sqrt(np.outer(diffusion, diffusion))
    correlation = (blocks.covariances(values) / scales).clip(-1, 1) + np.eye(len(diffusion))
    direct = spread[blocks.slices.covariances] / scales[i, j, None]
    errors = np.zeros_like(correlation)
    errors[i, j] = errors[j, i] = np.linalg.norm(
        direct - correlation[i, j, None] * (relative[i] + relative[j]) / 2, axis=1
    )
    return replace(model, correlation=rows_of(correlation), correlation_stderr=rows_of(errors))


def with_hidden(
    model: Model,
    blocks: NuisanceBlocks,
    values: Floats,
    held: Bools,
    spread: Floats,
    of_estimates: Floats,
) -> Model:
    """A time or a size is `held` if the data leave it open. Its error is then unknown."""
    of_logarithms = np.zeros((len(blocks.estimated), spread.shape[1]))
    of_logarithms[blocks.estimated] = spread[blocks.slices.hidden]
    unknown = np.flatnonzero(blocks.estimated)[held[blocks.slices.hidden]]
    relative = enumerate(np.linalg.norm(of_logarithms, axis=1).tolist())

    def error_of(value: float) -> float | None:
        number, share = next(relative)
        return None if number in unknown else value * share

    hidden = tuple(
        HiddenVariable(kind, time, error_of(time), size, size and error_of(size))
        for kind, time, size in blocks.hidden(values)
    )
    covariance = of_logarithms @ np.vstack([of_estimates, of_logarithms]).T
    return replace(model, hidden=hidden, hidden_covariance=rows_of(covariance))
