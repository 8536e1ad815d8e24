"""Algorithm 3: back-substitution from b to u = (β, ε²)."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgelss

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.published.structure import Branch, Step


def find_beta(branches: Sequence[Branch], b: Floats, free: Bools) -> Floats:
    """u = (β, ε²), (m + 1,), from b, (F,), with zeros wherever `free`, (m + 1,), is false.

    This is the paper's findbeta1 when all are free, and its findbeta0 otherwise. If b = G(u),
    the answer is u, except for what G hides: ε and the sign of an affine drift, and a constant
    drift. Hidden numbers come back as zero.
    """
    u = np.zeros(len(free))
    for branch in branches:
        lead = branch.root.unknowns[free[branch.root.unknowns]]
        if lead.size and any(root := _square_root(branch.root, lead, b)):
            u[lead] = root
            for step in branch.steps:
                _substitute(step, step.unknowns[free[step.unknowns]], b, u)
            break
    return 0.0 - u if u[-1] < 0 else u  # G(-u) = G(u), and ε² is positive


def _square_root(step: Step, lead: Ints, b: Floats) -> tuple[float, ...]:
    """The leading coefficient, or those of a sine and its cosine, up to a common sign."""
    values = b[step.rows]
    i, j = lead[0], lead[-1]
    square = abs(step.form[:, i, i]).argmax()
    own = values[square] / step.form[square, i, i]
    if i == j:
        return (math.sqrt(max(own, 0)),)
    # The two entries are multiples of uᵢ² - (r uⱼ)² and uᵢ uⱼ: the parts of (uᵢ + i r uⱼ)².
    cross = 1 - square
    ratio = math.sqrt(-step.form[square, j, j] / step.form[square, i, i])
    root = cmath.sqrt(complex(own, ratio * values[cross] / step.form[cross, i, j]))
    return root.real, root.imag / ratio


def _substitute(step: Step, unknowns: Ints, b: Floats, u: Floats) -> None:
    """Fill in u[unknowns], which are still zero, by least squares on the step's entries of b."""
    if not unknowns.size:
        return
    half_slopes = step.form @ u
    matrix, rest = 2 * half_slopes[:, unknowns], b[step.rows] - half_slopes @ u
    if matrix.size == 1:
        u[unknowns] = rest / matrix[0]
    elif math.isfinite(rest.sum()):  # LAPACK prints a complaint about an overflow
        u[unknowns] = dgelss(matrix, rest)[1][: unknowns.size]  # a third of lstsq's overhead
    else:
        u[unknowns] = np.nan
