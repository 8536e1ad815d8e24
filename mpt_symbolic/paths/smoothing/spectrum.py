"""What the modes of a path show without a model, and what they leave out of its likelihood."""

from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats

SIGNIFICANT = 5.0  # standard deviations at which a mode belongs to the path's spectrum


class Remainder(NamedTuple):
    """What turns the density of a problem's rows into that of the samples, given their ends.

    States count in units of their range, so that a sample which is left out has density 1.
    """

    log_volume: float  # of the map from the samples to standard normal numbers
    squares: float  # the χ² of those among them that are no rows of the problem
    total: float  # of them all


def spectrum(modes: Floats) -> tuple[Floats, Floats]:
    """`Problem.amplitude` and `envelope` for modes (count, n) of rising degree with unit noise.

    The envelope is the largest significant mode from each degree on.
    """
    amplitude = np.linalg.norm(modes, axis=0)
    envelope = np.maximum.accumulate(np.where(abs(modes) > SIGNIFICANT, abs(modes), 0)[::-1])[::-1]
    return np.tile(amplitude, len(modes)), (envelope / np.maximum(amplitude, SIGNIFICANT)).ravel()
