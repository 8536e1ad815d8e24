import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import Constraints, identify
from tests.systems import as_series, assert_identified, assert_model, diffusions

STARTS = np.resize([-1.0, 1.0], 100)


def well(x):
    return x - x * x * x


def fit(runs, step, basis="cubic", **options):
    return identify(as_series(runs, step), basis, kind="recording", **options)


def normal(shape):
    return np.random.default_rng(5).normal(size=shape)


@pytest.mark.parametrize(("step", "sigma"), [(0.02, 0), (0.15, 0), (0.05, 0.08)])
def test_coarse_sampling_and_measurement_noise_are_corrected(step, sigma):
    runs = diffusions(well, 0.6, STARTS, step, 3000, substeps=4)
    result = fit(runs + sigma * normal(runs.shape), step)
    assert_identified(result, "x - x**3", 0.6, 0.06)
    assert result.models[0].epsilon[0] == pytest.approx(0.6, rel=0.01)
    assert result.measurement_noise[0] == pytest.approx(sigma, abs=0.005)


def test_gaps_and_missing_samples():
    runs = diffusions(well, 0.6, STARTS, 0.05, 3000)
    t = np.arange(3000) * 0.05
    kept = (np.arange(3000) % 300 > 60) & (normal(3000) < 1)
    result = identify([(t[kept], run[kept]) for run in runs], "cubic", kind="recording")
    assert_identified(result, "x - x**3", 0.6, 0.06)


def test_a_shape_parameter():
    runs = diffusions(lambda x: 2 * np.sin(2.5 * x) - x, 1.0, STARTS, 0.02, 2000)
    model = fit(runs, 0.02, "1, x, sin(w*x)", parameters={"w": (0.5, 6)}).models[0]
    assert abs(model.parameters[0].value - 2.5) < 3.5 * model.parameters[0].stderr < 0.2


def test_polynomials_far_from_zero():
    runs = diffusions(well, 0.6, STARTS, 0.05, 3000)
    x = np.linspace(-1.3, 1.3)
    for center in (False, True):
        model = fit(40 + runs, 0.05, center=center).models[0]
        np.testing.assert_allclose(model(40 + x), well(x), atol=0.08)


def test_a_poor_basis_is_no_fit():
    assert fit(diffusions(well, 0.6, STARTS, 0.05, 3000), 0.05, "1, x").verdict == "no_fit"


def filtered():
    return lfilter([0.4], [1, -0.6], diffusions(well, 0.6, STARTS[:20], 0.05, 2000))


def multiplicative():
    return diffusions(well, lambda x, _: 0.6 + 0.2 * np.tanh(x), STARTS[:20], 0.05, 2000)


def warming():
    return diffusions(well, lambda _, t: 0.4 + t / 1500, [1.0], 0.05, 12_000)


def moving():
    halves = [diffusions(lambda x, a=a: a - x, 0.6, [a], 0.05, 8000, seed=a + 1) for a in (0, 1)]
    return np.hstack(halves)


def spiky():
    runs = diffusions(well, 0.6, STARTS[:20], 0.05, 2000)
    return runs + (normal(runs.shape) > 2.6)


def coarse():
    return diffusions(lambda x: -x, 0.6, STARTS, 0.8, 500, substeps=8)


@pytest.mark.parametrize(
    ("make", "step", "words"),
    [
        (filtered, 0.05, "have memory"),
        (multiplicative, 0.05, "depends on the state"),
        (warming, 0.05, "wander: its noise"),
        (moving, 0.05, "wander: its drift"),
        (spiky, 0.05, "not normal"),
        (coarse, 0.8, "Sample faster"),
    ],
)
def test_broken_assumptions_are_named(make, step, words):
    result = fit(make(), step)
    assert result.verdict != "identified"
    assert any(words in warning for warning in result.warnings)


def test_a_short_fine_series_does_not_hide_a_coarse_one():
    fine = as_series(diffusions(lambda x: -x, 0.6, [0], 0.01, 200), 0.01)
    result = identify(fine + as_series(coarse(), 0.8), "cubic", kind="recording")
    assert any("Sample faster" in warning for warning in result.warnings)


def test_increments_lost_to_a_change_of_the_sampling_rate_are_reported():
    kept = np.r_[:2000, 2000:8000:6]
    data = [(0.02 * kept, run[kept]) for run in diffusions(well, 0.6, STARTS[:20], 0.02, 8000)]
    assert "Left out 33% of the increments" in identify(data, "cubic", kind="recording").warnings[0]


def test_no_drift_is_only_a_bound():
    result = fit(diffusions(lambda x: 0 * x, 1.0, STARTS, 0.01, 500), 0.01, "x")
    assert (result.verdict, result.models[0].drift) == ("ambiguous", ("0",))


def test_a_model_gets_no_credit_for_a_coefficient_that_its_bound_forbids():
    runs = diffusions(lambda x: well(x) - 0.3 * x * x, 0.6, STARTS, 0.05, 2000)
    bounded = fit(runs, 0.05, "quintic", constraints=Constraints(bounds={"x**2": (0, None)}))
    without = fit(runs, 0.05, "1, x, x**3, x**4, x**5")
    x = np.linspace(-1.4, 1.2)
    np.testing.assert_allclose(bounded.models[0](x), without.models[0](x), atol=0.01)


@pytest.mark.parametrize("value", [6, -999])
def test_a_spike_is_named_and_left_out(value):
    runs = diffusions(well, 0.6, STARTS[:30], 0.02, 3000)
    clean = fit(runs, 0.02).models[0]
    runs[3, 500] = value
    result = fit(runs, 0.02)
    assert "1 outlier(s), at t = 10." in result.warnings[0]
    assert_model(result.models[0], clean.drift[0], clean.epsilon, 2e-3)


def test_a_recording_that_never_shows_a_wells_true_weight_is_flagged():
    runs = diffusions(well, 0.2, np.resize([-1.0, 1, 1, 1, 1, 1, 1, 1], 80), 0.05, 2000)
    assert any("elsewhere" in warning for warning in fit(runs, 0.05, "x, x^3").warnings)
