"""`mpt path` and `mpt simulate`."""

import io

import numpy as np
import pytest

from mpt_symbolic import Basis, read_data
from mpt_symbolic.forward.simulation import simulate
from mpt_symbolic.public.result import Result
from mpt_symbolic.results.model import Estimate, Model

ENDS = ("--start", -1, "--end", 2, "--duration", 10)


def assert_is_the_linear_path(text):
    t, x = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert x == pytest.approx((2 * np.sinh(t) - np.sinh(10 - t)) / np.sinh(10), abs=1e-10)


def test_a_drift_may_begin_with_a_minus_sign(mpt):
    run = mpt("path", "-x + 0*tanh(x)", "--epsilon", 1, *ENDS)
    assert run.stdout.startswith("t,x\n")
    assert run.stderr.splitlines()[-1].startswith("Action: -1.9996")
    assert_is_the_linear_path(run.stdout)


def test_other_solutions_go_to_standard_error(mpt):
    run = mpt("path", "x - x^3", "--epsilon", 0.5, "--start", 0, "--end", 0, "--duration", 10)
    assert "a local minimum of action 10\n" in run.stderr
    assert "Warning: The most probable path is not unique" in run.stderr


def test_a_saved_result_is_an_equation(mpt, tmp_path):
    model = Model(((Estimate("u", -1.0),),), (Estimate("u", 1.0),), extent=((-3.0, 3.0),))
    Result("identified", "", (model,), Basis("u")).save(tmp_path / "result.json")
    run = mpt("path", "--model", tmp_path / "result.json", *ENDS, "--output", tmp_path / "p.csv")
    assert (run.exit_code, run.stdout) == (0, "")
    assert_is_the_linear_path((tmp_path / "p.csv").read_text())


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("paths.csv", b"path,t,q,p\n"),
        ("paths.txt", b"path,t,q,p\n"),
        ("paths.tsv", b"path\tt\tq\tp\n"),
        ("paths.csv.gz", b"\x1f\x8b"),
        ("paths.NPY", b"\x93NUMPY"),
        ("paths.npz", b"PK"),
        ("paths.mat", b"MATLAB"),
    ],
)
def test_simulated_paths_are_read_back_exactly(mpt, tmp_path, name, opening):
    options = ("--epsilon", "0.1,0.5", "--start", "-1,0", "--duration", 1, "--paths", 3)
    file = tmp_path / name
    mpt("simulate", "p; -q - p", "--variables", "q,p", *options, "--seed", 7, "--output", file)
    read = read_data(file)
    drawn = simulate("y; -x - y", [0.1, 0.5], [-1, 0], 1, paths=3, seed=7)
    assert file.read_bytes().startswith(opening)
    assert read.variables == ("q", "p")
    assert np.array_equal([s.x for s in read.series], [s.x for s in drawn.series])


@pytest.mark.parametrize("name", ["path.xlsx", "path.h5", "path.npy.gz"])
def test_a_format_that_is_not_written_is_refused(mpt, tmp_path, name):
    run = mpt("path", "-x", "--epsilon", 1, *ENDS, "--output", tmp_path / name)
    assert (run.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert f"cannot write paths as {name[4:]}." in run.stderr


def test_the_diffusion_is_an_option(mpt):
    """Without a drift, the path under g = εx is a straight line in log x."""
    ends = ("--start", 1, "--end", np.e, "--duration", 1)
    run = mpt("path", "0", "--epsilon", 0.5, "--diffusion", "x^2", *ends)
    t, x = np.loadtxt(io.StringIO(run.stdout), delimiter=",", skiprows=1).T
    assert x == pytest.approx(np.exp(t), abs=1e-10)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("x**2", "--epsilon", 0), 1, "blew up"),
        (("-x",), 2, "epsilon is missing"),
        (("-x", "--epsilon", "big"), 2, "cannot read 'big'"),
        (("--epsilon", 1), 2, "one equation"),
        (("-x", "--model", "result.json"), 2, "one equation"),
    ],
)
def test_a_failure_leaves_the_output_alone(mpt, tmp_path, arguments, status, message):
    (file := tmp_path / "old.csv").write_text("old")
    run = mpt("simulate", *arguments, "--start", 1, "--duration", 2, "--output", file)
    assert (run.exit_code, file.read_text()) == (status, "old")
    assert message in run.stderr
