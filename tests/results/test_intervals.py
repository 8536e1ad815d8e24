from dataclasses import replace

import numpy as np
import pytest

from mpt_symbolic import InputError
from tests.results.records import WELL, free_form, model, result, well


@pytest.mark.parametrize("error", [1e-2, 1e-9])
def test_intervals_agree_with_the_delta_method_however_narrow(error):
    """For ax - bx³ a well lies at √(a/b), under a barrier of a²/4b, or a²/(2bε²) in kT."""
    landscape = model(WELL, 0.5, error=error).landscape()
    way = landscape.passages[0]
    for ends, value, spread in [
        (landscape.equilibria[2].position_interval, 1, 0.5**0.5),
        (way.barrier_interval, 0.25, 5**0.5),
        (way.barrier_kt_interval, 2, 3),
    ]:
        deviates = (np.array(ends) / value - 1) / (error * spread)
        assert np.ptp(deviates) == pytest.approx(2 * 1.96, rel=0.08)
        assert error < 1e-6 or abs(deviates.mean()) < 0.15


def test_the_interval_of_the_time_covers_the_truth_as_often_as_it_says():
    truth = model(WELL, 0.4).landscape().passages[0].mean_time
    hits = []
    for a, b, epsilon in 1 + 0.03 * np.random.default_rng(1).normal(size=(100, 3)):
        fitted = model({"x": a, "x**3": -b}, 0.4 * epsilon, error=0.03)
        low, high = fitted.landscape().passages[0].mean_time_interval
        hits.append(low < truth < high)
    assert 90 <= sum(hits) <= 99


def test_rivals_widen_the_intervals_and_what_they_share_is_said():
    best, rival = (
        model(WELL, 0.5, probability=0.7),
        model({"x": 1.44, "x**3": -1.0}, 0.5, probability=0.3),
    )
    both = result(best, rival, verdict="ambiguous")
    landscape = both.landscape()
    assert landscape.equilibria[2].position_interval == pytest.approx((0.99, 1.21), abs=0.01)
    assert landscape.passages[0].mean_time_interval[1] > rival.landscape().passages[0].mean_time
    assert best.landscape().equilibria[2].position_interval[1] < 1.02
    stored = both.to_dict()["models"][0]["landscape"]["passages"][0]
    assert stored["barrier_interval"] == list(landscape.passages[0].barrier_interval)
    assert "The rivals agree on two wells, at -1.00 and 1.00." in str(both)


def test_a_rival_without_the_barrier_leaves_the_wells_unsettled():
    both = result(model(WELL, 0.5, probability=0.7), model({"x": -1.0}, 0.5, probability=0.3))
    landscape = both.landscape()
    assert landscape.probability == landscape.equilibria[1].probability == pytest.approx(0.7)
    assert "the number of wells is not settled" in " ".join(str(both).split())


def test_a_rival_of_probability_zero_has_no_say_but_has_intervals_of_its_own():
    best, rival = model(WELL, 0.5, probability=1.0), model({"x": -1.0}, 0.5, probability=0.0)
    assert result(best, rival).landscape() == best.landscape()
    assert rival.landscape() == replace(rival, probability=1.0).landscape()


def test_a_model_without_a_covariance_has_no_intervals():
    way = replace(model(WELL, 0.5), covariance=None).landscape().passages[0]
    assert (way.barrier_kt, way.mean_time_interval) == (pytest.approx(2), None)


def test_the_free_form_drift_leads_when_nothing_fits():
    form = free_form(well, 0.5, (-1.8, 1.8))
    failed = result(model({"x": -1.0}, 0.5), verdict="no_fit", free_form=form)
    way, true = failed.landscape().passages[0], model(WELL, 0.5).landscape().passages[0]
    assert (way.start, way.barrier_kt) == pytest.approx((-1, 2))
    assert way.mean_time == pytest.approx(true.mean_time, rel=1e-3)
    assert way.mean_time_interval[0] < true.mean_time < way.mean_time_interval[1]
    data, text = failed.to_dict(), str(failed)
    assert data["landscape"] == data["free_form"]["landscape"] != data["models"][0]["landscape"]
    curve = data["free_form"]["curve"]
    assert curve["high"][0] - curve["low"][0] == pytest.approx(
        2 * 1.96 * 0.02
    )  # one B-spline there
    assert text.index("free-form drift has two wells") < text.index("dx = ")
    with pytest.raises(InputError, match="no drift fits"):
        replace(failed, free_form=None).landscape()


@pytest.mark.parametrize(("error", "wells"), [(1e-3, 3), (0.1, 1)])
def test_ripples_within_the_error_of_a_free_form_drift_are_no_wells(error, wells):
    form = free_form(lambda x: 0.03 * np.sin(-9 * x) - 2 * x**9, 0.5, (-1.5, 1.5), error)
    assert sum(point.stable for point in form.landscape().equilibria) == wells


def test_a_periodic_free_form_drift_has_its_landscape_on_the_circle():
    form = free_form(lambda x: 0.4 - np.sin(x), 1.0, (0, 2 * np.pi), period=2 * np.pi)
    true = model({"1": 0.4, "sin(x)": -1.0}, 1.0, (0, 7), period=(2 * np.pi,)).landscape()
    assert form.landscape().velocity == pytest.approx(true.velocity, rel=1e-3)
