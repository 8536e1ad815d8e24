"""A filtered triple well, of which a cubic can describe neither the drift nor the filter."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import lfilter

from mpt_symbolic import Result, identify
from tests.systems import as_series, diffusions

EPSILON, STEP, SUBSTEPS, TIME, OFFSET = 0.7, 0.1, 20, 0.4, 5.0


def drift(x):
    return -0.9 * np.sin(np.pi * x) - 0.15 * x * x * x


@pytest.fixture(scope="module")
def result():
    fine = diffusions(drift, EPSILON, np.zeros(20), STEP / SUBSTEPS, 1000 * SUBSTEPS)
    kept = np.exp(-STEP / SUBSTEPS / TIME)
    seen = lfilter([1 - kept], [1, -kept], fine)[:, ::SUBSTEPS]
    return identify(as_series(seen + OFFSET, STEP), "cubic", kind="recording", center=True)


def test_the_kind_and_the_noise_are_found_with_the_free_form(result):
    equation = result.free_form.equation
    (found,) = equation.hidden
    assert (result.verdict, found.kind, result.doubts) == ("no_fit", "filter", ())
    (noise,) = equation.intensities
    assert abs(found.time - TIME) < 4 * found.time_stderr < 0.15 * TIME
    assert abs(noise.value - EPSILON) < 4 * noise.stderr < 0.15 * EPSILON
    assert noise.value / found.time == pytest.approx(EPSILON / TIME, rel=0.02)  # far better known
    assert "the instrument smooths over" in str(result)


def test_its_band_holds_the_drift(result):
    x = np.linspace(-1.8, 1.8, 37)
    low, high = result.free_form.band(x + OFFSET)
    assert np.mean((low < drift(x)) & (drift(x) < high)) > 0.8
    assert np.max(high - low) < 0.5
    np.testing.assert_allclose(
        result.free_form(x + OFFSET), result.free_form.equation(x + OFFSET), atol=0.005
    )


def test_its_wells_are_the_answer(result):
    outer = brentq(drift, 1.4, 2)
    wells = [point.position - OFFSET for point in result.landscape().equilibria if point.stable]
    assert wells == pytest.approx([-outer, 0, outer], abs=0.08)
    assert all(each.passed for each in result.comparisons)


def test_it_is_stored_whole_and_drawn(result, tmp_path):
    result.save(tmp_path / "fit.json")
    loaded = Result.load(tmp_path / "fit.json")
    assert loaded == result
    labels = loaded.plot(panel="hidden").axes[0].get_legend_handles_labels()[1]
    assert "hidden: filter (rescaled)" in labels
