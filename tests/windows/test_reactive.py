from functools import cache

import numpy as np
import pytest

from mpt_symbolic import InputError, cut_windows, identify, read_data
from mpt_symbolic.fitting.traces import plain_traces
from tests.systems import as_series, diffusions

STEP, TRUTH = 0.02, [0.15, 1, -1, 0.6]


@cache
def recording(sigma=0.0):
    starts = np.resize([-1.0, 1, 1], 300)
    runs = diffusions(lambda x: 0.15 + x - x**3, 0.6, starts, STEP, 5000, substeps=1)
    return runs + sigma * np.random.default_rng(1).normal(size=runs.shape)


def cut(runs, margin=0, levels=(-0.9, 0.9), step=STEP):
    """By a plain scan, apart from the package's own."""
    pieces = []
    for x in runs:
        last = None
        for i in np.flatnonzero((x <= levels[0]) | (x >= levels[1])):
            if last is not None and x[i] * x[last] < 0:
                pieces.append(x[max(last - margin, 0) : i + margin + 1])
            last = i
    return as_series(pieces, step)


@cache
def pieces(sigma=0.0, margin=0):
    return cut(recording(sigma), margin)


def assert_true(model):
    found = [*model.terms[0], *model.intensities]
    assert [each.name for each in found] == ["1", "x", "x**3", "x"]
    assert all(abs(e.value - true) < 3.5 * e.stderr for e, true in zip(found, TRUTH, strict=True))


@pytest.mark.parametrize(("sigma", "margin"), [(0, 100), (0.04, 100), (0.15, 100)])
def test_pieces_with_margins_give_a_tilted_well(sigma, margin):
    result = identify(pieces(sigma, margin)[:500], "cubic", kind="reactive", levels=(-0.9, 0.9))
    # Between wells at ±1, a tilt by x² looks much like one by a constant.
    assert_true(next(model for model in result.models[:2] if model.terms[0][0].name == "1"))
    assert result.measurement_noise[0] == pytest.approx(sigma, abs=0.005)


@pytest.mark.parametrize("sigma", [0, 0.04])
def test_bare_pieces_list_the_truth(sigma):
    result = identify(pieces(sigma), "1, x, x^3", kind="reactive", levels=(-0.9, 0.9))
    assert_true(next(model for model in result.models if len(model.terms[0]) == 3))
    assert not result.warnings


def test_twins_are_listed():
    """f = 1 and f = -1 share V = f² + ε²f′."""
    random = np.random.default_rng(0)
    walks = np.cumsum(random.normal(0.002, 0.6 * 0.002**0.5, (150, 2500)), axis=1) - 1
    data = cut(walks, levels=(-0.5, 0.5), step=0.002)
    result = identify(data, "1", kind="reactive", levels=(-0.5, 0.5))
    assert result.verdict == "ambiguous"
    np.testing.assert_allclose(sorted(m(0.0) for m in result.models), [-1, 1], atol=0.15)


@pytest.mark.parametrize("margin", [0, 100])
def test_shared_levels_are_taken_from_the_pieces(margin):
    result = identify(pieces(0, margin)[:300], "1, x, x^3", kind="reactive")
    assert result.levels == (-0.9, 0.9)
    assert "cut at -0.9 and 0.9" in result.warnings[0]


def test_levels_inside_the_true_cut_are_corrected():
    result = identify(pieces()[:300], "1, x, x^3", kind="reactive", levels=(-0.5, 0.5))
    assert result.levels == (-0.9, 0.9)


def test_a_piece_that_never_crosses_is_left_out():
    stray = as_series([recording()[0, :20]], STEP)
    result = identify(stray + pieces()[:300], "1, x, x^3", kind="reactive", levels=(-0.9, 0.9))
    assert "never cross" in result.warnings[0]


@pytest.mark.parametrize("margin", [0, 100])
@pytest.mark.parametrize("kind", ["transitions", "recording"])
def test_pieces_given_as_another_kind_are_recognised(kind, margin):
    result = identify(pieces(0, margin)[:120], "1, x, x^3", kind=kind)
    assert result.verdict != "identified"
    assert "kind='reactive', levels=(-0.9, 0.9)" in result.explanation


def test_windows_centred_on_the_jump():
    windows = []
    for x in recording():
        for first, last in np.reshape([s.t[[0, -1]] for s in spans(x)], (-1, 2)) / STEP:
            middle = round(first) + np.argmax(
                np.diff(np.sign(x[round(first) : round(last) + 1])) != 0
            )
            windows += [x[middle - 400 : middle + 400]] * int(400 <= middle < len(x) - 400)
    data = as_series(windows[:300], STEP)
    assert_true(identify(data, "cubic", kind="reactive", levels=(-0.9, 0.9)).models[0])
    assert "kind='reactive'" in identify(data[:120], "x, x^3", kind="transitions").explanation


def spans(x):
    crosses = x.min() < -0.9 and x.max() > 0.9
    return cut_windows(as_series([x], STEP), (None, -0.9), (0.9, None)).series if crosses else ()


def test_cut_windows_makes_the_same_pieces():
    made = cut_windows(as_series(recording()[:20], STEP), (None, -0.9), (0.9, None), margin=2.0)
    expected = cut(recording()[:20], 100)
    assert len(made.series) == len(expected) > 20
    assert all(np.array_equal(a.x[:, 0], b[1]) for a, b in zip(made.series, expected, strict=True))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"levels": (0.9, -0.9)}, "do not rise"),
        ({"levels": (-5, 5)}, "no piece crosses"),
        ({"levels": 3}, "two numbers"),
        ({"levels": (-1, 1), "kind": "recording"}, "kind='reactive'"),
    ],
)
def test_bad_levels_are_named(options, words):
    with pytest.raises(InputError, match=words):
        identify(pieces()[:50], **{"kind": "reactive"} | options)


def test_several_dimensions_are_refused():
    with pytest.raises(InputError, match="one variable"):
        identify([(t, np.c_[x, x**2]) for t, x in pieces()[:50]], kind="reactive", levels=(-1, 1))


def test_the_figure_shows_pieces_of_both_directions():
    runs = np.tile(np.linspace(-1, 1, 20), (120, 1)) * np.resize([1, -1], (120, 1))
    traces = plain_traces(read_data(as_series(runs, STEP)), np.zeros(1))
    assert {each.x[0][0] for each in traces} == {-1, 1}
