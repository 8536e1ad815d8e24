"""One name for the single variable, and data on the edge of a term's domain."""

import numpy as np
import pandas as pd
import pytest

from mpt_symbolic import Constraints, InputError, identify


@pytest.fixture(scope="module")
def counts():
    """Whole numbers about dX = (6 - X) dt + 3 dB, reflected at zero."""
    x, kicks = [6.0], np.random.default_rng(0).normal(0, 3 * 0.05**0.5, 3000)
    for kick in kicks:
        x.append(abs(x[-1] + (6 - x[-1]) * 0.05 + kick))
    return pd.DataFrame({"t": 0.05 * np.arange(len(x)), "count": np.round(x)})


def test_terms_constraints_and_warnings_share_one_name(counts):
    known = Constraints(include=["count^2"], bounds={"x": (None, 0)})
    result = identify(counts, "1, n, n^2, n^3", kind="recording", constraints=known)
    assert "n**2" in [term.name for term in result.models[0].terms[0]]
    assert any(warning.startswith("n is read in steps") for warning in result.warnings)
    assert "n is the column count" in str(result)


def test_counts_of_zero_are_refused_only_by_a_term_without_a_limit(counts):
    assert counts["count"].min() == 0
    assert identify(counts, "1, x^1.5", kind="recording").models
    with pytest.raises(InputError, match=r"domain of log\(x\).*leave out the data"):
        identify(counts, "log(x), x/(K + x)", {"K": (1, 9)}, "recording")
