"""Headers become names that terms can use."""

import ast

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpt_symbolic.basis.terms import FUNCTIONS
from mpt_symbolic.data.names import variable_names


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        (["X (m)", "Y [m]", "Z / m"], ("x", "y", "z")),
        (["", "", "", ""], ("x1", "x2", "x3", "x4")),
        (["x(1)", "x(2)"], ("x1", "x2")),
        (["bead position", "θ", "dx/dt"], ("bead_position", "θ", "dx_dt")),
        (["F (left)", "F (right)"], ("F_left", "F_right")),
        (["lambda", "pi", "18O"], ("lambda_", "pi_", "x18O")),
    ],
)
def test_variable_names(headers, expected):
    assert variable_names(headers) == expected


def test_no_function_of_a_term_is_a_variable():
    assert not set(variable_names(FUNCTIONS)) & set(FUNCTIONS)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text(max_size=8), min_size=1, max_size=5))
def test_any_headers_give_distinct_names_that_python_keeps(headers):
    names = variable_names(headers)
    assert len(set(names)) == len(headers)
    assert all(ast.parse(name, mode="eval").body.id == name for name in names)
