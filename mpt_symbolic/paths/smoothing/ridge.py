"""Ridge regression on the features themselves: no model, but right along the paths."""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.problem import Problem

WIDTH = 10.0  # of a feature's prior, in units of the largest value that it is to explain
CUTOFF = 1e-9  # relative singular value below which the fit would follow rounding errors


def prior_widths(features: Floats, target: Floats) -> Floats:
    """For features (K, C) of a target (K,); a feature that is zero gets none."""
    sizes = abs(features).max(axis=0)
    return np.asarray(WIDTH * abs(target).max() / np.where(sizes > 0, sizes, np.inf))


def ridge_fit(problem: Problem, widths: Floats) -> Floats:
    """The leading entries of (b, u), under normal priors of these widths."""
    design = problem.matrix[:, : len(widths)] * widths
    left, values, right = np.linalg.svd(design, full_matrices=False)
    projected = left.T @ problem.target
    misfit = np.mean((problem.target - left @ projected) ** 2)
    ridge = max(1, misfit, (CUTOFF * values[0]) ** 2)
    return np.asarray(widths * (right.T @ (projected * values / (values**2 + ridge))))
