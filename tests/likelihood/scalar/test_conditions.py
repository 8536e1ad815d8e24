"""Series under several conditions share one equation, however they were sampled or cut."""

from functools import cache

import numpy as np
import pytest

from mpt_symbolic import InputError, cut_windows, identify, read_data
from tests.systems import as_series, diffusions

FORCES, EPSILON, STEP = (-0.15, 0.0, 0.15), 0.6, 0.05
BASIS = "1, x, x^2, x^3, u, u*x"


@cache
def runs(force):
    starts = np.resize([-1.0, 1.0], 60)
    seed = FORCES.index(force)
    return diffusions(lambda x: force + x - x * x * x, EPSILON, starts, STEP, 4000, seed)


def recordings(stride=1):
    series = [each for u in FORCES for each in as_series(runs(u)[:, ::stride], STEP * stride)]
    return read_data(series, inputs={"u": np.repeat(FORCES, 60).tolist()})


def assert_true(result):
    assert result.verdict == "identified", result.explanation
    model = result.models[0]
    assert [term.name for term in model.terms[0]] == ["x", "x**3", "u"]
    for found, true in zip((*model.terms[0], *model.intensities), (1, -1, 1, EPSILON), strict=True):
        assert found.value == pytest.approx(true, abs=3.5 * found.stderr)
    assert result.conditions == tuple((force,) for force in FORCES)


def test_samples_two_relaxation_times_apart():
    assert_true(identify(recordings(stride=20), BASIS, kind="recording"))


def test_windows():
    windows = cut_windows(recordings(), (None, -0.5), (0.5, None), duration=6)
    result = identify(windows, BASIS, kind="transitions")
    assert_true(result)
    assert "Under each condition" in str(result)


def test_reactive_pieces_with_margins(tmp_path):
    pieces = cut_windows(recordings(), (None, -0.8), (0.8, None), margin=2)
    result = identify(pieces, BASIS, kind="reactive", levels=(-0.8, 0.8))
    assert_true(result)
    fold = result.folds()[-1]
    assert fold.extrapolated and fold.value == pytest.approx(2 / 27**0.5, rel=0.2)
    result.plot(tmp_path / "pieces.png")


def test_windows_under_a_changing_input_are_refused():
    windows = cut_windows(as_series(runs(0.0), STEP), (None, -0.5), (0.5, None), duration=6)
    with pytest.raises(InputError, match="keeps to one of at most 12 conditions"):
        identify(windows, "x, x^3, t", kind="transitions")
