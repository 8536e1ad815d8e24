"""Data for the benchmarks, all of them seeded."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mpt_symbolic import cut_windows, read_data, simulate
from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset

WELL = "x - x**3"
WELL_TERMS = np.array([0.0, 1, 0, -1, 0, 0])  # its coefficients of 1, x, ..., x⁵
RECORDING_EPSILON, TRANSITION_EPSILON = 0.5, 0.7


def blurred(data: object, sigma: float, seed: int) -> Dataset:
    dataset, random = read_data(data), np.random.default_rng(seed)
    series = (replace(s, x=s.x + sigma * random.normal(size=s.x.shape)) for s in dataset.series)
    return replace(dataset, series=tuple(series))


def recording(samples: int, step: float = 0.01, sigma: float = 0, seed: int = 0) -> Dataset:
    run = simulate(WELL, RECORDING_EPSILON, 1, step * (samples - 1), samples, seed=seed)
    return blurred(run, sigma, seed)


def transitions(windows: int, sigma: float = 0, seed: int = 0) -> Dataset:
    """Windows of length 2 that start near -1 and end above 0.7."""
    random = np.random.default_rng(seed)
    kept: list[tuple[Floats, Floats]] = []
    t, step = np.linspace(0, 2, 201), 0.01
    while len(kept) < windows:
        runs = np.empty((len(t), 20_000))
        runs[0] = random.normal(-1, 0.2, runs.shape[1])
        for now, then in pairwise(runs):
            kick = TRANSITION_EPSILON * step**0.5 * random.normal(size=len(now))
            guess = now + (now - now * now * now) * step + kick
            then[:] = (now + guess + (guess - guess * guess * guess) * step + kick) / 2
        kept += [(t, run) for run in runs.T[runs[-1] > 0.7]]
    return blurred(kept[:windows], sigma, seed)


def long_transitions(seed: int) -> Dataset:
    """About 400 windows of length 10, cut from a recording."""
    run = simulate(WELL, TRANSITION_EPSILON, 1, 16_000, 800_001, seed=seed)
    return cut_windows(run, (None, -0.5), (0.5, None), 10)


def drift_error(coefficients: Sequence[float] | Floats, dataset: Dataset) -> float:
    """The root-mean-square error of a polynomial drift on the samples, relative to the truth's."""
    x = np.concatenate([series.x[::10, 0] for series in dataset.series])
    found, true = (np.polynomial.Polynomial(c)(x) for c in (coefficients, WELL_TERMS))
    return float(np.linalg.norm(found - true) / np.linalg.norm(true))
