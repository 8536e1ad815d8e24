import csv
import json
import re
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from mpt_symbolic import Result
from tests.systems import WELL, assert_identified, diffusions, path, well_path


def write(file, pair):
    np.savetxt(file, np.column_stack(pair), delimiter=",", header="t,x", comments="")
    return file


@pytest.fixture
def data(tmp_path):
    return write(tmp_path / "path.csv", well_path())


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_people_see_the_equation_and_then_a_table(mpt, data):
    lines = mpt("identify", data, "--basis", "x, x^3, sin(x)").stdout.splitlines()
    assert lines[0] == "dx = (0.5*x - 1.2*x**3) dt + 0.8 dB"
    assert [line.split()[:2] for line in lines[3:6]] == [
        ["x", "0.5"],
        ["x**3", "-1.2"],
        ["ε", "0.8"],
    ]


def test_a_computed_path_goes_through_a_pipe_and_its_model_comes_back(mpt, tmp_path):
    ends = ("--start", -1, "--end", 1, "--duration", 2)
    table = mpt("path", WELL, "--epsilon", 0.8, *ends).stdout
    printed = json.loads(
        mpt("identify", "-", "--json", "--output", tmp_path / "r.json", input=table).stdout
    )
    assert_identified(Result.load(tmp_path / "r.json"), WELL, 0.8, 1e-7)
    assert printed == Result.load(tmp_path / "r.json").to_dict()
    again = mpt("path", "--model", tmp_path / "r.json", *ends).stdout
    np.testing.assert_allclose(
        *(np.loadtxt(text.splitlines()[1:], delimiter=",") for text in (table, again)), atol=1e-7
    )


def test_constraints_as_options(mpt, tmp_path):
    file = write(tmp_path / "affine.csv", path("0.5 - x", 0.8, 0.0, 1.0))
    known = ("--epsilon", 0.8, "--bound", "x=:0", "--include", "1", "--equilibrium", 0.5)
    assert mpt("identify", file, *known).stdout.startswith("dx = (0.5 - 1*x) dt + 0.8 dB")


def test_a_simulated_recording_is_cut_into_transitions(mpt):
    table = mpt(
        "simulate",
        "x - x^3",
        "--epsilon",
        1,
        "--start",
        1,
        "--duration",
        4000,
        "--samples",
        100_001,
    ).stdout
    result = json.loads(
        mpt(
            "identify", "-", "--cut", ":-0.3", "0.3:", 2, "--basis", "cubic", "--json", input=table
        ).stdout
    )
    assert result["kind"] == "transitions"
    assert result["models"][0]["epsilon"][0] == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("t,x\n0,1\n1,2\n2,4\n", (), "too few samples"),
        ("t,x\n" + "".join(f"{t},1\n" for t in range(20)), (), "constant"),
        ("t,x\n" + "".join(f"{t // 2},{t}\n" for t in range(20)), (), "repeat"),
        (
            "t,x\n" + "".join(f"{t},{t}\n" for t in range(20)),
            ("--basis", "sni(x)"),
            "unknown function",
        ),
        (None, (), "data.csv"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_output(mpt, tmp_path, text, options, words):
    if text:
        (tmp_path / "data.csv").write_text(text)
    (tmp_path / "old.json").write_text("kept")
    run = mpt("identify", tmp_path / "data.csv", *options, "--output", tmp_path / "old.json")
    assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert words in run.stderr
    assert (tmp_path / "old.json").read_text() == "kept"


def test_an_output_never_replaces_an_input(mpt, data):
    before = data.read_bytes()
    assert mpt("identify", data, "--output", data).exit_code == 2
    assert data.read_bytes() == before


def test_a_batch_survives_a_bad_file(mpt, data, tmp_path):
    other = write(tmp_path / "other.csv", path("cos(x)", 0.5, 0.0, 1.7))
    run = mpt("batch", data, tmp_path / "missing.csv", other, "--output", tmp_path / "all.csv")
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text().splitlines()))
    assert run.exit_code == 2
    assert [row["verdict"] for row in rows] == ["identified", "error", "identified"]
    assert [float(rows[k]["epsilon"]) for k in (0, 2)] == pytest.approx([0.8, 0.5])


def test_a_batch_fits_each_part_as_its_window_is_fitted(mpt, data):
    options = ("--basis", "cubic", "--every", 2)
    run = mpt("batch", data, "missing.csv", *options, "--split", 100)
    _, second, missing = csv.DictReader(run.stdout.splitlines())
    alone = json.loads(mpt("identify", data, *options, "--window", "0.5:0.995", "--json").stdout)
    assert second["data"] == f"{data}, t = 0.5 to 0.995"
    assert [second["drift"].strip()] == alone["models"][0]["drift"]
    assert "No such file" in missing["message"] and "1 of 3 parts failed" in run.stderr


def test_a_batch_says_a_faulty_option_once(mpt, data):
    run = mpt("batch", data, "other.csv", "--every", 0)
    assert (run.exit_code, run.stdout, run.stderr.count("--every")) == (2, "", 1)


def test_heavy_libraries_are_imported_only_when_needed(data):
    code = (
        "import sys; from mpt_symbolic.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print(*{'numba', 'scipy', 'osqp', 'sympy', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    assert python(code, "--help").splitlines()[-1] == ""
    assert set(python(code, "identify", data).splitlines()[-1].split()) == {
        "numba",
        "scipy",
        "osqp",
    }


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_cleanly(data, tmp_path):
    (tmp_path / "slow.py").write_text(
        "from mpt_symbolic import Basis\nprint('ready', flush=True)\nbasis = Basis.polynomial(5)\n"
    )
    options = [
        "--method",
        "paper",
        "--basis",
        tmp_path / "slow.py",
        "--output",
        tmp_path / "r.json",
    ]
    command = [sys.executable, "-m", "mpt_symbolic", "identify", data, *options]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        assert process.stderr.readline() == "ready\n"
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith("Interrupted.\n")
    assert process.returncode == 130
    assert not (tmp_path / "r.json").exists()


def test_a_bead_goes_from_its_file_to_a_barrier_a_time_and_a_figure(mpt, tmp_path):
    """The wells of x - x³ with ε = 0.7 lie 1.02 kT below the top, and 14.64 time units apart."""
    x = 50 * diffusions(lambda x: x - x**3, 0.7, np.ones(10), 0.1, 3000, substeps=4)
    x += np.random.default_rng(1).normal(0, 3, x.shape)
    rows = np.c_[np.arange(x.size) // 3000, 0.1 * (np.arange(x.size) % 3000), x.ravel()]
    file, figure, saved = (tmp_path / name for name in ("bead.csv", "bead.svg", "bead.json"))
    np.savetxt(file, rows, "%.6g", ",", header="path,time (ms),position (nm)", comments="")
    options = "--kind", "recording", "--basis", "x, x^3", "--stratonovich"
    run = mpt("identify", file, *options, "--plot", figure, "--output", saved)
    assert "Here x is the column position, in nm; t is in ms." in run.stdout
    assert "Stratonovich's forms are the same" in run.stdout
    for name, unit, true in ("barrier", "kT", 1.02), ("mean passage time", "ms", 14.64):
        low, high = re.search(rf"{name} +\S+ {unit} +\(95%: (\S+) to (\S+)\)", run.stdout).groups()
        width = float(high) - float(low)  # four standard errors
        assert abs(float(low) + width / 2 - true) < 0.75 * width < 0.2 * true
    assert "drift f (nm/ms)" in figure.read_text("utf-8")
    assert (Result.load(saved).units, Result.load(saved).time_unit) == (("nm",), "ms")
