"""The objects of pandas and xarray."""

import re

import numpy as np
import pandas as pd
import pytest

from mpt_symbolic import InputError, read_data
from tests.data.listing import listed, said

X = [3.0, 1, 2]
DATES = pd.date_range("2024-01-31", periods=3, freq="D")
DAILY = pd.DataFrame({"x": X}, index=DATES)
SOURCES = {
    "series": DAILY.x,
    "unnamed series": pd.Series(X, index=DATES.tz_localize("Europe/Paris")),
    "periods": DAILY.to_period(),
    "a column of periods": pd.DataFrame({"x": X, "when": DATES.to_period()}),
    "dates of Python": pd.DataFrame({"x": X}, index=DATES.date),
    "index and column": (DAILY.index, DAILY.x),
    "periods and column": (DATES.to_period(), X),
    "list of dates": (list(DATES.date), X),
    "list of durations": (list((DATES - DATES[0]).to_pytimedelta()), X),
    "levels of columns": pd.DataFrame({("x", "AB"): X}, index=DATES),
}


@pytest.fixture
def xr():
    return pytest.importorskip("xarray")


@pytest.mark.parametrize("name", SOURCES)
def test_dated_sources_alone_and_in_lists(name):
    for data, count in ((SOURCES[name], 1), ([SOURCES[name]] * 2, 2)):
        read = read_data(data, time_unit="day")
        assert (read.variables, listed(read)) == (("x",), [([0, 1, 2], X)] * count)


def test_months_of_numpy():
    months = np.arange("2023-12", "2024-03", dtype="M8[M]")
    assert listed(read_data((months, X), time_unit="day")) == [([0, 31, 62], X)]


def test_two_rising_series_are_no_pair():
    first, second = (pd.Series([1.0, 2, k], index=[0, 0.5, 1]) for k in (3, 4))
    expected = [([0, 0.5, 1], [1, 2, 3]), ([0, 0.5, 1], [1, 2, 4])]
    assert listed(read_data([first, second])) == expected


def test_an_index_of_whole_numbers():
    assert listed(read_data(pd.Series(X, index=[1990, 1991, 1993]))) == [([1990, 1991, 1993], X)]
    gapped = pd.DataFrame({"x": X}, index=[0, 1, 3])
    assert "skips numbers" in said(read_data(gapped, step=2))
    assert listed(read_data(gapped.rename_axis("frame"), step=2)) == [([0, 2, 6], X)]


@pytest.mark.parametrize("values", [X, np.array(X), pd.Series(X), pd.DataFrame({"x": X})])
def test_values_without_times_point_to_read_data(values):
    with pytest.raises(InputError, match=re.escape("read_data(..., step=)")):
        read_data(values)
    assert listed(read_data(values, step=2)) == [([0, 2, 4], X)]


def test_data_array(xr):
    array = xr.DataArray(X, {"time": DATES}, name="sst", attrs={"units": "K"})
    for data in (array, array.to_dataset(), array.assign_coords(lat=3.5), array.expand_dims("z")):
        read = read_data(data, time_unit="day")
        assert (read.variables, read.units, listed(read)) == (("sst",), ("K",), [([0, 1, 2], X)])
    assert listed(read_data(xr.DataArray(X, {"lag": [0, 2, 3]}))) == [([0, 2, 3], X)]
    assert listed(read_data((array.time, array), time_unit="day")) == [([0, 1, 2], X)]


def test_a_dimension_without_a_coordinate_gives_no_times(xr):
    with pytest.raises(InputError, match="step="):
        read_data(xr.DataArray(X, dims="time"))
    assert listed(read_data(xr.DataArray(X, dims="time"), step=2)) == [([0, 2, 4], X)]


def test_dimensions_of_runs_and_of_states(xr):
    values = np.arange(12.0).reshape(2, 3, 2) ** 2
    coords = {"part": ["u", "v"], "t": [0, 0.5, 2], "member": [7, 9]}
    array = xr.DataArray(values, coords)
    expected = [([0, 0.5, 2], values[:, :, k].T.tolist()) for k in range(2)]
    for data in (array, array.to_dataset("part")):
        read = read_data(data)
        assert (read.variables, listed(read)) == (("u", "v"), expected)
    with pytest.raises(InputError, match=r"dimensions \(dim_0, dim_1\)"):
        read_data(xr.DataArray(values[0]))
