import numpy as np
import pytest
from scipy.integrate import dblquad

from mpt_symbolic.results.landscape import survey
from tests.systems import diffusions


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
