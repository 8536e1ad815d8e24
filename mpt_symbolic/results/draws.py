"""Draws from the posterior: each model by its probability, and its numbers by their covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.results.landscape import Interval
from mpt_symbolic.results.model import Estimate, Model, at_inputs, estimates, resting_velocities
from mpt_symbolic.results.process import MARGIN, Process, one_turn
from mpt_symbolic.variables import velocity_name

DRAWS = 400  # place the ends of a 95% interval to about a tenth of a standard error
TAIL = 0.025  # on each side of an interval


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally probable equations."""

    parts: tuple[tuple[Model, Floats], ...]  # a model, and its numbers: (draws, estimates)

    def __len__(self) -> int:
        return sum(len(numbers) for _, numbers in self.parts)

    def drift(self, states: Floats) -> Floats:
        """f at states with their inputs (points, n + k), as (draws, points, n).

        Velocities may follow the inputs, and are else zero. With a further first axis, each draw
        has states of its own.
        """
        ends = np.cumsum([len(numbers) for _, numbers in self.parts[:-1]], dtype=int)
        each = np.split(states, ends) if states.ndim == 3 else [states] * len(self.parts)
        pairs = zip(self.parts, each, strict=True)
        return np.concatenate([_sums(*part, part[0].terms, own) for part, own in pairs])

    def diffusion(self, states: Floats) -> Floats:
        """g² likewise; NaN where it is undetermined."""
        return np.concatenate([_diffusion(*part, states) for part in self.parts])


def alone(model: Model) -> Draws:
    """The estimate, as the only draw."""
    return Draws(((model, _numbers(model)[None]),))


def draw_models(models: Sequence[Model]) -> Draws | None:
    """None if the best model has no covariance."""
    if models[0].covariance is None:
        return None
    models = [model for model in models if model.covariance is not None]
    weights = [model.probability or 0.0 for model in models]
    if not any(weights):  # a rival on its own, or models that were never compared
        weights = [1.0] * len(models)
    shares = np.cumsum([0.0, *weights])
    pairs = np.diff(np.round(shares / shares[-1] * DRAWS / 2)).astype(int).tolist()
    return Draws(
        tuple(
            (model, _numbers(model) + deviations(np.array(model.covariance), count))
            for model, count in zip(models, pairs, strict=True)
            if count
        )
    )


def deviations(covariance: Floats, pairs: int = DRAWS // 2) -> Floats:
    """Seeded normal deviations in antithetic pairs, (2·pairs, unknowns)."""
    return np.asarray(_normals(pairs, len(covariance)) @ covariance_root(covariance))


def covariance_root(covariance: Floats) -> Floats:
    """R with RᵀR = covariance."""
    errors = np.sqrt(np.diag(covariance).clip(0))
    scale = np.where(errors > 0, errors, 1.0)  # unknowns differ in size by many orders
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return np.asarray(root * errors)


@cache
def _normals(pairs: int, unknowns: int) -> Floats:
    normals = np.random.default_rng(0).standard_normal((pairs, unknowns))
    if pairs >= unknowns:  # moment matching: their covariance is exactly the identity
        normals = np.linalg.qr(normals)[0] * np.sqrt(pairs)
    return np.vstack([normals, -normals])


def limits(values: Floats) -> Floats:
    """The ends of the 95% interval over the first axis; NaN if it takes undefined values."""
    ranked, count = np.sort(values, axis=0), len(values)  # NaN sorts last
    defined = count - np.isnan(values).sum(axis=0, keepdims=True)
    cut = (TAIL * defined).astype(int)
    ends = [np.take_along_axis(ranked, at, axis=0)[0] for at in (cut, defined - 1 - cut)]
    return np.where(defined[0] >= (1 - 2 * TAIL) * count, ends, np.nan)


def interval(estimate: float | None, draws: Floats) -> Interval | None:
    """The central 95% of the draws, widened to hold the estimate if rivals outweigh it."""
    if estimate is None or not len(draws) or not np.isfinite(ends := limits(draws)).all():
        return None
    return min(float(ends[0]), estimate), max(float(ends[1]), estimate)


def process_of(model: Model) -> Process:
    """A scalar model, over the states that its data explored."""
    model = at_inputs(model)
    only = alone(model)
    span = one_turn(*(model.explored or model.extent[0]), model.period[0] if model.period else None)
    return Process(
        lambda x: only.drift(x[:, None])[0, :, 0],
        lambda x: only.diffusion(x[:, None])[0, :, 0],
        *span,
        margin=0.0 if model.explored or model.visited else MARGIN,
        visited=model.visited,
    )


def drawn_process(models: Sequence[Model]) -> Process | None:
    """The same for draws of the first model and its rivals."""
    if (draws := draw_models(list(map(at_inputs, models)))) is None:
        return None
    return replace(
        process_of(models[0]),
        drift=lambda x: draws.drift(x[:, None])[..., 0],
        diffusion=lambda x: draws.diffusion(x[:, None])[..., 0],
    )


def _numbers(model: Model) -> Floats:
    return np.array([each.representative for each in estimates(model)])


def _columns(model: Model, numbers: Floats) -> dict[int, Floats]:
    """The draws of each estimate as a column, by the estimate's identity."""
    return {id(each): numbers[:, k, None] for k, each in enumerate(estimates(model))}


@np.errstate(all="ignore")  # a term may overflow beyond the data
def _sums(
    model: Model, numbers: Floats, groups: Sequence[Sequence[Estimate]], states: Floats
) -> Floats:
    columns = _columns(model, numbers)
    names = (*model.variables, *model.inputs, *map(velocity_name, model.variables))
    places = resting_velocities(model) | dict(zip(names, np.moveaxis(states, -1, 0), strict=False))
    shape = {each.name: columns[id(each)] for each in model.parameters}
    total = np.zeros((len(model.variables), len(numbers), states.shape[-2]))
    for component, terms in zip(total, groups, strict=False):
        for term in terms:
            component += columns[id(term)] * to_numpy(term.name, places | shape)
    return np.moveaxis(total, 0, -1)


def _diffusion(model: Model, numbers: Floats, states: Floats) -> Floats:
    total, columns = _sums(model, numbers, model.diffusion_terms, states), _columns(model, numbers)
    for i, noise in enumerate(model.intensities):
        terms = model.diffusion_terms[i] if model.diffusion_terms else ()
        if any(each.undetermined for each in (noise, *terms)):
            total[..., i] = np.nan
        elif not terms:
            total[..., i] = columns[id(noise)] ** 2
    return total
