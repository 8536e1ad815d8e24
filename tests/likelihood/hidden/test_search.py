"""Hidden variables from end to end, on data made by a plain Euler scheme."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import InputError, Result, identify
from scripts.benchmarks.laboratory import flawed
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


def test_no_kind_wins_by_finer_substeps_than_its_rivals_had():
    data = flawed.recording("coloured", 0.3, 20_000, np.random.default_rng(76))
    model = identify(data, kind="recording").models[0]
    assert [each.kind for each in model.hidden] == ["coloured"]


@pytest.mark.parametrize("seed", [2, 3])
def test_coloured_noise_as_quick_as_a_step_is_not_taken_for_a_force(seed):
    def f(z):
        x, h = z.T
        return np.transpose([x - x**3 + h, -h / 0.1])

    runs = diffusions(
        f, np.array([0, 0.55 / 0.1]), np.tile([1, 0], (10, 1)), 0.1, 2000, seed, substeps=10
    )
    model = identify(as_series(runs[..., 0], 0.1), "cubic", kind="recording").models[0]
    assert [each.kind for each in model.hidden] == ["coloured"]
    assert model.epsilon[0] == pytest.approx(0.55, rel=0.1)


def test_a_shape_parameter_is_sought_afresh_with_the_hidden_variable():
    """Smolen's gene switch behind a filter, for which the plain equation prefers K below 1."""

    def f(z):
        x, y = z.T
        return np.transpose([0.4 - x + 6 * x**2 / (10 + x**2), (x - y) / 2.4])

    starts = np.resize([0.6, 4.3], 10)[:, None] * [1, 1]
    data = as_series(
        diffusions(f, np.array([0.65, 0]), starts, 0.4, 2000, substeps=10)[..., 1], 0.4
    )
    terms, ranges = "1, x, x^2, x^2/(K + x^2)", {"K": (0.1, 50)}
    model = identify(data, terms, ranges, kind="recording").models[0]
    assert [each.kind for each in model.hidden] == ["filter"]
    assert model.parameters[0].value == pytest.approx(10, rel=0.3)


def test_a_baseline_is_found_where_the_slope_of_the_drift_changes_its_sign():
    """On a ratchet, it moves the forecasts one way in the wells and the other way on the tops."""
    x = diffusions(lambda x: np.cos(x) + np.cos(2 * x) / 2, 1.3, np.ones(10), 0.12, 2000, 4, 5)
    kept, kicks = np.exp(-0.12 / 36), np.random.default_rng(5).normal(size=(10, 3000))
    baseline = lfilter([0.45 * (1 - kept**2) ** 0.5], [1, -kept], kicks)[:, -2000:]
    data = as_series(x + baseline, 0.12)
    model = identify(data, "cos(x), cos(2*x)", kind="recording", period=2 * np.pi).models[0]
    assert [each.kind for each in model.hidden] == ["baseline"]
    for term, truth in zip(model.terms[0], [1, 0.5], strict=True):
        assert term.value == pytest.approx(truth, abs=3 * term.stderr)
