"""Windows and pieces of a double well with a slow friction."""

from functools import cache

import numpy as np
import pytest

from mpt_symbolic import cut_windows, identify
from tests.systems import as_series, diffusions

EPSILON, TIME, LEVELS = 6**-0.5, 5.0, (-0.8, 0.8)


@cache
def recording(friction):
    def f(z):
        x, h = z.T
        return np.transpose([x - x * x * x + friction * (h - x) / TIME, (x - h) / TIME])

    noises = EPSILON * np.array([1, friction and friction**-0.5])
    starts = np.resize([-1.0, 1.0], 400)[:, None] * [1, 1]
    return as_series(diffusions(f, noises, starts, 0.05, 10_000, substeps=1)[..., 0], 0.05)


def fit(friction, kind):
    regions = (None, LEVELS[0]), (LEVELS[1], None)
    if kind == "reactive":
        pieces = cut_windows(recording(friction), *regions, margin=3)
        return identify(pieces, "cubic", kind=kind, levels=LEVELS)
    return identify(cut_windows(recording(friction), *regions, duration=30), "cubic", kind=kind)


@pytest.mark.parametrize("kind", ["reactive", "transitions"])
def test_a_memory_withholds_the_verdict_and_the_intervals(kind):
    result = fit(5.0, kind)
    assert result.verdict != "identified" and "drawn back" in result.doubts[0]
    assert result.landscape().passages[0].barrier_kt_interval is None


@pytest.mark.parametrize("kind", ["reactive", "transitions"])
def test_selection_is_not_taken_for_a_memory(kind):
    result = fit(0.0, kind)
    assert result.verdict == "identified"
    assert result.landscape().passages[0].barrier_kt == pytest.approx(3, abs=0.15)


def test_the_whole_recording_shows_the_cause_as_advised():
    result = identify(recording(5.0)[:8], "x, x^3", kind="recording")
    assert [each.kind for each in result.models[0].hidden] == ["memory"]
