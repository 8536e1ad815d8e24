"""The linear system z̈ = Θ b: differences, the random split, and the initial fit."""

from dataclasses import dataclass

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.errors import InputError

END_STENCIL = np.array([2.0, -5.0, 4.0, -1.0])  # the paper's one-sided second difference
TRAINING_SHARE = 0.7  # the paper's
SEED = 0  # of the split, so that the same input gives the same result
JITTER = 0.01  # of a step: a time this near the even grid is taken to be rounded in print


@dataclass(frozen=True)
class Reading:
    """The choices that the paper leaves open, or on which its text and its tables disagree."""

    # The text squares the norms of the b-update and of E1 to E3. The tables' E2 = 8.88e-16, the
    # rounding error of numbers of order one, shows that the authors' code did not.
    squared: bool = False
    # The relative singular value below which the initial fit sees nothing. At working precision
    # the start depends on the path's rounding errors; at 1e-8 fewer cases fit (docs/paper.md).
    cutoff: float = 1e-4
    # The first threshold and its first step. The paper's 0.1, 0.2 and 0.075 all follow from it.
    threshold: float = 0.1


@dataclass(frozen=True, eq=False)
class Regression:
    """All that a worker needs. Each part is the triangular factor of [Θ z̈], (≤ F + 1, F + 1)."""

    basis: Basis
    reading: Reading
    training: Floats
    test: Floats
    initial: Floats  # b of the unregularised fit, (F,)


def set_up(dataset: Dataset, kernels: Kernels, reading: Reading) -> Regression:
    """Stack the paths' rows, split them, and make the initial fit of Algorithm 1."""
    accelerations = np.concatenate([second_differences(series) for series in dataset.series])
    states = np.concatenate([series.x for series in dataset.series])
    rows = np.column_stack([kernels.theta(states), accelerations])
    if not abs(rows).max() < np.sqrt(np.finfo(float).max / rows.size):
        raise InputError(
            "the data's powers overflow in the published method. Rescale the data, "
            "or use the default method."
        )
    order = np.random.default_rng(SEED).permutation(len(rows))
    parts = np.split(order, [round(TRAINING_SHARE * len(rows))])
    training, test = (np.asarray(np.linalg.qr(rows[part], mode="r")) for part in parts)
    # Θ is rank deficient, so the minimiser is not unique: this is the shortest one.
    initial = np.linalg.lstsq(training[:, :-1], training[:, -1], rcond=reading.cutoff)[0]
    return Regression(kernels.basis, reading, training, test, initial)


def second_differences(series: Series) -> Floats:
    """z̈ to second order at every sample: central differences, and one-sided ones at the ends."""
    t, z, width = series.t, series.x[:, 0], len(END_STENCIL)
    if len(t) < width:
        raise InputError(f"{series.label} has {len(t)} samples. Give at least {width}.")
    even, step = np.linspace(t[0], t[-1], len(t), retstep=True)
    if abs(t - even).max() > JITTER * step:
        raise InputError(
            f"{series.label} is unevenly sampled, and the published method's differences need "
            "one time step. Use the default method."
        )
    first, last = END_STENCIL @ z[:width], END_STENCIL @ z[::-1][:width]
    return np.asarray(np.concatenate([[first], np.diff(z, 2), [last]]) / step**2)


def misfit(part: Floats, b: Floats) -> float:
    """‖Θ b - z̈‖ over the rows that a triangular factor stands for."""
    return float(np.linalg.norm(part[:, :-1] @ b - part[:, -1]))
