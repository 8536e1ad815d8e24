"""The default terms of a system are taken about the origin about which its drift is sparse."""

import numpy as np

from mpt_symbolic import identify, simulate

BRUSSELATOR = ["3 - 8*x + x**2*y", "7*x - x**2*y"]


def terms_of(result):
    return [{term.name: term.value for term in row} for row in result.models[0].terms]


def test_the_brusselator_keeps_its_five_terms():
    data = simulate(BRUSSELATOR, 0.25, start=(3, 2.3), duration=300, samples=6001)
    low, high = np.quantile(data.series[0].x[:, 1], [0, 1])
    assert low > (high - low) / 4  # far enough from zero to be centred
    first, second = terms_of(identify(data, kind="recording"))
    assert (list(first), list(second)) == (["1", "x", "x**2*y"], ["x", "x**2*y"])
    np.testing.assert_allclose([*first.values(), *second.values()], [3, -8, 1, 7, -1], rtol=0.1)


def test_a_field_that_is_sparse_about_the_data_stays_there():
    drift = ["(y - 5) - (x - 4)**3", "-(x - 4) - (y - 5)"]
    data = simulate(drift, 0.6, start=(4, 5), duration=600, samples=6001)
    first, second = terms_of(identify(data, kind="recording"))
    assert (len(first), len(second)) == (2, 2)
    assert all("(" in name or " - " in name for name in (*first, *second))
