"""Forcing that nobody declared is named, and the advice leads to the true equation."""

import re

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.signal import lfilter

from mpt_symbolic import Result, identify, simulate
from mpt_symbolic.checks.forcing import forcing_doubts
from mpt_symbolic.data.samples import join
from mpt_symbolic.results.model import HiddenVariable
from tests.results.records import WELL, model, observed
from tests.results.records import result as result_of

EPSILON, TILTS = 0.5, (-0.08, 0.0, 0.08)


def recording(drift, seed=0):
    (series,) = simulate(drift, EPSILON, 1, 3000, 30_001, seed=seed).series
    return series.t, series.x


def passage_time(tilt, start, end):
    def energy(x):
        return 2 * (x**4 / 4 - x**2 / 2 - tilt * x) / EPSILON**2

    inner = dblquad(lambda z, y: np.exp(energy(y) - energy(z)), start, end, -3, lambda y: y)
    return 2 * inner[0] / EPSILON**2


def names(result):
    return {term.name for term in result.models[0].terms[0]}


def test_a_period_is_named_with_the_terms_that_fit_it():
    data = recording("x - x**3 + 0.2*sin(t/8)")
    first = identify(data, "cubic", kind="recording", hidden="none")
    assert first.verdict != "identified"
    period, low, high = re.search(
        r"period of ([\d.]+),.*--parameter w=([\d.]+):([\d.]+)\)", first.explanation
    ).groups()
    assert float(period) == pytest.approx(16 * np.pi, rel=0.01)
    ranges = {"w": (float(low), float(high))}
    second = identify(data, "1, x, x^2, x^3, sin(w*t), cos(w*t)", ranges, "recording")
    assert names(second) >= {"x", "x**3", "sin(w*t)"} and not second.doubts
    assert second.models[0].parameters[0].value == pytest.approx(1 / 8, rel=0.002)


def test_series_under_different_conditions_get_their_own_times(tmp_path):
    data = [recording(f"{tilt} + x - x**3", seed) for seed, tilt in enumerate(TILTS, 2)]
    first = identify(data, "cubic", kind="recording", hidden="none")
    assert first.verdict != "identified" and "do not share one equation" in first.explanation

    second = identify(data, "1, x, x^2, x^3, u", kind="recording", inputs={"u": TILTS})
    assert (second.verdict, names(second)) == ("identified", {"x", "x**3", "u"})
    assert second.conditions == tuple((tilt,) for tilt in TILTS)
    for tilt, (_, x) in zip(TILTS, data, strict=True):
        way = second.landscape({"u": tilt}).passages[0]
        sides = np.sign(x[(x <= way.start) | (x >= way.end)])
        assert way.events == np.sum(np.diff(sides) > 0)
        assert way.mean_time == pytest.approx(passage_time(tilt, way.start, way.end), rel=0.2)
    assert "Under each condition" in str(second)
    second.save(tmp_path / "fit.json")
    assert Result.load(tmp_path / "fit.json") == second
    assert second.plot(tmp_path / "fit.png", panel="bifurcation").axes[0].get_xlabel() == "u"


def test_a_trend_points_to_the_time():
    data = recording("-0.15 + 0.0001*t + x - x**3")
    first = identify(data, "cubic", kind="recording", hidden="none")
    assert first.verdict != "identified" and "inputs='t'" in first.explanation
    second = identify(data, kind="recording", inputs="t")
    assert not second.doubts and all(each.passed for each in second.comparisons)
    late = second.folds()[-1]
    assert late.extrapolated
    assert late.value_interval[0] < (2 / 27**0.5 + 0.15) / 0.0001 < late.value_interval[1]


@pytest.mark.parametrize("poles", [[0.9], [0.9, 0.99], 0.97 * np.exp([0.3j, -0.3j])], ids=str)
def test_memory_and_resonance_are_no_forcing(poles):
    kicks = np.random.default_rng(0).normal(size=(3, 20_000))
    runs = lfilter([1], np.poly(poles).real, kicks)[:, 2000:]
    data = [(np.arange(len(run)) * 0.1, run / runs.std()) for run in runs]
    assert not observed(data, {"x": -1.0}, 2**0.5).doubts


def test_series_that_share_a_slow_friction_are_not_said_to_differ():
    truth = model(WELL, EPSILON, hidden=(HiddenVariable("memory", 2.0, 0.1, 4.0, 0.1),))
    for seed in range(4):
        data = truth.simulate(start=0, duration=100, samples=1001, paths=60, seed=seed)
        assert not forcing_doubts(result_of(truth, kind="recording"), join(data.series))
