"""The lag from which a recording is Markovian, and the fit at that lag."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.ndimage import median_filter

from mpt_symbolic import identify
from mpt_symbolic.checks.plateau import plateau_of
from mpt_symbolic.results.observed import Points
from tests.systems import as_series, diffusions

LAGS = np.geomspace(0.01, 100, 200)
EPSILON = 0.6


def points(values, lags=LAGS):
    return Points(tuple(lags), tuple(values), (1e-3,) * len(lags))


def test_one_decay_is_level_from_the_first_lag_whatever_the_measurement_noise():
    assert plateau_of(points(0.7 * np.exp(-LAGS / 10))) == LAGS[0]


def test_the_plateau_begins_where_a_quick_decay_has_ended():
    def log_c(lag):
        return np.log(0.3 * np.exp(-lag / 0.1) + 0.7 * np.exp(-lag / 10))

    early, late = log_c(LAGS) - log_c(2 * LAGS), (log_c(2 * LAGS) - log_c(4 * LAGS)) / 2
    last_bent = LAGS[(abs(early / late - 1) > 0.2) & (LAGS < 5)].max()
    lags = LAGS[LAGS > 0.03]  # before that, the quick decay is a plateau of its own
    found = plateau_of(points(np.exp(log_c(lags)), lags))
    assert found == pytest.approx(last_bent, rel=0.1)


def test_a_power_law_has_no_plateau():
    assert plateau_of(points((LAGS / LAGS[0]) ** -0.5)) is None


def passage_time():
    def density(x):
        return np.exp((x**2 - x**4 / 2) / EPSILON**2)

    return 2 / EPSILON**2 * quad(lambda y: quad(density, -4, y)[0] / density(y), -1, 1)[0]


def test_a_median_filter_which_no_kind_describes_is_fitted_at_the_plateau():
    """From one sample to the next, the passages seem to take over 500."""
    x = diffusions(lambda x: x - x * x * x, EPSILON, np.resize([-1.0, 1.0], 4), 0.1, 5000)
    result = identify(as_series(median_filter(x, (1, 21)), 0.1), "cubic", kind="recording")
    assert "this is the fit of one sample in" in result.doubts[0]
    assert result.verdict != "identified" and result.samples < x.size / 10
    for passage in result.landscape().passages:
        low, high = passage.mean_time_interval
        assert low < passage_time() < high
