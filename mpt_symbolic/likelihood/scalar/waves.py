"""Whether a drift is periodic in the state, by a least-squares periodogram of the increments."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.likelihood.free_form.increment_sums import binned
from mpt_symbolic.likelihood.grid.step_classes import lay_out

BINS, PADDING = 4096, 8
FEWEST_PERIODS = 1.5  # across the data; fewer are as well a polynomial
PEAKS = 3
DEGREE = 5  # of the polynomial that the waves must beat
CLEARLY = 40.0  # in χ²: chance gains under 25 at the best of some thousand wavenumbers


class Wavenumber(NamedTuple):
    value: float
    stderr: float


def wavenumber_of(series: Sequence[Series]) -> Wavenumber | None:
    """None unless 1, sin kx, cos kx and their first overtones clearly beat a quintic."""
    samples = lay_out(series, selected=False)
    counts, time, moves, squares = binned(samples, np.zeros(BINS), np.ones(BINS))[:4]
    if not squares.sum() > 0:
        return None
    seen = time > 0
    x, root = np.linspace(0, 1, BINS)[seen], np.sqrt(time[seen])
    target = moves[seen] / root / math.sqrt(squares.sum() / counts.sum())

    def misfit(columns: Floats) -> float:
        design = columns * root[:, None]
        return float(np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2))

    def of_waves(k: float, harmonics: int = 1) -> float:
        angles = np.outer(x, k * np.arange(1, harmonics + 1))
        return misfit(np.column_stack([np.ones(len(x)), np.sin(angles), np.cos(angles)]))

    power = abs(np.fft.rfft(moves - time * moves.sum() / time.sum(), PADDING * BINS))
    unit = 2 * math.pi * (BINS - 1) / BINS / PADDING
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    highest = unit * peaks[np.argsort(-power[peaks])[:PEAKS]]
    tried = [k for k in (*highest, *highest / 2) if k > 2 * math.pi * FEWEST_PERIODS]
    polynomial = misfit(np.polynomial.legendre.legvander(2 * x - 1, DEGREE))
    # The overtones must earn their place too, or half the true wavenumber would do as well.
    found = [(of_waves(k, n) + CLEARLY * (n - 1), k, n) for k in tried for n in (1, 2)]
    if not found or min(found)[0] > polynomial - CLEARLY:
        return None
    _, k, n = min(found)
    best = minimize_scalar(of_waves, bounds=(k - 2 * unit, k + 2 * unit), args=(n,))
    step = unit / PADDING
    curvature = (of_waves(best.x + step, n) + of_waves(best.x - step, n) - 2 * best.fun) / step**2
    width = float(np.ptp(samples.extent))
    return Wavenumber(best.x / width, math.sqrt(2 / curvature) / width) if curvature > 0 else None
