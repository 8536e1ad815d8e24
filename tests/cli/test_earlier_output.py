"""No output option replaces data, and each replaces what it wrote before."""

import gzip

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mpt_symbolic.cli.earlier_output import is_grid
from mpt_symbolic.codegen.loading import load_kernels
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.published.method import GRID, fit_published
from tests.systems import well_path

EQUATION = ("-x", "--epsilon", 1, "--start", 1, "--duration", 0.7)
COMMANDS = {
    "batch": ("batch", "in.csv", "--basis", "cubic", "--output"),
    "identify": ("identify", "in.csv", "--basis", "cubic", "--output"),
    "plot": ("identify", "in.csv", "--basis", "cubic", "--plot"),
    "grid": ("identify", "in.csv", "--method", "paper", "--grid"),
    "path": ("path", *EQUATION, "--end", 2, "--output"),
    "simulate": ("simulate", *EQUATION, "--output"),
    "paths": ("simulate", *EQUATION, "--paths", 3, "--samples", 2, "--output"),
    "rest": ("simulate", "-x", "--epsilon", 0, "--start", 0, "--duration", 1, "--output"),
}
T, X = np.arange(50) / 2, np.random.default_rng(0).normal(size=50)
DATA = {
    "rounded.csv": lambda file: pd.DataFrame({"t": T, "x": X.round(4)}).to_csv(file, index=False),
    "uneven.csv": lambda file: pd.DataFrame({"t": T**2, "x": X}).to_csv(file, index=False),
    "numpy.csv": lambda file: np.savetxt(file, np.c_[T, X], "%.18e", ",", "\n", "t,x", comments=""),
    "doubtful.raw": lambda file: file.write_text("0,5\n1,5\n"),
    "wide.txt": lambda file: file.write_text("t,x\n0,5\n", "utf-16"),
    "preamble.csv": lambda file: file.write_text("# words\n" * 5000 + "t,x\n0,5\n"),
    "packed.csv.gz": lambda file: file.write_bytes(gzip.compress(b"t,x\n0,5\n1,7\n")),
    "damaged.csv.gz": lambda file: file.write_bytes(gzip.compress(b"t,x\n0,5\n1,7\n")[:15]),
    "matrix.npy": lambda file: np.save(file, np.c_[T, X]),
    "workspace.mat": lambda file: savemat(file, {"t": T, "x": X, "gain": 2.0}),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("in.csv", np.column_stack(well_path()), delimiter=",", header="t,x", comments="")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", DATA)
def test_data_are_not_replaced(mpt, tmp_path, command, name):
    DATA[name](file := tmp_path / name)
    before = file.read_bytes()
    run = mpt(*COMMANDS[command], name)
    assert (run.exit_code, run.stderr.count("\n"), file.read_bytes()) == (2, 1, before)
    assert name in run.stderr


def test_a_batch_does_not_replace_simulated_data(mpt):
    mpt(*COMMANDS["simulate"], "o1.csv")
    assert "o1.csv may hold data" in mpt("batch", "--output", "o1.csv", "in.csv").stderr


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("batch", "table.csv"),
        ("identify", "result"),
        ("plot", "figure.raw"),
        ("path", "path.csv"),
        ("rest", "rest.csv"),
        *(
            (command, f"runs.{suffix}")
            for command in ("simulate", "paths")
            for suffix in ("csv", "tsv", "csv.gz", "npy", "npz", "mat")
        ),
    ],
)
def test_a_command_runs_again_over_its_own_output(mpt, tmp_path, command, name):
    (tmp_path / name).touch()
    assert [mpt(*COMMANDS[command], name).exit_code for _ in range(2)] == [0, 0]
    assert (tmp_path / name).stat().st_size


def test_a_grid_is_known_again(tmp_path):
    record = fit_published(read_data("in.csv"), load_kernels("cubic"), weights=GRID[:2])
    record.grid.write_csv("grid.csv")
    assert is_grid(tmp_path / "grid.csv")
