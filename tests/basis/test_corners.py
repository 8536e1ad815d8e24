import pytest
import sympy as sp

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.basis import renamed
from mpt_symbolic.basis.corners import refuse_corners


@pytest.mark.parametrize(
    "term",
    ["x*abs(x)", "abs(x)**3", "(x - 1e7)*abs(x - 1e7)", "sin(x)*abs(sin(x))", "abs(1 + x**2)"],
)
def test_a_continuous_slope_passes(term):
    refuse_corners(Basis(term, diffusion="abs(x)"))


@pytest.mark.parametrize(
    ("term", "place"),
    [
        ("abs(x)", "x = 0"),
        ("x*abs(x - 265)", "x = 265"),
        ("abs(x) + 1000*x**2", "x = 0"),
        ("x*abs(y)", "y = 0"),
        ("abs(cos(1000*x))", "x = -?0.0015708"),
    ],
)
def test_a_corner_is_refused_with_its_place(term, place):
    with pytest.raises(InputError, match=f"has a corner at {place},"):
        refuse_corners(Basis(term))


def test_abs_is_read_from_sympy_and_can_still_name_a_variable():
    x = sp.Symbol("x")
    assert Basis([x * abs(x)]).terms == (("x*abs(x)",),)
    absorbance = Basis("abs, abs*abs(abs)")
    assert absorbance.variables == ("abs",)
    assert renamed(absorbance, ["u"]).terms == (("u", "u*abs(u)"),)
