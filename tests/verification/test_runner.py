"""The verifier passes right modules, and fails each kind of wrong one."""

import pytest

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen.store import write_module
from mpt_symbolic.verification.runner import verify
from tests.codegen.uncompiled import without_jit

WELL = Basis("x, x^3, sin(x)")
SWITCH = Basis("x, x^2/(K + x^2)", parameters={"K": (0.5, 50)})
PLANE = Basis("y; x*y")
FAR = Basis("x, tanh(x - 300)")


def first_failure(basis, file, count):
    with without_jit():
        return next((o for o in verify(basis, file, count, seed=0) if o.failure), None)


@pytest.mark.parametrize(
    "basis",
    [
        Basis("1"),
        Basis("sin(1e9*x), x"),
        Basis("acos(cos(x)), x**2"),
        Basis("x**1.5, log(x), 1/x"),
        Basis("log(x - 300), asin(x - 300.5)"),
        Basis("asin(1000*x), sin(1e6*x)"),
        Basis("(x - 30)**5, tan(pi*x)"),
        Basis("log(1 + x**2), 1/(1 + exp(-10*x))"),
        Basis("exp(-100*(x - 50)**2), x"),
        Basis("sin(w*x), x**n", parameters={"w": (1, 5), "n": (1, 4)}),
        Basis("log(x)*z; sin(x - y); sqrt(-z)"),
    ],
    ids=lambda basis: ",".join(basis.terms[0]),
)
def test_awkward_terms_raise_no_false_alarm(basis, tmp_path):
    assert first_failure(basis, write_module(basis, tmp_path)[0], 20) is None


@pytest.mark.parametrize(
    ("basis", "after", "right", "wrong", "caught_by"),
    [
        (WELL, "# b[1]", "(4,", "(4.000004,", "Θ·G"),
        (WELL, "# b[3]", "(-1/2,", "(1/2,", "Θ·G"),
        (WELL, "THETA =", "(1, 2, 3, 0)", "(1, 2, 2, 0)", "Θ·G"),
        (WELL, "THETA =", "(1, 0,", "(math.nan, 0,", "Θ·G"),
        (WELL, "THETA_SLOPES =", "(5,", "(5.00001,", "derivatives of Θ"),
        (WELL, "BASIS =", "(1, 1,", "(-1, 1,", "basis functions"),
        (WELL, "BASIS_SLOPES =", "(3,", "(2,", "basis functions"),
        (WELL, "def jacobian", "out[k, j] +=", "out[k, j] -=", "Jacobian"),
        (WELL, "def coefficients", "_unknowns", "_unknown", "Θ·G"),
        (WELL, "def jacobian", "):", ")", "imported"),
        (SWITCH, "BASIS_SLOPES =", "(-1, 3,", "(1, 3,", "basis functions"),
        (PLANE, "def jacobian", "out[k, n] -=", "out[k, n] +=", "Jacobian"),
        (FAR, "def _factors", "tanh(x0 - 300)", "tanh(x0 - 301)", "basis functions"),
    ],
)
def test_a_corrupted_module_is_caught(tmp_path, basis, after, right, wrong, caught_by):
    file, _ = write_module(basis, tmp_path)
    head, marker, tail = file.read_text().partition(after)
    assert right in tail
    file.write_text(head + marker + tail.replace(right, wrong, 1))
    assert caught_by in first_failure(basis, file, 30).title


def test_the_printed_equations_notice_what_no_product_shows(tmp_path):
    basis = BUILT_IN["paper"]
    file, _ = write_module(basis, tmp_path)
    # Negating a column of Θ, its slope and its b together leaves every product as it was.
    source = file.read_text()
    for row in ("(1, 9, 9, 0)", "(9, 9, 8, 0)", "(5, 9, 5, 5,"):
        source = source.replace(row, f"(-{row[1:]}")
    file.write_text(source)
    assert "(3.2) to (3.5)" in first_failure(basis, file, 10).title


def test_terms_without_a_common_domain_are_refused(tmp_path):
    basis = Basis("log(x - 2), sqrt(1 - x)")
    with pytest.raises(InputError, match="domains overlap"):
        first_failure(basis, write_module(basis, tmp_path)[0], 10)
