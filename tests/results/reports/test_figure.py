import numpy as np
import pytest

from mpt_symbolic import InputError, identify
from tests.systems import as_series, blurred, diffusions, scattered_paths, well_path


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def test_the_panels_of_a_path_show_the_fit_the_band_and_the_equilibria(tmp_path):
    t, x = well_path()
    result = identify(blurred((t, x), 1e-3), "x, x^3")
    data, residuals, drift, potential = result.plot(tmp_path / "fit.png").axes
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    np.testing.assert_allclose(lines(data, "fitted path")[0].get_ydata(), x[:, 0], atol=5e-4)
    assert np.std(residuals.lines[0].get_ydata()) == pytest.approx(1e-3, rel=0.15)
    band = drift.collections[0].get_paths()[0].vertices
    edge = band[:, 0].min()
    slopes, covariance = np.array([edge, edge**3]), np.array(result.models[0].covariance)[:2, :2]
    width = np.ptp(band[band[:, 0] == edge, 1])
    assert width == pytest.approx(2 * 1.96 * np.sqrt(slopes @ covariance @ slopes), rel=1e-3)
    wells = [line.get_xdata()[0] for line in lines(potential, "stable")]
    assert wells[0] == pytest.approx(-((0.5 / 1.2) ** 0.5), abs=0.02)


def test_rivals_are_drawn():
    result = identify(blurred(well_path(), 1e-2))
    assert len(lines(result.plot().axes[2], "rivals")) == len(result.models) - 1 > 0


def test_a_phase_plane_shows_every_path():
    paths = scattered_paths("x - x**3 - y; x - y", (0.5, 0.6), 4)
    starts = [line.get_xydata()[0] for line in lines(identify(paths).plot().axes[2], "start")]
    np.testing.assert_allclose(starts, [x[0] for _, x in paths])


def test_transitions_are_shown_with_the_models_most_probable_path():
    runs = diffusions(lambda x: x - x**3, 0.8, np.full(6000, -1.0), 0.02, 101, substeps=1)
    data = as_series(runs[runs[:, -1] > 0.5], 0.02)
    (line,) = lines(
        identify(data, "x, x^3", kind="transitions").plot().axes[0], "most probable path"
    )
    assert line.get_ydata()[0] == -1
    assert line.get_ydata()[-1] > 0.5


def test_a_recording_is_shown_with_the_stationary_density():
    runs = diffusions(lambda x: -x, 1.0, np.zeros(40), 0.05, 2000)
    figure = identify(as_series(runs, 0.05), "cubic", kind="recording").plot()
    x, density = lines(figure.axes[1], "stationary density")[0].get_data()
    np.testing.assert_allclose(density, np.exp(-(x**2)) / np.pi**0.5, atol=0.02)


def test_a_result_without_a_model_still_shows_its_data():
    assert len(identify(well_path(), kind="transitions").plot().axes) == 1


def test_an_unknown_format_leaves_the_file_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("kept")
    with pytest.raises(InputError, match="picture format"):
        identify(well_path()).plot(tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "kept"
