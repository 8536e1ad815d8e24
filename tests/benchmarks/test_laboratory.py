"""The benchmarks' own data and truths, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import i0
from scipy.stats import kstest, ncx2

from scripts.benchmarks.laboratory import literature as known
from scripts.benchmarks.laboratory.extremals import by_action, by_solver
from scripts.benchmarks.laboratory.quadrature import true_landscape
from scripts.benchmarks.laboratory.recordings import Instrument, crossings, windows
from scripts.benchmarks.laboratory.system import System, constant

LINEAR = System("linear", [{"x": -1}], constant(0.5), [0], 1, "cubic")
START, END = np.array([-1.0]), np.array([2.0])


def record(system, samples, **settings):
    t, x = Instrument(**settings).record(system, samples, np.random.default_rng(0))
    return t, x[:, 0]


def test_uneven_samples_have_the_ornstein_uhlenbeck_law():
    t, x = record(LINEAR, 100_000, step=0.7, jitter=0.5)
    decay = np.exp(-np.diff(t))
    innovations = (x[1:] - decay * x[:-1]) / (0.5 * np.sqrt((1 - decay**2) / 2))
    assert kstest(innovations, "norm").pvalue > 0.01


def test_the_interest_rate_has_its_noncentral_law():
    _, x = record(known.INTEREST_RATE, 50_000, step=0.5)
    scale = 0.4 * (1 - np.exp(-0.5)) / 4
    quantiles = ncx2.cdf(x[1:] / scale, 4 / 0.4, x[:-1] * np.exp(-0.5) / scale)
    assert kstest(quantiles, "uniform").pvalue > 0.01


def test_exposure_noise_and_rounding_have_berglunds_covariance():
    settings = {"step": 1, "exposure": 0.6, "noise": 0.1, "resolution": 0.2}
    steps = np.diff(record(replace(LINEAR, drift=[{"1": 0}]), 200_000, **settings)[1])
    correlated = 0.25 * 0.6 / 6 - 0.1**2 - 0.2**2 / 12
    assert steps.var() == pytest.approx(0.25 - 2 * correlated, abs=0.002)
    assert np.mean(steps[1:] * steps[:-1]) == pytest.approx(correlated, abs=0.002)


def test_pieces_are_cut_where_they_should_be():
    x = np.array([0, -1, 0, -1, 0, 0, 1, 1, 0, -1.0])
    assert [*crossings(x, (-1, 1))] == [slice(3, 7), slice(7, 10)]
    assert [*crossings(x, (-1, 1), margin=2)] == [slice(1, 9)]
    assert [*windows(x[1:], (-1, 1), 3)] == [slice(6, 9)]


def test_the_solver_gives_the_closed_forms():
    t = np.linspace(0, 3, 31)
    exact = (2 * np.sinh(t) - np.sinh(3 - t)) / np.sinh(3)
    assert by_solver(LINEAR, START, END, t)[:, 0] == pytest.approx(exact, abs=1e-9)
    geometric = replace(LINEAR, diffusion=[{"x**2": 0.3}])  # a straight line in log x
    assert by_solver(geometric, -START, END, t)[:, 0] == pytest.approx(2 ** (t / 3), abs=1e-8)


@pytest.mark.parametrize(
    ("rule", "ratio"),
    [("midpoint", 1.05 / 0.95), ("Euler", 1 / 0.9), ("trapezoidal", 1.005 + np.sqrt(0.010025))],
)
def test_a_discrete_path_grows_by_its_rules_own_ratio(rule, ratio):
    k = np.arange(21) * np.log(ratio)
    exact = (2 * np.sinh(k) - np.sinh(k[::-1])) / np.sinh(k[-1])
    found = by_action(LINEAR, START, END, np.linspace(0, 2, 21), rule)
    assert found[:, 0] == pytest.approx(exact, abs=1e-6)


def test_the_true_passage_time_is_that_of_a_long_run():
    t, x = record(known.DOUBLE_WELL, 4_000_000, step=0.025)
    level = 1 - 0.5826 * 0.6 * np.sqrt(0.025)  # Siegmund's correction for sampling
    count = sum(1 for _ in crossings(x, (-level, level)))
    hop = true_landscape(known.DOUBLE_WELL).hops[0]
    assert hop[:3] == pytest.approx((-1, 1, 0.25))
    assert hop.mean_time == pytest.approx(t[-1] / count, rel=3 / np.sqrt(count))


def test_hops_on_a_circle_have_lifson_and_jacksons_rate():
    """D* = D/I₀(1/D)² is the rate of hops one way, times the square of their length."""
    level, free = replace(known.WASHBOARD, drift=[{"sin(x)": -1}]), 1.1**2 / 2
    for hop in true_landscape(level).hops:
        assert hop.mean_time == pytest.approx((2 * np.pi * i0(1 / free)) ** 2 / free, rel=1e-8)
