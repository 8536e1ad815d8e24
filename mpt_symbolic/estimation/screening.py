"""Fitting thousands of supports: a problem in the form that the compiled descent takes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from mpt_symbolic.arrays import Bools, Floats, Ints, triangle_of
from mpt_symbolic.codegen.kernels import Kernels, g_table, sizes
from mpt_symbolic.estimation.chart import Chart
from mpt_symbolic.estimation.descent import descend_all
from mpt_symbolic.estimation.problem import Point, Problem, plain_problem
from mpt_symbolic.estimation.space import Space

UNSEEN = 1e-3  # a direction in which models of the prior's size move χ by less is dropped
# A first descent treats the best-measured directions as no more than this many times as precise
# as each other, which leaves far fewer local minima.
TEMPERED_RANGE = 1e-4
WELL_MEASURED = 100.0  # directions weaker than this are never tempered
# Beyond this many standard deviations from zero, a polynomial needs coefficients that grow as a
# power of the offset. The first descent then weighs the data up, or the prior would trap it.
NEAR_ZERO, MAX_BOLDNESS = 2.0, 1e12
BATCH_WORK = 5e6  # multiplications an iteration in one compiled call, so Ctrl-C is soon heard


@dataclass(frozen=True, eq=False)
class Screen:
    """Works in the coordinates of all of β and ε², at fixed shape parameters."""

    space: Space
    shape: Floats
    chart: Chart
    size: int  # of v
    slots: Ints  # (monomials, 4)
    columns: Floats  # (monomials, rows)
    target: Floats
    tempering: Floats  # (rows,) weights of the first descent

    def descend(
        self, supports: Bools, starts: Floats, *, tempered: bool = False
    ) -> tuple[Floats, Floats]:
        """The optimum from each start (T, U), and its cost and its log-volume (T, 2)."""
        count = self.space.dimensions
        used = np.hstack([supports, np.ones((len(supports), count), dtype=bool)])
        bounds = self.chart.bounds()[:, : self.size].copy()
        weights = self.tempering if tempered else 1.0
        problem = (self.columns * weights, self.slots, self.target * weights, bounds, count)
        points, scores = starts.copy(), np.empty((len(starts), 2))
        work = (len(self.target) + self.size) * used.sum(axis=1).max() ** 2
        batch = max(1, int(BATCH_WORK / work))
        for first in range(0, len(used), batch):
            part = slice(first, first + batch)
            descend_all(*problem, used[part], points[part], scores[part])
        return points, scores

    def to_point(self, support: tuple[int, ...], v: Floats) -> Point:
        u = self.chart.point(np.concatenate([v, np.zeros(len(self.shape))])).u
        return Point(support, u, self.shape)

    def from_point(self, point: Point) -> Floats:
        return self.chart.coordinates(point)[: self.size]


def make_screen(space: Space, problem: Problem, shape: Floats) -> Screen:
    problem = space.with_equalities(problem, shape)
    lifting, indices, slots = _monomials(space.kernels)
    chart, size = Chart(space, tuple(range(space.terms)), shape), space.terms + space.dimensions
    factors = np.append(chart.scale[:size], 1.0)[indices]
    if len(problem.target) > problem.matrix.shape[1] + 1:
        reduced = triangle_of(np.column_stack([problem.matrix, problem.target]))
        problem = plain_problem(reduced[None, :, :-1], reduced[:, -1])
    design = (lifting @ problem.matrix.T).T * (factors[:, :3].prod(axis=1) / factors[:, 3])
    directions, strengths, _ = np.linalg.svd(triangle_of(design.T).T, full_matrices=False)
    boldness = min(max(1, space.offset / NEAR_ZERO) ** 5, MAX_BOLDNESS)
    seen = strengths > min(UNSEEN / boldness, strengths[0] / 2)
    directions, strengths = directions[:, seen], strengths[seen]
    target = directions.T @ problem.target
    tempering = boldness / np.hypot(
        1, strengths / max(TEMPERED_RANGE * strengths.max(initial=0), WELL_MEASURED)
    )
    columns = np.ascontiguousarray(design.T @ directions)
    return Screen(space, shape, chart, size, slots, columns, target, tempering)


@lru_cache(maxsize=32)
def _monomials(kernels: Kernels) -> tuple[csr_matrix, Ints, Ints]:
    """The distinct monomials of (G(u), u): their weights in each entry, and their factors.

    Factors are given twice: in u = (β, s, 1), and in (β, s₁, s₂/s₁, ..., 1).
    """
    dimensions, terms, features = sizes(kernels)
    numbers, rows = g_table(kernels)
    one = terms + dimensions
    linear = [(k, one, one, one) if k < terms else (one, one, k, one) for k in range(one)]
    indices, which = np.unique(np.vstack([rows[:, 1:], linear]), axis=0, return_inverse=True)
    entries = np.concatenate([rows[:, 0], dimensions * features + np.arange(one)])
    lifting = csr_matrix((np.concatenate([numbers, np.ones(one)]), (which.ravel(), entries)))
    slots = indices.copy()
    slots[(indices[:, 2] != one) & (indices[:, 3] == one), 1] = terms  # sᵢ = s₁ × its ratio
    slots[:, 2:][indices[:, 2:] == terms] = one
    return lifting, indices, slots
