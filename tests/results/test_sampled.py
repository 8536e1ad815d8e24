"""Landscapes of equations whose hidden variables act on the state."""

from dataclasses import replace

import numpy as np
import pytest

from mpt_symbolic.results.model import HiddenVariable
from mpt_symbolic.results.sampled.measurement import measure
from tests.results.records import WELL, model, result, well
from tests.systems import diffusions

SETTLING = 1200  # samples


def with_hidden(plain, kind, time, size=None):
    return replace(plain, hidden=(HiddenVariable(kind, time, 0.0, size, size and 0.0),))


def counted_time(x, step, level):
    """The mean time from an arrival at one of ±level to the next at the other, for runs x."""
    hops = 0
    for run in x:
        rows = np.flatnonzero(abs(run) >= level)
        hops += np.count_nonzero(np.diff(np.sign(run[rows]))[rows[1:] >= SETTLING])
    return step * x[:, SETTLING:].size / hops


def smooth_runs(field, noise):
    """x of a system in (x, h) whose noise enters h alone."""

    def f(z):
        return np.stack(field(*z.T), axis=1)

    starts = np.zeros((1000, 2))
    return diffusions(f, np.array([0, noise]), starts, 0.025, 6000, substeps=1)[..., 0]


@pytest.mark.parametrize(
    ("kind", "field"),
    [
        ("inertia", lambda x, h: (h, (well(x) - h) / 2)),
        ("coloured", lambda x, h: (well(x) + h, -h / 2)),
    ],
)
def test_times_agree_with_a_count_in_a_plain_simulation(kind, field):
    epsilon = 0.8 if kind == "inertia" else 1.2
    truth = counted_time(smooth_runs(field, epsilon / 2), 0.025, 1)
    fitted = with_hidden(model(WELL, epsilon, (-2.5, 2.5)), kind, 2.0)
    times = [way.mean_time for way in fitted.landscape().passages]
    assert times == pytest.approx([truth, truth], rel=0.08)
    assert replace(fitted, hidden=()).landscape().passages[0].mean_time < truth / 1.5


@pytest.mark.parametrize(
    ("hidden", "growth"),
    [
        (("inertia", 1.0), [1, 1, -1]),  # τλ² + λ = 1
        (("memory", 2.0, 4.0), [2, 3, -1]),  # λ + aλ/(1 + τλ) = 1
    ],
)
def test_a_barrier_too_high_to_simulate_has_the_rate_of_kramers_grote_and_hynes(hidden, growth):
    """The overdamped rate is multiplied by the rate λ at which the state leaves the top."""
    plain = model(WELL, 0.2)
    truth = plain.landscape().passages[0].mean_time / np.roots(growth).max()
    for way in with_hidden(plain, *hidden).landscape().passages:
        assert way.mean_time == pytest.approx(truth, rel=0.2)
        assert way.barrier_kt == pytest.approx(12.5)


@pytest.mark.parametrize(
    "plain",
    [
        model(WELL, 0.5, error=0.04),
        model({"1": 0.1} | WELL, 0.5, error=0.04, squared={"1": 0.2, "x**2": 0.15}),
        model({"1": 0.3, "sin(x)": -1.0}, 1.1, (-4, 4), error=0.04, period=(2 * np.pi,)),
    ],
    ids=["line", "varying noise", "circle"],
)
def test_a_vanishing_inertia_leaves_the_double_integral_and_its_interval(plain):
    exact, found = plain.landscape(), with_hidden(plain, "inertia", 1e-4).landscape()
    assert len(found.passages) == 2
    for way, true in zip(found.passages, exact.passages, strict=True):
        assert way.mean_time == pytest.approx(true.mean_time, rel=0.1)
        widths = (np.ptp(np.log(each.mean_time_interval)) for each in (way, true))
        assert next(widths) == pytest.approx(next(widths), rel=0.3)
    assert found.velocity == (exact.velocity and pytest.approx(exact.velocity, rel=0.1))


def test_one_well_with_two_peaks_has_times_between_the_peaks():
    """Under a slow noise h, x sits near ∛h, whose density vanishes at zero."""
    x = smooth_runs(lambda x, h: (h - 0.1 * x - x * x * x, -h / 4), 1.0)
    fitted = with_hidden(model({"x": -0.1, "x**3": -1.0}, 4.0), "coloured", 4.0)
    found = fitted.landscape()
    density, edges = np.histogram(abs(x[:, SETTLING:]), 40, (0, 2))
    peak = edges[density.argmax()] + 0.025
    assert [point.position for point in found.equilibria] == [0]
    assert found.peaks == pytest.approx((-peak, peak), abs=0.07)
    way = found.passages[0]
    assert (way.start, way.end) == found.peaks
    assert way.mean_time == pytest.approx(counted_time(x, 0.025, np.ptp(found.peaks) / 2), rel=0.08)
    assert way.barrier_kt == pytest.approx(np.log(density.max() / density[:3].mean()), abs=0.1)


def test_the_doubt_about_a_hidden_time_enters_the_interval():
    """By the delta method, with the slope of ln T in ln τ from two separate landscapes."""
    known = with_hidden(model(WELL, 0.55, error=1e-6), "inertia", 4.0)
    doubted = replace(known, hidden_covariance=((0, 0, 0, 0.4**2),))
    ends = (each.landscape().passages[0].mean_time_interval for each in (known, doubted))
    narrow, wide = (np.ptp(np.log(each)) / (2 * 1.96) for each in ends)
    assert narrow < 0.05
    short, long = (with_hidden(known, "inertia", time).landscape() for time in (2.0, 8.0))
    slope = np.log(long.passages[0].mean_time / short.passages[0].mean_time) / np.log(4)
    assert wide == pytest.approx(0.4 * slope, rel=0.25)


def test_what_changes_only_the_record_leaves_the_landscape_alone():
    plain = model(WELL, 0.5)
    assert with_hidden(plain, "filter", 3.0).landscape() == plain.landscape()


def test_a_rival_with_a_hidden_variable_widens_the_interval_and_all_is_repeatable():
    best = model(WELL, 0.55, probability=0.6)
    rival = with_hidden(replace(best, probability=0.4), "inertia", 4.0)
    both = result(best, rival, verdict="ambiguous")
    found = both.landscape()
    low, high = found.passages[0].mean_time_interval
    assert low < found.passages[0].mean_time < rival.landscape().passages[0].mean_time < high
    measure.cache_clear()
    assert both.landscape() == found
