from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy.special import erf

from mpt_symbolic import InputError, identify
from tests.results.records import WELL, free_form, observed, pieces, well
from tests.systems import as_series, blurred, diffusions, scattered_paths, well_path

mpl.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


@cache
def runs():
    return diffusions(well, 0.7, np.ones(8), 0.05, 4000)


@cache
def bead():
    """In metres and seconds, whose long numbers crowd the axes."""
    x = 5e-8 * (runs() + 0.2 * np.random.default_rng(1).normal(size=runs().shape))
    fields = {"units": ("m",), "time_unit": "s", "measurement_noise": (1e-8,)}
    terms = {"x": 1e3, "x**3": -1e3 / 5e-8**2}
    return observed(as_series(x, 5e-5), terms, 0.7 * 5e-8 * 1e3**0.5, **fields)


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
    assert width == pytest.approx(2 * 1.96 * np.sqrt(slopes @ covariance @ slopes), rel=0.08)
    wells = [line.get_xdata()[0] for line in lines(potential, "stable")]
    assert wells[0] == pytest.approx(-((0.5 / 1.2) ** 0.5), abs=0.02)


def test_rivals_are_drawn_behind_the_model():
    axes = identify(blurred(well_path(), 1e-2)).plot(panel="drift").axes[0]
    assert max(line.zorder for line in lines(axes, "rivals")) < lines(axes, "model")[0].zorder


def test_a_phase_plane_shows_every_path():
    paths = scattered_paths("x - x**3 - y; x - y", (0.5, 0.6), 4)
    starts = [line.get_xydata()[0] for line in lines(identify(paths).plot().axes[2], "start")]
    np.testing.assert_allclose(starts, [x[0] for _, x in paths])


def test_transitions_are_shown_with_the_models_most_probable_path():
    ends = diffusions(well, 0.8, np.full(300, -1.0), 0.02, 101, substeps=1)
    result = observed(as_series(ends[ends[:, -1] > 0.5], 0.02), WELL, 0.8, "transitions")
    (line,) = lines(result.plot().axes[0], "most probable path")
    assert line.get_ydata()[0] == -1
    assert line.get_ydata()[-1] > 0.5


def test_reactive_pieces_are_shown_with_paths_durations_and_the_committor():
    cut = as_series(pieces(runs(), 0.8, margin=10), 0.05)
    data, times, committor, *_ = (
        observed(cut, WELL, 0.7, "reactive", levels=(-0.8, 0.8)).plot().axes
    )
    ends = [line.get_ydata()[[0, -1]] for line in lines(data, "most probable path")]
    np.testing.assert_allclose(ends, [[-0.8, 0.8], [0.8, -0.8]])
    t, density = lines(times, "model")[0].get_data()
    assert density.sum() * (t[1] - t[0]) == pytest.approx(1, abs=0.03)
    assert lines(committor, "model")[0].get_ydata()[[0, 200, -1]] == pytest.approx([0, 0.5, 1])


def test_a_recordings_figure_has_letters_units_and_nothing_in_the_way():
    figure = bead().plot()
    figure.canvas.draw()
    assert [axes.texts[-1].get_text() for axes in figure.axes] == list("abcdefgh")
    assert [axes.get_ylabel() for axes in figure.axes[:3]] == [
        "x (m)",
        "drift f (m/s)",
        "noise g² (m²/s)",
    ]
    assert r"\times 10^{17}\,x^{3}" in figure.get_suptitle()
    boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends, *figure.texts)]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for axes in figure.axes:
        labels = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert not any(a.overlaps(b) for a, b in pairwise(labels))


def test_the_density_is_drawn_with_the_measurement_noise():
    axes = bead().plot(panel="density").axes[0]
    seen = axes.patches[0].get_data()
    middles = (seen.edges[1:] + seen.edges[:-1]) / 2

    def distance(label):
        curve = np.interp(middles, *lines(axes, label)[0].get_data())
        return abs(curve - (seen.values + np.interp(-middles, middles, seen.values)) / 2).max()

    assert distance("model") < 0.3 * distance("without measurement noise")


def test_the_free_form_drift_is_drawn_with_its_band_when_nothing_fits():
    form = free_form(well, 0.7, (-2.0, 2.0))
    failed = observed(as_series(runs(), 0.05), {"x": -0.3}, 0.7, verdict="no_fit", free_form=form)
    figure = failed.plot()
    x, f = lines(figure.axes[1], "free-form drift")[0].get_data()
    np.testing.assert_allclose(f, well(x), atol=1e-9)
    assert "95% band" in figure.axes[1].get_legend_handles_labels()[1]
    assert len(lines(figure.axes[3], "stable")) == 2
    assert "$" not in figure.get_suptitle()
    assert figure.legends[0].get_window_extent().width < figure.bbox.width


def test_a_systems_increments_are_set_against_its_drift():
    x = diffusions(lambda p: p @ [[-1, 2], [-2, -1]], 1.0, np.zeros((4, 2)), 0.2, 3000, substeps=4)
    result = observed(as_series(x, 0.2), [{"x": -1.0, "y": -2.0}, {"x": 2.0, "y": -1.0}], 1.0)
    axes = dict(zip(["data", "plane", "lags", "drift", "noise"], result.plot().axes, strict=False))
    assert np.polyfit(*axes["drift"].lines[0].get_xydata().T, 1)[0] == pytest.approx(1, abs=0.05)
    assert np.median(axes["noise"].lines[1].get_ydata()) == pytest.approx(1, abs=0.06)
    lags, values = axes["lags"].lines[2].get_data()
    np.testing.assert_allclose(values, np.exp(-lags) * np.cos(2 * lags), atol=0.05)


@cache
def rotor():
    """Its stationary density is normal, with the variance 1/2 in each variable."""
    x = diffusions(lambda p: p @ [[-1, 2], [-2, -1]], 1.0, np.zeros((4, 2)), 0.2, 1000, substeps=4)
    terms = [{"x": -1.0, "y": -2.0}, {"x": 2.0, "y": -1.0}]
    return observed(as_series(x, 0.2), terms, 1.0, units=("µmol/L", "mmHg"), time_unit="min")


def test_a_systems_labels_keep_clear_of_the_letters():
    figure = rotor().plot()
    figure.draw_without_rendering()
    for axes in figure.axes:
        label, letter = axes.yaxis.label.get_window_extent(), axes.texts[-1].get_window_extent()
        assert label.y1 < letter.y0
    assert figure.axes[3].get_ylabel().split() == ["data", "drift", "of", "x", "(µmol/L/min)"]


def test_a_simulated_density_has_a_band_that_holds_the_true_one():
    axes = rotor().plot(panel="density x").axes[0]
    edges, outline = axes.patches[0].get_data().edges, axes.collections[0].get_paths()[0].vertices
    true = np.diff(erf(edges)) / 2 / np.diff(edges)
    ends = [outline[outline[:, 0] == x, 1] for x in lines(axes, "model")[0].get_xdata()]
    assert np.mean([min(e) <= p <= max(e) for e, p in zip(ends, true, strict=True)]) > 0.8
    assert max(map(np.ptp, ends)) < 0.1 * true.max()


def test_each_kind_of_point_has_a_marker_and_a_legend_entry_of_its_own():
    kinds = {
        (points.get_label(), points[0].get_marker())
        for axes in bead().plot().axes
        for points in axes.containers
    }
    assert len({marker for _, marker in kinds}) == len(kinds) == 3
    assert "data" not in dict(kinds)  # the name of the series' line


def test_a_notebook_shows_a_figure_once(monkeypatch):
    figure = bead().plot(panel="potential")
    figure._repr_mimebundle_(include=None, exclude=None)
    assert plt.get_fignums() == [figure.number]
    monkeypatch.setattr(mpl, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    figure._repr_mimebundle_(include=None, exclude=None)
    assert plt.get_fignums() == []


def test_pyplot_holds_a_figure_unless_it_was_saved(tmp_path):
    assert bead().plot(panel="potential") is plt.gcf()
    saved = bead().plot(tmp_path / "well.pdf", panel="potential")
    assert len(plt.get_fignums()) == 1
    assert b"/Type3" not in (tmp_path / "well.pdf").read_bytes()
    saved.show(warn=False)
    assert saved is plt.gcf()


def test_one_panel_goes_into_the_users_axes():
    figure, (left, right) = plt.subplots(1, 2)
    assert bead().plot(panel="potential", ax=right) is figure
    assert (len(left.lines), len(plt.get_fignums())) == (0, 1)
    assert lines(right, "unstable")[0].get_ydata()[0] == pytest.approx(0.5 / 0.49, rel=1e-2)
    with pytest.raises(InputError, match="one of: data, drift, noise"):
        bead().plot(ax=left)
    with pytest.raises(InputError, match="no panel 'committor'"):
        bead().plot(panel="committor")


def test_users_text_stays_text(tmp_path):
    unit = r"$\frac$ <b>&" + "\x07"
    replace(bead(), units=(unit,), time_unit="$").plot(tmp_path / "fit.svg", panel="dwell")
    assert ElementTree.parse(tmp_path / "fit.svg").getroot().tag.endswith("svg")
    assert r"$\frac$" in (tmp_path / "fit.svg").read_text()


def test_a_long_equation_is_broken_to_fit_the_page():
    terms = {f"sin({k}*x_of_θ)": 1.2345e-7 for k in range(1, 13)}
    shape = {"names": ["x_of_θ"]}
    figure = observed(as_series(runs(), 0.05), terms, 0.7, "path", shape).plot()
    assert figure.texts[0].get_window_extent().width < figure.bbox.width


def test_a_result_without_a_model_still_shows_its_data():
    assert len(replace(bead(), models=(), checks=None).plot().axes) == 1


def test_an_unknown_format_leaves_the_file_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("kept")
    with pytest.raises(InputError, match="picture format"):
        bead().plot(tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "kept"
