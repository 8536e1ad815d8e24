"""Whatever state the caches are in, the answer is right."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from string import Template

import numpy as np
import pytest

from mpt_symbolic import Basis
from mpt_symbolic.codegen import naming, template, upkeep
from mpt_symbolic.codegen.loading import import_module
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.store import built_in_folder, ensure_module, write_module

ROOT = Path(__file__).parents[2]
BASIS = Basis("x, x^3")
# f = x - x³ with ε² = 2 has z̈ = -5z - 4z³ + 3z⁵.
B = [-5, -4, 3]
PROGRAM = """
import logging, sys
from mpt_symbolic import load_kernels

logging.basicConfig(level=logging.INFO)
b = load_kernels(sys.argv[1]).coefficients(list(map(float, sys.argv[2:])), [2])
print(b[b != 0].astype(int).tolist())
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MPT_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("MPT_KERNELS", raising=False)
    return tmp_path / "cache"


def start(*arguments, folder=ROOT):
    command = [sys.executable, "-c", PROGRAM, *(arguments or ("x, x^3", "1", "-1"))]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, cwd=folder)


def notices_of_a_right_answer(process):
    answer, notices = process.communicate()
    assert answer == f"{B}\n", notices
    return notices


def b_from(file):
    b = np.zeros(3)
    import_module(file).coefficients(np.array([1.0, -1]), np.array([2.0]), b)
    return b.tolist()


def test_processes_generate_at_once_and_a_later_one_reuses_their_work(cache):
    for process in [start() for _ in range(2)]:
        notices_of_a_right_answer(process)
    assert sorted(file.name for file in cache.iterdir()) == [
        "__pycache__",
        f"{naming.module_name(BASIS)}_path.py",
    ]
    assert notices_of_a_right_answer(start()) == ""


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda _: b"", lambda _: b"\xff", lambda b: b.replace(b"3", b"4")],
    ids=["truncated", "empty", "binary", "edited"],
)
def test_a_damaged_module_is_replaced(damage):
    file = ensure_module(BASIS)
    source = file.read_bytes()
    file.write_bytes(damage(source))
    assert ensure_module(BASIS).read_bytes() == source


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_numba_cache_is_rebuilt(cache, suffix):
    module = ensure_module(BASIS)
    b_from(module)
    (file,) = cache.rglob(f"*.{suffix}")
    half = file.stat().st_size // 2
    os.truncate(file, half)
    assert b_from(module) == B
    assert file.stat().st_size > half


def test_machine_code_saved_under_another_signature_is_not_run(cache):
    module, b = ensure_module(BASIS), np.zeros(3)
    b_from(module)
    import_module(module).coefficients(np.array([1, -1]), np.array([2]), b)
    for_floats, for_integers = sorted(cache.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    reloaded = import_module(module).coefficients
    reloaded(np.array([1.0, -1]), np.array([2.0]), b)
    assert not reloaded.stats.cache_hits


def test_nothing_need_be_writable(tmp_path, monkeypatch):
    """A regular file stands where each folder would be, which stops even the superuser."""
    install, blocked = tmp_path / "site-packages", tmp_path / "file"
    bundled, ignore = install / "mpt_symbolic/_generated", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mpt_symbolic", bundled.parent, ignore=ignore)
    shutil.copytree(built_in_folder(), bundled, ignore=ignore)
    for file in (blocked, bundled / "__pycache__"):
        file.touch()
    for name in ("MPT_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(blocked / "folder"))
    built_in, new = start("cubic", "0", "1", "0", "-1", folder=install), start(folder=install)
    assert "Deriving" not in notices_of_a_right_answer(built_in)
    assert "Deriving" in notices_of_a_right_answer(new)


@pytest.mark.parametrize(
    ("home", "name", "newer"),
    [
        (naming, "GENERATOR_VERSION", naming.GENERATOR_VERSION + 1),
        (template, "ALL", [Template("")]),
    ],
)
def test_a_newer_generator_writes_a_module_of_its_own(monkeypatch, home, name, newer):
    old = ensure_module(BASIS)
    source = old.read_text()
    monkeypatch.setattr(home, name, newer)
    new = ensure_module(BASIS)
    assert new != old and old.read_text() == source != new.read_text()
    assert naming.generator() in new.read_text()


def test_chosen_folders_come_first_unless_their_module_was_edited(tmp_path, cache, monkeypatch):
    file, _ = write_module(BASIS, tmp_path / "mine")
    monkeypatch.setenv("MPT_KERNELS", os.pathsep.join([str(tmp_path / "none"), str(file.parent)]))
    assert ensure_module(BASIS) == file and not cache.exists()
    file.write_text(f"# mine\n{file.read_text()}")
    assert ensure_module(BASIS).parent == cache


def test_only_the_part_that_is_needed_is_derived_unless_a_module_has_it(cache):
    drift, jets = ensure_module(BASIS, Part.NONE), ensure_module(BASIS, Part.JETS)
    assert "jet_features" not in drift.read_text() and "jet_features" in jets.read_text()
    assert "G_NUMBERS" not in drift.read_text() + jets.read_text()
    assert upkeep.check([], cache, others=True) == {drift: [], jets: []}
    assert ensure_module(BASIS, Part.NONE) == drift
    complete, _ = write_module(BASIS, cache)
    assert {ensure_module(BASIS, part) for part in (Part.NONE, *Part)} == {complete}
