"""Models of the error in a problem's rows, beyond white noise.

A path may carry a smooth error, from a solver or from a correlated instrument. Row k then has the
variance 1 + (level × amplitude × envelope^decay)², where the envelope is the path's own spectrum.
A path computed on a grid may also carry the truncation error of a second-order scheme, whose
shape is known and whose size is not.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.estimation.problem import Problem

DECAYS = (0.0, 0.25, 0.5, 0.75, 1.0)  # from flat, to as smooth as the path itself
HIGHEST_LEVEL = 0.01  # a larger error is no solver's: the model is wrong
LEVEL_STEP = 2.5  # between the levels tried, from the highest down to the noise
TRUNCATION_ODDS = 0.2  # that a path with an error of its solver's comes from such a scheme


class ErrorModel(NamedTuple):
    level: float = 0.0  # of the smooth error, relative to the path's size
    decay: float = 0.0
    truncated: bool = False

    @property
    def family(self) -> tuple[bool, float, bool]:
        """Error models of one family weigh the rows alike, up to the level."""
        return self.level > 0, self.decay, self.truncated

    @property
    def is_gross(self) -> bool:
        """Whether even the highest level is needed, so that the model is plainly wrong."""
        return self.level == HIGHEST_LEVEL

    def whiten(self, problem: Problem) -> Problem:
        """The problem whose rows have unit noise under this error model."""
        if self.level:
            problem = problem.weighted(row_weights(problem, self.level, self.decay))
        if not self.truncated:
            return problem
        matrix, slopes, target = marginalised(
            problem.truncation, problem.matrix, problem.slopes, problem.target
        )
        return replace(problem, matrix=matrix, slopes=slopes, target=target)

    def whiten_columns(self, problem: Problem, columns: Floats) -> Floats:
        """The same for other columns over the problem's rows."""
        weights = row_weights(problem, self.level, self.decay)[:, None]
        if not self.truncated:
            return weights * columns
        return marginalised(weights * problem.truncation, weights * columns)[0]


def marginalised(errors: Floats, *tables: Floats) -> list[Floats]:
    """Rows with the covariance I + EEᵀ, for errors E of unknown size, as rows with unit noise."""
    directions, sizes, _ = np.linalg.svd(errors, full_matrices=False)
    shrinking = directions * (1 - 1 / np.hypot(1, sizes))
    return [rows - shrinking @ (directions.T @ rows) for rows in tables]


WHITE = ErrorModel()


def row_weights(problem: Problem, level: float, decay: float) -> Floats:
    return np.asarray(1 / np.hypot(1, level * problem.amplitude * problem.envelope**decay))


class Catalogue(NamedTuple):
    """Error models, and the same as arrays."""

    errors: list[ErrorModel]
    log_priors: Floats
    levels: Floats
    decays: Ints  # places in DECAYS
    truncated: Bools
    families: Ints  # (families, levels): places in `errors`, padded with -1

    def weights(self, problem: Problem) -> Floats:
        """`row_weights` under each error model, (models, D)."""
        shapes = problem.amplitude * problem.envelope ** np.array(DECAYS)[:, None]
        return np.asarray(1 / np.sqrt(1 + (self.levels[:, None] * shapes[self.decays]) ** 2))


def error_models(problem: Problem, odds: float) -> Catalogue:
    """Those that would show above the noise; `odds` are those of any beyond white noise."""
    count = int(math.log(max(HIGHEST_LEVEL * problem.amplitude.max(initial=0), 1), LEVEL_STEP))
    return _catalogue(count, odds, truncation=bool(np.linalg.norm(problem.truncation) > 1))


@lru_cache(maxsize=64)
def _catalogue(count: int, odds: float, *, truncation: bool) -> Catalogue:
    smooth = [
        ErrorModel(HIGHEST_LEVEL / LEVEL_STEP**k, decay) for k in range(count) for decay in DECAYS
    ]
    priors = {WHITE: 0.0} | {error: math.log(odds / len(smooth)) for error in smooth}
    if truncation:
        extra = math.log(TRUNCATION_ODDS * odds)
        priors |= {error._replace(truncated=True): prior + extra for error, prior in priors.items()}
    families = defaultdict(list)
    for k, error in enumerate(priors):
        families[error.family].append(k)
    levels, decays, truncated = np.transpose(list(priors))
    return Catalogue(
        list(priors),
        np.array(list(priors.values())),
        levels,
        np.asarray(np.searchsorted(DECAYS, decays)),
        truncated > 0,
        np.array([*zip_longest(*families.values(), fillvalue=-1)]).T.copy(),
    )


def erring_modes(problem: Problem, error: ErrorModel) -> float:
    """In how many modes of a typical path an error that is not modelled exactly may lie."""
    significant = problem.envelope > 0
    erring = significant & (row_weights(problem, error.level, error.decay) < 0.5)
    # A solver that leaves the truncation error leaves its higher orders too, in the slower modes.
    count = max(erring.sum(), error.truncated * significant.sum() / 2)
    return float(count / max(1, len(np.unique(problem.amplitude[significant]))))
