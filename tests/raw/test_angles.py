from functools import cache

import numpy as np
import pytest

from mpt_symbolic import InputError, identify, read_data
from mpt_symbolic.raw.angles import unwrapped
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


def on_an_arc(middle, starts, step, samples):
    """Wells at 0.6 on either side of the middle, between steep walls."""
    runs = diffusions(lambda u: 3.6 * u - 10 * u**3, 0.75, starts, step, samples, substeps=40)
    return (middle + runs + np.pi) % (2 * np.pi) - np.pi


def wells_of(landscape):
    return [point.position for point in landscape.equilibria if point.stable]


@pytest.mark.parametrize("basis", [None, "1, sin(x), cos(x), sin(2*x), cos(2*x)"])
def test_an_angle_that_never_goes_round_has_no_well_off_its_arc(basis):
    result = fit(on_an_arc(-1.9, [0.6], 0.5, 1500), 0.5, basis, period=2 * np.pi)
    np.testing.assert_allclose(wells_of(result.landscape()), [-2.5, -1.3], atol=0.06)
    assert result.landscape().velocity is None
    assert result.models[0].period == ((2 * np.pi,) if basis else ())
    assert any("never goes round" in warning for warning in result.warnings) == (not basis)


def test_runs_that_start_on_either_side_of_the_cut_share_one_arc():
    result = fit(on_an_arc(3.0, [-0.6, 0.6], 0.1, 1500), 0.1, period=2 * np.pi)
    np.testing.assert_allclose(wells_of(result.landscape()), [2.4, 3.6], atol=0.06)


@pytest.mark.parametrize(
    ("x", "goes_round"), [([0, 1, 2, 3.5, 0.1, 1], False), ([0, 1, 2, 3.5, 4.9, 0.1], True)]
)
def test_only_a_short_step_shows_that_an_empty_arc_was_crossed(x, goes_round):
    data = read_data((np.arange(len(x)), np.array(x)))
    laid, (turn,) = unwrapped(data, (2 * np.pi,), recentre=True)
    assert (turn is not None) == goes_round
    assert np.array_equal(laid.series[0].x[:, 0], x) != goes_round
