"""`window`, `every` and `split`."""

import numpy as np
import pytest

from mpt_symbolic import InputError, read_data
from tests.data.listing import listed, said

PAIR = 0.1 * np.arange(10), np.arange(10.0)  # its fourth time is 0.30000000000000004


@pytest.mark.parametrize(
    ("options", "states"),
    [
        ({"window": (0.1, 0.3)}, [[1, 2, 3]]),
        ({"window": (None, 0.15)}, [[0, 1]]),
        ({"window": (0.75, None)}, [[8, 9]]),
        ({"every": 4}, [[0, 4, 8]]),
        ({"split": 4}, [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9]]),
        ({"split": 3}, [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
        ({"split": 50}, [[*range(10)]]),
        ({"window": (0.1, 0.8), "every": 2, "split": 2}, [[1, 3], [5, 7]]),
    ],
)
@pytest.mark.parametrize("data", [PAIR, read_data(PAIR)], ids=["pair", "dataset"])
def test_the_samples_that_are_kept(data, options, states):
    excerpt = read_data(data, **options)
    assert listed(excerpt) == [([0.1 * k for k in part], part) for part in states]
    assert all(one.t.flags.c_contiguous and one.x.flags.c_contiguous for one in excerpt.series)


def test_each_path_is_taken_on_its_own(read):
    text = "path,t,x (nm)\na,0,1\nb,0,4\na,1,2\nb,1,5\na,2,3\nb,2,6\nc,7,0\nc,8,0\n"
    data = read(text, window=(0, 5), every=2)
    assert (listed(data), data.units) == ([([0, 2], [1, 3]), ([0, 2], [4, 6])], ("nm",))
    assert "path c: left out, since it lies outside the window" in said(data)


def test_parts_are_named_by_their_times():
    data = read_data(PAIR, split=3)
    assert data.series[1].label == "the data set, t = 0.3 to 0.5"
    assert "left out the last sample" in said(data)


def test_a_window_of_ages(read):
    text = "age,x\n10,5\n20,6\n30,7\n"
    assert listed(read(text, backwards=True, window=(None, -20))) == [([-30, -20], [7, 6])]
    with pytest.raises(InputError, match=r"runs from -30 to -10\. An age counts as t = -age"):
        read(text, backwards=True, window=(20, None))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("window", value) for value in [5, "05", (1, 0), (0, np.nan), (0, 1, 2), (5, 6)]),
        *(("every", value) for value in [0, -1, 2.5, True, "4"]),
        *(("split", value) for value in [0, 1, 0.5]),
    ],
)
def test_unusable_values_are_named(name, value):
    with pytest.raises(InputError, match=f"--{name}"):
        read_data(PAIR, **{name: value})
