"""Files in the forms that simulation programs, trackers and archives write."""

import math

import pytest

from mpt_symbolic import InputError
from tests.data.listing import listed, said

XVG = """# This file was created by a simulation
@    title "Distance"
@    xaxis  label "Time (ps)"
@    yaxis  label "{}"
@TYPE {}
{}
0.0  1.5  7
0.5  1.25 9
1.0  1.75 8
"""
XVG_ROWS = [([0, 0.5, 1], [[1.5, 7], [1.25, 9], [1.75, 8]])]


@pytest.mark.parametrize(
    ("label", "legends", "variables", "units"),
    [
        ("d (nm)", '@ s0 legend "end"\n@ s1 legend "core"', ("end", "core"), ("nm", "nm")),
        ("(kJ/mol), (K)", '@ s0 legend "LJ (SR)"\n@ s1 legend "T"', ("LJ", "T"), ("kJ/mol", "K")),
        ("Position (nm)", '@ s0 legend "1"\n@ s1 legend "2"', ("x1", "x2"), ("nm", "nm")),
        ("", '@ legend string 0 "\\xf\\f{}"\n@ legend string 1 "R\\sg\\N"', ("φ", "Rg"), ()),
        ("Area (nm\\S2\\N)", "@ legend on\n@ view time 1", ("x", "y"), ("nm^2", "nm^2")),
    ],
)
def test_grace_names_and_units(read, label, legends, variables, units):
    data = read(XVG.format(label, "xy", legends) + "&\n")
    assert listed(data) == XVG_ROWS
    assert (data.variables, data.units, data.time_unit) == (variables, units, "ps")


def test_grace_error_bars_are_no_state(read):
    data = read(XVG.format("RMSD (nm)", "xydy", ""))
    assert (data.variables, listed(data)) == (("RMSD",), [([0, 0.5, 1], [1.5, 1.25, 1.75])])


def test_grace_sets_are_paths(read):
    data = read(XVG.format("", "xy", "") + "&\n0 3 4\n2 5 6\n&\n")
    assert listed(data) == [*XVG_ROWS, ([0, 2], [[3, 4], [5, 6]])]


def test_joined_grace_files_share_a_row(read):
    more = '@    xaxis  label "Time (ps)"\n1.0 1.75 8\n1.5 2 6\n'
    assert read(XVG.format("", "xy", "") + more).series[0].t.tolist() == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize(
    ("settings", "period"),
    [
        ("min_phi -pi;max_phi pi", (2 * math.pi, None)),
        ("min_phi 0;max_phi 2*pi", (2 * math.pi, None)),
        ("min_phi -pi/2;max_phi +0.5pi", (math.pi, None)),
        ("min_d -1.5;max_d 2", (None, 3.5)),
        ("min_d 0;max_d 2;periodic_d false", ()),
        ("min_d __import__;max_d 2", ()),
    ],
)
def test_plumed_periods(read, settings, period):
    head = "".join(f"#! SET {task}\n" for task in settings.split(";"))
    data = read(f"#! FIELDS time phi d\n{head} 0.0 3.1 1\n 0.5 -3.1 2\n")
    assert (data.variables, data.period) == (("phi", "d"), period)
    assert listed(data) == [([0, 0.5], [[3.1, 1], [-3.1, 2]])]


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("#! FIELDS time a b\n2 7 3\n3 8 4\n", [([0, 1, 2, 3], [5, 6, 7, 8])]),
        ("#! FIELDS time b a\n3 4 8\n", [([0, 1, 2, 3], [5, 6, 7, 8])]),
        ("#! FIELDS time c b a\n3 0 4 8\n", [([0, 1, 2, 3], [5, 6, 7, 8])]),
        ("#! FIELDS time a b\n1 6.5 2\n2 7.5 3\n", [([0, 1, 2], [5, 6.5, 7.5])]),
        ("3 8#! FIELDS time a b\n3 9 4\n4 2", [([0, 1, 2, 3], [5, 6, 7, 9])]),
        ("#! FIELDS time a b\n0 5 1\n1 6 2\n2 7 3\n", [([0, 1, 2], [5, 6, 7])]),
        ("#! FIELDS time a b\n0 5 1\n1 4 2\n", [([0, 1, 2], [5, 6, 7]), ([0, 1], [5, 4])]),
    ],
)
def test_plumed_restarts(read, rest, expected):
    assert listed(read("#! FIELDS time a b\n0 5 1\n1 6 2\n2 7 3\n" + rest, columns="a")) == expected


def test_a_bias_is_no_state_and_is_pointed_out(read):
    data = read("#! FIELDS time d metad.bias\n0 5 0\n1 6 0.2\n")
    assert data.variables == ("d",) and "biased" in said(data)


def test_a_damaged_row_of_a_program_is_reported(read):
    with pytest.raises(InputError, match="line 3: the table has 2 columns"):
        read("#! FIELDS time d\n0 5\n1 6 7\n2 8\n")
    with pytest.raises(InputError, match=r"line 3: '\*\*\*'"):
        read("#! FIELDS time d\n0 5\n1 ***\n2 8\n")
    with pytest.raises(InputError, match="no data"):
        read("#! FIELDS time d\n")


def test_lammps_averages(read):
    text = "# Time-averaged data for fix 1\n# TimeStep c_d[1] v_e\n100 5 1\n200 6 3\n400 4 2\n"
    assert listed(read(text, columns="c_d[1]")) == [([100, 200, 400], [5, 6, 4])]
    assert listed(read(text, columns="v_e", step=0.5)) == [([50, 100, 200], [1, 3, 2])]


def test_lammps_vectors(read):
    head = "# Time-averaged data for fix 1\n# TimeStep Number-of-rows\n# Row c_d\n"
    data = read(head + "0 2\n1 0.5\n2 1.5\n10 2\n1 0.25\n2 1.75\n")
    assert listed(data) == [([0, 10], [0.5, 0.25]), ([0, 10], [1.5, 1.75])]


def test_lammps_log(read):
    log = """LAMMPS (2 Aug 2023)
thermo 10
   Step  v_d  PotEng
0 9 9
4 8 8
Loop time of 0.1 on 1 procs for 4 steps with 2 atoms
Minimization stats:
   Step  v_d  PotEng
0 1.5 -3
WARNING: a remark (src/fix.cpp:1)
10 1.25 -4
Loop time of 0.1 on 1 procs for 10 steps with 2 atoms
2 atoms
   Step  PotEng  v_d
10 -4.1 1.25
20 -5 1.75
"""
    assert listed(read(log, columns="v_d", step=0.5)) == [([0, 5, 10], [1.5, 1.25, 1.75])]


def test_lammps_dump(read):
    frame = (
        "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp ff pp\n-1 3\n0 9\n0 1\n"
        "ITEM: ATOMS id type x y z\n{}\n"
    )
    data = read(
        frame.format(0, "1 1 0.5 2 0\n2 1 1 4 0") + frame.format(50, "2 1 2 5 0\n1 1 0 3 0")
    )
    assert listed(data) == [([0, 50], [[0.5, 2], [0, 3]]), ([0, 50], [[1, 4], [2, 5]])]
    assert data.period == (4, None)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("rows_of_header", [1, 4])
def test_trackmate(read, delimiter, rows_of_header):
    header = [
        "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME",
        "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame",
        "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame",
        ",,,(quality),(micron),(micron),(micron),(sec),",
    ]
    spots = ["a,7,4,1,3,6,0,1.5,3", "b,2,4,2,1,4,0,0,0", "c,5,,3,9,9,0,0,0", "d,3,4,4,2,5,0,0.5,1"]
    spots += ["e,9,0,5,7,1,0,1,2", "f,8,0,6,8,2,0,1.5,3"]
    data = read("\n".join(["Well B2", *header[:rows_of_header], *spots]).replace(",", delimiter))
    assert listed(data) == [([0, 0.5, 1.5], [[1, 4], [2, 5], [3, 6]]), ([1, 1.5], [[7, 1], [8, 2]])]
    if rows_of_header > 1:
        assert (data.units, data.time_unit) == (("micron", "micron"), "sec")


def test_trackpy_with_the_frame_as_index_too(read):
    text = "frame,y,x,mass,size,frame,particle\n0,1,2,90,2,0,0\n0,5,6,80,2,0,1\n"
    text += "1,7,8,85,3,1,1\n2,3,4,95,2,2,0\n"
    tracks = [[[2, 1], [4, 3]], [[6, 5], [8, 7]]]
    assert listed(read(text, step=0.5)) == [([0, 1], tracks[0]), ([0, 0.5], tracks[1])]
    assert listed(read(text)) == [([0, 2], tracks[0]), ([0, 1], tracks[1])]


def test_noaa_template(read):
    data = read(
        "# Variables\n## depth_m\tdepth,,,m,,ice,,,N\n## time\tage,,,years BP,,ice,,,N\n"
        "## d18O\tdelta 18O,ice,,per mil,,ice,,,N\n# Missing Values: -999.9\n"
        "depth_m\ttime\td18O\n1\t10\t-35\n2\t20\t-999.90\n3\t30\t-36\n",
        columns="d18O",
    )
    assert (listed(data), data.units) == ([([10, 30], [-35, -36])], ("per mil",))
    assert "--backwards" in said(data)


COLVARS = """#  step  r  d
   0  ( 1.0 , 2.0 , 3.0 )  7.5
 500  ( 1.5 , 2.5 , 3.5 )  6.5
#  step  d  q  r
1000  8.5  ( 1 , 0 , 0 , 0 )  ( 0.5 , 1.5 , 2.5 )
1500  9.5  ( 1 , 0 ,"""


def test_the_vectors_of_colvars(read):
    distance = read(COLVARS, columns="d")
    assert listed(distance) == [([0, 500, 1000], [7.5, 6.5, 8.5])]
    assert "line 6, which is cut short" in said(distance)
    assert listed(read(COLVARS, columns="r_x,r_z"))[0][1] == [[1, 3], [1.5, 3.5], [0.5, 2.5]]
    assert listed(read(COLVARS, columns="q_x1")) == [([1000], [1])]
