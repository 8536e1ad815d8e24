from itertools import combinations

import numpy as np
import pytest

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
