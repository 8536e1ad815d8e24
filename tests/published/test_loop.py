"""The differences, the b-update, the errors and the threshold rule, as the paper states them."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize

from mpt_symbolic import load_kernels
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.published.loop import Loop, best_trial
from mpt_symbolic.published.regression import Reading, Regression, second_differences, set_up
from mpt_symbolic.published.update import Update


def test_second_differences_are_exact_for_a_cubic_up_to_the_ends():
    t = np.linspace(1, 2, 9)
    found = second_differences(Series(t, (t**3 - 2 * t**2)[:, None], "a cubic"))
    np.testing.assert_allclose(found, 6 * t - 4, rtol=1e-11)


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("rows", [40, 5])
def test_the_update_minimises_the_loss_on_the_active_columns(squared, rows):
    random = np.random.default_rng(1)
    system, g = random.normal(size=(rows, 7)), random.normal(size=6) * [1, 0, 1, 1, 0, 1]
    factor, active = np.linalg.qr(system, mode="r"), g != 0

    def loss(b):
        parts = system[:, :-1][:, active] @ b - system[:, -1], b - g[active], b
        return np.dot([1, 0.3, 0.2], [np.linalg.norm(p) ** (2 if squared else 1) for p in parts])

    regression = Regression(load_kernels("cubic").basis, Reading(squared), factor, factor, g)
    b = Update(regression, 0.3, 0.2)(g)
    np.testing.assert_allclose(b[active], minimize(loss, np.ones(4), tol=1e-10).x, atol=1e-5)
    assert not b[~active].any()


@pytest.mark.parametrize("squared", [True, False])
def test_the_errors_are_those_of_the_held_out_rows(paths, squared):
    kernels, dataset = load_kernels(), paths(sp.cos)
    loop = Loop(set_up(dataset, kernels, Reading(squared)), 0.2, 0.1)
    b, u, g = iterate = loop.iterates(0.1)[1]
    (series,), test = dataset.series, np.random.default_rng(0).permutation(1001)[701:]
    theta, acceleration = kernels.theta(series.x[test]), second_differences(series)[test]
    differences = theta @ b - acceleration, b - g, theta @ g - acceleration
    e1, e2, e3 = (np.linalg.norm(each) ** (2 if squared else 1) for each in differences)
    e4, e5 = np.count_nonzero(u[:-1]), np.count_nonzero(b)
    assert loop.errors(iterate) == pytest.approx([e1, e2, e3, e4, e5, e1 + 0.2 * e2 + 0.1 * e5])


def test_the_threshold_advances_while_e6_falls_and_otherwise_retreats(paths):
    regression = set_up(paths(sp.cos), load_kernels(), Reading())
    trials = Loop(regression, 0.4, 0.3).trials()
    least, step = trials[0].errors.e6, 0.1
    for trial, following in pairwise(trials[1:]):
        assert trial.accepted == (trial.errors.e6 < least)
        if trial.accepted:
            least, expected = trial.errors.e6, trial.threshold + step
        else:
            expected, step = max(0, trial.threshold - 2 * step) + step / 2, step / 2
        assert following.threshold == pytest.approx(expected)
    assert {trial.accepted for trial in trials[1:]} == {True, False}
    best = best_trial(regression, 0.4, 0.3)
    assert best.errors.e3 == min(trial.errors.e3 for trial in trials if trial.accepted)


def test_remembered_steps_equal_fresh_ones(paths):
    regression = set_up(paths(sp.cos), load_kernels(), Reading())
    for trial in Loop(regression, 0.1, 0.05).trials()[1:]:
        fresh = Loop(regression, 0.1, 0.05).iterates(trial.threshold)[-1]
        np.testing.assert_array_equal(trial.u, fresh.u)
