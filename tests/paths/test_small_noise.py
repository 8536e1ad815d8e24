"""Paths of the Freidlin-Wentzell action."""

import numpy as np
import pytest

from mpt_symbolic import Constraints, InputError, identify, most_probable_path
from tests.paths.minimisers import minimiser
from tests.systems import as_series, assert_identified, diffusions, path, scattered_paths

TINY = 1e-50  # the oracle divides by ε²


def well():
    return path("x - x**3", TINY, -1.0, 0.5, np.linspace(0, 3, 201))


@pytest.mark.parametrize("known", [None, Constraints(epsilon=0)])
def test_both_signs_are_listed(known):
    result = identify(well(), constraints=known)
    assert (result.verdict, result.scheme) == ("ambiguous", "Freidlin-Wentzell")
    assert sorted(model(2.0) for model in result.models) == pytest.approx([-6, 6])
    assert [model.probability for model in result.models] == pytest.approx([0.5, 0.5], abs=0.01)
    assert [model.epsilon for model in result.models] == [(0,), (0,)]
    assert "--stable" in result.explanation


@pytest.mark.parametrize(
    ("known", "drift"),
    [
        ({"stable": [0.9]}, "x - x**3"),
        ({"stable": [0], "epsilon": 0}, "x**3 - x"),
        ({"bounds": {"x**3": (None, 0)}, "epsilon": 0}, "x - x**3"),
    ],
)
def test_a_stable_state_or_a_bound_settles_the_sign(known, drift):
    assert_identified(identify(well(), constraints=Constraints(**known)), drift, 0, 1e-8)


@pytest.mark.parametrize("start", [-1.3, -1.31, -1.32, -1.33])
def test_a_stable_state_settles_the_sign_whichever_one_rounding_favours(start):
    data = most_probable_path("x - x**3", epsilon=0, start=start, end=1.4, duration=2)
    result = identify(data, "cubic", constraints=Constraints(stable=[1]))
    assert_identified(result, "x - x**3", 0, 1e-8)


def test_a_rotating_field_settles_the_sign_and_gives_the_ratio_of_the_noises():
    drift = "x - x**3 - y; x - 3*y"
    result = identify(scattered_paths(drift, (TINY, TINY / 2), 3))
    assert_identified(result, drift, 0, 1e-7)
    assert "1 : 0.5" in result.warnings[-1]


def test_a_constant_divergence_hides_the_noise_and_is_not_the_limit():
    result = identify(scattered_paths("y; x - x**3 - y", 0.7, 3))
    assert result.scheme is None
    assert result.models[0].epsilon == (None, None)


def test_the_limit_on_a_grid():
    result = identify(minimiser("x - x**3", 0, "Euler", 6, 60), "cubic")
    assert_identified(result, "x - x**3", 0, 1e-5)
    assert result.scheme == "Euler, Freidlin-Wentzell"


def test_small_noise_is_not_taken_for_none():
    assert_identified(identify(path("x - x**3", 0.01, -1.0, 2.0)), "x - x**3", 0.01, 1e-4)


def test_raw_data_cannot_be_without_noise():
    data = as_series(diffusions(lambda x: -x, 0.5, [0], 0.1, 200), 0.1)
    with pytest.raises(InputError, match="only most probable paths"):
        identify(data, "x", kind="recording", constraints=Constraints(epsilon=0))
