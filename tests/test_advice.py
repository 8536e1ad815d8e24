"""Each message that names an option is followed to the letter, on the case that raises it."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import Constraints, cut_windows, identify, read_data
from tests.systems import as_series, assert_identified, diffusions, path, well_path

STARTS = np.resize([-1.0, 1.0], 20)


def well(x):
    return x - x * x * x


@cache
def runs():
    return diffusions(well, 0.6, STARTS, 0.05, 6000)


def advised(result, pattern):
    """What the message gives for the pattern's group."""
    found = re.search(pattern, " ".join([result.explanation, *result.warnings]))
    assert found, result.explanation
    return found.group(1)


def test_a_recording_that_was_given_as_a_path():
    data = as_series(runs(), 0.05)
    kind = advised(identify(data, "cubic"), r"Use kind='(\w+)'")
    assert_identified(identify(data, "cubic", kind=kind), "x - x**3", 0.6, 0.1)


def test_a_path_that_was_given_as_a_recording():
    first = identify(well_path(), "cubic", kind="recording", hidden="none")
    kind = advised(first, r"most probable path, use kind='(\w+)'")
    assert identify(well_path(), "cubic", kind=kind).verdict == "identified"


def test_the_mean_of_an_ensemble():
    recording = as_series(diffusions(well, 0.6, np.resize([-1.0, 1.0], 200), 0.05, 6000), 0.05)
    windows = cut_windows(recording, (None, -0.5), (0.5, None), 4, both_ways=False)
    mean = np.mean([each.x for each in windows.series], axis=0)
    first = identify((0.05 * np.arange(len(mean)), mean), "x, x^3")
    kind = advised(first, r"fit its members with kind='(\w+)'")
    assert_identified(identify(windows, "x, x^3", kind=kind), "x - x**3", 0.6, 0.15)


def test_pieces_that_were_given_as_windows():
    pieces = cut_windows(as_series(runs(), 0.05), (None, -0.8), (0.8, None), margin=2)
    levels = advised(identify(pieces, "x, x^3", kind="transitions"), r"levels=\((.*?)\)")
    result = identify(
        pieces, "x, x^3", kind="reactive", levels=tuple(map(float, levels.split(",")))
    )
    assert not result.doubts and result.models[0].epsilon[0] == pytest.approx(0.6, rel=0.03)


def test_too_few_windows_that_are_whole_recordings():
    data = as_series(runs(), 0.05)
    kind = advised(identify(data, "cubic", kind="transitions"), r"use kind='(\w+)'")
    assert identify(data, "cubic", kind=kind).verdict == "identified"


def test_a_noise_that_depends_on_the_state():
    seen = diffusions(lambda x: -x, lambda x, t: (0.2 + 0.3 * x * x) ** 0.5, STARTS, 0.01, 5000)
    data = as_series(seen, 0.01)
    terms = advised(identify(data, "x", kind="recording", hidden="none"), r'diffusion="(.*?)"')
    result = identify(data, "x", kind="recording", hidden="none", diffusion=terms)
    assert not result.doubts
    assert [term.name for term in result.models[0].diffusion_terms[0]] == ["1", "x**2"]


def test_a_quick_memory():
    fine = diffusions(well, 0.6, STARTS, 0.01, 20_000, substeps=1)
    data = as_series(lfilter([0.4], [1, -0.6], fine - fine[:, :1]) + fine[:, :1], 0.01)
    first = identify(data, "x, x^3", kind="recording", hidden="none")
    thinned = read_data(data, every=int(advised(first, r"--every (\d+)")))
    assert_identified(identify(thinned, "x, x^3", kind="recording"), "x - x**3", 0.6, 0.15)


def test_a_system_that_is_rounded():
    fine = diffusions(lambda z: -z, 1.0, np.zeros((20, 2)), 0.002, 10_000, substeps=1)
    data = as_series(np.round(fine / 0.2) * 0.2, 0.002)
    first = identify(data, "x; y", kind="recording", hidden="none")
    thinned = read_data(data, every=int(advised(first, r"rounded.*?--every (\d+)")))
    result = identify(thinned, "x; y", kind="recording", hidden="none")
    assert not result.doubts and result.models[0].epsilon == pytest.approx((1, 1), rel=0.03)


def test_a_variable_that_follows_from_another():
    x = runs()[0]
    data = {"t": 0.05 * np.arange(len(x)), "x": x, "y": 2 * x}
    advised(identify(data, "x; y", kind="recording"), r"Leave it out \((--columns)\)")
    assert identify(read_data(data, columns="x"), "x, x^3", kind="recording").models


def test_a_column_of_unrelated_noise():
    x = runs()[0]
    room = np.random.default_rng(0).normal(0, 0.05, len(x))
    data = {"t": 0.05 * np.arange(len(x)), "x": x, "room": room}
    first = identify(data, "x, x^3; room", kind="recording", hidden="none")
    columns = advised(first, r"--columns (\w+)\.")
    assert columns == "x"
    result = identify(read_data(data, columns=columns), "x, x^3", kind="recording")
    assert result.models[0].epsilon[0] == pytest.approx(0.6, rel=0.05)


def test_a_forcing_that_was_read_as_a_state():
    t, push = 0.05 * np.arange(10_000), np.sin(0.01 * np.arange(10_000))
    kicks = 0.05 * push + 0.3 * 0.05**0.5 * np.random.default_rng(0).normal(size=len(t))
    data = {"t": t, "x": lfilter([0, 1], [1, -0.95], kicks), "push": push}
    first = identify(data, "x, push; push", kind="recording", hidden="none")
    name = advised(first, r"--inputs (\w+)\)")
    assert name == "push"
    assert identify(data, "x, push", kind="recording", inputs=name).verdict == "identified"


def test_series_of_two_samples_with_measurement_noise():
    seen = runs().reshape(-1, 2)[::10] + 0.07 * np.random.default_rng(0).normal(size=(6000, 2))
    first = identify(as_series(seen, 0.05), "x, x^3", kind="recording")
    advised(first, r"give it as (noise=)")
    result = identify(as_series(seen, 0.05), "x, x^3", kind="recording", noise=0.07)
    assert first.models[0].epsilon[0] > 0.7
    assert result.models[0].epsilon[0] == pytest.approx(0.6, rel=0.05)


def test_data_far_from_zero():
    data = as_series(runs() + 30, 0.05)
    advised(identify(data, "1, x, x^3", kind="recording", hidden="none"), r"(center=True)")
    result = identify(data, "1, x, x^3", kind="recording", center=True)
    assert result.verdict == "identified"


def test_a_drift_whose_sign_no_path_shows():
    line = path("-x", 0.5, 1.0, 0.3)
    advised(identify(line, "x", constraints=Constraints(epsilon=0.5)), r"(Constraints\(stable=)")
    result = identify(line, "x", constraints=Constraints(epsilon=0.5, stable=[0]))
    assert_identified(result, "-x", 0.5, 1e-6)


def test_an_epsilon_that_no_path_shows():
    line = path("-x", 0.5, 1.0, 0.3)
    advised(identify(line, "x", constraints=Constraints(stable=[0])), r"(Constraints\(epsilon=)")
    result = identify(line, "x", constraints=Constraints(epsilon=0.5, stable=[0]))
    assert result.verdict == "identified"
