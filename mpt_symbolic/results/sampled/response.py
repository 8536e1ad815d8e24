"""How much a simulated value varies with a model's numbers, from a linear response surface.

Each of a few dozen short runs moves all the numbers at once, by an orthogonal design. A regression
pools them, so each slope is about as accurate as one run of their whole length.
"""

import math

import numpy as np
from scipy.linalg import hadamard

from mpt_symbolic.arrays import Floats
from mpt_symbolic.model.linear_part import Hidden, parameters
from mpt_symbolic.results.draws import covariance_root
from mpt_symbolic.results.model import Model, estimates, hidden_of

SPARE = 8  # runs beyond the number of slopes, whose residuals measure the noise
WIDEST = 3.0  # change in the logarithm of a time or a size, that the same steps can follow
STRETCH = 1.5  # standard errors; the secant then spans most of a 95% interval


def joint_covariance(model: Model) -> Floats:
    """Of the estimates, followed by the logarithms of the hidden variables' times and sizes."""
    count = len(estimates(model))
    joint = np.zeros((count + len(parameters(hidden_of(model))),) * 2)
    joint[:count, :count] = model.covariance
    if model.hidden_covariance:
        joint[count:] = model.hidden_covariance
        joint[:, count:] = joint[count:].T
    return joint


def design(model: Model) -> Floats:
    """Whitened displacements, (runs, numbers): columns of a Hadamard matrix."""
    count = len(joint_covariance(model))
    runs = 2 ** math.ceil(math.log2(count + 1 + SPARE))
    return np.asarray(STRETCH * hadamard(runs)[:, 1 : count + 1])


def displaced(model: Model, points: Floats) -> tuple[Floats, list[list[Hidden]]]:
    """The estimates at each point, (runs, estimates), and the hidden variables."""
    own = np.array([each.representative for each in estimates(model)])
    moves = points @ covariance_root(joint_covariance(model))
    hidden = []
    for logarithms in moves[:, len(own) :]:
        factors = iter(np.exp(logarithms.clip(-WIDEST, WIDEST)).tolist())
        hidden.append(
            [
                Hidden(kind, time * next(factors), None if size is None else size * next(factors))
                for kind, time, size in hidden_of(model)
            ]
        )
    return own + moves[:, : len(own)], hidden


def response_variance(points: Floats, values: Floats) -> float:
    """The sum of the squared slopes, less what noise adds to it; NaN if too many runs failed."""
    known = np.isfinite(values)
    matrix = np.c_[np.ones(known.sum()), points[known]]
    spare = len(matrix) - np.linalg.matrix_rank(matrix) if known.any() else 0
    if spare < SPARE / 2:
        return math.nan
    inverse = np.linalg.pinv(matrix)
    fitted = inverse @ values[known]
    noise = np.sum((values[known] - matrix @ fitted) ** 2) / spare
    return max(0.0, float(fitted[1:] @ fitted[1:] - noise * np.sum(inverse[1:] ** 2)))
