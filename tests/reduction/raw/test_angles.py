from functools import cache

import numpy as np
import pytest

from mpt_symbolic import InputError, identify
from tests.systems import as_series, assert_identified, diffusions


@cache
def angles(step=0.05):
    runs = diffusions(lambda x: 0.3 + 2 * np.sin(x), 1.2, np.zeros(50), step, 1000, substeps=10)
    return (runs + np.pi) % (2 * np.pi) - np.pi  # the well lies on the cut


def fit(runs, step=0.05, *basis, **options):
    return identify(as_series(runs, step), *basis, kind="recording", **options)


@pytest.mark.parametrize(("step", "sigma"), [(0.05, 0), (0.05, 0.1), (0.6, 0), (0.3, 0.3)])
def test_a_wrapped_angle(step, sigma):
    runs = angles(step) + sigma * np.random.default_rng(1).normal(size=(50, 1000))
    result = fit(runs % (2 * np.pi), step, period=2 * np.pi)
    assert_identified(result, "0.3 + 2*sin(x)", 1.2, 0.2)
    assert result.models[0].epsilon[0] == pytest.approx(1.2, rel=0.025)


def test_degrees():
    model, x = fit(np.degrees(angles()), period=360).models[0], np.linspace(-3, 3)
    np.testing.assert_allclose(np.radians(model(np.degrees(x))), 0.3 + 2 * np.sin(x), atol=0.12)


def test_an_undeclared_angle_is_pointed_to_the_option():
    result = fit(angles())
    assert (result.verdict, result.models) == ("no_fit", ())
    assert "--period" in result.explanation


def test_jumps_between_narrow_wells_are_no_wraps():
    runs = diffusions(lambda x: 8 * (x - x**3), 1.2, np.ones(30), 0.2, 400, substeps=40)
    assert fit(runs, 0.2, "x, x^3").models


@pytest.mark.parametrize(
    ("basis", "period", "words"),
    [
        ("1, x, sin(x)", 2 * np.pi, "x does not repeat"),
        (None, -1, "period"),
        (None, [1, 2], "period"),
    ],
)
def test_bad_input_is_named(basis, period, words):
    with pytest.raises(InputError, match=words):
        fit(angles()[:2], 0.05, basis, period=period)
