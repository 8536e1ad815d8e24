"""Schuster's periodogram of what a drift leaves of the increments, and the frequencies it starts.

A record of duration T resolves a frequency to 2π/T, so no spread of starting values would find it.
"""

import ast
import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis import dual
from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms
from mpt_symbolic.basis.definition import typical_point
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.basis.terms import symbols_in, unparse
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.variables import TIME

PADDING = 8  # frequencies within the width of a peak
MOST_BINS = 2**19  # in time; samples that are closer share one
DEGREE = 5  # of the polynomial in each variable that stands for the unknown drift
SIDE_LOBES = 4  # widths on either side of a peak that has been taken, in which no other is sought
TRIED = 2**18  # values of a parameter


class Spectrum(NamedTuple):
    frequencies: Floats  # angular
    power: Floats  # for white noise, exponential with the mean 1


class _Wave(NamedTuple):
    """A term as amplitude × sin(angle), or × cos(angle)."""

    component: int
    angle: str
    amplitude: str


def periodogram(t: Floats, values: Floats, bins: int = MOST_BINS) -> Spectrum:
    """|Σ values·exp(iωt)|² / Σ values², at any times, up to the frequency that they can show."""
    steps, duration = np.diff(np.unique(t)), float(np.ptp(t))
    step = max(float(np.median(steps)), duration / bins)
    sums = np.bincount(np.rint((t - t.min()) / step).astype(np.int64), values)
    size = 2 ** math.ceil(math.log2(PADDING * len(sums)))
    power = abs(np.fft.rfft(sums, size)) ** 2 / (values @ values or 1)
    return Spectrum(2 * np.pi * np.fft.rfftfreq(size, step), power)


def with_frequencies(anchors: list[Floats], basis: Basis, dataset: Dataset) -> list[Floats]:
    """The starting values, with each parameter that sets a frequency at a peak of its own."""
    if not (places := frequency_places(basis)):
        return anchors
    points, moves = _increments(dataset)
    shape = dict(zip(basis.parameters, anchors[0], strict=True))
    values = dict(zip(coordinates(basis), points.T, strict=True)) | shape
    spectra = {
        wave: periodogram(values[TIME], moves[:, wave.component] * to_numpy(wave.amplitude, values))
        for wave in _waves(basis)
    }
    tuned, width = np.array(anchors), 2 * np.pi / np.ptp(values[TIME])
    for k in places:
        name, limits = list(basis.parameters.items())[k]
        tried = np.geomspace(*limits, TRIED) if limits[0] > 0 else np.linspace(*limits, TRIED)
        rates = {wave: _frequency(wave.angle, shape | {name: tried}) for wave in spectra}
        rates = {wave: rate for wave, rate in rates.items() if np.ptp(rate)}
        best = np.argmax(sum(np.interp(w, *spectra[wave], right=0) for wave, w in rates.items()))
        tuned[:, k] = tried[best]
        for (frequencies, power), rate in product(spectra.values(), rates.values()):
            power[abs(frequencies - rate[best]) < SIDE_LOBES * width] = 0
    return list(tuned[np.sort(np.unique(tuned, axis=0, return_index=True)[1])])


def frequency_places(basis: Basis) -> list[int]:
    """Of the shape parameters that change the frequency of a wave in time, as w in sin(w*t + c)."""
    waves = list(_waves(basis)) if TIME in basis.inputs else []
    typical = {name: np.array(value) for name, value in typical_point((), basis.parameters).items()}

    def sets_one(name: str) -> bool:
        varied = typical | {name: (np.array(basis.parameters[name]) + typical[name]) / 2}
        return any(np.ptp(_frequency(wave.angle, varied)) for wave in waves)

    return [k for k, name in enumerate(basis.parameters) if sets_one(name)]


def _waves(basis: Basis) -> Iterator[_Wave]:
    for component, term in flat_terms(basis):
        for node in ast.walk(ast.parse(term, mode="eval")):
            match node:
                case ast.Call(func=ast.Name(id="sin" | "cos"), args=[argument]):
                    angle = unparse(argument)
                    if symbols_in(angle) - basis.parameters.keys() == {TIME}:
                        yield _Wave(component, angle, term.replace(unparse(node), "1"))


def _frequency(angle: str, shape: Mapping[str, Floats]) -> Floats:
    return np.asarray(abs(dual.derivative(angle, {**shape, TIME: np.ones(1)}, [TIME])))


def _increments(dataset: Dataset) -> tuple[Floats, Floats]:
    """The points at which they start, and what a polynomial drift leaves of them."""
    points = np.vstack([series.points[:-1] for series in dataset.series])
    moves = np.vstack([np.diff(series.x, axis=0) for series in dataset.series])
    x = points[:, : moves.shape[1]]
    powers = np.polynomial.legendre.legvander((x - x.mean(axis=0)) / np.ptp(x, axis=0), DEGREE)
    design = powers.reshape(len(x), -1)
    return points, moves - design @ np.linalg.lstsq(design.T @ design, design.T @ moves)[0]
