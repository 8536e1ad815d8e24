"""The checks pass a true equation, fail a wrong one, and decide which intervals are printed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import binomtest, chi2

from mpt_symbolic import Result
from mpt_symbolic.checks.significance import Stays, rates_agree
from mpt_symbolic.results.model import HiddenVariable
from tests.results.records import WELL, observed, pieces, well
from tests.systems import as_series, diffusions

EPSILON = 0.6


@cache
def runs():
    """About 400 passages each way."""
    return diffusions(well, EPSILON, np.resize([-1, 1], 40), 0.1, 4000, substeps=4)


def failed(result):
    return {each.check for each in result.comparisons if not each.passed}


def counted(x, step, start=-1.0, end=1.0):
    """The passages to `end`, and all the time since an arrival at `start`, sample by sample."""
    events, time = 0, 0.0
    for run in x.tolist():
        is_waiting = False
        for value in run:
            time += step * is_waiting
            events += is_waiting and value >= end
            is_waiting = value <= start or (is_waiting and value < end)
    return events, time


def blurred(sigma):
    return runs() + sigma * np.random.default_rng(1).normal(size=runs().shape)


EXPERIMENTS = {
    "plain": lambda: (runs(), 0.1, 0.0),
    "feigned crossings": lambda: (blurred(0.5), 0.1, 0.5),
    "unfinished stays": lambda: (runs().reshape(-1, 100), 0.1, 0.0),
    "coarse": lambda: (runs()[:, ::20], 2.0, 0.0),
    "rounded": lambda: (np.round(runs() * 4) / 4, 0.1, 0.25 / 12**0.5),
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_true_equation_passes_and_one_with_less_noise_fails(name):
    x, step, sigma = EXPERIMENTS[name]()
    true = observed(as_series(x, step), WELL, EPSILON, measurement_noise=(sigma,))
    assert (true.verdict, failed(true), len(true.comparisons)) == ("identified", set(), 6)
    wrong = observed(as_series(x, step), WELL, 0.45, measurement_noise=(sigma,))
    assert wrong.verdict == "ambiguous"
    assert "dwell time" in failed(wrong)


@pytest.mark.parametrize("length", [4000, 100])
def test_the_counted_time_is_that_of_a_count_by_hand(length):
    x = runs().reshape(-1, length)
    way = observed(as_series(x, 0.1), WELL, EPSILON).landscape().passages[0]
    events, time = counted(x, 0.1, way.start, way.end)
    assert (way.events, way.observed_time) == (events, pytest.approx(time / events))
    low, high = way.observed_time_interval
    assert low < way.observed_time < high
    assert low < way.mean_time < high  # though short runs lengthen the count by a third


def test_a_contradicted_time_has_no_interval_and_the_count_is_the_answer(tmp_path):
    result = observed(as_series(runs(), 0.1), WELL, 0.45)
    data = result.to_dict()
    for way in (*data["landscape"]["passages"], *data["models"][0]["landscape"]["passages"]):
        assert way["mean_time_interval"] is way["barrier_kt_interval"] is None
        sign = np.sign(way["end"])
        events, time = counted(sign * runs(), 0.1, sign * way["start"], sign * way["end"])
        assert way["observed_time"] == pytest.approx(time / events)
    first, second = str(result).splitlines()[:2]
    assert first == "The formula is not settled."
    assert second.startswith("The wells, barriers and times failed the dwell time")
    assert "Use the counted times." in " ".join(str(result).split())
    result.save(tmp_path / "saved.json")
    assert Result.load(tmp_path / "saved.json").landscape() == result.landscape()


def test_a_doubted_time_is_known_no_better_than_its_count():
    result = observed(as_series(runs()[:3], 0.1), WELL, EPSILON)
    own = result.landscape().passages[0]
    doubted = replace(result, doubts=("The noise varies.",)).landscape().passages[0]
    widths = [np.ptp(np.log(each)) for each in (own.mean_time_interval, doubted.mean_time_interval)]
    assert widths[0] < 0.5 * np.ptp(np.log(own.observed_time_interval)) < 0.51 * widths[1]


def test_a_landscape_can_pass_where_no_formula_fits():
    result = observed(as_series(runs(), 0.1), WELL, EPSILON, verdict="no_fit")
    assert str(result).splitlines()[:2] == [
        "No formula in the basis fits.",
        "The wells, barriers and times passed their checks.",
    ]
    assert result.landscape().passages[0].mean_time_interval


def test_a_wrong_shape_fails_the_density_and_a_wrong_pace_the_autocorrelation():
    data = as_series(diffusions(lambda x: -x, 1.0, np.zeros(20), 0.1, 4000), 0.1)
    assert failed(observed(data, {"x": -1.0}, 1.0)) == set()
    assert failed(observed(data, {"1": 0.2, "x": -1.0}, 1.0)) == {"density"}
    assert failed(observed(data, {"x": -0.5}, 0.5**0.5)) == {
        "autocorrelation",
        "Chapman-Kolmogorov",
    }


def test_an_exposure_takes_part():
    x = diffusions(lambda x: -x, 1.0, np.zeros(20), 0.1, 20_000).reshape(20, -1, 10).mean(axis=2)
    assert failed(observed(as_series(x, 1.0), {"x": -1.0}, 1.0, exposure=1.0)) == set()
    assert "autocorrelation" in failed(observed(as_series(x, 1.0), {"x": -1.0}, 1.0))


def test_hidden_variables_take_part():
    def field(z):
        return np.stack([z[:, 1], (well(z[:, 0]) - z[:, 1]) / 2], axis=1)

    z = diffusions(field, np.array([0, 0.35]), np.zeros((40, 2)), 0.2, 2000, substeps=8)
    data, inertia = as_series(z[:, 100:, 0], 0.2), (HiddenVariable("inertia", 2.0, 0.0),)
    assert failed(observed(data, WELL, 0.7, shape={"hidden": inertia})) == set()
    assert "transition time" in failed(observed(data, WELL, 0.7))


def test_hops_round_a_circle_are_counted_in_each_direction():
    x = diffusions(lambda x: 0.2 - np.sin(x), 1.2, np.zeros(40), 0.1, 5000) % (2 * np.pi)
    shape = {"period": (2 * np.pi,)}
    result = observed(as_series(x, 0.1), {"1": 0.2, "sin(x)": -1.0}, 1.2, shape=shape)
    forwards, backwards = result.landscape().passages
    assert failed(result) == set()
    # Detailed balance: the rates differ by exp(2·0.2·2π/ε²).
    ratio = backwards.observed_time / forwards.observed_time
    assert ratio == pytest.approx(np.exp(0.8 * np.pi / 1.44), rel=3 / backwards.events**0.5)


def test_the_durations_of_pieces_enter_the_verdict():
    cut = as_series(pieces(runs(), 0.8), 0.1)
    for epsilon, verdict in (EPSILON, "identified"), (1.0, "ambiguous"):
        assert observed(cut, WELL, epsilon, "reactive", levels=(-0.8, 0.8)).verdict == verdict


def test_counts_have_the_exact_poisson_test_and_interval():
    seen, made = (Stays(np.full(n, time / n), np.ones(n, bool)) for n, time in ((9, 90), (12, 400)))
    exact = binomtest(9, 21, 90 / 490, alternative="greater").pvalue
    assert rates_agree(seen, made, 0.0) == pytest.approx(2 * exact)
    assert seen.interval == pytest.approx(180 / chi2.ppf([0.975, 0.025], [20, 18]))


def test_a_highest_power_that_turns_outwards_gives_no_top_and_no_time():
    x = runs().copy()
    x[0, 100] = 3.4
    outwards = WELL | {"x**9": 0.003}  # the same within ±1.5, with tops near ±2.6

    def landscape(terms):
        result = observed(as_series(x, 0.1), terms, EPSILON, shape={"visited": ((x.min(), 3.4),)})
        return result.landscape()

    found, true = landscape(outwards), landscape(WELL)
    assert [point.stable for point in found.equilibria] == [True, False, True]
    assert found.passages[1].mean_time == pytest.approx(true.passages[1].mean_time, rel=0.05)
    assert found.passages[1].mean_time_interval


def test_a_top_over_which_runs_escape_is_kept():
    cut = [run[: np.argmax(run > 0.3) + 1] for run in runs()[::2].clip(-1.5)]
    shape = {"visited": ((-1.5, 0.8),)}
    result = observed(as_series(cut, 0.1), WELL, EPSILON, shape=shape)
    assert [point.stable for point in result.landscape().equilibria] == [True, False]
