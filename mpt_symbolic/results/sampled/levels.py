"""The levels on which walkers are split. They decide the noise of an estimate, not its mean.

x alone would serve badly: a fast particle at the bottom of a well is about to climb. So the climb
from a milestone is mapped to the harmonic well of the same height, u = ±√(2∫|f| dx/temperature).
There the least action that takes a walker to the top has a closed form for each lag. Its level is
the top's, less the least of these actions.
"""

import numpy as np

from mpt_symbolic.model.linear_step import exponential
from mpt_symbolic.results.process import integral
from mpt_symbolic.results.sampled.scheme import Tables, typical_well
from mpt_symbolic.results.sampled.walkers import Course, Levels

LAGS = 16  # from one step to the well's slowest relaxation
BEYOND = 3  # levels past a barrier's top, after which few walkers turn back
MAX_LEVELS = 200  # a passage over more would take longer than any age


@np.errstate(all="ignore")
def make_levels(course: Course, tables: Tables, step: float) -> Levels:
    x, marks, well = course.x, course.marks, typical_well(course, tables)
    drift = np.nan_to_num(tables.drift, posinf=0, neginf=0)
    force = drift / well.temperature
    if well.diffusion:
        force = np.where(tables.diffusion > 0, force * well.diffusion / tables.diffusion, 0)

    climb = np.zeros((len(marks) - 2, len(x)))
    tops = np.full((len(climb), 2), -1.0)
    for home, start in enumerate(np.searchsorted(x, marks[1:-1])):
        for side, sign in enumerate((-1, 1)):
            outwards = slice(start, None, sign)
            effort = sign * integral(abs(force[outwards]), x[outwards])
            climb[home, outwards] = sign * np.sqrt(2 * effort.clip(0, 2 * MAX_LEVELS))
            if np.isfinite(mark := marks[home + 2 * side]):
                height = -integral(force[outwards], x[outwards])
                top = np.where(sign * (x[outwards] - mark) <= 0, height, -np.inf).argmax()
                tops[home, side] = min(effort[top] + BEYOND, MAX_LEVELS)

    lags = np.geomspace(step, 2 / abs(np.linalg.eigvals(well.rates).real).min(), LAGS)
    coasting = np.array([exponential(well.rates * lag)[0] for lag in lags])
    explained = np.sum(coasting @ well.covariance * coasting, axis=1) / well.covariance[0, 0]
    outlook = np.c_[coasting @ well.regression, coasting[:, 1:] / np.sqrt(well.covariance[0, 0])]
    return Levels(climb, well.mean(x, drift), outlook, 1 / (1 - explained), tops)
