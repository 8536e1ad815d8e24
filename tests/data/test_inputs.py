import numpy as np
import pytest

from mpt_symbolic import InputError, read_data

T = np.arange(5.0)
X = np.array([0.3, -0.2, 0.9, 0.4, -0.7])


def test_a_ramp_is_an_input_and_no_second_clock():
    data = read_data({"t": T, "x": X, "Load (pN)": 2 * T}, inputs="load,t")
    assert (data.variables, data.inputs) == (("x",), ("load", "t"))
    np.testing.assert_array_equal(data.series[0].inputs, np.c_[2 * T, T])


def test_inputs_stay_with_their_rows():
    age, x = T[[4, 2, 3, 1, 0]], np.array([0.1, 0.2, np.nan, 0.4, 0.5])
    data = read_data({"t": age, "x": x}, inputs={"u": 10 * x.clip(0) // 1}, backwards=True, every=2)
    np.testing.assert_array_equal(data.series[0].points, [[0.1, 1], [0.4, 4]])


@pytest.mark.parametrize("in_one_table", [True, False])
def test_a_number_for_each_series_or_file(in_one_table):
    table = {"path": np.repeat([1, 2], 5), "t": np.tile(T, 2), "x": np.r_[X, -X]}
    data = read_data(table if in_one_table else [(T, X), (T, -X)], inputs={"force": [2, 7]})
    assert [set(each.inputs[:, 0]) for each in data.series] == [{2}, {7}]


def test_a_condition_may_tell_the_paths_apart():
    table = {"force": np.repeat([2.5, 7], 5), "t": np.tile(T, 2), "x": np.r_[X, -X]}
    data = read_data(table, path="force", inputs="force")
    assert [set(each.inputs[:, 0]) for each in data.series] == [{2.5}, {7}]


def test_a_variable_of_data_that_were_read_becomes_an_input():
    data = read_data(read_data({"t": T, "u": X**2, "n": X}), inputs="u")
    assert (data.variables, data.inputs) == (("n",), ("u",))
    np.testing.assert_array_equal(data.series[0].points, np.c_[X, X**2])


def test_files_with_dates_share_one_calendar():
    days = np.arange(5).astype("m8[D]")
    files = [(np.datetime64(first) + days, X) for first in ("2021-03-01", "2021-01-01")]
    later, earlier = read_data(files, time_unit="day", inputs="t").series
    np.testing.assert_array_equal(later.inputs[:, 0], 31 + 28 + T)
    np.testing.assert_array_equal(earlier.inputs[:, 0], T)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": "v"}, "no column 'v'"),
        ({"inputs": "u"}, "row 2: the input u is missing here, and in 1 of 5"),
        ({"inputs": "w", "missing": -999}, "row 3: the input w is missing"),
        ({"inputs": {"v": [1, 2]}}, r"2 value\(s\) for 1 series"),
        ({"inputs": {"v": "high"}}, "not numbers"),
        ({"inputs": {"x": 1}}, "name of a variable"),
        ({"inputs": T}, "inputs need names"),
    ],
)
def test_unusable_inputs_are_refused(options, message):
    table = {"t": T, "x": X, "u": [1, np.nan, 3, 1, 2], "w": [1, 2, -999, 1, 2]}
    with pytest.raises(InputError, match=message):
        read_data(table, columns="x", **options)
