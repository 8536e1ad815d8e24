"""The maximiser, on Rosenbrock's valley and against SciPy's constrained minimum."""

import numpy as np
import pytest
from scipy.optimize import minimize

from mpt_symbolic.estimation.solve.ascent import MAX_FAILURES, Step, ascend, damped_step


class Valley:
    """-‖r‖²/2 for r = (10(y - x²), 1 - x), which is undefined below `floor`."""

    def __init__(self, floor=-np.inf):
        self.floor, self.visits = floor, 0

    def residual(self, at):
        return np.array([10 * (at[1] - at[0] ** 2), 1 - at[0]])

    def height(self, at):
        return -np.sum(self.residual(at) ** 2) / 2 if at[1] >= self.floor else -np.inf

    def step(self, here, region):
        slopes = np.array([[-20 * here[0], 10], [-1, 0]])
        curvature, pull = slopes.T @ slopes, -slopes.T @ self.residual(here)
        step, damping = damped_step(curvature, pull, region.radius)
        promised = pull @ step - step @ curvature @ step / 2
        return Step(here + step, np.linalg.norm(step), promised, damping > 0)

    def visit(self, here, target):
        self.visits += 1
        return target, self.height(target) - self.height(here)


@pytest.mark.parametrize("floor", [-np.inf, -0.5])
def test_it_follows_a_curved_valley_and_never_goes_downhill(floor):
    valley = Valley(floor)
    visited = [here for here, _, _ in ascend(valley, np.array([-1.2, 1.0]), 60)]
    np.testing.assert_allclose(visited[-1], [1, 1], atol=1e-9)
    assert (np.diff([valley.height(each) for each in visited]) >= 0).all()


def test_it_takes_no_more_steps_than_it_may():
    left = [each for _, _, each in ascend(Valley(), np.array([-1.2, 1.0]), 3)]
    assert sorted(set(left)) == [0, 1, 2, 3]


def test_it_gives_up_where_no_step_goes_uphill():
    valley = Valley()
    valley.height = lambda at: 0.0
    assert len(list(ascend(valley, np.array([-1.2, 1.0]), 60))) == valley.visits == MAX_FAILURES


def test_a_damped_step_is_the_best_of_its_length():
    curvature, pull = np.array([[4.0, 1.9], [1.9, 1.0]]), np.array([1.0, -2.0])
    step, _ = damped_step(curvature, pull, 1.5)
    length = np.linalg.norm(step)
    within = {"type": "ineq", "fun": lambda s: length**2 - s @ s}
    best = minimize(
        lambda s: s @ curvature @ s / 2 - pull @ s, [0, 0], constraints=within, tol=1e-12
    )
    assert 0.75 < length <= 1.5
    np.testing.assert_allclose(step, best.x, atol=1e-5)
