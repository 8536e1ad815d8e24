"""Tipping points of equations whose folds have closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mpt_symbolic import Basis, InputError, Result, identify
from tests.results.records import WELL, model
from tests.systems import as_series, diffusions

FOLD, MEETING = 2 / 27**0.5, 3**-0.5  # of u + x - x³


def forced(terms, span=(-0.5, 0.5), **fields):
    inputs = {"inputs": ("u",), "input_extent": (span,), "input_medians": (sum(span) / 2,)}
    return model(terms, 0.5, **inputs, **fields)


def result(*models, **fields):
    basis = Basis("x, x^3, u, u*x", "x", inputs=["u"])
    return Result("identified", "Known.", models, basis, "recording", **fields)


def test_the_folds_of_a_tilted_well_and_their_errors():
    lower, upper = result(forced(WELL | {"u": 1.0})).folds()
    assert (lower.value, lower.position) == pytest.approx((-FOLD, MEETING))
    assert (upper.value, upper.position) == pytest.approx((FOLD, -MEETING))
    assert (upper.input, upper.extrapolated) == ("u", False)
    stderr = 0.01 * FOLD * np.linalg.norm([1.5, 0.5, 1])  # u* goes as a^1.5/(b^0.5 c)
    assert np.ptp(upper.value_interval) == pytest.approx(2 * 1.96 * stderr, rel=0.1)


def test_a_fold_beyond_the_data_is_an_extrapolation_whose_interval_spans_the_rivals():
    best, rival = (forced(WELL | {"u": c}, (0, 0.3), probability=0.5) for c in (1.0, 0.8))
    fold = result(best, rival).folds()[-1]
    assert fold.extrapolated and fold.value == pytest.approx(FOLD)
    assert fold.value_interval[0] < FOLD < FOLD / 0.8 < fold.value_interval[1]
    unforced = forced(WELL, (0, 0.3), probability=0.5)
    assert result(best, unforced).folds()[-1].value_interval is None


def test_two_wells_merge_in_a_pitchfork():
    (fold,) = result(forced(WELL | {"u*x": 0.8}, (-2, 2))).folds()
    assert (fold.value, fold.position) == pytest.approx((-1.25, 0), abs=1e-3)


def test_a_doubted_equation_gives_no_interval():
    doubted = result(forced(WELL | {"u": 1.0}), doubts=("The noise wanders.",))
    assert [fold.value_interval for fold in doubted.folds()] == [None, None]


def test_the_landscape_at_any_input():
    fitted = result(forced(WELL | {"u": 1.0}))
    for landscape in fitted.landscape, fitted.models[0].landscape:
        found = [point.position for point in landscape(inputs={"u": 0.2}).equilibria]
        np.testing.assert_allclose(found, np.sort(np.roots([-1, 0, 1, 0.2])))
        assert not landscape({"u": 0.4}).passages
    assert len(fitted.fixed_points(inputs={"u": 0.4})) == 1
    with pytest.raises(InputError, match="no input 'v'"):
        fitted.landscape({"v": 1})


def test_folds_are_in_the_report_and_the_json():
    fitted = replace(result(forced(WELL | {"u": 1.0})), conditions=((0.0,), (0.45,)))
    folds = json.loads(json.dumps(fitted.to_dict()))["models"][0]["folds"]
    assert [fold["value"] for fold in folds] == pytest.approx([-FOLD, FOLD])
    assert "Tipping points" in str(fitted) and "no other well" in str(fitted)


def test_an_input_keeps_its_unit(tmp_path):
    x = diffusions(lambda x: x - x**3, 0.6, [1.0], 0.1, 3000)[0]
    rows = np.column_stack([0.1 * np.arange(3000), x, np.linspace(4, 6, 3000)])
    np.savetxt(tmp_path / "ramp.csv", rows, delimiter=",", header="t,x,force (pN)", comments="")
    fitted = identify(tmp_path / "ramp.csv", "x, x^3, force", kind="recording", inputs="force")
    fitted.save(tmp_path / "ramp.json")
    assert Result.load(tmp_path / "ramp.json").input_units == ("pN",)
    assert "force = 5 pN" in str(fitted)
    assert fitted.plot(tmp_path / "a.png", panel="bifurcation").axes[0].get_xlabel() == "force (pN)"


def test_the_folds_of_a_system(tmp_path):
    """On y = x/2 the drift of x is u + x - x³. Where y runs away instead, no well vanishes."""

    def f(z):
        x, y, u = z.T
        return np.transpose([u + 2 * x - 2 * y - x**3, 2 * x - 4 * y, 0 * u])

    starts = np.column_stack([np.resize([-1, 1], 40), np.zeros(40), np.linspace(-0.6, 0.6, 40)])
    runs = diffusions(f, np.array([0.5, 0.5, 0]), starts, 0.05, 1000)
    data, inputs = as_series(runs[..., :2], 0.05), {"u": starts[:, 2].tolist()}
    fitted = identify(data, "x, y, x^3, u; x, y", kind="recording", inputs=inputs)
    lower, upper = fitted.folds()
    assert abs(lower.value + FOLD) < np.ptp(lower.value_interval) < 0.1
    assert upper.position == pytest.approx((-MEETING, -MEETING / 2), abs=0.03)
    assert "Tipping points" in str(fitted) and len(fitted.to_dict()["models"][0]["folds"]) == 2
    (axes,) = fitted.plot(tmp_path / "diagram.png", panel="bifurcation").axes
    assert {"stable", "unstable", "tipping point"} <= {line.get_label() for line in axes.lines}

    of_x, of_y = fitted.models[0].terms
    flipped = tuple(replace(each, representative=-each.representative) for each in of_y)
    repelling = replace(fitted.models[0], terms=(of_x, flipped))
    assert replace(fitted, models=(repelling,)).folds() == ()
