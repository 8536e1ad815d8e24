from functools import cache

import numpy as np
import pytest

from mpt_symbolic import Constraints, identify
from tests.systems import as_series, assert_identified, diffusions


@cache
def bistable():
    return diffusions(lambda x: x - x**3, 0.7, np.resize([-1.0, 1], 100), 0.05, 1500)


def fit(runs, **options):
    return identify(as_series(runs, 0.05), kind="recording", **options)


@pytest.mark.parametrize("unit", [1, 5e-8])
def test_the_unit_does_not_matter(unit):
    assert_identified(fit(unit * bistable()), f"x - {unit**-2.0}*x**3", 0.7 * unit, 0.08)


@pytest.mark.parametrize("offset", [0.7, 40.37, -1e5])
def test_the_offset_does_not_matter(offset):
    result, x = fit(offset + bistable()), np.linspace(-1.4, 1.4)
    assert result.verdict == "identified"
    np.testing.assert_allclose(result.models[0](offset + x), x - x**3, atol=0.1)


@pytest.mark.parametrize("unit", [1, 30])
def test_a_ratchet_gets_waves_in_any_unit(unit):
    runs = diffusions(lambda x: 0.3 - np.sin(x), 0.9, np.zeros(40), 0.05, 2500)
    result, x = fit(unit * runs), np.linspace(0, 20)
    assert result.verdict == "identified"
    np.testing.assert_allclose(result.models[0](unit * x) / unit, 0.3 - np.sin(x), atol=0.1)


def test_a_constraint_may_name_a_term_of_the_papers_basis():
    result = fit(bistable()[:20], constraints=Constraints(include=["sin(x)"]))
    assert "sin(x)" in [term.name for term in result.models[0].terms[0]]
