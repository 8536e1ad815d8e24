"""The method is chosen by its measured error."""

from functools import partial

import numpy as np
import pytest

from mpt_symbolic.likelihood.free_form.pilot import _gamma_regression
from mpt_symbolic.likelihood.grid.choice import computation_for
from tests.likelihood.grid.test_likelihoods import design, fields, ou_runs
from tests.systems import diffusions


def chosen(runs, step, theta, rate, **how):
    plan = design(runs, np.arange(runs.shape[1]) * step, theta[3], rate, theta[4], **how)
    return computation_for(plan, partial(fields, theta))


def test_the_kalman_filter_is_taken_for_a_linear_drift_however_coarse_the_steps():
    theta = (0, -1, 0, 0.5, 0.1)
    assert chosen(ou_runs(theta, np.arange(500) * 0.5, 20), 0.5, theta, 1).is_gaussian


@pytest.mark.parametrize(("step", "is_gaussian"), [(0.02, True), (0.7, False)])
def test_a_double_well_needs_cells_at_coarse_steps(step, is_gaussian):
    runs = diffusions(lambda x: x - x**3, 0.6, [-1, 1] * 10, step, 1000, substeps=20)
    runs += 0.05 * np.random.default_rng(1).normal(size=runs.shape)
    assert chosen(runs, step, (0, 1, -1, 0.36, 0.05**2), 2).is_gaussian == is_gaussian


def test_an_exposure_too_slight_for_cells_is_left_out_if_the_filter_errs_more():
    runs = diffusions(lambda x: x - x**3, 0.6, [-1, 1] * 10, 1.0, 1000, substeps=40)
    computation = chosen(runs, 1.0, (0, 1, -1, 0.36, 0.002), 2, exposed=True)
    assert not computation.is_gaussian
    assert computation.error < 0.5


def test_one_small_increment_at_the_edge_does_not_draw_the_pilot_to_zero():
    x = np.linspace(0.15, 2.6, 200)
    counts = np.where(x < 0.3, 1.0, 3000 * np.exp(-4 * (x - 1) ** 2))
    variances = 0.2 * x**2 * np.exp(-0.4 * x)  # as over a coarse step of logistic growth
    squares = counts * variances * np.where(x < 0.17, 0.01, 1)
    curve = _gamma_regression(np.vander(x, 3), squares, counts)[1]
    assert curve.min() > variances.min() / 4
