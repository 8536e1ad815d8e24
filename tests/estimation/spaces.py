"""A space of cubic drifts in which every prior width is about one."""

import numpy as np

from mpt_symbolic import Constraints, load_kernels
from mpt_symbolic.estimation.constraints import read_constraints
from mpt_symbolic.estimation.problem import DataScales
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point, Unknowns

SCALES = DataScales(np.ones(1), np.ones(1), np.zeros(1))


def cubics(kind=Unknowns):
    unknowns, x = kind(load_kernels("cubic")), np.linspace(-1, 1)[:, None]
    constraints = read_constraints(Constraints(), unknowns, np.zeros(1))
    return ModelSpace(unknowns, constraints, SCALES, x, x, [np.empty(0)])


def point(*u):
    """Of the four coefficients and ε²."""
    return Point(tuple(np.flatnonzero(u[:4]).tolist()), np.array(u, dtype=float), np.empty(0))
