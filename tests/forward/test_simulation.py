"""Sample paths, against exact laws and deterministic solutions."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import solve_continuous_lyapunov
from scipy.stats import kstest

from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.simulation import simulate


def states(*arguments, **options):
    return np.array([series.x for series in simulate(*arguments, **options).series])


def test_the_ornstein_uhlenbeck_law_holds_with_two_samples():
    ends = states("-2*x", 0.5, 1, 1, samples=2, paths=1000)[:, -1, 0]
    assert kstest(ends, "norm", (np.exp(-2), 0.25 * np.sqrt(1 - np.exp(-4)))).pvalue > 0.01


def test_coarse_samples_of_a_double_well_have_the_stationary_law():
    def moment(power):
        return quad(lambda u: u**power * np.exp(u**2 - u**4 / 2), -5, 5)[0]

    squares = states("x - x**3", 1, 1, 2.5e4, samples=5001) ** 2
    error = squares.std() / np.sqrt(squares.size)
    assert squares.mean() == pytest.approx(moment(2) / moment(0), abs=4 * error)


def test_a_system_has_the_lyapunov_covariance():
    exact = solve_continuous_lyapunov([[0, 1], [-4, -1]], -np.diag([0, 0.25]))
    x = states("y; -4*x - y", [0, 0.5], [0, 0], 1e4, samples=10_001)[0]
    assert np.cov(x.T) == pytest.approx(exact, rel=0.05, abs=0.003)


def test_a_stiff_start_gets_short_steps():
    t = np.linspace(0, 2, 21)
    assert states("-x**3", 0, 1e3, 2, 21)[0, :, 0] == pytest.approx((1e-6 + 2 * t) ** -0.5, 1e-3)


def test_the_error_falls_as_the_square_of_the_step():
    coarse, fine = (
        abs(states("-x", 0, 1, 1, 2, max_step=step)[0, -1, 0] - np.exp(-1))
        for step in (2**-8, 2**-9)
    )
    assert coarse / fine == pytest.approx(4, rel=0.01)


def test_a_seed_fixes_each_path():
    three = states("x - x**3", 1, 0, 1, paths=3, seed=5)
    assert np.array_equal(three[:2], states("x - x**3", 1, 0, 1, paths=2, seed=5))
    others = states("x - x**3", 1, 0, 1, paths=3, seed=6)
    assert len({*three[:, -1, 0], *others[:, -1, 0]}) == 6


def test_a_blow_up_raises_with_its_time():
    with pytest.raises(SolveError, match=r"near t = (1\b|0\.999)"):
        simulate("x**2", 0, 1, 2)


def test_a_path_does_not_leap_a_pole():
    with pytest.raises(SolveError, match="smooth"):
        simulate("-1/x", 0.1, 1, 2)


@pytest.mark.parametrize("change", [{"paths": 0}, {"seed": -1}, {"max_step": 0}, {"start": None}])
def test_bad_arguments_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        simulate(**{"drift": "-x", "epsilon": 1, "start": 0, "duration": 1} | change)
