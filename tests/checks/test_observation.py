"""The true equation must meet its data in every check, however they were sampled."""

from functools import cache

import numpy as np
import pytest

from mpt_symbolic.checks import markov
from mpt_symbolic.checks.milestones import dwells
from mpt_symbolic.data.samples import one_run
from mpt_symbolic.reports.model_panels import corrected
from mpt_symbolic.reports.scene import Scene
from tests.results.records import WELL, observed, pieces, well
from tests.systems import as_series, diffusions

EPSILON = 0.7


@cache
def runs():
    return diffusions(well, EPSILON, np.resize([-1, 1], 60), 0.02, 20_000, substeps=1)


def noisy(x, sigma):
    return x + sigma * np.random.default_rng(1).normal(size=x.shape)


def uneven():
    kept = np.random.default_rng(2).random(runs().shape) < 0.1
    return [(0.02 * np.flatnonzero(k), x[k]) for k, x in zip(kept, runs(), strict=True)]


SAMPLINGS = {
    "coarse": lambda: (as_series(runs()[:, ::40], 0.8), 0.0),
    "noisy": lambda: (as_series(noisy(runs()[:, ::10], 0.25), 0.2), 0.25),
    "exposed": lambda: (as_series(runs().reshape(60, -1, 5).mean(axis=2)[:20], 0.1), 0.0),
    "uneven": lambda: (uneven(), 0.0),
    "pairs": lambda: (as_series(runs()[:, ::25].reshape(-1, 2)[:8000], 0.5), 0.0),
}


def misfits(result):
    """χ² a point, of the binned drift and of the binned noise."""
    scene = Scene(result)
    (seen,), (expected,) = result.checks.increments, scene.expected
    for curve, name in (scene.process.drift, "drift"), (scene.process.diffusion, "noise"):
        points = corrected(curve, getattr(seen, name), getattr(expected, name))
        yield np.mean(((points.y - curve(np.array(points.x))) / points.stderr) ** 2)


@pytest.mark.parametrize("name", SAMPLINGS)
def test_binned_points_lie_on_the_true_curves_and_off_wrong_ones(name):
    data, sigma = SAMPLINGS[name]()
    drift, noise = misfits(observed(data, WELL, EPSILON, measurement_noise=(sigma,)))
    assert 0.25 < drift < 2.5
    assert 0.25 < noise < 2.5
    assert min(misfits(observed(data, {"x": -0.3}, 0.5, measurement_noise=(sigma,)))) > 6


@pytest.mark.parametrize("sigma", [0.0, 0.35])
def test_dwell_times_are_predicted_with_the_sampling_and_the_noise(sigma):
    x = noisy(diffusions(well, EPSILON, np.resize([-1, 1], 200), 0.5, 2000, substeps=12), sigma)
    result = observed(as_series(x, 0.5), WELL, EPSILON, measurement_noise=(sigma,))
    chain = markov.chain_of(result)
    careless = markov.sampled(chain.process, 0.5 if sigma else 0.001, 0.0)
    for seen in result.checks.dwells:
        mean, shares = markov.dwell_times(chain, seen, np.array(seen.survival.x))
        assert mean == pytest.approx(seen.mean, rel=0.035)
        assert abs(markov.dwell_times(careless, seen, np.empty(0))[0] / seen.mean - 1) > 0.1
        np.testing.assert_allclose(shares, seen.survival.y, atol=0.02)


def test_stays_that_are_cut_short_count_for_the_time_they_lasted():
    x = np.array([0, -1, 0, 1, 1, -1, 0, 0, 1, -1, 1, 0, -1, 0, 0, 0.0])
    low, high = dwells(one_run(np.arange(16.0), x[:, None]), -1, 1)
    assert (low.count, low.mean) == (3, (2 + 3 + 1 + 3) / 3)
    assert (high.count, high.mean) == (3, (2 + 1 + 2) / 3)


def test_the_autocorrelation_and_the_density_of_a_noisy_linear_process():
    x = noisy(diffusions(lambda x: -x, 2**0.5, np.zeros(10), 0.1, 5000), 0.5)
    result = observed(as_series(x, 0.1), {"x": -1.0}, 2**0.5, measurement_noise=(0.5,))
    chain, (seen,) = markov.chain_of(result), result.checks.autocorrelations
    true = np.exp(-0.1 * np.array(seen.x)) / 1.25
    np.testing.assert_allclose(markov.autocorrelation(chain, np.array(seen.x)), true, atol=1e-3)
    assert (abs(seen.y - true) < 3.5 * np.array(seen.stderr)).all()
    y = np.linspace(-3, 3)
    normal = np.exp(-(y**2) / 2.5) / np.sqrt(2.5 * np.pi)
    np.testing.assert_allclose(markov.seen_density(chain, y), normal, atol=1e-3)


def test_turns_of_a_wrapped_angle_are_predicted():
    x = diffusions(lambda x: 0.7 - np.sin(x), 1.0, np.zeros(40), 0.1, 5000) % (2 * np.pi)
    shape = {"period": (2 * np.pi,)}
    result = observed(as_series(x, 0.1), {"1": 0.7, "sin(x)": -1.0}, 1.0, shape=shape)
    (seen,) = result.checks.dwells
    mean = markov.dwell_times(markov.chain_of(result), seen, np.empty(0))[0]
    assert mean == pytest.approx(seen.mean, rel=2.5 / seen.count**0.5)
    assert max(misfits(result)) < 2.5


def test_rounded_values_make_no_comb_of_the_histogram():
    result = observed(as_series(runs()[:, ::10].round(1), 0.2), WELL, EPSILON)
    edges, density = map(np.array, vars(result.checks.histograms[0]).values())
    x = (edges[1:] + edges[:-1]) / 2
    true = np.exp((x**2 - x**4 / 2) / EPSILON**2)
    np.testing.assert_allclose(density, true / (true @ np.diff(edges)), atol=0.03)


def reactive(margin):
    cut = as_series(pieces(noisy(runs()[:30], 0.05), 0.9, margin), 0.02)
    return observed(cut, WELL, EPSILON, "reactive", levels=(-0.9, 0.9), measurement_noise=(0.05,))


@pytest.mark.parametrize("margin", [0, 150])
def test_the_durations_of_reactive_pieces_are_predicted(margin):
    result = reactive(margin)
    seen, checks = result.checks.durations, result.checks
    mean = markov.transition_times(markov.chain_of(result), result.levels, np.empty(0))[0]
    assert abs(mean - seen.mean) < 2.5 * seen.stderr < 0.06 * mean
    assert checks.increments == checks.histograms == checks.dwells == ()


def test_wells_that_only_the_overshoots_reach_are_not_reported():
    bare = reactive(0)
    assert bare.models[0].extent[0][1] > 1
    for landscape in bare.to_dict()["models"][0]["landscape"], bare.to_dict()["landscape"]:
        assert [point["stable"] for point in landscape["equilibria"]] == [False]
        assert landscape["passages"] == landscape["peaks"] == []
    assert "kT" not in str(bare)
    assert len(reactive(150).landscape().passages) == 2


def test_windows_kept_by_their_ends_get_no_statistics():
    assert observed(as_series(runs()[:, :100], 0.02), WELL, EPSILON, "transitions").checks is None


def test_a_long_recording_is_thinned_but_keeps_its_switches():
    x = diffusions(well, EPSILON, np.ones(200), 0.004, 10_000, substeps=1)
    x *= np.cumprod(np.sign(np.r_[1, x[:-1, -1]]))[:, None]  # mirrored, so that the runs join
    result = observed((0.004 * np.arange(x.size), x.ravel()), WELL, EPSILON)
    assert result.checks.step > 0.04
    assert sum(seen.count for seen in result.checks.dwells) > 0.7 * 8000 / 15
    assert max(misfits(result)) < 2.5


def test_a_model_that_would_never_switch_says_so():
    assert "never" in str(observed(as_series(runs()[:5], 0.02), WELL, 0.01))


def test_independent_samples_get_no_binned_points():
    white = noisy(np.zeros((1, 2000)), 1.0)
    assert observed(as_series(white, 1.0), {"x": -50.0}, 10.0).checks.increments == ()
