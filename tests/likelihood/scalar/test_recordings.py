import re
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from mpt_symbolic import Constraints, Result, identify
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


def test_a_first_fit_does_not_wait_for_the_compiled_search(monkeypatch):
    monkeypatch.delattr("mpt_symbolic.estimation.search.screening.descend_all")
    monkeypatch.delattr("mpt_symbolic.estimation.posterior.evidence.weigh_errors")
    result = fit(diffusions(well, 0.6, STARTS, 0.05, 3000), 0.05)
    assert_identified(result, "x - x**3", 0.6, 0.06)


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


def test_a_poor_basis_is_no_fit_and_the_free_form_has_the_wells():
    result = fit(diffusions(well, 0.6, STARTS, 0.05, 3000), 0.05, "1, x")
    assert result.verdict == "no_fit"
    found = [point.position for point in result.landscape().equilibria]
    np.testing.assert_allclose(found, [-1, 0, 1], atol=0.05)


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


def wright_fisher():
    def g(x, _):
        return np.sqrt(0.3 * (1 - x * x).clip(0))

    return diffusions(lambda x: -x, g, np.zeros(20), 0.05, 2000)


@pytest.mark.parametrize(
    ("make", "step", "words"),
    [
        (filtered, 0.05, "have memory"),
        (multiplicative, 0.05, "depends on the state"),
        (warming, 0.05, "wander: its noise"),
        (moving, 0.05, "wander: its drift"),
        (spiky, 0.05, "not normal"),
        (wright_fisher, 0.05, "diffusion="),
    ],
)
def test_broken_assumptions_are_named(make, step, words):
    result = fit(make(), step, hidden="none")
    assert result.verdict != "identified"
    assert any(words in warning for warning in result.warnings)


def assert_within_errors(model, true):
    found = [*model.terms[0], *model.intensities]
    deviates = [(each.value - value) / each.stderr for each, value in zip(found, true, strict=True)]
    assert np.max(np.abs(deviates)) < 3.5


@cache
def dense_runs():
    return diffusions(well, 0.6, STARTS, 0.01, 6000, substeps=1)


def test_samples_two_relaxation_times_apart():
    result = fit(diffusions(well, 0.6, STARTS, 1.0, 150, substeps=50), 1.0)
    assert_identified(result, "x - x**3", 0.6, 0.1)
    assert_within_errors(result.models[0], [1, -1, 0.6])


def test_noise_of_twice_a_steps_motion():
    runs = dense_runs()[:, ::5][:40]
    result = fit(runs + 0.27 * normal(runs.shape), 0.05, "x, x^3")
    assert_within_errors(result.models[0], [1, -1, 0.6])
    assert result.measurement_noise[0] == pytest.approx(0.27, rel=0.02)


@pytest.mark.parametrize("levels", [(0.01, 0.1), (0, 0.05, 0.052, 0.3)])
def test_each_series_keeps_the_noise_that_it_was_given(levels):
    runs, noise = dense_runs()[:40, ::5], np.resize(levels, 40)
    result = fit(runs + noise[:, None] * normal(runs.shape), 0.05, noise=noise)
    assert result.verdict == "identified"
    assert_within_errors(result.models[0], [1, -1, 0.6])


def test_an_exposure_is_found_and_allowed_for():
    runs = dense_runs().reshape(100, -1, 10).mean(axis=2)
    result = fit(runs, 0.1)
    assert_within_errors(result.models[0], [1, -1, 0.6])
    assert "exposure" in result.warnings[0]
    assert fit(runs, 0.1, noise=0, hidden="none").models[0].epsilon[0] < 0.52


@pytest.mark.parametrize("quantum", [0.05, 0.4])
def test_quantised_values(quantum):
    result = fit(np.round(dense_runs()[:50, ::5] / quantum) * quantum, 0.05)
    assert result.verdict == "identified"
    assert_within_errors(result.models[0], [1, -1, 0.6])


@pytest.mark.parametrize("share", [0.2, 0.02])
def test_samples_at_random_times(share):
    kept = np.random.default_rng(0).random((100, 6000)) < share
    data = [(0.01 * np.flatnonzero(k), run[k]) for run, k in zip(dense_runs(), kept, strict=True)]
    assert_within_errors(identify(data, "x, x^3", kind="recording").models[0], [1, -1, 0.6])


def test_a_change_of_the_sampling_rate():
    kept = np.r_[:1000:2, 1000:6000:50]
    data = [(0.01 * kept, run[kept]) for run in dense_runs()]
    model = identify(data, "x, x^3", kind="recording").models[0]
    assert_within_errors(model, [1, -1, 0.6])
    assert model.terms[0][0].stderr < 0.03  # the fine part alone gives 0.055


@pytest.mark.parametrize(("samples", "sigma"), [(2, 0), (2, 0.15), (4, 0.15)])
def test_an_ensemble_of_short_runs(samples, sigma):
    starts = np.random.default_rng(1).normal(0, 0.7, 12_000 // samples)
    runs = diffusions(well, 0.6, starts, 0.2, samples, substeps=20)
    noise = sigma if samples == 2 else None
    result = fit(runs + sigma * normal(runs.shape), 0.2, "x, x^3", noise=noise)
    assert_within_errors(result.models[0], [1, -1, 0.6])


def test_a_relaxation_with_little_noise():
    runs = diffusions(well, 0.003, np.linspace(-1.6, 1.6, 60), 0.25, 16, substeps=100)
    result = fit(runs, 0.25)
    assert_identified(result, "x - x**3", 0.003, 0.06)
    # Far from equilibrium an unseen blur does not dilute the drift, nor widen its errors.
    assert [term.value for term in result.models[0].terms[0]] == pytest.approx([1, -1], abs=0.01)
    assert max(term.stderr for term in result.models[0].terms[0]) < 0.005


def test_the_number_of_wells_must_be_settled():
    runs = diffusions(lambda x: -x * x * x, 0.6, STARTS[:40], 0.05, 2000)
    result = fit(runs, 0.05, "x, x^3", constraints=Constraints(include=["x", "x^3"]))
    assert abs(result.models[0].terms[0][0].value) < 1.5 * result.models[0].terms[0][0].stderr
    assert result.verdict == "ambiguous"
    assert "number of wells is not: it may be 1 or 2." in result.explanation
    stated = re.findall(r"has\s+(?:the\s+)?probability\s+(\d+%|0\.\d+)", str(result))
    assert stated == [f"{result.landscape().probability:.2f}"]


def test_noise_that_vanishes_at_a_boundary():
    random, x = np.random.default_rng(0), np.full(100, 0.4)
    scale, runs = 0.6 * (1 - np.exp(-0.1)) / 4, []
    for _ in range(1000):  # the exact steps of dx = (0.4 - x) dt + √(0.6x) dB
        runs.append(x := scale * random.noncentral_chisquare(1.6 / 0.6, x * np.exp(-0.1) / scale))
    result = fit(np.transpose(runs), 0.1, diffusion="1, x, x^2")
    model = result.models[0]
    assert_model(model, "0.4 - x", np.sqrt(0.6 * np.mean(runs)), 0.05)
    ((term,),) = model.diffusion_terms
    assert (term.name, term.value) == ("x", pytest.approx(0.6, rel=0.02))


def test_measurement_noise_near_a_boundary_does_not_pass_for_diffusion():
    def g(x, _):
        return np.sqrt(0.35 * (x - x * x).clip(0))

    runs = diffusions(lambda x: 0.4 - x, g, np.full(20, 0.4), 0.2, 1000, substeps=16)
    result = fit(runs + 0.04 * normal(runs.shape), 0.2, diffusion="1, x, x^2")
    assert result.measurement_noise[0] == pytest.approx(0.04, rel=0.1)
    terms = {term.name: term.value for term in result.models[0].diffusion_terms[0]}
    assert terms == pytest.approx({"x": 0.35, "x**2": -0.35}, rel=0.06)


def test_a_shape_parameter_of_the_noise():
    runs = diffusions(lambda x: 2 - x, lambda x, _: 0.2 * x**0.75, np.full(50, 2.0), 0.02, 1500)
    result = fit(runs, 0.02, "1, x", diffusion="x^p", parameters={"p": (0.2, 3)})
    (power,) = result.models[0].parameters
    assert abs(power.value - 1.5) < 3.5 * power.stderr < 0.2


def test_constant_noise_is_found_among_terms_for_it():
    result = fit(dense_runs()[:, ::5], 0.05, diffusion="1, x, x^2")
    assert [term.name for term in result.models[0].diffusion_terms[0]] == ["1"]
    assert result.models[0].epsilon[0] == pytest.approx(0.6, rel=0.01)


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
    assert any("1 outlier(s), at t = 10." in warning for warning in result.warnings)
    assert_model(result.models[0], clean.drift[0], clean.epsilon, 2e-3)


def test_a_recording_that_never_shows_a_wells_true_weight_is_flagged():
    runs = diffusions(well, 0.2, np.resize([-1.0, 1, 1, 1, 1, 1, 1, 1], 80), 0.05, 2000)
    assert any("elsewhere" in warning for warning in fit(runs, 0.05, "x, x^3").warnings)


def test_an_exposure_of_a_whole_relaxation_time():
    runs = diffusions(well, 0.6, STARTS[:20], 0.02, 7500, substeps=1)
    result = fit(runs.reshape(20, -1, 25).mean(axis=2), 0.5, "x, x^3")
    assert result.verdict == "identified"
    assert_within_errors(result.models[0], [1, -1, 0.6])


def test_runs_that_start_far_from_the_wells_are_not_taken_for_cut_pieces():
    result = fit(diffusions(well, 0.6, np.full(100, 2.5), 0.02, 1500), 0.02)
    assert result.verdict == "identified"


def test_runs_in_separate_wells_give_no_barrier_or_time_between_them(tmp_path):
    result = fit(diffusions(well, 0.2, STARTS[:2], 0.1, 2000), 0.1, "x, x^3")
    result.save(tmp_path / "result.json")
    for each in (result, result.free_form, Result.load(tmp_path / "result.json")):
        found = each.landscape()
        np.testing.assert_allclose([p.position for p in found.equilibria], [-1, 1], atol=0.03)
        assert not found.passages
    assert any("No series has x between" in warning for warning in result.warnings)


def test_ripples_finer_than_the_measurement_noise_do_not_sink_the_other_terms():
    runs = diffusions(well, 0.5, STARTS[:10], 0.1, 1500, substeps=4)
    result = fit(50 * runs + 4 * normal(runs.shape), 0.1, "paper")
    assert_model(result.models[0], "x - x**3/2500", 25, 0.15)


def test_an_offset_far_beyond_the_motion():
    result = fit(1e12 + diffusions(well, 0.7, STARTS[:4], 0.1, 2000), 0.1, None)
    found = [point.position - 1e12 for point in result.landscape().equilibria]
    np.testing.assert_allclose(found, [-1, 0, 1], atol=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_independent_samples_are_too_far_apart(seed):
    result = fit(np.random.default_rng(seed).normal(size=(1, 500)), 1.0)
    assert (result.verdict, result.models) == ("ambiguous", ())
    assert "too far apart to show a drift" in result.explanation


@pytest.mark.parametrize("period", [2, 3])
def test_samples_that_swing_fit_no_drift(period):
    result = fit(1.0 * np.arange(100)[None] % period, 1.0)
    assert (result.verdict, result.models) == ("no_fit", ())
    assert "swing from side to side" in result.explanation


def test_increments_are_pointed_to_their_running_sum():
    runs = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(1, 3000)))
    increments = np.diff(runs)
    assert "fit their running sum" in fit(increments, 1.0, "x").explanation
    summed = runs[:, :1] + np.cumsum(increments, axis=1)
    assert_model(fit(summed, 1.0, "x").models[0], f"{np.log(0.5)}*x", 1.36, 0.1)


@pytest.mark.parametrize("seed", range(3))
def test_weakly_correlated_samples_are_not_smooth(seed):
    runs = lfilter([1], [1, -0.15], np.random.default_rng(seed).normal(size=(1, 1500)))
    assert_model(fit(runs, 1.0, "x").models[0], f"{np.log(0.15)}*x", 1.97, 0.25)


def test_the_times_intervals_allow_for_a_tilt_too_weak_to_select():
    result = fit(diffusions(lambda x: well(x) + 0.03, 6**-0.5, STARTS[:20], 0.05, 2000), 0.05)
    assert [term.name for term in result.models[0].terms[0]] == ["x", "x**3"]
    ways = zip(result.landscape().passages, result.models[0].landscape().passages, strict=True)
    for (way, alone), true in zip(ways, (78, 150), strict=True):  # by quadrature
        assert way.mean_time_interval[0] < true < way.mean_time_interval[1]
        assert not alone.mean_time_interval[0] < true < alone.mean_time_interval[1]


def test_a_smooth_recording_gets_a_fit():
    def kicked(u):
        x, v = u.T
        return np.column_stack([v, well(x) - v])

    runs = diffusions(kicked, np.array([0, 0.6]), np.ones((30, 2)), 0.02, 4000, substeps=8)
    model = fit(runs[..., 0], 0.02).models[0]
    assert [each.kind for each in model.hidden] == ["inertia"]
    assert_model(model, "x - x**3", 0.6, 0.15)
