"""Variables of a recorded system that look like no state: an unrelated column, or a known input."""

from collections.abc import Iterator

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.samples import join
from mpt_symbolic.estimation.policy import SURE
from mpt_symbolic.raw.innovations import SMOOTH, TESTED


def role_advice(dataset: Dataset) -> Iterator[str]:
    """Nothing unless some other variable moves as a diffusion does."""
    samples = join(dataset.series).thinned(TESTED)
    joined, x = samples.steps < np.inf, samples.x - samples.x.mean(axis=0)
    moves, twice = np.diff(x, axis=0), joined[:-1] & joined[1:]
    is_white = _correlations(x[:-1][joined], x[1:][joined]) < SURE / np.sqrt(joined.sum())
    is_smooth = _correlations(moves[:-1][twice], moves[1:][twice]) > SMOOTH
    if (is_white | is_smooth).all():
        return
    names = np.array(dataset.variables)
    for name in names[is_white]:
        yield (
            f"Each sample of {name} is as good as independent of the one before. If it is no "
            f"state of the system, choose those with --columns {','.join(names[~is_white])}."
        )
    for name in names[is_smooth & ~is_white]:
        yield (
            f"{name} changes smoothly. If it drives the system and is no state of it, give "
            f"inputs={str(name)!r} (--inputs {name})."
        )


def _correlations(before: Floats, after: Floats) -> Floats:
    """About zero, for each variable."""
    sizes = np.linalg.norm(before, axis=0) * np.linalg.norm(after, axis=0)
    return np.asarray(np.sum(before * after, axis=0) / sizes)
