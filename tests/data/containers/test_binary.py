"""Workbooks, MAT-files, HDF5 and Parquet."""

import sys
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from mpt_symbolic import InputError, read_data
from tests.data.listing import listed

T, X = np.array([0, 0.5, 1.5]), np.array([3.0, 1, 2])
EXPECTED = [([0, 0.5, 1.5], [3, 1, 2])]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "download"


def workbook(file, times, states, number_format=None):
    book = openpyxl.Workbook()
    for row in [("t", "x"), *zip(times, states, strict=True)]:
        book.active.append(row)
    for cell in book.active["A"][1:] if number_format else ():
        cell.number_format = number_format
    book.save(file)
    return file


@pytest.mark.parametrize("decimal", [",", None])
def test_numeric_cells_have_no_decimal_mark(file, decimal):
    data = read_data(workbook(file, T, ["2,5", 1.001, -0.25]), decimal=decimal)
    assert listed(data) == [([0, 0.5, 1.5], [2.5, 1.001, -0.25])]


@pytest.mark.parametrize(
    ("start", "seconds", "number_format"),
    [
        (0, [0, 0.00025, 0.0005], "mm:ss.000"),
        (0, [0, 0.00025, 0.0005], "[h]:mm:ss.000"),
        (45000.5, [0, 0.0002, 0.0004], "yyyy-mm-dd hh:mm:ss.000"),
        (45000.7, [0, 1, 2], "h:mm:ss"),
        (0.75, [0, 43200, 70 * 86400], "h:mm:ss"),
        (58, [0, 86400, 2 * 86400], "d h:mm"),
    ],
)
def test_times_in_a_workbook(file, start, seconds, number_format):
    workbook(file, [start + second / 86400 for second in seconds], X, number_format)
    assert read_data(file).series[0].t == pytest.approx(seconds, abs=1.1e-6, rel=0)


def test_whole_seconds_in_a_workbook_are_exact(file):
    times = [datetime(2024, 1, 31, 7) + timedelta(seconds=k) for k in range(50)]
    assert read_data(workbook(file, times, range(0, 100, 2))).series[0].t.tolist() == [*range(50)]


@pytest.mark.parametrize(
    "other",
    [
        np.array([np.ones(2), np.ones(5), "text"], dtype=object),
        np.array([np.ones((2, 2)), np.ones((2, 3)), 1.0], dtype=object),
        np.array(["a", "b"], dtype=object),
        {"gain": 2.0, "more": {"x": 1.0, "list": [{"a": 1}, {"a": 2}]}},
    ],
)
def test_unrelated_variables_in_a_mat_file(file, other):
    for arrays in ({"t": T, "x": X}, {"table": np.c_[T, X]}):
        savemat(file, {"notes": other, **arrays}, appendmat=False)
        assert listed(read_data(file)) == EXPECTED


def hdf5(file, arrays, attributes=(), **options):
    with h5py.File(file, "w", **options) as stored:
        for name, values in arrays.items():
            stored[name] = values
        for name, attribute, value in attributes:
            stored[name].attrs[attribute] = value
    return file


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"t": T, "x": X, "gain": 2.0, "by": "me", "image": np.zeros((3, 3, 3))}, {}),
        ({"run/time": T, "run/data/x": X, "settings/x": 1}, {}),
        ({"table": np.rec.fromarrays([X, T], names="x,t")}, {}),
        ({"table": np.c_[T, X]}, {}),
        ({"table": np.c_[T, X], "other": np.ones(7)}, {"sheet": "/table"}),
        ({"t": T, "force/x": X, "trap/x": -X}, {"columns": "force/x"}),
        ({"t": T, "x": X, "elsewhere": h5py.ExternalLink("absent.h5", "/x")}, {}),
    ],
)
def test_hdf5(file, arrays, options):
    assert listed(read_data(hdf5(file, arrays), **options)) == EXPECTED


def test_like_groups_need_a_choice(file):
    hdf5(file, {"a/t": T, "a/x": X, "b/t": T[:2], "b/x": X[1:]})
    with pytest.raises(InputError, match=r"groups 'a', 'b'.*--sheet.*--runs"):
        read_data(file)
    assert listed(read_data(file, sheet="a")) == EXPECTED
    assert listed(read_data(file, runs=True)) == [*EXPECTED, ([0, 0.5], [1, 2])]


def test_packed_values_and_units_of_netcdf(file):
    packing = [("_FillValue", np.int16(-1)), ("scale_factor", 0.5), ("add_offset", 1.0)]
    attributes = [("x", *one) for one in [*packing, ("units", np.bytes_("K"))]]
    arrays = {"time": [0, 0.5, 1, 1.5], "x": np.array([4, 0, -1, 2], np.int16)}
    data = read_data(hdf5(file, arrays, [*attributes, ("time", "units", "ms")]))
    assert (listed(data), data.units, data.time_unit) == (EXPECTED, ("K",), "ms")


def test_mat_file_of_version_7_3(file):
    arrays = {"t": T[None], "x": X[:, None], "by": np.uint16([[97], [98], [99]]), "#refs#/a": -X}
    classes = {"t": "double", "x": "double", "by": "char"}
    attributes = [(name, "MATLAB_class", np.bytes_(kind)) for name, kind in classes.items()]
    with hdf5(file, arrays, attributes, userblock_size=512).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")
    assert listed(read_data(file)) == EXPECTED


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_saved_data_frames(file, save):
    dated = pd.DataFrame({"x": X}, index=pd.Timestamp("2024-01-31") + pd.to_timedelta(T, "s"))
    for frame in (pd.DataFrame({"x": X, "t": T, "track": pd.Categorical(["a"] * 3)}), dated):
        save(frame, file)
        assert listed(read_data(file)) == EXPECTED


@pytest.mark.parametrize("library", ["h5py", "pyarrow"])
def test_a_missing_library_or_a_damaged_file(file, monkeypatch, library):
    table = {"t": T, "x": X}
    hdf5(file, table) if library == "h5py" else pd.DataFrame(table).to_parquet(file)
    file.write_bytes(file.read_bytes()[:300])
    with pytest.raises(InputError, match=r"cannot read .*download as"):
        read_data(file)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"needs {library}.*mpt-symbolic\[formats\]"):
        read_data(file)


@pytest.fixture
def bluelake(file):
    rates = {"Force HF/Force 1x": 4.0, "Force HF/Force 1y": 4.0, "Photon count/Red": 8.0}
    arrays = {
        "Force HF/Force 1x": X,
        "Force HF/Force 1y": -X,
        "Photon count/Red": [7, 9, 8],
        "Force LF/Force 1x": np.array([(0, 2.0), (9, 1.0)], [("Timestamp", int), ("Value", float)]),
    }
    return hdf5(file, arrays, [(name, "Sample rate (Hz)", rate) for name, rate in rates.items()])


@pytest.mark.parametrize(
    ("options", "t", "unit"),
    [
        ({"columns": "Force HF/Force 1x"}, [0, 0.25, 0.5], "s"),
        ({"sheet": "Force HF/Force 1x"}, [0, 0.25, 0.5], "s"),
        ({"sheet": "Force HF", "columns": "Force 1x", "time_unit": "ms"}, [0, 250, 500], "ms"),
        ({"sheet": "Force HF/Force 1x", "step": 2}, [0, 2, 4], ""),
    ],
)
def test_a_stated_sample_rate_gives_the_times(bluelake, options, t, unit):
    data = read_data(bluelake, **options)
    assert (listed(data), data.time_unit) == ([(t, [3, 1, 2])], unit)


def test_channels_of_different_rates_are_no_system(bluelake):
    assert read_data(bluelake, sheet="Force HF").variables == ("Force_1x", "Force_1y")
    with pytest.raises(InputError, match="different sample rates, from 4 to 8 Hz"):
        read_data(bluelake, columns="Force 1y,Red")
