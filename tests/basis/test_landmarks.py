import math

import pytest

from mpt_symbolic.basis.landmarks import landmarks


@pytest.mark.parametrize(
    ("term", "centre", "width"),
    [
        ("tanh((x - 265)/10)", 265, 5),
        ("exp(-100*(x**2 - 100*x + 2500))", 50, 0.07),
        ("x**2/(1e+24 + x**2)", 1e12, 3e11),
        ("asin(1000*x)", 0, 5e-4),
        ("tanh(log(x) - 20)", math.exp(20), 2e8),
        ("tanh(w*(x - 3))", 3, 5e-7),
    ],
)
def test_a_term_has_a_landmark_where_it_varies(term, centre, width):
    found = landmarks(term, "x", {"w": 1e6})
    assert any(abs(c - centre) < width and width / 3 < w < 3 * width for c, w in found)
