"""Headers among comments, of several rows, and repeated; and tables that lie on their side."""

import pytest

from mpt_symbolic import InputError, read_data
from tests.data.listing import listed, said

ROWS = "0 5 1\n0.5 3 4\n1 6 2\n1.5 4 3\n"
EXPECTED = [([0, 0.5, 1, 1.5], [[5, 1], [3, 4], [6, 2], [4, 3]])]


@pytest.mark.parametrize(
    "line",
    [
        *("# position versus time", "% x vs t", "# simulated time series", "Position over time"),
        *("# position, velocity, time", "# total elapsed time", "@ with time g0", "March 2024"),
        *("# time in ps", "# path x y", "# particle time trace", "# run 3 time"),
    ],
)
def test_a_remark_is_no_header(read, line):
    data = read(f"{line}\n{ROWS}")
    assert (data.variables, listed(data)) == (("x", "y"), EXPECTED)
    assert read(f"# t a b\n{line}\n{ROWS}").variables == ("a", "b")


def test_a_comment_may_name_the_time_last(read):
    assert listed(read("# x t\n5 0\n3 1\n6 2\n")) == [([0, 1, 2], [5, 3, 6])]
    data = read("# height time\n3 0\n5 1\n6 2\n")
    assert listed(data) == [([0, 1, 2], [3, 5, 6])] and "comment on line 1" in said(data)


@pytest.mark.parametrize("mark", ["", "# "])
def test_a_repeated_header_may_have_another_order(read, mark):
    data = read(f"{mark}t a b\n0 5 1\n0.5 3 4\n{mark}b t a\n2 1 6\n{mark}t a b\n1.5 4 3\n")
    assert (data.variables, listed(data)) == (("a", "b"), EXPECTED)


def test_joined_files_with_units_are_two_paths(read):
    data = read("t,x\ns,nm\n0,1\n1,2\nt,x\ns,nm\n0,4\n1,3\n")
    assert listed(data) == [([0, 1], [1, 2]), ([0, 1], [4, 3])]


@pytest.mark.parametrize(
    ("header", "variables", "units", "time_unit"),
    [
        ("time (ms),a [nm],b / pN", ("a", "b"), ("nm", "pN"), "ms"),
        ("t_s,force_pN,x_A", ("force_pN", "x_A"), ("pN", ""), "s"),
        ("t,x(t),Ca/Na", ("x", "Ca"), (), ""),
        ("t,E (kJ/(mol K)),A (µm²)", ("E", "A"), ("kJ/(mol K)", "μm²"), ""),
        ("t,F (left),F (right)", ("F_left", "F_right"), (), ""),
        ("day,a,b", ("a", "b"), (), "day"),
        ("Time,a,b\ns,mV,", ("a", "b"), ("mV", ""), "s"),
        ("Age,a,b\nyears,permil,ppb", ("a", "b"), ("permil", "ppb"), "years"),
        ("# t,a,b\n# (s),(V),[furlong]", ("a", "b"), ("V", "furlong"), "s"),
        ("logger,6,x\nTime,a,b\ns,V,V\nSmp,Avg,Avg", ("a", "b"), ("V", "V"), "s"),
        ("Price,Close,High\nTicker,AB,AB\ntime,,", ("Close", "High"), (), ""),
        ("Price,Close,Close\nTicker,AB,CD\ntime,,", ("AB", "CD"), (), ""),
        ("by,me,me\npart,nose,tail\ncoords,x,x", ("nose", "tail"), (), ""),
    ],
)
def test_names_and_units(read, header, variables, units, time_unit):
    data = read(f"{header}\n{ROWS.replace(' ', ',')}")
    assert (data.variables, data.units, data.time_unit) == (variables, units, time_unit)
    assert listed(data) == EXPECTED


def test_a_unit_may_stand_in_full_width_brackets():
    data = read_data({"time（ms）": [0, 1], "x ［m²］": [1, 2]})
    assert (data.variables, data.units, data.time_unit) == (("x",), ("m²",), "ms")


def test_units_follow_their_states():
    first = {"t (s)": [0, 1], "u (nm)": [1, 2], "v": [3, 4]}
    data = read_data([first, {"t (sec)": [0, 1], "v (V)": [1, 2], "u": [3, 4]}])
    assert (data.units, data.time_unit, data.notes) == (("nm", "V"), "s", ())
    assert read_data(first, log=True).units == ()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0 1 2 3 4\n5 3 6 4 7\n", {}, [([0, 1, 2, 3, 4], [5, 3, 6, 4, 7])]),
        ("x,5,3,6,4,7\nt,0,1,2,3,4\n", {}, [([0, 1, 2, 3, 4], [5, 3, 6, 4, 7])]),
        (
            "5 3 6 4 7 2\n1 4 2\n",
            {"step": 2, "runs": True},
            [([0, 2, 4, 6, 8, 10], [5, 3, 6, 4, 7, 2]), ([0, 2, 4], [1, 4, 2])],
        ),
    ],
)
def test_series_in_rows(read, text, options, expected):
    with pytest.raises(InputError, match="--transpose"):
        read(text, step=options.get("step"))
    assert listed(read(text, transpose=True, **options)) == expected


def test_runs_in_rows_below_their_times(read):
    data = read("run,0,1,3\na,5,3,6\nb,1,4,2\n", transpose=True, runs=True)
    assert listed(data) == [([0, 1, 3], [5, 3, 6]), ([0, 1, 3], [1, 4, 2])]
