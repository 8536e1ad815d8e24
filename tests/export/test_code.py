"""Exported code is run in its own language, and set against the model and closed forms."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from mpt_symbolic import InputError, Model
from mpt_symbolic.basis.terms import FUNCTIONS
from mpt_symbolic.cli import main
from mpt_symbolic.results.model import Estimate, HiddenVariable
from tests.export import runners
from tests.results.records import WELL, model, result


@pytest.fixture(params=["python", "c", "matlab", "julia"])
def run(request, tmp_path):
    def run(fitted, x, z=None, u=()):
        code = fitted.code(request.param)
        return getattr(runners, request.param)(code, x, x if z is None else z, u, tmp_path)

    return run


def slopes(f, x, step=1e-4):
    """By differences of the fourth order."""
    x, nudges = np.array(x), step * np.eye(len(x))
    near, far = (f(x + k * nudges) - f(x - k * nudges) for k in (1, 2))
    return ((8 * near - far) / (12 * step)).T


def test_every_function_and_form_of_term(run):
    terms = [f"{name}(x/3 + {1.1 if name == 'acosh' else 0.1})" for name in FUNCTIONS]
    terms += ["1", "1/x", "x**(1/3)", "x**(-1.5)", "2**x", "x**y**2", "(x**y)**y", "1/(x*y)"]
    terms += ["-(x - y)", "x - y", "x/(K + x)", "sin(pi*x)", "exp(1)*x", "sqrt(2)*y", "1/sqrt(x)"]
    terms += ["tan(pi/2 - x)", "exp(-(x/1.23456789)**2)", "1e20*x/(1e20 + y)", "(-y)**3/7"]
    terms += ["abs(x - y)", "x*abs(x)", "sqrt(abs(x - 2))", "1/abs(x - 3)**3"]
    weights = np.random.default_rng(0).normal(size=len(terms)).tolist()
    fitted = model([dict(zip(terms, weights, strict=True)), {}], 0.3)
    fitted = replace(fitted, parameters=(Estimate("K", np.e / 7),))
    found = run(fitted, x := [0.7, 1.3])
    np.testing.assert_allclose(found["drift"], fitted(x), rtol=1e-14)
    np.testing.assert_allclose(found["jacobian"], slopes(fitted, x), rtol=1e-9)
    np.testing.assert_allclose(found["noise"], [0.3, 0.3], rtol=1e-15)


def test_no_digit_is_lost_far_from_zero_and_g_is_never_imaginary(run):
    terms = {"x - 1000000000000.5": 0.1 + 0.2, "sin(3*(x - 1000000000000.5))": -1 / 3}
    found = run(model(terms, 1.0, squared={"1": 1 / 3, "x": -1.0}), [1e12 + 0.75])
    np.testing.assert_allclose(found["drift"], (0.1 + 0.2) / 4 - np.sin(0.75) / 3, rtol=1e-15)
    assert found["diffusion"] == 1 / 3 - (1e12 + 0.75)
    assert found["noise"] == 0


def test_names_that_a_language_reserves_or_cannot_spell(run):
    names = ["end", "double", "out", "θ", "theta", "_1", "位置", "NAN", "np", "f_end", "a" * 70]
    terms = [{name: k + 1.0} for k, name in enumerate(reversed(names))]
    fitted = model(terms, 1.0, names=names, hidden=(HiddenVariable("filter", 2.0, 0.1),))
    x = np.arange(len(names)) + 1.0
    found = run(fitted, x, [*x, *-x])
    np.testing.assert_array_equal(found["full_drift"], [*(x * x[::-1]), *x])
    assert "theta_ " in fitted.code("c")
    assert "θ, theta" in fitted.code("c")


def test_hidden_variables_and_correlated_noises(run):
    tau, a, slow, size, rho = 0.4, 3.0, 9.0, 0.2, -0.6
    hidden = (
        HiddenVariable("memory", tau, 0.1, a, 0.1),
        HiddenVariable("baseline", slow, 0.1, size, 0.1),
    )
    correlation = np.array([[1, rho], [rho, 1]])
    fitted = Model(
        model([WELL, {"x*y": 2.0}], 1.0).terms,
        (Estimate("x", 0.5), Estimate("y", 2.0)),
        hidden=hidden,
        correlation=tuple(map(tuple, correlation.tolist())),
    )
    x, h, b = z = np.array([[0.3, -1.1], [0.7, 0.2], [-0.4, 0.9]])
    found = run(fitted, x, z.ravel())
    expected = [fitted(x) + a / tau * (h - x), (x - h) / tau, -b / slow]
    np.testing.assert_allclose(found["full_drift"], np.ravel(expected), rtol=1e-14)
    thermal = np.kron(np.diag([1, 1 / a, 0]), correlation * np.outer([0.5, 2], [0.5, 2]))
    steady = np.kron(np.diag([0, 0, 2 * size**2 / slow]), np.eye(2))
    noise = found["full_noise"]
    assert noise.shape == (6, 6)
    np.testing.assert_allclose(noise @ noise.T, thermal + steady, atol=1e-14)
    np.testing.assert_allclose(found["observed"], x + b)
    np.testing.assert_allclose(found["drift"], fitted(x))
    assert "noise" not in found  # which would simulate another equation


def test_inputs_reach_the_drift_the_noise_and_the_whole_equation(run):
    fitted = model(
        {"x*force": 2.0, "x**3": -1.0, "sin(t)": 0.5},
        1.0,
        squared={"1": 1.0, "force**2": 3.0},
        hidden=(HiddenVariable("inertia", 0.25, 0.01),),
        inputs=("force", "t"),
        input_medians=(0.0, 0.0),
    )
    found, f = run(fitted, [2], [2, 5], u=[-1, 0.3]), -12 + np.sin(0.3) / 2
    np.testing.assert_allclose([found[k].item() for k in ("drift", "jacobian")], [f, -14])
    np.testing.assert_allclose(found["full_drift"], [5, (f - 5) / 0.25])
    np.testing.assert_allclose(found["full_noise"].ravel(), [0, 2 / 0.25])


def test_correlated_noises_alone(tmp_path):
    fitted = model([WELL, {"y": -1.0}], 2.0, correlation=((1, 0.6), (0.6, 1)))
    found = runners.python(fitted.code("python"), [2, 3], [2, 3], (), tmp_path)
    np.testing.assert_allclose(found["full_noise"], [[2, 0], [1.2, 1.6]])
    np.testing.assert_allclose(found["full_drift"], [-6, -3])


def test_inertia_puts_the_noise_on_the_velocity(tmp_path):
    hidden = (HiddenVariable("inertia", 0.25, 0.01),)
    fitted = model(WELL, 1.0, squared={"x**2": 9.0}, hidden=hidden)
    found = runners.python(fitted.code("python"), [2], [2, 5], (), tmp_path)
    np.testing.assert_allclose(found["full_drift"], [5, (-6 - 5) / 0.25])
    np.testing.assert_allclose(found["full_noise"], [[0], [6 / 0.25]])


def test_python_takes_arrays_and_refuses_states_of_another_size(tmp_path):
    fitted = model([WELL, {"1": 2.0}], 0.5)
    (tmp_path / "equation.py").write_text(fitted.code("Python"))
    module = runpy.run_path(str(tmp_path / "equation.py"))
    x = np.random.default_rng(0).normal(size=(4, 3, 2))
    np.testing.assert_allclose(module["drift"](x), fitted(x))
    assert module["jacobian"](x).shape == (4, 3, 2, 2)
    with pytest.raises(ValueError):
        module["drift"](np.ones(3))


def test_a_number_that_the_data_do_not_fix_is_named_but_its_reason_stays_out():
    loose = Estimate("x", 0.5, None, "reason\nimport os")
    code = replace(model(WELL, 0.5), intensities=(loose,)).code("python")
    assert "one choice of many: ε." in code
    assert "import os" not in code


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="python, c, julia, matlab"):
        model(WELL, 0.5).code("fortran")


def test_the_command_warns_of_a_doubt_and_replaces_only_its_own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved = result(model(WELL, 0.5), verdict="ambiguous")
    saved.save("fit.json")
    replace(saved, verdict="no_fit", models=()).save("empty.json")
    (tmp_path / "mine.c").write_text("int main(void) { return 0; }")

    def export(*arguments):
        return CliRunner().invoke(main, ["export", *arguments])

    shown = export("fit.json", "--to", "c")
    assert shown.stdout == saved.models[0].code("c")
    assert "void drift(const double *x, const double *u, double *out)" in shown.stdout
    assert "do not settle" in shown.stderr
    for language in ("c", "matlab", "julia", "python"):
        assert export("fit.json", "--to", language, "--output", "code").exit_code == 0
        assert (tmp_path / "code").read_text() == saved.models[0].code(language)
    assert export("fit.json", "--to", "c", "--output", "mine.c").exit_code == 2
    assert "holds no equation" in export("empty.json", "--to", "c").stderr
