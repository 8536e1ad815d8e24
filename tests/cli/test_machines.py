"""The command line on Windows, and its options for reading."""

import os
import subprocess
import sys
from types import SimpleNamespace

import click
import pytest

from mpt_symbolic.cli import common, main
from mpt_symbolic.cli.reading_options import reading_arguments, reading_options
from mpt_symbolic.data.reading import read_data


@pytest.mark.parametrize(
    "arguments", [["--help"], ["batch", "--help"], ["batch", "ε.csv", "θ.csv"]]
)
def test_a_pipe_gets_utf_8_whatever_the_code_page(arguments):
    run = subprocess.run(
        [sys.executable, "-m", "mpt_symbolic", *arguments],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert "ε" in run.stdout.decode() and b"Traceback" not in run.stderr


def test_on_windows_only_the_files_are_patterns(tmp_path, monkeypatch):
    seen = {}

    @click.command(cls=common.Command)
    @click.argument("files", nargs=-1)
    @common.basis_options
    def command(**options):
        seen.update(options)

    for name in ("xenology", "b.csv", "a.csv", "c[1].txt"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(common, "SHELL_EXPANDS", False)
    monkeypatch.setattr(main, "get_command", lambda *_: command)
    monkeypatch.setattr(sys, "argv", ["mpt", "any", "*.csv", "c[1].txt", "*.h5", "--basis", "x*y"])
    main(standalone_mode=False)
    assert (seen["files"], seen["basis"]) == (("a.csv", "b.csv", "c[1].txt", "*.h5"), "x*y")


def test_the_options_reach_the_reader(tmp_path):
    (tmp_path / "a.csv").write_text("t,01/02/2024,02/02/2024,04/02/2024\na,1,-9,3\nb,4,7,6\n")

    @click.command()
    @reading_options
    def command(**options):
        return read_data(tmp_path / "a.csv", **reading_arguments(options))

    flags = "--transpose --runs --missing -9,-8 --date-format %d/%m/%Y --time-unit day"
    series = command(flags.split(), standalone_mode=False).series
    assert [one.t.tolist() for one in series] == [[0, 3], [0, 1, 3]]
