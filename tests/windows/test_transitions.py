import re
from functools import cache

import numpy as np
import pytest

from mpt_symbolic import Constraints, InputError, cut_windows, identify
from tests.systems import as_series, assert_model, diffusions

STEP = 0.02
ALL = Constraints(include=["1", "x", "x^3"])


def tilted(x):
    return 0.4 + x - x * x * x


@cache
def windows():
    """Of two lengths and both directions."""
    starts = np.random.default_rng(7).normal(0, 0.25, 20_000) + np.resize([-1, 1], 20_000)
    runs = diffusions(tilted, 0.9, starts, STEP, 101, substeps=1)
    runs = [*runs[:10_000], *runs[10_000:, :76]]
    return [run for run in runs if run[0] * run[-1] < -0.3]


def assert_within_errors(model, true):
    found = [*(term for terms in model.terms for term in terms), *model.intensities]
    assert all(
        abs(each.value - value) < 3.5 * each.stderr for each, value in zip(found, true, strict=True)
    )


@pytest.mark.parametrize("sigma", [0, 0.05])
def test_selected_windows_give_the_drift_that_increments_miss(sigma):
    random = np.random.default_rng(1)
    data = as_series([run + sigma * random.normal(size=len(run)) for run in windows()], STEP)
    result = identify(data, "cubic", kind="transitions")
    assert_model(result.models[0], "0.4 + x - x**3", 0.9, 0.3)
    assert_within_errors(result.models[0], [0.4, 1, -1, 0.9])
    assert result.measurement_noise[0] == pytest.approx(sigma, abs=0.005)
    assert not result.warnings
    naive = identify(data, "cubic", kind="recording").models[0]
    assert abs(naive(0.0) - tilted(0.0)) > 0.3


def test_windows_in_two_dimensions_keep_the_rotation():
    def field(u):
        x, y = u.T
        return np.column_stack([x - x * x * x - y, x - y])

    starts = np.random.default_rng(7).normal([-1, 0], 0.4, (9000, 2))
    runs = diffusions(field, np.array([0.9, 0.5]), starts, STEP, 76, substeps=1)
    data = as_series(runs[runs[:, -1, 0] > 0], STEP)
    model = identify(data, "x, y, x^3; x, y", kind="transitions").models[0]
    assert_within_errors(model, [1, -1, -1, 1, -1, 0.9, 0.5])


@pytest.mark.parametrize("count", [1, 12, 60])
def test_too_few_windows_are_ambiguous(count):
    result = identify(as_series(windows()[:count], STEP), "cubic", kind="transitions")
    assert result.verdict == "ambiguous"
    assert "window" in result.explanation


def test_windows_cut_at_first_passage_are_noticed():
    rising = [run for run in windows() if run[0] < 0 and run.max() > 0.7]
    cut = [run[: np.argmax(run > 0.7) + 1] for run in rising]
    result = identify(as_series(cut, STEP), "cubic", kind="transitions")
    assert result.verdict != "identified"
    assert "first passage" in result.explanation


def test_cutting_keeps_the_tiles_with_the_right_ends_and_skips_gaps():
    t = np.r_[np.arange(41.0), 100 + np.arange(11.0)]
    x = np.r_[np.interp(t[:41], [0, 10, 20, 30, 40], [-1, 1, 1, -1, 0]), np.linspace(-1, 1, 11)]
    both = cut_windows((t, x), (None, -0.5), (0.5, None), 10)
    assert [(each.t[0], each.t[-1]) for each in both.series] == [(0, 10), (20, 30), (100, 110)]
    assert "1 gap" in both.notes[0]
    assert len(cut_windows((t, x), (None, -0.5), (0.5, None), 10, both_ways=False).series) == 2


def test_windows_cut_from_a_recording_are_valid():
    runs = diffusions(tilted, 0.9, np.ones(200), STEP, 8000, substeps=1)
    data = cut_windows(as_series(runs, STEP), (None, -0.3), (0.3, None), 2)
    assert_within_errors(
        identify(data, "1, x, x^3", kind="transitions").models[0], [0.4, 1, -1, 0.9]
    )


@pytest.mark.parametrize(
    ("start", "duration", "message"),
    [
        ((1, 0), 10, "region"),
        ("low", 10, "region"),
        ((0, 1), 2, "duration"),
        ((90, 99), 10, "no window"),
    ],
)
def test_bad_cuts_are_named(start, duration, message):
    with pytest.raises(InputError, match=message):
        cut_windows((np.arange(50.0), np.arange(50.0)), start, (5, 20), duration)


def test_a_long_step_inside_windows_is_not_taken_for_noise():
    kept = np.r_[:30, 60:101]
    data = [(STEP * kept, run[kept]) for run in windows() if len(run) == 101]
    result = identify(data, "1, x, x^3", kind="transitions", constraints=ALL)
    assert_within_errors(result.models[0], [0.4, 1, -1, 0.9])
    assert result.measurement_noise == (0,)


def test_coarse_windows_need_no_allowance():
    data = as_series([run[::25] for run in windows()], 25 * STEP)
    result = identify(data, "1, x, x^3", kind="transitions")
    assert_within_errors(result.models[0], [0.4, 1, -1, 0.9])
    assert not result.warnings


def test_a_tilt_too_slight_to_show_is_not_ruled_out():
    runs = diffusions(
        lambda x: tilted(x) - 0.35, 0.7, np.resize([-1, 1], 40_000), STEP, 101, substeps=1
    )
    data = as_series(runs[runs[:, 0] * runs[:, -1] < -0.5], STEP)
    result = identify(data, "cubic", kind="transitions")
    limit = re.search(r" 1 \(up to (\S+)\)", result.explanation)
    assert result.verdict == "ambiguous" or float(limit[1]) > 0.05


@pytest.mark.parametrize(("epsilon", "duration", "runs"), [(0.7, 30, 40), (0.45, 4, 400)])
def test_long_windows_do_not_weaken_the_drift(epsilon, duration, runs):
    recording = diffusions(
        lambda x: x - x * x * x, epsilon, np.ones(runs), STEP, 12_001, substeps=1
    )
    data = cut_windows(as_series(recording, STEP), (None, -0.5), (0.5, None), duration)
    result = identify(data, "x, x^3", kind="transitions")
    assert_model(result.models[0], "x - x**3", epsilon, 0.3)
    assert_within_errors(result.models[0], [1, -1, epsilon])
    assert not result.warnings


def test_jitter_in_the_time_stamps_leaves_epsilon_alone():
    random = np.random.default_rng(2)
    data = [
        (t + random.uniform(-0.05, 0.05, len(t)) * STEP, x) for t, x in as_series(windows(), STEP)
    ]
    model = identify(data, "1, x, x^3", kind="transitions", constraints=ALL).models[0]
    assert_within_errors(model, [0.4, 1, -1, 0.9])


def test_windows_whose_noise_depends_on_the_state_are_doubted():
    starts = np.resize([-1, 1], 8000)
    runs = diffusions(tilted, lambda x, _: 0.9 + 0.2 * np.tanh(x), starts, STEP, 101, substeps=1)
    result = identify(
        as_series(runs[runs[:, 0] * runs[:, -1] < 0], STEP), "cubic", kind="transitions"
    )
    assert result.verdict != "identified"
    assert any("depends on the state" in warning for warning in result.warnings)


def test_windows_with_a_fast_hidden_variable_are_doubted():
    hidden = diffusions(lambda y: -40 * y, 0.9, np.zeros(len(windows())), STEP, 101, seed=3)
    runs = [run + extra[: len(run)] for run, extra in zip(windows(), hidden, strict=True)]
    result = identify(as_series(runs, STEP), "cubic", kind="transitions")
    assert result.verdict != "identified"
    assert any("memory" in warning for warning in result.warnings)


def test_a_few_hundred_windows_have_honest_errors():
    deviates = []
    for k in range(12):
        result = identify(
            as_series(windows()[k::12], STEP), "1, x, x^3", kind="transitions", constraints=ALL
        )
        assert result.verdict != "no_fit"
        pairs = zip(result.models[0].terms[0], [0.4, 1, -1], strict=True)
        deviates += [(each.value - true) / each.stderr for each, true in pairs]
    assert 0.6 < np.sqrt(np.mean(np.square(deviates))) < 1.4


def test_a_poor_basis_is_no_fit():
    assert identify(as_series(windows(), STEP), "1, x", kind="transitions").verdict == "no_fit"


def test_a_twin_that_the_moments_cannot_rule_out_is_listed():
    """Cessi's model has nearly the mean paths of a drift without wells."""

    def field(u):
        x, y = u.T
        return np.column_stack([1.1 - x * (1 + 6.2 * (1 - x) ** 2), -y])

    starts = np.column_stack([np.resize([0.24, 1.07], 1000), np.zeros(1000)])
    runs = diffusions(field, np.array([0.2, 0.3]), starts, 0.04, 2500, substeps=1)
    runs = runs.reshape(-1, 100, 2)
    low, high = np.sort(runs[:, [0, -1], 0]).T
    data = as_series(runs[(low < 0.35) & (high > 0.95)], 0.04)
    result = identify(data, "1, x, x^2, x^3; y", kind="transitions")
    assert result.verdict == "ambiguous"
    states = np.column_stack([[0.1, 0.42, 0.9, 1.3], np.zeros(4)])
    assert any((np.sign(m(states)) == np.sign(field(states)))[:, 0].all() for m in result.models)
