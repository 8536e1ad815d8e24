from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from mpt_symbolic.estimation.problem import on_b, on_u, plain_problem
from mpt_symbolic.estimation.search.screening import make_screen
from tests.estimation.spaces import cubics


def test_the_floor_is_the_misfit_with_free_monomials_and_no_descent_gets_below_it():
    space, x = cubics(), np.linspace(-1, 1, 30)
    target = 100 * (3 * x**5 - 4 * x**3 - 0.5 * x)  # z̈ for x - x³ with ε² = 0.5
    tables = on_b([100 * space.kernels.theta(x)[None]], space.unknowns.size)
    screen = make_screen(space, plain_problem(tables, target), np.empty(0))
    pairs = list(combinations(range(4), 2))
    masks = np.array([np.isin(range(4), pair) for pair in pairs])
    floors = dict(zip(pairs, (screen.floors(mask[None])[0] for mask in masks), strict=True))

    powers = x[:, None] ** [0, 1, 3]  # all that a + cx² can give
    assert floors[0, 2] == pytest.approx(np.linalg.lstsq(powers, target)[1][0])
    assert floors[1, 3] < 1e-12
    costs = screen.descend(masks, np.ones((len(masks), screen.size)))[1][:, 0]
    assert (screen.floors(masks) <= costs).all()


def test_a_terms_gain_is_what_least_squares_takes_off_the_misfit():
    space, random = cubics(), np.random.default_rng(0)
    design, target = 100 * random.normal(size=(30, 5)), 100 * random.normal(size=30)
    problem = plain_problem(on_u(design[None], space.unknowns), target)
    screen = make_screen(space, problem, np.empty(0))

    def misfit(*terms):
        return np.linalg.lstsq(design[:, [*terms, 4]], target)[1][0]  # ε² is always in

    assert screen.is_linear
    expected = [misfit(1) - misfit(1, k) for k in (0, 2, 3)]
    np.testing.assert_allclose(screen.gains((1,))[[0, 2, 3]], expected)


@pytest.mark.parametrize("rows", [3, 30])
@pytest.mark.parametrize("squared", [0.5, -0.5], ids=["free", "at the bound of ε²"])
def test_a_linear_problems_optimum_and_volume_are_those_of_its_cost(rows, squared):
    space, design = cubics(), 3 * np.random.default_rng(0).normal(size=(rows, 5))
    target = design @ [0, 1, 0, -1, squared]
    problem = plain_problem(on_u(design[None], space.unknowns), target)
    screen = make_screen(space, problem, np.empty(0))
    columns, supports = design * screen.frame.scale, [[1, 3, 4], [0, 1, 2, 3, 4]]
    masks = np.array([np.isin(range(4), each) for each in supports])
    points, scores = screen.descend(masks, np.full((2, 5), 0.5))

    for own, point, (_, volume) in zip(supports, points, scores, strict=True):

        def cost(v, own=own):
            return np.sum((columns[:, own] @ v - target) ** 2) + (len(v) + 1) * np.log1p(v @ v)

        best = minimize(cost, np.full(len(own), 0.5), bounds=screen.frame.bounds().T[own])
        assert cost(point[own]) == pytest.approx(best.fun, abs=0.01)
        assert not np.delete(point, own).any()
        ridge = np.eye(len(own)) * (len(own) + 1) / (1 + best.x @ best.x)
        hessian = columns[:, own].T @ columns[:, own] + ridge
        assert volume == pytest.approx(np.linalg.slogdet(hessian)[1] / 2, abs=0.05)
