"""Data given in Python, several sources at once, and the way back to a table."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from mpt_symbolic.data import writing
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError

T, X = np.array([0, 0.5, 1.5]), np.array([3.0, 1, 2])
FRAME = pd.DataFrame({"t": T, "x": X})
SOURCES = {
    "pair": (T, X),
    "lists": [T.tolist(), X.tolist()],
    "column": (T, X[:, None].astype(np.int32)),
    "pandas series": (FRAME.t, FRAME.x),
    "frame": FRAME,
    "time in the index": FRAME.set_index("t"),
    "unnamed index": pd.DataFrame({"x": X}, index=T),
    "durations": pd.DataFrame({"x": X}, index=pd.to_timedelta(T, "s")),
    "dates": FRAME.assign(t=pd.Timestamp("2024-01-31", tz="UTC") + pd.to_timedelta(T, "s")),
    "text": FRAME.astype(str),
    "nullable": pd.DataFrame({"t": [0, 0.5, 1, 1.5], "x": pd.array([3, 1, None, 2], "Int64")}),
    "masked": ([0, 0.5, 1, 1.5], np.ma.masked_equal([3, 1, -999, 2], -999)),
    "dictionary": {"x": X, "t": T},
    "matrix": np.c_[T, X],
    "computed path": SimpleNamespace(t=T, x=X[:, None]),
}


@pytest.mark.parametrize("name", SOURCES)
def test_sources_alone_and_in_lists(name):
    for data, count in ((SOURCES[name], 1), ([SOURCES[name]] * 2, 2)):
        read = read_data(data)
        assert read.variables == ("x",)
        assert [(s.t.tolist(), s.x.tolist()) for s in read.series] == count * [
            ([0, 0.5, 1.5], [[3], [1], [2]])
        ]


def test_dataset_is_returned_as_it_is():
    data = read_data((T, X))
    assert read_data(data) is data


def test_clean_arrays_are_neither_copied_nor_doubled():
    t, x = np.arange(1e6), np.ones((10**6, 2))
    tracemalloc.start()
    (series,) = read_data((t, x)).series
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.shares_memory(series.t, t) and np.shares_memory(series.x, x)
    assert peak < t.nbytes / 4


def test_sources_are_matched_by_name():
    data = read_data([{"t": T, "u": X, "v": -X}, {"t": T, "v": -X, "u": X}])
    assert np.array_equal(data.series[1].x, np.c_[X, -X])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no data"),
        (([], []), "no data"),
        (FRAME[:0], "no data"),
        (None, "NoneType"),
        ((T, X[:2]), r"\(3,\).*\(2,\)"),
        ((T, X * 1j), "real numbers"),
        ((T, ["a", "b", "c"]), "real numbers"),
        ((T, [1, np.inf, 2]), "row 2.*infinite"),
        ([(T, X), ([0, 1, 1], X)], r"data\[1\], row 3: the time 1.0 repeats"),
        ([(T, X), (T, np.c_[X, X])], "states x, y, but"),
        (np.zeros((2, 3, 4)), "shape"),
    ],
)
def test_unusable_data(data, message):
    with pytest.raises(InputError, match=message):
        read_data(data)


def test_column_options_are_not_ignored_for_pairs():
    with pytest.raises(InputError, match="columns= applies to tables"):
        read_data((T, np.c_[X, X]), columns=1)


@pytest.mark.parametrize(("paths", "dimensions"), [(1, 1), (3, 2), (2, 11)])
def test_written_table_reads_back_exactly(tmp_path, monkeypatch, paths, dimensions):
    monkeypatch.setattr(writing, "ROWS_PER_CHUNK", 7)
    random = np.random.default_rng(1)
    pairs = [
        (np.sort(random.random(20)), random.normal(size=(20, dimensions))) for _ in range(paths)
    ]
    data = read_data(pairs)
    text = "".join(writing.format_table(data.series, data.variables))
    assert text.startswith("path,t," if paths > 1 else "t,x\n")
    (tmp_path / "a.csv").write_text(text)
    back = read_data(tmp_path / "a.csv")
    assert (back.variables, back.notes) == (data.variables, ())
    for series, (t, x) in zip(back.series, pairs, strict=True):
        assert np.array_equal(series.t, t) and np.array_equal(series.x, x)


@pytest.mark.parametrize("first", ["year", "sec", "minutes", "depth", "t_s"])
def test_a_capital_t_beside_another_possible_time_is_not_guessed(first):
    with pytest.raises(InputError, match="the time could be"):
        read_data({first: T, "T (K)": X})
    assert read_data({first: T, "T (K)": X}, time=first).variables == ("T",)


def test_a_frame_number_is_no_state():
    data = read_data({"t": T, "frame": [0, 5, 15], "x": X})
    assert data.variables == ("x",)
    assert "'frame'" in data.notes[0]


def test_units_that_differ_between_sources_are_named():
    (note,) = read_data([{"t (s)": T, "x [nm]": X}, {"t / s": T, "x (µm)": X}]).notes
    assert "unit of x differs: nm in data[0], μm in data[1]" in note


def test_a_file_counts_only_once(tmp_path):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="given twice"):
        read_data([tmp_path / "a.csv", f"{tmp_path}/./a.csv"])
