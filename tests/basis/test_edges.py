import numpy as np
import pytest

from mpt_symbolic import Basis
from mpt_symbolic.basis.edges import domain_remedy, inner_limits
from mpt_symbolic.basis.library import in_own_variable
from tests.codegen.uncompiled import plain_kernels

HILL = Basis("x, x^h/(K^h + x^h)", parameters={"K": (1, 50), "h": (0.5, 4)})
COUNTS = np.array([[0.0], [80.0]])


@pytest.mark.parametrize(("h", "slope"), [(1, 1 / 20), (2, 0), (3.5, 0)])
def test_a_count_of_zero_gets_the_limits_of_a_hill_term(h, slope):
    kernels, (least, _) = plain_kernels(HILL), inner_limits(HILL, COUNTS)
    assert kernels.terms(least, [20, h])[0, 1] == pytest.approx(0, abs=1e-8)
    assert kernels.term_slopes(least, [20, h])[:, 0, 1] == pytest.approx([slope, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("term", "moved"),
    [("x**1.5", [1, 0]), ("(80 - x)**2.5", [0, 1]), ("1/(1 + x**1.5)", [1, 0])]
    + [(term, [0, 0]) for term in ("x**2", "log(x)", "1/x", "sqrt(x)", "(x - 1)**1.5")],
)
def test_only_an_edge_with_a_limit_is_moved(term, moved):
    assert (inner_limits(Basis(term), COUNTS) != COUNTS).ravel().tolist() == moved


def test_the_ranges_are_blamed_only_if_they_can_help():
    states = np.linspace([-1], [80], 50)
    assert "leave out the data" in domain_remedy(HILL, states, [1])
    assert "ranges" in domain_remedy(Basis("1/(x - K)", parameters={"K": (1, 2)}), states, [0])


def test_any_single_symbol_stands_for_the_single_variable():
    assert in_own_variable("n^h/(K^h + n^h)", HILL) == HILL.terms[0][1]
    assert in_own_variable(" count", HILL) == "x"
    assert in_own_variable("n", Basis("x; y")) == "n"
