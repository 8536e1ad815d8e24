"""An input that changes within a series, sampled too coarsely for the Gaussian filter."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from mpt_symbolic import identify
from tests.systems import as_series

EPSILON, RUNS, SAMPLES, SUBSTEPS = 0.6, 20, 600, 40
BASIS = "1, x, x^2, x^3, u, u*x"


@cache
def driven(period):
    """u + x - x³ under u = 0.4 sin(2πt/period), by Heun's scheme, at steps of 1."""
    random, h = np.random.default_rng(0), 1 / SUBSTEPS
    u = 0.4 * np.sin(2 * np.pi * h * np.arange(SAMPLES * SUBSTEPS + 1) / period)
    x, runs = np.resize([-1.0, 1.0], RUNS), []
    for now, then in pairwise(u):
        runs.append(x)
        kick, slope = EPSILON * h**0.5 * random.normal(size=RUNS), now + x - x**3
        ahead = x + slope * h + kick
        x = x + (slope + then + ahead - ahead**3) * h / 2 + kick
    return as_series(np.transpose(runs[::SUBSTEPS]), 1.0), {"u": [u[:-1:SUBSTEPS]] * RUNS}


def test_a_slow_input_is_fitted_two_relaxation_times_apart():
    data, inputs = driven(600)
    result = identify(data, BASIS, kind="recording", inputs=inputs)
    assert result.verdict == "identified", result.explanation
    model = result.models[0]
    assert [term.name for term in model.terms[0]] == ["x", "x**3", "u"]
    for found, true in zip((*model.terms[0], *model.intensities), (1, -1, 1, EPSILON), strict=True):
        assert found.value == pytest.approx(true, abs=3 * found.stderr)
    assert (result.series, result.conditions, result.warnings) == (RUNS, (), ())
    low, high = result.folds()[-1].value_interval
    assert low < 2 / 27**0.5 < high


def test_an_input_that_no_staircase_follows_withholds_the_verdict():
    data, inputs = driven(9)
    result = identify(data, BASIS, kind="recording", inputs=inputs, hidden="none")
    assert any("too far apart" in doubt for doubt in result.doubts)
