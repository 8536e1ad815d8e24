"""Markers of missing values, the order of rows, and notes that repeat."""

import re

import numpy as np
import pytest

from mpt_symbolic import InputError, read_data
from tests.data.listing import listed, said

MARKED = "t,x\n0,-35\n1,{0}\n2,-36\n3,-34\n4,{0}\n5,-38\n"
UNMARKED = [([0, 2, 3, 5], [-35, -36, -34, -38])]


@pytest.mark.parametrize(
    ("line", "marker"),
    [
        ("# Missing_Values: -999", "-999.00"),
        ("# Missing value = -1", "-1"),
        ("Missing: -9999, -8888", "-8888"),
        ("# Since 1958, missing months are denoted by -99.99.", "-99.99"),
        ("% 9999 indicates no data", "9999"),
        ("# _FillValue = 1e+20", "1.0E20"),
    ],
)
def test_declared_markers_are_dropped(read, line, marker):
    data = read(f"{line}\n{MARKED.format(marker)}")
    assert listed(data) == UNMARKED and "left out 2 of 6 rows" in said(data)


def test_a_count_of_missing_values_is_no_marker(read):
    data = read("# Missing values: 0\n" + MARKED.format(0))
    assert len(data.series[0].t) == 6 and "--missing" in said(data)


def test_a_marker_in_the_time(read):
    head = "# Missing: -999\nyear,x\n"
    assert listed(read(head + "1,5\n-999,4\n2,6\n")) == [([1, 2], [5, 6])]
    assert len(read(head + "-1000,5\n-999,4\n-998,6\n").series[0].t) == 3


@pytest.mark.parametrize("marker", [-999, -99.9, 9999, -32768, 9.96921e36])
def test_evident_markers_are_named_and_can_be_given(read, marker):
    data = read(MARKED.format(marker))
    assert len(data.series[0].t) == 6
    assert f"x is {marker:g} in 2 of 6 rows, starting at line 3" in said(data)
    assert listed(read(MARKED.format(marker), missing=marker)) == UNMARKED


def test_one_marker_does_not_hide_another():
    notes = said(read_data((range(6), [1.5, -9999, 2, -999, 1, 3])))
    assert "x is -9999 in 1" in notes and "x is -999 in 1" in notes


def test_an_extreme_among_its_like_is_no_marker():
    assert read_data((range(6), [-999, -990, -950, -900, -970, -940])).notes == ()
    assert read_data((range(6), [90, 95, 99, 92, 91, 93])).notes == ()


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("path,t,x\na,2,7\na,0,5\na,3,8\na,1,6\n", "sorted"),
        ("t,x\n2,7\n3,8\n0,5\n1,6\n", "sorted"),
        ("t,x\n0,5\n1,6\n1,6\n2,7\n3,8\n", "1 of 5 rows, each a copy.*line 4"),
        ("t,x\n0,5\n1,6\n2,7\n1,6\n2,7\n3,8\n", "2 of 6 rows, each a copy"),
        ("t,x\n0,5\n1,6\n2,9\nt,x\n2,7\n3,8\n", "a restart"),
    ],
)
def test_rows_are_put_in_order(read, rows, note):
    data = read(rows)
    assert listed(data) == [([0, 1, 2, 3], [5, 6, 7, 8])] and re.search(note, said(data))
    assert listed(read(rows, backwards=True)) == [([-3, -2, -1, 0], [8, 7, 6, 5])]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("t,x\n0,5\n1,6\n2,7\n0.1,1\n1.1,2\n", "line 5: time turns back"),
        ("path,a,b\np,3,5\np,1,6\np,2,7\n", "time turns back"),
        ("path,t,x\np,0,5\np,1,6\np,0,7\n", "line 4: the time 0.0 repeats that of line 2"),
        ("t,x\n23:59:59,5\n23:59:58,6\n23:59:59.5,1\n", "time turns back"),
    ],
)
def test_what_sorting_would_hide_is_refused(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(rows)


def test_a_coarse_clock_is_counted_and_has_a_way_on(read):
    text = "t,x\n" + "".join(f"{k / 400:.2f},{k % 7}\n" for k in range(401))
    with pytest.raises(InputError, match=r"300 of 401 rows repeat.*about 0\.0025.*--step") as error:
        read(text)
    assert "Remove one row" not in str(error.value)
    assert read(text, step=0.0025, columns="x").series[0].t == pytest.approx(np.arange(401) / 400)


def test_notes_on_many_sources_are_summed_up():
    pairs = [(range(9), [np.nan] * (1 + k % 3) + [1.0] * (8 - k % 3)) for k in range(140)]
    (note,) = read_data(pairs).notes
    assert note.startswith("data[0]: left out 1 of 9 rows") and "139 more" in note


def test_notes_that_differ_are_all_kept():
    tables = [{"t": [0, 1], "x": [1, 2], name: ["a", "b"]} for name in ("u1", "u2", "u3")]
    assert len(read_data(tables).notes) == 3


def test_a_restart_may_differ_in_its_last_digits(read):
    rows = "t,x\n0,5\n1,6\n1,{}\n2,7\n3,8\n"
    assert listed(read(rows.format(6.0000001))) == [([0, 1, 2, 3], [5, 6, 7, 8])]
    with pytest.raises(InputError, match="repeats that of line 3"):
        read(rows.format(6.1))


def test_last_digits_are_judged_beside_the_motion_and_not_the_offset(read):
    with pytest.raises(InputError, match="repeats that of line 3"):
        read("t,x\n0,1000000005\n1,1000000006\n1,1000000007\n2,1000000008\n3,1000000009\n")


@pytest.mark.parametrize("header", ["", "t x\n"])
def test_appended_runs_are_paths(read, header):
    data = read(header + "0 5\n1 5\n2 7\n0 5\n1 5\n2 3\n0 1\n1.5 2\n")
    assert listed(data) == [([0, 1, 2], [5, 5, 7]), ([0, 1, 2], [5, 5, 3]), ([0, 1.5], [1, 2])]
    assert "read as 3 paths" in said(data)


@pytest.mark.parametrize(
    "rows",
    [
        "0 5\n1 6\n2 4\n0 7\n4 3\n5 8\n",  # a missing time, written as 0
        "0 5\n1 6\n2 4\n0 5\n1 6\n2 4\n",  # one run, twice
        "1 0 5\n2 0 6\n3 0 2\n1 0.5 4\n2 0.5 7\n3 0.5 1\n",  # a particle's number, then the time
    ],
)
def test_what_only_looks_like_appended_runs_is_refused(read, rows):
    with pytest.raises(InputError, match="time turns back"):
        read(rows)
