"""Paths that a column tells apart, and runs side by side."""

import numpy as np
import pytest

from mpt_symbolic import read_data
from tests.data.listing import listed, said

TWO = [([0, 1], [5, 6]), ([0, 1], [2, 1])]


@pytest.mark.parametrize(
    "header", ["particle", "particle_id", "ParticleID", "Track n°", "walker", "cell", "ID"]
)
def test_interleaved_tracks(read, header):
    assert listed(read(f"{header},t,x\n3,0,5\n8,0,2\n3,1,6\n8,1,1\n")) == TWO
    assert listed(read(f"frame,x,{header}\n0,5,3\n0,2,8\n1,6,3\n1,1,8\n", step=1)) == TWO


def test_a_count_of_cells_is_a_state(read):
    assert read("t,cell,x\n0,3,5\n1,3,2\n2,4,6\n3,4,1\n").variables == ("cell", "x")


def test_tracks_numbered_afresh_in_each_movie(read):
    text = "{},particle,t,x\na,0,0,5\na,0,1,6\nb,0,0,2\nb,0,1,1\n"
    for data in (read(text.format("run")), read(text.format("clip"), path="clip,particle")):
        assert listed(data) == TWO and data.series[1].label.endswith("path b/0")


def test_long_identifiers_stay_apart():
    table = {"track": 2**60 + np.array([0, 0, 1, 1]), "t": [0, 1, 0, 1], "x": [5, 6, 2, 1]}
    assert listed(read_data(table)) == TWO


@pytest.mark.parametrize("label", ["{}", "p{}"])
def test_many_series_of_two_samples_are_all_kept(read, label):
    rows = (f"{label.format(k)},{t},{k + t / 2}\n" for t in (0, 1) for k in range(20_000))
    data = read("path,t,x\n" + "".join(rows))
    assert listed(data) == [([0, 1], [k, k + 0.5]) for k in range(20_000)]
    assert data.notes == ()


@pytest.mark.parametrize("header", ["run1,run2", "Trial 1 (nm),Trial 2 (nm)", "rep_a,rep_b"])
def test_runs_that_are_headed_so(read, header):
    text = f"t,{header}\n0,5,2\n1,6,1\n"
    data = read(text)
    assert (data.variables, listed(data)) == (("x",), TWO) and "as runs" in said(data)
    system = read(text, columns=[2, 3])
    assert len(system.variables) == 2 and "--runs" in said(system)


def test_runs_of_two_states_and_unequal_length(read):
    data = read("t,u_run1,v_run1,v_run2,u_run2\n0,1,2,4,3\n1,5,6,8,7\n2,9,0,,\n")
    assert data.variables == ("u", "v")
    assert listed(data) == [([0, 1, 2], [[1, 2], [5, 6], [9, 0]]), ([0, 1], [[3, 4], [7, 8]])]


@pytest.mark.parametrize("header", ["t,pos1,pos2\n", "t,x,x\n", ""])
def test_columns_that_may_be_runs(read, header):
    text = header + "0,5,2\n1,6,1\n"
    assert len(read(text).variables) == 2 and "--runs" in said(read(text))
    assert listed(read(text, runs=True)) == TWO


def test_runs_in_a_pair():
    assert listed(read_data(([0, 1], [[5, 6], [2, 1]]), runs=True, transpose=True)) == TWO


def test_the_position_of_a_particle_is_a_state(read):
    assert read("t,particle,trap\n0,0.5,1\n1,0.7,2\n2,0.1,0\n").variables == ("particle", "trap")
