"""Profiled errors, against a ridge that is known in closed form."""

import math

import numpy as np
import pytest

from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.posterior.evidence import LaplaceEvidence
from mpt_symbolic.estimation.posterior.profile import SHORT, with_profiled_errors
from mpt_symbolic.estimation.problem import plain_problem
from mpt_symbolic.likelihood.free_form.projections import Products
from tests.estimation.spaces import cubics, point

WIDTH = 0.1


class Valley:
    """For f = a + bx, it measures a² + ε²b = 1.5 and ε² = 0.5 well, and a = 1 to WIDTH."""

    def __init__(self, precision):
        self.space = cubics(Products)
        unknowns = self.space.unknowns
        rows = np.zeros((3, unknowns.lifted_size))
        rows[0, : -unknowns.size] = unknowns.potential(np.linspace(-1, 1, 5), np.empty(0))[0, 2]
        rows[1, -1] = rows[2, -unknowns.size] = 1
        weights = np.array([precision, 1e3, 1 / WIDTH])
        self.problem = plain_problem((weights[:, None] * rows)[None], weights * [1.5, 0.5, 1])

    def expand(self, point, free):
        residual = self.problem.residual(self.space.unknowns, point.u)
        return Taylor(-residual @ residual / 2, np.empty(0), np.empty((0, 0)))

    def fits(self):
        """By Laplace's approximation, and by the profile."""
        peak = point(1, 1, 0, 0, 0.5)._replace(solved=True)
        plain = LaplaceEvidence(self.space, self.problem).assess(self.problem, peak, -math.inf)
        return plain, with_profiled_errors([plain], self, self.space, lambda _: self.problem)[0]


def distance(found, deviate):
    """In standard errors, to where the likelihood has fallen by deviate²/2 along the ridge."""
    a = 1 + WIDTH * deviate
    v, centre = map(found.frame.coordinates, (point(a, 3 - 2 * a**2, 0, 0, 0.5), found.point))
    return np.linalg.norm(found.r_factor @ (v - centre))


@pytest.mark.parametrize("deviate", [-3, 2, 3])
def test_the_errors_hold_a_curved_ridge(deviate):
    plain, profiled = Valley(precision=1000).fits()
    assert distance(plain, deviate) > SHORT * abs(deviate)
    assert distance(profiled, deviate) < SHORT * abs(deviate)


def test_a_ridge_that_is_straight_within_the_errors_changes_nothing():
    plain, profiled = Valley(precision=3).fits()
    np.testing.assert_array_equal(profiled.r_factor, plain.r_factor)
