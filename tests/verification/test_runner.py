"""The verifier passes right modules, and fails each kind of wrong one."""

import re

import pytest

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen.emission import emit
from mpt_symbolic.codegen.store import write_module
from mpt_symbolic.verification import paper, runner
from mpt_symbolic.verification.properties import properties
from mpt_symbolic.verification.runner import verify
from tests.codegen.uncompiled import without_jit

WELL = Basis("x, x^3, sin(x)")


def first_failure(basis, file, count, ranges=None):
    with without_jit():
        return next((o for o in verify(basis, file, count, 0, ranges) if o.failure), None)


def edited(basis, folder, right, wrong, after=""):
    file, _ = write_module(basis, folder)
    source = file.read_text()
    start = source.index(after)
    assert right in source[start:]
    file.write_text(source[:start] + source[start:].replace(right, wrong))
    return file


@pytest.mark.parametrize(
    "basis",
    [
        Basis("1"),
        Basis("sin(1e9*x), x"),
        Basis("atan(tan(x/9)), x, tan(pi/2 - x)"),
        Basis("log(x - 2), sqrt(2.001 - x)"),
        Basis("1, x, x**3", diffusion="x*(1 - x)"),
        Basis("y; x*y", parameters={"K": (1, 2)}, diffusion="K + x**2; y"),
        Basis("x**1.5, log(x), 1/x"),
        Basis("log(x - 300), asin(x - 300.5)"),
        Basis("asin(1000*x), sin(1e6*x)"),
        Basis("(x - 30)**5, tan(pi*x)"),
        Basis("log(1 + x**2), 1/(1 + exp(-10*x))"),
        Basis("exp(-100*(x - 50)**2), x"),
        Basis("sin(w*x), x**n", parameters={"w": (1, 5), "n": (1, 4)}),
        Basis("x*abs(x), abs(x - 0.3)**3, abs(sin(x))", diffusion="1, sqrt(x**2)"),
        Basis("y; x", diffusion="1, x*y; exp(-x**2), y**2"),
        Basis("x**h/(K**h + x**h), sech(40*x)", parameters={"K": (2, 60), "h": (1, 4)}),
        Basis("log(x)*z; sin(x - y); sqrt(-z)"),
    ],
    ids=lambda basis: ",".join(basis.terms[0]),
)
def test_awkward_terms_raise_no_false_alarm(basis, tmp_path):
    assert first_failure(basis, write_module(basis, tmp_path)[0], 10) is None


@pytest.mark.parametrize(
    ("after", "right", "wrong", "caught_by"),
    [
        ("def coefficients", "4*beta0*beta1", "4.000004*beta0*beta1", "Θ·G"),
        ("def theta(", "= x0**5", "= math.nan", "columns of Θ"),
        ("def jacobian", "= 6*beta1", "= 6*beta0", "Jacobian"),
        ("def coefficients", "b = np.zeros(DIM", "b = np.zero(DIM", "Θ·G"),
        ("def jacobian", "):", ")", "imported"),
        ("def integrate", "drift(predictor", "drift(x", "integrator"),
        ("STENCILS", "-1.0, 0.5, -0.5", "-1.0, 0.5, 0.5", "discrete actions"),
        ("JET_NUMBERS", "(6, 1, 3,", "(6.000006, 1, 3,", "jets"),
        ("def jet_features", "= cos_x0\n", "= sin_x0\n", "jets"),
        ("def store", "first + i", "i", "blocks"),
    ],
)
def test_a_fault_is_reported_under_its_property(tmp_path, after, right, wrong, caught_by):
    assert caught_by in first_failure(WELL, edited(WELL, tmp_path, right, wrong, after), 10).title


@pytest.mark.parametrize(
    ("term", "parameters", "flat"),
    [
        ("tanh((x - 265)/10)", None, "-1.0"),
        ("tanh(log(x) - 40)", None, "-1.0"),
        ("tanh(x*x*x - 8e6)", None, "math.copysign(1, x0 - 200)"),
        ("exp(-x**2 + 1000*x - 250000)", None, "0.0"),
        ("tanh(50*(x - c))", {"c": (1000, 9000)}, "math.copysign(1, x0 - p0)"),
    ],
)
def test_a_term_is_checked_where_it_varies(tmp_path, term, parameters, flat):
    basis = Basis(["1", "x", term], parameters=parameters)
    call = re.search(r"math\.(tanh|exp)\(.*", emit(basis))[0]
    assert "is right" in first_failure(basis, edited(basis, tmp_path, call, flat), 10).failure[0]


def test_a_given_range_is_searched_too(tmp_path):
    basis = Basis("x, x^3")
    file = edited(basis, tmp_path, "= x0**5", "= x0**5 * (1 + (5000 < x0 < 5500))")
    assert first_failure(basis, file, 10) is None
    assert "at x = 5" in first_failure(basis, file, 10, {"x": (4000, 6000)}).failure[1]


def test_the_printed_equations_notice_another_order_of_the_features(tmp_path, monkeypatch):
    basis, features = BUILT_IN["paper"], paper.features
    monkeypatch.setattr(paper, "features", lambda *arguments: features(*arguments)[::-1])
    monkeypatch.setattr(runner, "properties", lambda *of: dict([properties(*of).popitem()]))
    assert "(3.2) to (3.5)" in first_failure(basis, write_module(basis, tmp_path)[0], 10).title


def test_terms_without_a_common_domain_are_refused(tmp_path):
    basis = Basis("log(x - 2), sqrt(1 - x)")
    with pytest.raises(InputError, match="domains overlap"):
        first_failure(basis, write_module(basis, tmp_path)[0], 10)
