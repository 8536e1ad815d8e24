"""Hidden variables from end to end, on data made by a plain Euler scheme."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import InputError, Result, identify
from tests.systems import as_series, assert_model, diffusions

EPSILON, STEP, SUBSTEPS = 0.6, 0.1, 40
RUNS, SAMPLES = 40, 1000
TIMES = {"inertia": 0.5, "memory": 2.0, "filter": 0.3, "baseline": 8.0}
SIZES = {"memory": 2.0, "baseline": 0.3}


def well(x):
    return x - x * x * x


@cache
def truth(kind):
    """x, h and what is seen, each (runs, samples)."""
    random, dt, tau, a = np.random.default_rng(0), STEP / SUBSTEPS, TIMES[kind], SIZES.get(kind)
    x = np.resize([-1.0, 1.0], RUNS)
    h, rows = x * (kind in ("memory", "filter")), []
    for _ in range(SAMPLES + 200):
        for kick, other in random.normal(size=(SUBSTEPS, 2, RUNS)) * dt**0.5:
            move = well(x) * dt + EPSILON * kick
            if kind == "inertia":
                h = h + (move - h * dt) / tau
                x = x + h * dt
            elif kind == "memory":
                pull = (h - x) * dt / tau
                x, h = x + move + a * pull, h - pull + EPSILON * other / a**0.5
            elif kind == "filter":
                x, h = x + move, h + (x - h) * dt / tau
            else:
                x, h = x + move, h - h * dt / tau + a * (2 / tau) ** 0.5 * other
        rows.append((x, h, {"filter": h, "baseline": x + h}.get(kind, x)))
    return np.moveaxis(rows[200:], 0, -1)


@cache
def found(kind):
    return identify(as_series(truth(kind)[2], STEP), "cubic", kind="recording")


@pytest.mark.parametrize("kind", TIMES)
def test_the_kind_is_found_untold_with_its_time_and_the_drift(kind):
    model = found(kind).models[0]
    assert_model(model, "x - x**3", EPSILON, 0.15)
    (hidden,) = model.hidden
    assert hidden.kind == kind
    assert hidden.time == pytest.approx(TIMES[kind], abs=4 * hidden.time_stderr)
    if kind in SIZES:
        assert hidden.size == pytest.approx(SIZES[kind], abs=4 * hidden.size_stderr)


def test_the_passage_time_is_that_of_the_state_in_the_whole_equation():
    waits, events = 0, 0
    for x in truth("memory")[0]:
        arrivals = np.flatnonzero(abs(x) >= 1)
        waits += STEP * (len(x) - arrivals[0])
        events += np.count_nonzero(np.diff(np.sign(x[arrivals])))
    way = found("memory").landscape().passages[0]
    assert way.mean_time == pytest.approx(waits / events, rel=4 / events**0.5)


def test_the_smoother_recovers_the_baseline_for_the_array_and_the_figure(tmp_path):
    result, (x, h, seen) = found("baseline"), truth("baseline")
    estimates = np.array(result.smoothed(as_series(seen, STEP)))[..., 0]
    assert np.std(estimates[..., 1] - h) < 0.8 * np.std(h)
    np.testing.assert_allclose(estimates.sum(axis=2), x + h, atol=0.05)
    np.testing.assert_allclose(result.hidden_trace.fitted, estimates[0].T, atol=0.1)
    result.save(tmp_path / "fit.json")
    assert Result.load(tmp_path / "fit.json") == result
    assert len(result.plot(tmp_path / "fit.png", panel="hidden").axes[0].lines) == 3


def test_a_known_time_is_kept_and_none_forbids():
    data = as_series(truth("filter")[2][:10], STEP)
    (known,) = identify(data, "cubic", kind="recording", hidden={"filter": 0.3}).models[0].hidden
    assert (known.time, known.time_stderr) == (0.3, 0)
    plain = identify(data, "cubic", kind="recording", hidden="none")
    assert plain.verdict != "identified" and not plain.models[0].hidden
    with pytest.raises(InputError, match="unknown hidden variable 'mass'"):
        identify(data, kind="recording", hidden="mass")


def test_plain_data_gain_none():
    runs = diffusions(well, EPSILON, np.resize([-1.0, 1.0], RUNS), STEP, SAMPLES, substeps=4)
    assert not identify(as_series(runs, STEP), "cubic", kind="recording").models[0].hidden


def test_a_filter_is_found_where_steep_walls_make_coarse_substeps_stall():
    fine = diffusions(lambda x: 2 * x - x * x * x, 0.9, np.ones(20), 0.005, 20_000, substeps=1)
    kept = np.exp(-0.005 / 0.2)
    seen = 1 + lfilter([1 - kept], [1, -kept], fine - 1)[:, ::20]
    model = identify(as_series(seen, 0.1), kind="recording").models[0]
    assert [each.kind for each in model.hidden] == ["filter"]
    assert_model(model, "2*x - x**3", 0.9, 0.15)
