"""Times from frames, dates and ages."""

import pytest

from mpt_symbolic import InputError
from tests.data.listing import listed, said

DAY = 86400


def column(header, cells):
    return f"{header},x\n" + "".join(f'"{cell}",{i % 2}\n' for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "counts", "options", "expected"),
    [
        ("frame", [2, 3, 5, 6], {}, [1, 1.5, 2.5, 3]),
        ("Frame No", [0, 4, 8, 12], {}, [0, 2, 4, 6]),
        ("frame", [1, 2, 3, 4], {}, [0, 0.5, 1, 1.5]),
        ("sample", [7, 8, 9, 11], {}, [0, 0.5, 1, 2]),
        ("step", [0, 100, 200, 400], {}, [0, 0.5, 1, 2]),
        ("step", [0, 100, 200, 400], {"time": "step"}, [0, 50, 100, 200]),
        ("step", [1, 1, 2, 2], {}, [0, 0.5, 1, 1.5]),
        ("n", [0, 1, 2, 4], {"time": 1}, [0, 0.5, 1, 2]),
    ],
)
def test_time_is_the_count_times_the_step(read, header, counts, options, expected):
    assert listed(read(column(header, counts), step=0.5, **options)) == [(expected, [0, 1, 0, 1])]


def test_a_count_that_is_not_used_is_pointed_out(read):
    assert "column 1 skips numbers" in said(read(column("", [0, 1, 2, 4]), step=0.5))


def test_frames_show_tracks_that_would_merge(read):
    with pytest.raises(InputError, match=r"3 of 6 rows repeat.*--path-column"):
        read(column("frame", [0, 0, 1, 1, 2, 2]), step=0.5)


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["1/12/2021", "1/13/2021", "2/1/2021"], [DAY, 20 * DAY]),
        (["12.01.2021", "13.01.2021", "01.02.2021"], [DAY, 20 * DAY]),
        (["1/30/99", "1/31/99", "2/1/00"], [DAY, 367 * DAY]),
        (["12/31/68", "1/1/69", "1/3/69"], [DAY, 3 * DAY]),
        (["30/01/21", "31/01/21", "01/02/21"], [DAY, 2 * DAY]),
        (["2021/1/9", "2021/1/10", "2021/2/1"], [DAY, 23 * DAY]),
        (["30 Jan 2024", "31 January 2024", "01-Feb-2024"], [DAY, 2 * DAY]),
        (["Jan 30, 2024", "Jan 31, 2024", "February 1, 2024"], [DAY, 2 * DAY]),
        (["1/13/2021 11:59 AM", "1/13/2021 12:00 PM", "1/14/2021 12:00:30 AM"], [60, 43290]),
        (["13.01.2021 9:59", "13.01.2021 10:00", "13.01.2021 10:00:00,5"], [60, 60.5]),
        (["1950-01", "1950-02", "1950-03"], [31 * DAY, 59 * DAY]),
        (["1950M01", "1950M02", "1950M03"], [31 * DAY, 59 * DAY]),
        (["01/1950", "02/1950", "03/1950"], [31 * DAY, 59 * DAY]),
        (["Jan-50", "Feb-50", "Mar-50"], [31 * DAY, 59 * DAY]),
        (["1950Q1", "1950-Q2", "1950 Q3"], [90 * DAY, 181 * DAY]),
        ([195011, 195012, 195101], [30 * DAY, 61 * DAY]),
        ([20210130, 20210131, 20210201], [DAY, 2 * DAY]),
        (["23:59:58", "23:59:59", "00:00:00"], [1, 2]),
    ],
)
def test_spellings_of_dates(read, cells, seconds):
    data = read(column("Date", cells))
    assert (listed(data), data.time_unit) == ([([0, *seconds], [0, 1, 0])], "s")


def test_dates_over_several_columns(read):
    clock = "Date,Time,x\n31/01/2021,23:30,5\n01/02/2021,00:30,6\n"
    assert listed(read(clock, time_unit="h")) == [([0, 1], [5, 6])]
    parts = "year,month,x\n1999,11,5\n1999,12,6\n2000,1,4\n"
    assert listed(read(parts, time_unit="months")) == [([0, 1, 2], [5, 6, 4])]


def test_the_first_of_each_month_settles_the_order(read):
    cells = [f"{month % 12 + 1}/1/{1990 + month // 12}" for month in range(14)]
    assert read(column("Date", cells), time_unit="month").series[0].t.tolist() == [*range(14)]


@pytest.mark.parametrize(("spelling", "days"), [("%d/%m/%Y", 29), ("%m/%d/%Y", 1)])
def test_a_format_settles_the_rest(read, spelling, days):
    text = column("t", ["01/02/2024", "01/03/2024"])
    assert read(text, date_format=spelling, time_unit="d").series[0].t.tolist() == [0, days]


@pytest.mark.parametrize(
    ("cells", "unit", "expected"),
    [
        (["2021-01-01", "2021-01-15", "2021-02-01"], "day", [0, 14, 31]),
        (["2021-01-01", "2021-01-15", "2021-02-01"], "year", [0, 14 / 365.25, 31 / 365.25]),
        (["2021-01-15", "2021-02-15", "2021-04-15"], "Years", [0, 1 / 12, 3 / 12]),
        (["2021-01-31", "2021-02-28", "2021-03-31"], "month", [0, 1, 2]),
    ],
)
def test_the_unit_of_dates(read, cells, unit, expected):
    assert read(column("t", cells), time_unit=unit).series[0].t == pytest.approx(expected)
    assert "--time-unit" in said(read(column("t", cells)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_unit": 5}, "must be a name"),
        ({"time_unit": "\x1b[2J"}, "must be a name"),
        ({"date_format": "%Q"}, "line 2: cannot read"),
        ({"missing": "NA"}, "must be numbers"),
    ],
)
def test_unusable_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(column("t", [0, 1]), **options)


@pytest.mark.parametrize(
    ("header", "given", "unit"),
    [
        ("t", "ps", "ps"),
        ("t", "τ_LJ", "τ_LJ"),
        ("t", "Days", "day"),
        ("t (ps)", "picoseconds", "ps"),
    ],
)
def test_a_unit_labels_plain_times(read, header, given, unit):
    data = read(column(header, [0, 2.5]), time_unit=given)
    assert (listed(data), data.time_unit) == ([([0, 2.5], [0, 1])], unit)


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("t (ns)", [0, 1], "never converted"),
        ("frame", [0, 1], "length of one frame with --step"),
        ("t", ["2021-01-01", "2021-01-02"], "must be one of"),
    ],
)
def test_a_unit_does_not_relabel_another(read, header, cells, message):
    with pytest.raises(InputError, match=message):
        read(column(header, cells), time_unit="fortnight")


@pytest.mark.parametrize("header", ["Age_BP", "age", "cal yr BP", "Time (ka)", "yrBP", "iceAge"])
def test_an_age_is_pointed_out(read, header):
    text = f"{header},x\n10,5\n20,6\n"
    assert "--backwards" in said(read(text))
    backwards = read(text, backwards=True)
    assert listed(backwards) == [([-20, -10], [6, 5])] and "--backwards" not in said(backwards)


@pytest.mark.parametrize("header", ["time", "stage", "average time", "age_CE", "Year (AD)"])
def test_other_times_are_no_ages(read, header):
    assert "--backwards" not in said(read(f"{header},x\n10,5\n20,6\n"))


@pytest.mark.parametrize("first", ["depth_m", "level"])
def test_an_age_in_a_later_column_is_the_time(read, first):
    cells = {"depth_m": (1.5, 2.5, 4), "level": (4, 1, 2)}[first]
    text = f"{first},age,x\n" + "{},10,5\n{},20,6\n{},40,4\n".format(*cells)
    assert listed(read(text, columns="x")) == [([10, 20, 40], [5, 6, 4])]


@pytest.mark.parametrize("other", ["Depth ice/snow [m]", "top_depth", "mbsf", "Gas age [yr BP]"])
def test_a_second_measure_of_time_is_no_state(read, other):
    text = f"{other},Age,d18O\n1.5,10,5\n2.5,20,6\n4,40,4\n"
    data = read(text, time="Age")
    assert listed(data) == [([10, 20, 40], [5, 6, 4])]
    assert f"left out column {other!r}, which only follows the time" in said(data)
    assert len(read(text, time="Age", columns=[1, 3]).variables) == 2


@pytest.mark.parametrize(
    "text", ["t,depth,x\n0,1,5\n1,2,6\n2,4,4\n", "age,depth,x\n0,3,5\n1,2,6\n2,4,4\n"]
)
def test_a_depth_that_is_no_cores_stays_a_state(read, text):
    assert read(text).variables == ("depth", "x")


def test_a_time_in_the_last_column_is_pointed_out(read):
    text = "{} 7 0\n{} 5 0.1\n{} 6 0.2\n{} 2 0.3\n"
    with pytest.raises(InputError, match="If the time is column 3, say so with --time"):
        read(text.format(1, 4, 2, 3))
    assert "If it is column 3, say so with --time" in said(read(text.format(1, 2, 5, 6)))
    assert read(text.format(1, 4, 2, 3), time=3).series[0].t.tolist() == [0, 0.1, 0.2, 0.3]
