import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic import InputError, Result, identify
from mpt_symbolic.results.record import Table
from tests.results import records
from tests.systems import as_series, blurred, diffusions, path, scattered_paths, well_path


def measured():
    runs = diffusions(records.well, 0.8, np.ones(4), 0.1, 2000)
    shape, form = (
        {"squared": {"1": 0.6, "x**2": 0.04}},
        records.free_form(records.well, 0.8, (-2, 2)),
    )
    context = {"units": ("nm",), "time_unit": "ms", "free_form": form, "scheme": "midpoint"}
    return records.observed(as_series(runs, 0.1), records.WELL, 0.8, shape=shape, **context)


def reactive():
    cut = records.pieces(diffusions(records.well, 0.8, np.ones(4), 0.05, 2000), 0.8)
    return records.observed(as_series(cut, 0.05), records.WELL, 0.8, "reactive", levels=(-0.8, 0.8))


RESULTS = {
    "measured": measured,
    "reactive": reactive,
    "angle": lambda: records.result(
        records.model({"sin(x)": -1.0}, 1.0, (-4, 4), period=(2 * np.pi,))
    ),
    "rivals": lambda: identify(blurred(well_path(), 1e-2)),
    "undetermined": lambda: identify(path("-x", 0.8, 0.0, 1.0)),
    "shape": lambda: identify(
        path("2/(1 + x**2) - x", 0.4, -1, 2.5), "1, x, 1/(K + x**2)", {"K": (0.1, 10)}
    ),
    "plane": lambda: identify(scattered_paths("x - x**3 - y; x - y", (0.5, 0.6), 4)),
    "no model": lambda: identify(well_path(), kind="transitions"),
    "grid": lambda: replace(identify(well_path()), grid=Table(("a", "b"), ((1.0, None),))),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_loads_whole(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path / "saved.json")
    assert Result.load(tmp_path / "saved.json") == result
    (tmp_path / "printed.json").write_text(json.dumps(result.to_dict()))
    assert Result.load(tmp_path / "printed.json") == replace(
        result, traces=(), grid=None, checks=None
    )


def test_format_1_still_opens():
    """The file is never regenerated: it stands for what users have stored."""
    result = Result.load(Path(__file__).with_name("format-1.json"))
    best = result.models[0]
    assert (result.verdict, result.basis.parameters) == ("identified", {"K": (0.1, 10)})
    x = np.array(result.traces[0].x[0])
    np.testing.assert_allclose(best(x), 2 / (1 + x**2) - x, atol=1e-5)
    assert best.epsilon[0] == pytest.approx(0.4, rel=1e-5)


def test_format_2_still_opens():
    """Nor is this one: a recording of f = x - x³ and g² = 0.36 + 0.18x², in nm and ms."""
    result = Result.load(Path(__file__).with_name("format-2.json"))
    best = result.models[0]
    found, true = [*best.terms[0], *best.diffusion_terms[0]], [1, -1, 0.36, 0.18]
    assert all(abs(e.value - value) < 3 * e.stderr for e, value in zip(found, true, strict=True))
    assert (result.units, result.time_unit) == (("nm",), "ms")
    assert result.free_form(1.0) == pytest.approx(0, abs=0.2)
    assert result.checks is not None


def test_format_3_still_opens():
    """Nor this: a recording of f = u + x - x³, at u = ±0.1, with an inertia of 0.5."""
    result = Result.load(Path(__file__).with_name("format-3.json"))
    best = result.models[0]
    (hidden,) = best.hidden
    assert (hidden.kind, hidden.time) == ("inertia", pytest.approx(0.5, abs=3 * hidden.time_stderr))
    assert all(abs(abs(term.value) - 1) < 3 * term.stderr for term in best.terms[0])
    assert (best.inputs, result.conditions) == (("u",), ((-0.1,), (0.1,)))
    assert result.landscape({"u": 0.1}).passages[0].events and result.hidden_trace.fitted
    assert result.folds()[1].value == pytest.approx(2 / 27**0.5, rel=0.2)


def test_the_migration_keeps_every_stored_key_and_value():
    file = Path(__file__).with_name("format-1.json")
    old, new = json.loads(file.read_text()), Result.load(file).to_dict()

    def assert_within(part, whole):
        if isinstance(part, dict):
            for key, value in part.items():
                assert_within(value, whole[key])
        elif isinstance(part, list):
            for pair in zip(part, whole, strict=True):
                assert_within(*pair)
        else:
            assert whole == (pytest.approx(part, rel=1e-12) if type(part) is float else part)

    assert_within({key: old[key] for key in old.keys() - {"format", "grid", "traces"}}, new)
    assert new["format"] == 3
    assert float(new["models"][0]["diffusion"][0]) == pytest.approx(0.16)


def test_a_stored_noise_formula_is_checked_like_any_other(tmp_path):
    form = records.free_form(records.well, 0.5, (-2, 2), diffusion="0.25")
    data = records.result(records.model(records.WELL, 0.5), free_form=form).to_dict()
    data["free_form"]["diffusion"] = "x.__class__"
    (tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match="not a formula"):
        Result.load(tmp_path / "bad.json")


def test_a_model_as_sympy_callable_and_latex():
    model, x = identify(well_path()).models[0], sp.Symbol("x")
    assert float(model.expressions()[0].subs(x, 2)) == pytest.approx(1 - 9.6)
    real = type(x)(x.name, real=True)
    assert model.expressions(real)[0].free_symbols == {real}
    np.testing.assert_allclose(model([[0, 1], [2, -1]]), [[0, -0.7], [-8.6, 0.7]], atol=1e-7)
    assert r"\left(0.5\,x - 1.2\,x^{3}\right)\,dt + 0.8\,dB" in model.latex()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 99', "Upgrade"),
        ('"term": "x"', '"term": "__import__(\'os\').getcwd()"', "not a formula"),
        ('"term": "x"', '"term": "w"', "damaged"),
        ('"models"', '"modles"', "damaged"),
        ("]}]}", "", "damaged"),
    ],
)
def test_a_bad_file_is_refused(old, new, message, tmp_path):
    text = Path(__file__).with_name("format-1.json").read_text()
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        Result.load(tmp_path / "bad.json")
