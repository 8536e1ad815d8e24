"""What is said of paths that cannot be fitted."""

import re

import numpy as np

from mpt_symbolic import identify
from tests.systems import assert_identified, path, well_path


def test_a_string_of_images_is_recognised():
    _, x = path("x - x**3 - 3*x*y**2; -y - x**2*y", 0.3, [-1, 0], [1.5, 0.8])
    length = np.r_[0, np.linalg.norm(np.diff(x, axis=0), axis=1).cumsum()]
    images = [np.interp(np.linspace(0, length[-1], 40), length, column) for column in x.T]
    result = identify((np.arange(40.0), np.transpose(images)))
    assert (result.verdict, result.models) == ("no_fit", ())
    assert "string method" in result.explanation


def test_evenly_spaced_numbers_may_be_a_string():
    assert "string method" in identify((np.arange(40.0), np.linspace(-1, 1, 40))).explanation


def test_an_inexact_path_is_told_how_to_go_on():
    t, x = well_path()
    data = t, x[:, 0] + 0.003 * np.sin(17 * t)
    result = identify(data, "cubic")
    assert result.verdict == "no_fit"
    noise = float(re.search(r"may be inexact.* noise=(\S+)", result.explanation)[1])
    assert 0.002 < noise < 0.01
    allowed = identify(data, "x, x^3", noise=noise)
    assert allowed.verdict == "ambiguous"
    assert "systematic" in allowed.explanation
    assert_identified(identify((t, x), "x, x^3", noise=1e-4), "0.5*x - 1.2*x**3", 0.8, 0.01)


def test_no_rival_holds_a_coefficient_of_zero():
    """One short path in the plane leaves terms on which only the prior acts."""
    t = np.linspace(0, 1, 50)
    data = path("x - x**3 - x*y**2; -y - x**2*y - 0.4", 1.0, [1, 0], [-1.2, -0.3], t)
    models = identify(data, noise=0.003).models
    assert len(models) > 3
    for term in (term for model in models for terms in model.terms for term in terms):
        assert abs(term.representative) > 1e-6
