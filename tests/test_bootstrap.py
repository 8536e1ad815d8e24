"""The script that makes the environment, with pip's work left out."""

import importlib.util
import os
import shutil
import subprocess
import venv
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "bootstrap.py"


def install(checkout):
    spec = importlib.util.spec_from_file_location("bootstrap", checkout / "scripts" / SCRIPT.name)
    bootstrap = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(bootstrap)
    bootstrap.install("")


@pytest.mark.skipif(os.name == "nt", reason="needs links")
def test_the_interpreter_is_linked_and_a_moved_checkout_is_installed_again(tmp_path, monkeypatch):
    create, installed = venv.create, []
    monkeypatch.setattr(venv, "create", lambda place, with_pip, **more: create(place, **more))
    monkeypatch.setattr(subprocess, "call", lambda _, cwd, **__: installed.append(cwd.name))
    (tmp_path / "here" / "scripts").mkdir(parents=True)
    (tmp_path / "here" / "pyproject.toml").touch()
    shutil.copy(SCRIPT, tmp_path / "here" / "scripts")
    install(tmp_path / "here")
    install(tmp_path / "here")
    assert (tmp_path / "here" / ".venv" / "bin" / "python").is_symlink()
    moved = (tmp_path / "here").rename(tmp_path / "there")
    install(moved)
    install(moved)
    assert installed == ["here", "there"]
    assert str(moved.resolve()) in (moved / ".venv" / "bin" / "activate").read_text()
