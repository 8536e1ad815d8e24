import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import mpmath
import numpy as np
import osqp
import pytest
from scipy.optimize import lsq_linear

from mpt_symbolic import SolveError, identify
from mpt_symbolic.estimation.qp import InfeasibleError, Limits, least_squares
from tests.systems import well_path


def box(lower, upper):
    return Limits(np.eye(len(lower)), np.array(lower, float), np.array(upper, float))


@pytest.mark.parametrize("seed", range(5))
def test_bounds_agree_with_scipy_and_nothing_is_printed(seed, capfd):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(12, 5)), 3 * random.normal(size=12)
    reference = lsq_linear(matrix, target, (-0.3, 0.5), "bvls", tol=1e-14).x
    found = least_squares(matrix, target, box([-0.3] * 5, [0.5] * 5))
    np.testing.assert_allclose(found, reference, atol=1e-8)
    least_squares(matrix, target, box([-99] * 5, [99] * 5))
    assert capfd.readouterr().out == ""


def test_a_condition_number_of_a_billion_with_an_equality():
    matrix = np.vander(np.linspace(0, 1, 30), 13)
    assert np.linalg.cond(matrix) > 5e8
    target = np.sin(3 * np.linspace(0, 1, 30))
    with mpmath.workdps(60):
        rest, aim = mpmath.matrix(matrix[:, 1:]), mpmath.matrix(target - 2 * matrix[:, 0])
        exact = mpmath.lu_solve(rest.T * rest, rest.T * aim)
    found = least_squares(matrix, target, Limits(np.eye(13)[:1], np.array([2.0]), np.array([2.0])))
    np.testing.assert_allclose(found, [2, *map(float, exact)], atol=1e-4)


def test_infeasible_limits_raise():
    limits = Limits(np.ones((2, 2)), np.array([1, -np.inf]), np.array([np.inf, 0]))
    with pytest.raises(InfeasibleError):
        least_squares(np.eye(2), np.zeros(2), limits)


@pytest.mark.parametrize(
    ("status", "failure"),
    [
        (osqp.SolverStatus.OSQP_MAX_ITER_REACHED, SolveError),
        (osqp.SolverStatus.OSQP_SOLVED_INACCURATE, SolveError),
        (osqp.SolverStatus.OSQP_DUAL_INFEASIBLE, SolveError),
        (osqp.SolverStatus.OSQP_SOLVED, SolveError),  # "solved", at a point that is not optimal
        (osqp.SolverStatus.OSQP_SIGINT, KeyboardInterrupt),
    ],
)
def test_a_failed_solve_is_never_an_answer(monkeypatch, status, failure):
    solve = osqp.OSQP.solve

    def spoiled(self, **options):
        answer = solve(self, **options)
        info = SimpleNamespace(status_val=status, status=status.name)
        return SimpleNamespace(x=answer.x + 0.1, y=answer.y, info=info)

    monkeypatch.setattr(osqp.OSQP, "solve", spoiled)
    with pytest.raises(failure):
        identify(well_path(), "cubic")


def test_solves_in_threads_never_overlap(monkeypatch):
    solve, running, seen = osqp.OSQP.solve, [], []

    def watched(self, **options):
        running.append(self)
        time.sleep(0.02)  # lets the other threads in
        seen.append(len(running))
        running.remove(self)
        return solve(self, **options)

    monkeypatch.setattr(osqp.OSQP, "solve", watched)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda k: least_squares(np.eye(1), np.array([k]), box([0], [2])), range(4))
        assert np.concatenate(list(found)) == pytest.approx([0, 1, 2, 2], abs=1e-8)
    assert seen == [1] * 4
