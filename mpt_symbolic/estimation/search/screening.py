"""Fitting thousands of supports: a problem in the form that the compiled descent takes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from mpt_symbolic.arrays import Bools, Floats, Ints, triangle_of
from mpt_symbolic.estimation.parametrisation import Parametrisation
from mpt_symbolic.estimation.problem import Problem
from mpt_symbolic.estimation.search.gauss_newton import descend_all
from mpt_symbolic.estimation.search.ridge import regress_all
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point, Unknowns

UNSEEN = 1e-3  # a direction in which models of the prior's size move χ by less is dropped
# A first descent treats the best-measured directions as no more than this many times as precise
# as each other, which leaves far fewer local minima.
TEMPERED_RANGE = 1e-4
WELL_MEASURED = 100.0  # directions weaker than this are never tempered
# Beyond this many standard deviations from zero, a polynomial needs coefficients that grow as a
# power of the offset. The first descent then weighs the data up, or the prior would trap it.
NEAR_ZERO, USUAL_DEGREE, MAX_BOLDNESS = 2.0, 5, 1e12
BATCH_WORK = 5e6  # multiplications an iteration in one compiled call, so Ctrl-C is soon heard


@dataclass(frozen=True, eq=False)
class Screen:
    """Works in the coordinates of all of u, at fixed shape parameters."""

    space: ModelSpace
    shape: Floats
    frame: Parametrisation
    size: int  # of v
    slots: Ints  # (monomials, 5)
    columns: Floats  # (monomials, rows)
    target: Floats
    tempering: Floats  # (rows,) weights of the first descent
    is_linear: bool  # in u, as a step of scoring is; a support then has no twins

    def descend(
        self, supports: Bools, starts: Floats, *, tempered: bool = False
    ) -> tuple[Floats, Floats]:
        """The optimum from each start (T, U), and its cost and its log-volume (T, 2)."""
        count = self.space.dimensions
        used = np.hstack([supports, np.ones((len(supports), count), dtype=bool)])
        bounds = self.frame.bounds()[:, : self.size].copy()
        weights = self.tempering if tempered else 1.0
        columns, target = self.columns * weights, self.target * weights
        points, scores = starts.copy(), np.empty((len(starts), 2))
        work = (len(self.target) + self.size) * used.sum(axis=1).max() ** 2
        batch = max(1, int(BATCH_WORK / work))
        for first in range(0, len(used), batch):
            part = slice(first, first + batch)
            if self.is_linear and count == 1:  # a ratio of two ε² is not linear in v
                linear = self._of_unknowns @ columns
                *found, is_free = regress_all(linear, target, bounds, used[part], starts[part])
                if is_free.all():
                    points[part], scores[part] = found
                    continue
            tasks = used[part], points[part], scores[part]
            descend_all(columns, self.slots, target, bounds, count, *tasks)
        return points, scores

    @cached_property
    def _of_unknowns(self) -> Bools:
        """(U, monomials): which are a factor of which."""
        return np.asarray((self.slots == np.arange(self.size)[:, None, None]).any(axis=2))

    def floors(self, supports: Bools) -> Floats:
        """A lower bound on each support's cost: the χ² that is left if its monomials are free."""
        used = np.hstack(
            [supports, np.ones((len(supports), self.space.dimensions + 1), dtype=bool)]
        )
        held = used[:, self.slots[:, :2]].all(axis=2) & self.columns.any(axis=1)
        if (width := held.sum(axis=1).max()) >= len(self.target):
            return np.zeros(len(supports))
        own = np.argsort(~held, axis=1, kind="stable")[:, :width]  # others fill up, and lower it
        rows, own = np.vstack([self.columns, self.target]), np.c_[own, np.full(len(own), -1)]
        batches = np.array_split(own, min(len(own), 1 + int(own.size * rows.shape[1] / BATCH_WORK)))
        return np.hstack([triangle_of(rows[k].swapaxes(1, 2))[:, -1, -1] ** 2 for k in batches])

    def gains(self, support: tuple[int, ...]) -> Floats:
        """Forward selection: the χ² that each term would take off a linear problem, (r·c)²/(c·c).

        Here r and c are what the support's columns leave of the target and of the term's column.
        """
        is_used, terms = self.columns.any(axis=1), self.space.terms
        columns, unknown = self.columns[is_used], self.slots[is_used, 0]
        span = np.linalg.qr(columns[np.isin(unknown, support) | (unknown >= terms)].T)[0]
        left = columns - columns @ span @ span.T
        squares = np.maximum(np.sum(left**2, axis=1), UNSEEN**2)
        gains = np.zeros(self.size + 1)
        gains[unknown] = (left @ self.target) ** 2 / squares
        return gains[:terms]

    def to_point(self, support: tuple[int, ...], v: Floats) -> Point:
        u = self.frame.point(np.concatenate([v, np.zeros(len(self.shape))])).u
        return Point(support, u, self.shape)

    def from_point(self, point: Point) -> Floats:
        return self.frame.coordinates(point)[: self.size]


def make_screen(space: ModelSpace, problem: Problem, shape: Floats) -> Screen:
    frame, size = (
        Parametrisation(space, tuple(range(space.terms)), shape),
        space.unknowns.size,
    )
    design, target = _design(
        space.with_equalities(problem, shape), space.unknowns, frame.scale[:size]
    )
    boldness = min(max(1, space.offset / NEAR_ZERO) ** USUAL_DEGREE, MAX_BOLDNESS)
    directions, strengths, _ = np.linalg.svd(triangle_of(design.T).T, full_matrices=False)
    seen = strengths > min(UNSEEN / boldness, strengths[0] / 2)
    directions, ceiling = directions[:, seen], max(TEMPERED_RANGE * strengths[0], WELL_MEASURED)
    return Screen(
        space,
        shape,
        frame,
        size,
        slots=_in_ratios(_monomials(space.unknowns)[1], space.terms, one=size),
        columns=np.ascontiguousarray(design.T @ directions),
        target=directions.T @ target,
        tempering=boldness / np.hypot(1, strengths[seen] / ceiling),
        is_linear=not problem.matrix[:, :-size].any(),
    )


def _design(problem: Problem, unknowns: Unknowns, scale: Floats) -> tuple[Floats, Floats]:
    """The problem's matrix on the monomials of the scaled unknowns, and its target."""
    system = np.column_stack([problem.matrix, problem.target])
    if len(system) > system.shape[1]:
        system = triangle_of(system)
    lifting, indices = _monomials(unknowns)
    factors = np.append(scale, 1.0)[indices]
    units = factors[:, :3].prod(axis=1) / factors[:, 3]
    return (lifting @ system[:, :-1].T).T * units, system[:, -1]


def _in_ratios(indices: Ints, first: int, one: int) -> Ints:
    """Factors in (β, s) as factors in (β, s₁, rᵢ = sᵢ/s₁): β·s₂ is β·s₁·r₂, and s₂/s₁ is r₂.

    s₂², which noise that depends on the state brings, is s₁·s₁·r₂·r₂ and needs a further place.
    """
    squared = (indices[:, 0] >= first) & (indices[:, 0] != one)
    slots = np.insert(indices, 3, np.where(squared, indices[:, 0], one), axis=1)
    slots[squared, 0] = slots[(indices[:, 2] != one) & (indices[:, 3] == one), 1] = first
    slots[:, 2:][slots[:, 2:] == first] = one
    return slots


@lru_cache(maxsize=32)
def _monomials(unknowns: Unknowns) -> tuple[csr_matrix, Ints]:
    """The distinct monomials of (G(u), u): their weights in each entry, and their factors in u."""
    (numbers, rows), terms, one = unknowns.b_monomials(), unknowns.terms, unknowns.size
    linear = [(k, one, one, one) if k < terms else (one, one, k, one) for k in range(one)]
    indices, which = np.unique(np.vstack([rows[:, 1:], linear]), axis=0, return_inverse=True)
    entries = np.concatenate([rows[:, 0], unknowns.lifted_size - one + np.arange(one)])
    lifting = csr_matrix((np.concatenate([numbers, np.ones(one)]), (which.ravel(), entries)))
    return lifting, indices
