"""The optimum of one support after another for a linear problem, by ridge regression.

The cost is the descent's, ‖Av - t‖² + (K + 1) log(1 + ‖v‖²). It is least at the ridge estimate
v = (AᵀA + λ)⁻¹Aᵀt whose λ equals (K + 1)/(1 + ‖v‖²), and one singular value decomposition gives v
for every λ. So a fit of one recorded variable need not wait for the descent to compile.
"""

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.estimation.search.gauss_newton import ABSOLUTE_GAIN, MAX_ITERATIONS

SETTLED = 1e-3  # the relative change of λ at which it stays


def regress_all(
    columns: Floats, target: Floats, bounds: Floats, used: Bools, starts: Floats
) -> tuple[Floats, Floats, Bools]:
    """Each optimum, its (cost, volume), and whether the bounds leave it as it is.

    `columns` is Aᵀ. Of several optima, the one is found to which the start's λ leads.
    """
    sizes = used.sum(axis=1)
    own = np.argsort(~used, axis=1, kind="stable")[:, : sizes.max()]
    designs = columns[own] * np.take_along_axis(used, own, axis=1)[..., None]  # zeros fill up
    directions, strengths, rows = np.linalg.svd(designs, full_matrices=False)
    pulls, squares = strengths * (rows @ target), strengths**2

    def ridge_at(v: Floats) -> Floats:
        return np.asarray((sizes + 1) / (1 + np.sum(v**2, axis=1)))[:, None]

    def cost_at(v: Floats) -> Floats:
        misfit = np.sum((v @ columns - target) ** 2, axis=1)
        return np.asarray(misfit + (sizes + 1) * np.log1p(np.sum(v**2, axis=1)))

    ridge = ridge_at(starts * used)
    for _ in range(MAX_ITERATIONS):
        earlier, ridge = ridge, ridge_at(pulls / (squares + ridge))
        if np.all(abs(ridge - earlier) < SETTLED * ridge):
            break
    free = np.zeros(used.shape)
    np.put_along_axis(free, own, (directions @ (pulls / (squares + ridge))[..., None])[..., 0], 1)
    points = np.where(used, free.clip(*bounds), 0)
    costs = cost_at(points)
    volumes = (np.log1p(squares / ridge).sum(axis=1) + sizes * np.log(ridge[:, 0])) / 2
    return points, np.column_stack([costs, volumes]), costs < cost_at(free) + ABSOLUTE_GAIN
