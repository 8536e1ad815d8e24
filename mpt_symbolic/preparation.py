"""Checks and adjustments of the data before any kind of fit."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, substituted, velocities, with_terms
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.inputs import MAX_CONDITIONS, conditions_of
from mpt_symbolic.errors import InputError
from mpt_symbolic.estimation.domain import STATES, extent, input_extent, thinned
from mpt_symbolic.fitting.sampling import MIN_SAMPLES
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.kinds import INERTIA
from mpt_symbolic.progress import track

CONSTANT = 1e-14  # a range this small beside the values spans only dozens of floats
FAR = 0.75  # ranges between zero and the data's middle, beyond which powers of x look alike
TRIMMED = 0.02  # share of the samples on each side
LEAST_MOTION = 0.01  # share of the differences' variance that is put down to a velocity
EXTREME = 1e30  # sizes of times and states beyond this, or its inverse, overflow in the fit


def read_noise(noise: Any, dataset: Dataset) -> Floats | None:
    """The given measurement noise for each series and variable."""
    if noise is None:
        return None
    shape = len(dataset.series), len(dataset.variables)
    try:
        given = np.array(noise, dtype=float)
        table = np.broadcast_to(given[:, None] if given.ndim == shape[1] == 1 else given, shape)
    except (TypeError, ValueError):
        table = np.array(np.nan)
    if not (np.isfinite(table) & (table >= 0)).all():
        raise InputError(
            f"cannot use {noise!r} as the noise. Give one standard deviation, one for each "
            "variable, or a row of them for each path."
        )
    return table


def usable(
    dataset: Dataset, noise: Floats | None, fewest: int = MIN_SAMPLES
) -> tuple[Dataset, Floats | None]:
    """The data without series that are too short, which the notes then name."""
    long = np.array([len(series.t) >= fewest for series in dataset.series])
    short = [series for series, kept in zip(dataset.series, long, strict=True) if not kept]
    if sum(len(series.t) for series in compress(dataset.series, long)) < MIN_SAMPLES:
        first = dataset.series[0]
        raise InputError(
            f"too few samples: {first.label} has {len(first.t)}. Give at least {MIN_SAMPLES}."
        )
    if short:
        note = (
            f"Left out {len(short)} series with fewer than {fewest} samples, the first "
            f"being {short[0].label}."
        )
        series = tuple(each for each in dataset.series if len(each.t) >= fewest)
        dataset = replace(dataset, series=series, notes=(*dataset.notes, note))
    for i, name in enumerate(dataset.variables):
        if all(np.ptp(s.x[:, i]) <= CONSTANT * abs(s.x[0, i]) for s in dataset.series):
            raise InputError(
                f"{name} is constant in {dataset.series[0].label}, so it says nothing of the "
                "drift. Give data in which it moves, or choose the states with --columns."
            )
    sizes = [*np.ptp(extent(dataset.series), axis=0), *(s.t[-1] - s.t[0] for s in dataset.series)]
    if not 1 / EXTREME < min(sizes) <= max(sizes) < EXTREME:
        raise InputError(
            f"the times or states span more than {EXTREME:g}, or less than its inverse. "
            "Use other units."
        )
    return dataset, None if noise is None else noise[long]


def cleaned(
    dataset: Dataset,
    noise: Floats | None,
    clean: Callable[[Series, list[str]], Iterator[Series]],
    fewest: int,
) -> tuple[Dataset, Floats | None]:
    """The pieces that `clean` leaves of the series, each with its series' noise."""
    notes: list[str] = []
    pieces = [list(clean(series, notes)) for series in track(dataset.series, "Preparing")]
    dataset = replace(dataset, series=tuple(chain(*pieces)), notes=(*dataset.notes, *notes))
    return usable(
        dataset, None if noise is None else np.repeat(noise, list(map(len, pieces)), axis=0), fewest
    )


def check_inputs_vary(dataset: Dataset) -> None:
    for name, (low, high) in zip(dataset.inputs, input_extent(dataset.series).T, strict=True):
        if high - low <= CONSTANT * abs(low):
            raise InputError(
                f"the input {name} is {low:g} throughout, so the data say nothing of its effect. "
                "Add data at other values, or leave the input out."
            )


def check_inputs_suit(dataset: Dataset, kind: str) -> None:
    if kind in ("path", "recording") or not dataset.inputs:
        return
    if len(dataset.variables) > 1 or not conditions_of(dataset):
        raise InputError(
            "windows and pieces take inputs only for one variable, and only if each series keeps "
            f"to one of at most {MAX_CONDITIONS} conditions. Fit the whole recording with "
            "kind='recording' (--kind), or leave the inputs out."
        )


def check_velocities(basis: Basis, declared: Iterable[Declared] | None, dataset: Dataset) -> None:
    """In τẍ + ẋ = f + noise, a term ẋ of f would only rescale τ, f and the noise together."""
    inertia = next((each for each in declared or () if each.kind == INERTIA), None)
    for name, i in velocities(basis).items():
        if name in dataset.inputs:
            raise InputError(
                f"{name} names the velocity of {basis.variables[i]}, which the equation supplies. "
                "Give the input another name, or leave it out."
            )
        if inertia is None:
            raise InputError(
                f"{name} is the velocity of {basis.variables[i]}, which only a recording with "
                "inertia has. Give kind='recording', hidden='inertia' (--kind, --hidden), or "
                "leave those terms out."
            )
        if inertia.time is None and name in basis.terms[i]:
            raise InputError(
                f"the equation has a constant friction already, so the term {name} would leave its "
                "scale open. Leave that term out; or, if the friction may be negative, fix the "
                "scale with hidden={'inertia': 1} (--hidden inertia=1)."
            )


def with_velocities(dataset: Dataset, basis: Basis) -> Dataset:
    """Rough velocities as the last inputs. They size the terms; the filter has its own.

    They are backward differences, so that no sample knows the next. Measurement noise inflates
    their variance, but not their covariance two steps apart, to which they are scaled.
    """
    if not (moving := velocities(basis)):
        return dataset
    columns = list(moving.values())
    slopes = [np.diff(s.x[:, columns], axis=0) / np.diff(s.t)[:, None] for s in dataset.series]
    every = np.vstack(slopes)
    shares = np.sum(every[2:] * every[:-2], axis=0) / np.sum(every**2, axis=0)
    factors = np.sqrt(shares.clip(LEAST_MOTION))
    series = (
        replace(s, inputs=np.hstack([s.inputs, factors * np.pad(own, [(1, 0), (0, 0)])]))
        for s, own in zip(dataset.series, slopes, strict=True)
    )
    return replace(dataset, series=tuple(series), inputs=(*dataset.inputs, *moving))


def _some_states(dataset: Dataset) -> Floats:
    return thinned(dataset, STATES)[:, : len(dataset.variables)]


def middle(dataset: Dataset) -> Floats:
    """The mean of the data without their extremes, which may be outliers, as a round number."""
    return _round_mean(_some_states(dataset))


def input_offsets(dataset: Dataset) -> list[str]:
    """Each input as a formula: its name, less its middle if it lies far from zero."""
    values = thinned(dataset, STATES)[:, len(dataset.variables) :]
    each = zip(dataset.inputs, _distances(values) > FAR, _round_mean(values).tolist(), strict=True)
    return [f"{name} {_added(-middle)}" if far else name for name, far, middle in each]


def _round_mean(states: Floats) -> Floats:
    states = states.clip(*np.quantile(states, [TRIMMED, 1 - TRIMMED], axis=0))
    widths = [width or 1.0 for width in np.ptp(states, axis=0)]
    digits = [1 - math.floor(math.log10(width / 4)) for width in widths]
    return np.array([round(float(m), d) for m, d in zip(states.mean(axis=0), digits, strict=True)])


def shifted(dataset: Dataset, origin: Floats) -> Dataset:
    if not origin.any():
        return dataset
    return replace(dataset, series=tuple(replace(s, x=s.x - origin) for s in dataset.series))


def centred(basis: Basis, origin: Floats) -> tuple[Basis, Basis]:
    """The basis for states less `origin`, and the same spelled in the user's states.

    Only the drift's terms move: where g² vanishes is a fact of the system.
    """
    if not origin.any():
        return basis, basis

    def offsets(sign: int) -> dict[str, str]:
        pairs = zip(basis.variables, sign * origin, strict=True)
        return {name: f"{name} {_added(float(c))}" for name, c in pairs if c}

    return (
        with_terms(basis, basis.terms, substituted(basis.diffusion, offsets(1))),
        with_terms(basis, substituted(basis.terms, offsets(-1)), basis.diffusion),
    )


def _added(number: float) -> str:
    """With its sign, and all its digits."""
    return f"{'+' if number > 0 else '-'} {abs(number)!r}".removesuffix(".0")


def is_far_from_zero(dataset: Dataset) -> bool:
    return bool(distances_from_zero(dataset).max() > FAR)


def distances_from_zero(dataset: Dataset) -> Floats:
    """Of the middle of each variable, in its range."""
    return _distances(_some_states(dataset))


def _distances(values: Floats) -> Floats:
    low, high = values.min(axis=0), values.max(axis=0)
    return np.asarray(abs(low + high) / 2 / np.maximum(high - low, np.finfo(float).tiny))
