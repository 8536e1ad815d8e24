"""A fitted equation's forecasts of any recording by the Gaussian filter, and its smoothed states.

For the innovation e with the variance S, a sample's log-density is -½ Σ (e²/S + log 2πS).
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import assemble
from mpt_symbolic.codegen.loading import load_drift
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.data.samples import join
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.estimation.domain import representative_states, undefined_terms
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.fitting.sampling import GAP
from mpt_symbolic.forward.drift import ANY_RANGE
from mpt_symbolic.forward.equation import fitted_fields
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import MAX_WARM_UP, controlled
from mpt_symbolic.likelihood.gaussian.field_jets import make_terms
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.smoother import smoothed
from mpt_symbolic.model.blocks import Declared, NuisanceBlocks
from mpt_symbolic.preparation import read_noise, usable, with_velocities
from mpt_symbolic.raw.angles import read_periods, unwrapped
from mpt_symbolic.results.model import Model, hidden_of, is_correlated
from mpt_symbolic.results.record import Record, measurement_errors
from mpt_symbolic.variables import TIME


class Forecasts(NamedTuple):
    innovations: list[Floats]  # e/√S, shaped as each series is; NaN where there is no forecast
    score: float  # the mean log-density of a sample


def forecasts(record: Record, rank: int, data: Any, noise: Any) -> Forecasts:
    """See `Result.innovations`."""
    kalman, point = _prepared(record, rank, data, noise)
    filtered = kalman.innovations(point)
    table = np.full(kalman.samples.x.shape, np.nan)
    table[kalman.segments.steps > 0] = filtered.values
    misfits = filtered.values**2 + np.log(2 * np.pi * filtered.variances)
    return Forecasts(
        np.split(table, kalman.samples.series_starts[1:]), -float(misfits.sum(1).mean()) / 2
    )


def hindcasts(record: Record, rank: int, data: Any, noise: Any) -> list[Floats]:
    """See `Result.smoothed`."""
    kalman, point = _prepared(record, rank, data, noise)
    return np.split(smoothed(kalman, point), kalman.samples.series_starts[1:])


def _prepared(record: Record, rank: int, data: Any, noise: Any) -> tuple[GaussianFilter, Point]:
    model = _chosen(record, rank)
    _check_inputs_read(data, model)
    dataset = _in_the_models_order(read_data(data, inputs=model.inputs or None), record)
    _check_units(dataset, record)
    dataset, _ = unwrapped(dataset, read_periods(model.period or None, dataset), recentre=True)
    errors = read_noise(noise, dataset)
    if errors is None:
        errors = np.tile(measurement_errors(record), (len(dataset.series), 1))
    usable(dataset, None, fewest=2)  # which refuses data that are too few or never move
    kalman, point = _filter(model, dataset, errors**2, record.exposure)
    if not kalman.is_defined(point):
        raise SolveError(
            "the model's forecasts of these data blow up, or have no positive variance. Check that "
            "the data have the units of the fit, and keep to its range."
        )
    return kalman, point


def _chosen(record: Record, rank: int) -> Model:
    if not record.models:
        raise InputError("the result holds no model. See its explanation.")
    if not isinstance(rank, int) or not 0 <= rank < len(record.models):
        raise InputError(f"there is no model {rank!r}. Give 0 to {len(record.models) - 1}.")
    if not all(record.models[rank].epsilon):
        raise InputError(
            "the model's ε is zero or undetermined, so its forecasts have no variance. Fit again "
            "with Constraints(epsilon=...) (--epsilon)."
        )
    return record.models[rank]


def _check_inputs_read(data: Any, model: Model) -> None:
    if isinstance(data, Dataset):
        held = {TIME, *data.variables, *data.inputs}
        if missing := [name for name in model.inputs if name not in held]:
            raise InputError(
                f"the data lack the model's input {missing[0]}. Read it too, with "
                f"read_data(..., inputs={missing[0]!r})."
            )


def _check_units(dataset: Dataset, record: Record) -> None:
    """Units are labels, which nothing converts."""
    given = [dataset.time_unit, *dataset.units]
    fitted = [record.time_unit, *record.units]
    for name, own, wanted in zip([TIME, *dataset.variables], given, fitted, strict=False):
        if own and wanted and own != wanted:
            raise InputError(
                f"{name} is in {own}, but the model was fitted in {wanted}. Convert the data, or "
                "choose another column. A pair (t, x) is taken to have the model's units."
            )


def _in_the_models_order(dataset: Dataset, record: Record) -> Dataset:
    """Columns are matched by name if the names agree, and else by position."""
    names = record.columns or record.basis.variables
    if len(dataset.variables) != len(names):
        raise InputError(
            f"the data hold {', '.join(dataset.variables)}, but the model is of "
            f"{', '.join(names)}. Choose the states with read_data(columns=...)."
        )
    if dataset.variables == names or set(dataset.variables) != set(names):
        return dataset
    order = [dataset.variables.index(name) for name in names]
    return replace(
        dataset,
        series=tuple(replace(each, x=each.x[:, order]) for each in dataset.series),
        variables=names,
        units=dataset.units and tuple(dataset.units[i] for i in order),
        period=dataset.period and tuple(dataset.period[i] for i in order),
    )


def _filter(
    model: Model, dataset: Dataset, variances: Floats, exposure: float
) -> tuple[GaussianFilter, Point]:
    """The gaps follow from the data alone, so that all models forecast the same samples."""
    unknowns, point = _as_unknowns(model)
    dataset = with_velocities(dataset, unknowns.kernels.basis)
    samples, states = join(dataset.series), representative_states(dataset)
    if undefined_terms(unknowns, states, point.shape):
        raise InputError("the data reach outside the domain of the model's terms. Give other data.")
    step = float(np.median(samples.steps[samples.steps < np.inf]))
    increment = np.diff(samples.x, axis=0)[samples.steps < np.inf].std(axis=0)
    terms = make_terms(unknowns, states, increment, point.shape, np.sqrt(variances.mean(axis=0)))

    blocks = NuisanceBlocks(
        unknowns.dimensions,
        exposed=exposure > 0,
        correlated=is_correlated(model),
        declared=tuple(Declared(each.kind) for each in model.hidden),
    )
    covariances = np.outer(*[np.sqrt(point.u[unknowns.s])] * 2) * model.correlation
    nuisance = blocks.vector(0.0, exposure / step, covariances[blocks.pairs], hidden_of(model))
    point = point._replace(nuisance=nuisance)
    kalman = GaussianFilter(
        terms, blocks, samples, variances, Scheme(2, 4, step), step, GAP * step, MAX_WARM_UP
    )
    # Error control guards the estimates, and single forecasts need more than those do.
    return replace(kalman, scheme=controlled(kalman, point).scheme._replace(order=4)), point


def _as_unknowns(model: Model) -> tuple[Unknowns, Point]:
    drift = fitted_fields(model)[0]
    shape = {each.name: each.representative for each in model.parameters}
    rows = drift.kernels.basis.terms
    basis = assemble(rows, model.variables, dict.fromkeys(shape, ANY_RANGE), None, model.inputs)
    diffusion = tuple(tuple(term.name for term in row) for row in model.diffusion_terms)
    gamma = [term.representative for row in model.diffusion_terms for term in row]
    u = np.r_[drift.beta, gamma, np.square(np.array(model.epsilon, dtype=float))]
    unknowns = Unknowns(load_drift(basis), diffusion)
    support = tuple(np.flatnonzero(u[: unknowns.terms]).tolist())
    return unknowns, Point(support, u, np.array(list(shape.values()), dtype=float))
