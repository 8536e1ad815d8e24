"""The intervals of a recording's landscape allow for terms that were too weak to select."""

import numpy as np
import pytest
from scipy.integrate import dblquad

from mpt_symbolic import identify
from tests.systems import as_series, diffusions

TILT, EPSILON = 0.03, 0.5


def mean_time(start, end, tilt):
    """From the left well to the right, by Pontryagin's double integral."""

    def energy(x):
        return 2 * (x**4 / 4 - x**2 / 2 - tilt * x) / EPSILON**2

    inner = dblquad(lambda z, y: np.exp(energy(y) - energy(z)), start, end, -3, lambda y: y)[0]
    return 2 * inner / EPSILON**2


@pytest.fixture(scope="module")
def symmetric():
    runs = diffusions(lambda x: TILT + x - x * x * x, EPSILON, [-1.0, 1.0], 0.1, 8000)
    result = identify(as_series(runs, 0.1), "cubic", kind="recording")
    assert [term.name for term in result.models[0].terms[0]] == ["x", "x**3"]
    return result


def test_the_wells_and_the_top_of_a_slightly_tilted_drift(symmetric):
    truth = np.sort(np.roots([-1, 0, 1, TILT]))
    for point, position in zip(symmetric.landscape().equilibria, truth, strict=True):
        assert point.position_interval[0] < position < point.position_interval[1]


def test_its_times(symmetric):
    left, _, right = np.sort(np.roots([-1, 0, 1, TILT]))
    truth = mean_time(left, right, TILT), mean_time(-right, -left, -TILT)
    for way, time in zip(symmetric.landscape().passages, truth, strict=True):
        assert way.mean_time_interval[0] < time < way.mean_time_interval[1]


def test_the_figures_band_holds_the_true_difference_between_the_wells(symmetric):
    (axes,) = (each for each in symmetric.plot().axes if "free energy" in each.get_ylabel())
    x, height = axes.collections[0].get_paths()[0].vertices.T
    at_wells = height[abs(abs(x) - 1) < 0.01]
    assert np.ptp(at_wells) > 4 * TILT / EPSILON**2
