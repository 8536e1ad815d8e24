"""Drifts from text, SymPy and fitted models."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.equation import cautions, read_equation
from mpt_symbolic.public.result import Result
from mpt_symbolic.results.model import Estimate, Model

X = np.linspace(0.1, 2, 7)[:, None]


def drift_of(given, variables=None):
    return read_equation(given, 1, variables).drift


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0", 0 * X),
        (2.5, 2.5 + 0 * X),
        ("x*(1 - x^2)", X - X**3),
        ("x + x", 2 * X),
        ("-(u - 1)**3/4 + pi*u**2/u", -((X - 1) ** 3) / 4 + np.pi * X),
        ("sin(x)**2 + cos(x)**2 - x", 1 - X),
        ("1/(1 + x**2) + x**2/(1 + x**2) - 1", 0 * X),
        ("3/(2*x)**2 - x**0.5*(1 + x)**-2", 0.75 / X**2 - X**0.5 / (1 + X) ** 2),
        (
            " + ".join(f"0.0123456789*x**{k % 4}" for k in range(80)),
            0.246913578 * (1 + X + X**2 + X**3),
        ),
        (sp.E * sp.Symbol("x") / 3, np.e * X / 3),
    ],
)
def test_a_formula_keeps_its_values(given, expected):
    assert drift_of(given)(X) == pytest.approx(expected, rel=1e-14, abs=1e-14)


def test_coefficients_do_not_change_the_kernels():
    assert drift_of("0.5*x - x**7").kernels is drift_of("-3*x**7 + 2*x").kernels
    assert drift_of("x - sin(2*x)").kernels.basis == BUILT_IN["paper"]
    assert drift_of("y*x*x; 1 - y").kernels.basis == BUILT_IN["cubic-2d"]


def test_built_in_terms_need_no_sympy():
    code = (
        "import sys; from mpt_symbolic.forward.most_probable import most_probable_path;"
        "most_probable_path('q*(1 - q**2)', 1, 0, 1, 1); sys.exit('sympy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_variables_set_the_order():
    assert drift_of("p; -q", "q, p")(np.array([[1.0, 2.0]])).tolist() == [[2, -1]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("a*x", "unknown symbol 'a'"),
        ("-path", "names a column"),
        ("x/(x - x)", "divides by"),
        ("(x + y + z + 1)**20; y; z", "multiplies out"),
        ("__import__('os').getcwd()", "not a formula"),
        ([], "empty"),
    ],
)
def test_bad_drifts_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        drift_of(given)


def switch(noise):
    terms = (Estimate("c**2/(K + c**2)", 6.0), Estimate("c", -1.0))
    return Model((terms,), (noise,), (Estimate("K", 10.0),), extent=((0.0, 1.0),))


def test_a_model_gives_its_terms_shape_and_noise():
    equation = read_equation(switch(Estimate("c", 0.5)), None, None)
    assert equation.drift(X) == pytest.approx(6 * X**2 / (10 + X**2) - X)
    assert (equation.variables, equation.epsilon.tolist()) == (("c",), [0.5])
    assert not list(cautions(equation, X / 2))
    assert "extrapolated" in next(cautions(equation, X))


def test_what_a_result_leaves_open_is_told():
    model = switch(Estimate("c", 0.5, undetermined="the drift is affine"))
    result = Result("ambiguous", "", (model,), BUILT_IN["cubic"])
    with pytest.raises(InputError, match="undetermined"):
        read_equation(result, None, None)
    assert "ambiguous" in next(cautions(read_equation(result, 2, None), X))
    with pytest.raises(InputError, match="no model"):
        read_equation(Result("no_fit", "", (), BUILT_IN["cubic"]), 1, None)
