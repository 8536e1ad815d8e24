import numpy as np
import pytest
from scipy.integrate import dblquad, quad
from scipy.special import erf

from mpt_symbolic.results import landscape as landscapes
from mpt_symbolic.results.process import Process, committor, log_density
from tests.results.records import WELL, model
from tests.systems import diffusions


def survey(drift, epsilon, low, high):
    squared = np.nan if epsilon is None else epsilon**2
    return landscapes.survey(Process(drift, lambda x: np.full(x.shape, squared), low, high))


def tilted(x):
    return 0.1 + x - x * x * x


def height(x):
    return x**4 / 4 - x**2 / 2 - 0.1 * x


def test_equilibria_barriers_and_times_agree_with_closed_forms():
    left, top, right = np.sort(np.roots([-1, 0, 1, 0.1]))
    landscape = survey(tilted, 0.5, -1.2, 1.2)
    assert [point.position for point in landscape.equilibria] == pytest.approx([left, top, right])
    assert [point.stable for point in landscape.equilibria] == [True, False, True]
    up, down = landscape.passages
    assert [up.barrier, down.barrier] == pytest.approx(
        height(top) - height(np.array([left, right])), rel=1e-5
    )
    assert up.barrier_kt == pytest.approx(up.barrier / 0.125)
    assert landscape.peaks == pytest.approx([left, right], abs=1e-5)
    integral = dblquad(
        lambda z, y: np.exp(8 * (height(y) - height(z))), left, right, -4, lambda y: y
    )
    assert up.mean_time == pytest.approx(8 * integral[0], rel=1e-4)


def test_the_mean_passage_time_agrees_with_simulation():
    passage, step = survey(tilted, 0.9, -1.5, 1.5).passages[1], 0.005
    runs = diffusions(tilted, 0.9, np.full(1000, passage.start), step, 20_000, substeps=1)
    # Samples miss brief crossings; Siegmund's shift of the level makes up for that.
    arrived = runs < passage.end + 0.5826 * 0.9 * step**0.5
    assert arrived.any(axis=1).all()
    assert arrived.argmax(axis=1).mean() * step == pytest.approx(passage.mean_time, rel=0.1)


def test_a_time_that_is_unknown_or_beyond_all_numbers_is_none():
    assert survey(tilted, None, -2, 2).passages[0].mean_time is None
    assert survey(tilted, 0.01, -2, 2).passages[0].mean_time is None


def test_a_pole_is_no_equilibrium():
    assert survey(lambda x: 1 / (x - 0.123456), 1.0, -1, 1).equilibria == ()


def test_a_well_at_the_edge_of_the_data_keeps_its_outer_half():
    def well(x):
        return x - x**3

    wide, tight = (survey(well, 0.5, -edge, edge).passages[0].mean_time for edge in (2, 0.999))
    assert tight == pytest.approx(wide, rel=1e-4)


def test_no_well_of_a_long_washboard_is_missed():
    found = survey(np.sin, None, 0, 2500 * np.pi).equilibria
    inside = [point.position / np.pi for point in found if 1 < point.position < 2499.5 * np.pi]
    np.testing.assert_allclose(inside, np.arange(1, 2500))


def test_noise_that_depends_on_the_state_moves_the_peaks_and_sets_the_time():
    """With g² = (1 + x²)/4 the scale density is exp(4x²)/(1 + x²)⁸."""
    landscape = model(WELL, 0.6, squared={"1": 0.25, "x**2": 0.25}).landscape()

    def scale(x):
        return np.exp(4 * x**2) / (1 + x**2) ** 8

    def density(x):
        return 4 / (1 + x**2) / scale(x)

    way, peak = landscape.passages[0], 0.75**0.5
    assert (way.start, way.end, way.barrier) == pytest.approx((-1, 1, 0.25), rel=1e-5)
    assert landscape.peaks == pytest.approx([-peak, peak], abs=1e-5)
    assert way.barrier_kt == pytest.approx(np.log(density(peak) / density(0)), rel=1e-5)
    time = dblquad(lambda z, y: 2 * scale(y) * density(z), -1, 1, -6, lambda y: y)[0]
    assert way.mean_time == pytest.approx(time, rel=1e-4)


def test_a_passage_is_followed_back_only_to_where_the_noise_vanishes():
    terms = {"1": 0.75, "x": -2.75, "x**2": 3.0, "x**3": -1.0}  # zeros at 0.5, 1 and 1.5
    way = model(terms, 0.3, (0.05, 2.0), squared={"x": 0.1}).landscape().passages[0]

    def scale(x):
        return x**-15 * np.exp(20 * (2.75 * x - 1.5 * x**2 + x**3 / 3))

    time = dblquad(lambda z, y: scale(y) * 20 / z / scale(z), 0.5, 1.5, 0, lambda y: y)[0]
    assert way.mean_time == pytest.approx(time, rel=1e-4)


def washboard(tilt, extent=(-np.pi, np.pi)):
    return model({"1": tilt, "sin(x)": -1.0}, 1.0, extent, period=(2 * np.pi,))


def ahead(x, tilt):
    """The unnormalised stationary density of the washboard, in Stratonovich's form."""
    return quad(lambda s: np.exp(2 * (np.cos(x) - np.cos(x + s) - tilt * s)), 0, 2 * np.pi)[0]


@pytest.mark.parametrize("tilt", [0.4, 1.5])
def test_the_speed_and_the_density_on_a_tilted_circle(tilt):
    norm = quad(ahead, -np.pi, np.pi, args=(tilt,))[0]
    speed = np.pi * (1 - np.exp(-4 * np.pi * tilt)) / norm
    assert washboard(tilt).landscape().velocity == pytest.approx(speed, rel=1e-4)
    x = np.linspace(-np.pi, np.pi, 2001)
    process = Process(lambda x: tilt - np.sin(x), np.ones_like, -np.pi, np.pi, 2 * np.pi)
    ratios = np.exp(log_density(process, x))[::250] / [ahead(each, tilt) for each in x[::250]]
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)


def test_hops_round_a_tilted_circle_obey_detailed_balance():
    landscape = washboard(0.4, extent=(-3.0, 250.0)).landscape()
    well, top = np.arcsin(0.4), np.pi - np.arcsin(0.4)
    assert [point.position for point in landscape.equilibria] == pytest.approx([well, top])
    down, up = landscape.passages
    assert [down.end, up.end] == pytest.approx([well + 2 * np.pi, well - 2 * np.pi])
    assert down.barrier == pytest.approx(2 * np.cos(well) - 0.4 * (top - well), rel=1e-5)
    assert up.barrier - down.barrier == pytest.approx(0.8 * np.pi, rel=1e-5)
    assert up.mean_time / down.mean_time == pytest.approx(np.exp(1.6 * np.pi), rel=1e-4)


def test_a_well_on_the_seam_of_a_circle_is_found_once():
    landscape = model({"sin(x)": 1.0}, 1.0, (-np.pi, np.pi), period=(2 * np.pi,)).landscape()
    assert [abs(p.position) for p in landscape.equilibria if p.stable] == pytest.approx([np.pi])
    assert np.abs(landscape.peaks) == pytest.approx([np.pi])
    assert landscape.probability == 1


def test_the_committor_of_a_parabolic_barrier_is_an_error_function():
    x = np.linspace(-1, 1, 401)
    q = committor(Process(lambda x: x, np.ones_like, -1, 1), x)
    np.testing.assert_allclose(q, (1 + erf(x) / erf(1)) / 2, atol=1e-5)


def test_a_density_that_diverges_at_its_edges_has_no_peak_there():
    """Wright-Fisher noise with weak mutation gives p ∝ (x(1 - x))^-0.4."""
    alleles = model({"1": 0.3, "x": -0.6}, 0.35, (0.0, 1.0), squared={"x": 1.0, "x**2": -1.0})
    assert alleles.landscape().peaks == ()


@pytest.mark.parametrize("tilt", [-2.0, 0.0, 2.0])
def test_a_rotor_with_little_noise_runs_at_its_deterministic_speed(tilt):
    rotor = model({"1": tilt, "sin(x)": -1.0}, 0.03, (0.0, 7.0), period=(2 * np.pi,))
    assert rotor.landscape().velocity == pytest.approx(np.sign(tilt) * 3**0.5, rel=1e-3, abs=0)


def test_a_barrier_is_not_measured_from_a_boundary_at_which_the_density_diverges():
    """With g² = 4 - x², the drift (x - x³)g²/2 gives p ∝ exp(x²/2 - x⁴/4)/g²."""
    terms = {"x": 2.0, "x**3": -2.5, "x**5": 0.5}
    way = (
        model(terms, 1.0, (-1.99999, 1.5), squared={"1": 4.0, "x**2": -1.0}).landscape().passages[0]
    )
    x = np.linspace(0, 1.5, 10_001)
    assert way.barrier_kt == pytest.approx(
        max(x**2 / 2 - x**4 / 4 - np.log(1 - x**2 / 4)), rel=1e-4
    )
