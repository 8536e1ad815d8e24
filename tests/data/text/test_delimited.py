"""Text files as programs and people write them. Expected values are typed in, not computed."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from mpt_symbolic.errors import InputError

CLEAN = "t,x\n0.0,-1.5\n0.25,0.001\n0.5,1234.5\n0.75,2.0\n"
T, X = [0.0, 0.25, 0.5, 0.75], [-1.5, 0.001, 1234.5, 2.0]
ROWS = CLEAN.removeprefix("t,x\n")
SPACED = ROWS.replace(",", " ")


def numbered(rows, form):
    return "".join(form.format(i + 1, row) + "\n" for i, row in enumerate(rows.splitlines()))


SAME_WITHOUT_NOTES = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "doubled return": CLEAN.replace("\n", "\r\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "aligned tabs": "t\tx\n0.0\t\t-1.5\n0.25\t0.001\n0.5\t\t1234.5\n0.75\t2.0\n",
    "bars": CLEAN.replace(",", " | "),
    "padded": CLEAN.replace(",", " ,  "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 't,x\n"0,0","-1,5"\n"0,25","0,001"\n"0,5","1234,5"\n"0,75",2\n',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "german thousands": "t;x\n0;-1,5\n0,25;0,001\n0,5;1.234,5\n0,75;2\n",
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "minus sign": CLEAN.replace("-", "−"),
    "fortran": " T X\n 0.0D+00 -0.15D+01\n 2.5d-1 1.0-003\n .5 0.12345E+04\n .75 +2.\n",
    "capitals and units": "Time (s),X [µm]\n" + ROWS,
    "units after a slash": "t / s,x/m\n" + ROWS,
    "units between spaces": "t (s)  x (m)\n" + SPACED,
    "wrapped header": '"t\n(s)","x\n(m)"\n' + ROWS,
    "numpy header": "# t x\n" + SPACED,
    "spaced comment over commas": "# t x\n" + ROWS,
    "comment sign and tab": "#\tt\tx\n" + ROWS.replace(",", "\t"),
    "comments": "% made by hand\n# a, b\n" + CLEAN.replace("0.5,", "# 1,2\n0.5,") + "// end\n",
    "trailing comment": CLEAN.replace("0.001", "0.001 # odd"),
    "rule": "t x\n--- ---\n" + SPACED,
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n\n"),
    "time last": "x,t\n-1.5,0\n0.001,0.25\n1234.5,0.5\n2,0.75",
    "gzip": gzip.compress(CLEAN.encode()),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}
SAME_WITH_A_NOTE = {
    "no header": (ROWS, "column 1 as the time"),
    "title": ("Run 3, 12 May\nrate: 4\n\n" + CLEAN, "line 1"),
    "unusable hint": ('sep="\n' + CLEAN, "line 1"),
    "settings": ("rate,4\ngain,2\n" + CLEAN, "line 2"),
    "row of units": ("t,x\ns,m\n" + ROWS, "line 2"),
    "total": (CLEAN + "Total,1235\n", "line 6"),
    "repeated header": (CLEAN.replace("0.5,", "t,x\n0.5,"), "line 4"),
    "pandas index": (",t,x\n" + numbered(ROWS, "{},{}"), "numbers the rows"),
    "pandas numbered columns": ("0,1\n" + ROWS, "column 1 as the time"),
    "pandas defaults": (",0,1\n" + numbered(ROWS, "{},{}"), "numbers the rows"),
    "r write.csv": ('"","t","x"\n' + numbered(ROWS, '"{}",{}'), "numbers the rows"),
    "r write.table": ('"t" "x"\n' + numbered(SPACED, '"{}" {}'), "numbers the rows"),
    "frame counter": ("frame,t,x\n" + numbered(ROWS, "{},{}"), "'frame'"),
    "remarks": ("t,x,remark\n" + ROWS.replace("\n", ",all well\n"), "holds text"),
    "empty cell": (CLEAN.replace("0.5,", "0.3,\n0.4,NA\n0.5,"), "2 of 6 rows.*line 4"),
    "newest first": ("t,x\n" + "\n".join(ROWS.split()[::-1]), "--backwards"),
    "code page": (("t,x (°C)\n" + ROWS).encode("cp1252"), "--encoding"),
}
REFUSED = {
    "empty": ("", "no data"),
    "header only": ("t,x\n", "no data"),
    "all rows incomplete": ("t,x,y\n0,1,\n1,,2\n", "every row"),
    "repeated time": (CLEAN.replace("0.5,", "0.25,"), r"line 4: the time 0.25 repeats.*line 3"),
    "after blank lines": ("t,x\n\n0,1\n\n1,2\n1,3\n", "line 6.*line 5"),
    "two paths": (CLEAN + ROWS, "line 6: time turns back.*--path-column"),
    "typo": (CLEAN.replace("0.001", "0.0O1"), "line 3: '0.0O1' in column 'x'"),
    "typo in first row": (CLEAN.replace("0.0,", "O.0,"), "line 2"),
    "typo in last row": (CLEAN.replace("2.0", "two"), "line 5"),
    "typo without header": (ROWS.replace("-1.5", "l.5"), "line 1"),
    "spreadsheet error": (CLEAN.replace("0.25", "#DIV/0!"), "line 3"),
    "infinity": (CLEAN.replace("0.001", "inf"), "line 3.*infinite"),
    "extra cell": (CLEAN.replace("0.001", "0,001"), "line 3: the table has 2 columns"),
    "commas for both": (CLEAN.replace(".", ","), "line 2.*semicolons"),
    "short row": ("t x y\n0 1 2\n1 2\n2 3 4\n3 4 5\n", "line 3.*NaN"),
    "mixed marks": ("t;x\n0,5;1\n1.5;2\n", "line 3.*--decimal"),
    "thousands or decimals": ("t;x\n1;1,234\n2;2,345\n", "line 2.*--decimal"),
    "one column or two": ("x\n0,5\n1,25\n2,75\n", "line 2.*--decimal"),
    "day or month": ("t,x\n01/02/2024,1\n01/03/2024,2\n", "line 2.*2024-01-31"),
    "no such day": ("t,x\n30 Jan 2024,1\n32 Jan 2024,2\n", "line 3.*--date-format"),
    "endless clock": (f"t,x\n0:01,1\n{'9' * 30}:00,2\n", "line 3"),
    "no time": ("x,y\n1,2\n2,3\n", "--step"),
    "two times": ("t,x,t,x\n0,1,0,2\n1,2,1,3\n", "--time"),
    "index or time": (numbered(ROWS, "{},{}"), "--time"),
    "many columns": ("t,a,b,c,d\n0,1,2,3,4\n1,5,6,7,8\n", "4 columns.*--columns"),
    "binary": (bytes(range(256)), "not a text table"),
}


def assert_clean(data):
    (series,) = data.series
    assert (data.variables, series.t.tolist(), series.x[:, 0].tolist()) == (("x",), T, X)
    assert series.t.flags.c_contiguous and series.x.flags.c_contiguous


@pytest.mark.parametrize("name", SAME_WITHOUT_NOTES)
def test_spelling_does_not_matter(read, name):
    data = read(SAME_WITHOUT_NOTES[name])
    assert_clean(data)
    assert data.notes == ()


@pytest.mark.parametrize("name", SAME_WITH_A_NOTE)
def test_omissions_and_assumptions_are_told(read, name):
    content, note = SAME_WITH_A_NOTE[name]
    data = read(content)
    assert_clean(data)
    assert re.search(note, " ".join(data.notes))


@pytest.mark.parametrize("name", REFUSED)
def test_doubt_is_one_line_with_place_and_remedy(read, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=f"run.csv.*{message}") as error:
        read(content)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("decimal", "expected"), [(",", [1.234, 2.345]), (".", [1234, 2345])])
def test_decimal_settles_thousands(read, decimal, expected):
    assert read("t;x\n1;1,234\n2;2,345\n", decimal=decimal).series[0].x[:, 0].tolist() == expected


def test_a_first_row_of_0_and_1_is_data(read):
    assert read("0,1\n0.1,0.9\n0.2,0.7\n").series[0].t.tolist() == [0, 0.1, 0.2]


def test_step_keeps_gaps(read):
    (series,) = read("x\n0,5\n1,25\n\n2,75\n", step=0.5, decimal=",").series
    assert (series.t.tolist(), series.x[:, 0].tolist()) == ([0, 0.5, 1.5], [0.5, 1.25, 2.75])


def test_interleaved_paths_each_count_their_own_steps(read):
    first, second = read("x\tPath\n5\tb 1\n7\ta 2\n6\tb 1\n9\ta 2\n4\tb 1\n", step=2).series
    assert first.label.endswith("run.csv, path b 1")
    assert (first.t.tolist(), first.x[:, 0].tolist()) == ([0, 2, 4], [5, 6, 4])
    assert (second.t.tolist(), second.x[:, 0].tolist()) == ([0, 2], [7, 9])


def test_a_misspelt_label_is_pointed_out(read):
    assert "path B has a single row" in read("path,t,x\nB,0,1\nb,1,2\nb,2,3\n").notes[0]


def test_ages_and_logarithms(read):
    core = "# core\n\nAge_BP,Na,Ca\n10,,1\n20,3,\n30,,100\n"
    data = read(core, time="age_bp", columns="ca", backwards=True, log=True)
    assert (data.variables, data.series[0].t.tolist()) == (("log_Ca",), [-30, -10])
    assert data.series[0].x[:, 0] == pytest.approx([4.605170185988092, 0])
    with pytest.raises(InputError, match=r"line 2: x = -1\.5 has no logarithm"):
        read(CLEAN, log=True)


@pytest.mark.parametrize(
    "times",
    [
        ("2024-01-31 23:59:59", "2024-02-01 00:00:00.5"),
        ("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00.5+02:00"),
        ("0:59:59", "1:00:00.5"),
    ],
)
def test_dates_become_seconds(read, times):
    assert read("time,x\n{},1\n{},2\n".format(*times)).series[0].t.tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Höhe", "cp1252", {}),
        ("Координата", "cp1251", {}),
        ("位置", "cp932", {"encoding": "cp932"}),
    ],
)
def test_names_in_code_pages(read, name, encoding, options):
    assert read(f"t,{name}\n{ROWS}".encode(encoding), **options).variables == (name,)


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_both_parsers_round_correctly(read, style):
    random = np.random.default_rng(0)
    x = random.normal(size=500) * 10.0 ** random.integers(-300, 300, size=500)
    text = pd.DataFrame({"t": np.arange(500) / 7, "x": x}).to_csv(index=False, **style)
    assert np.array_equal(read(text).series[0].x[:, 0], x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "y"}, "no column 'y'. Choose from 't', 'x'"),
        ({"time": 0}, "no column '0'"),
        ({"time": 1, "columns": "T"}, "chosen twice"),
        ({"step": 1}, "has times in column 't'"),
        ({"step": -1}, "positive"),
        ({"step": 1, "time": 1}, "Give one"),
        ({"decimal": ";"}, "--decimal"),
        ({"encoding": "klingon"}, "not a text encoding"),
        ({"sheet": 1}, "single table"),
    ],
)
def test_unusable_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_a_bare_header_does_not_make_decimal_commas_an_index(read):
    with pytest.raises(InputError, match="line 2: the table has 2 columns"):
        read("t,x\n0,1,5\n1,2,5\n2,3,5\n")
