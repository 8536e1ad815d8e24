import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen.emission import emit
from mpt_symbolic.codegen.naming import module_name
from mpt_symbolic.codegen.store import built_in_folder

ROOT = Path(__file__).parents[2]
VARIED = """
from mpt_symbolic import Basis
from mpt_symbolic.codegen.emission import emit

print(emit(Basis("1, x*sin(pi*x), cos(x/2)**2, tanh(x), x/(1 + x**2), log(x)/(x + 2)")))
print(emit(Basis("sin(w*x - y), x/(K + y); exp(x*y)", parameters={"K": (1, 2), "w": (1, 2)})))
"""


@pytest.mark.parametrize("name", BUILT_IN)
def test_committed_kernels_are_current(name):
    basis = BUILT_IN[name]
    assert (built_in_folder() / f"{module_name(basis)}.py").read_text() == emit(basis)


def test_the_bytes_do_not_depend_on_the_hash_seed():
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", VARIED], env={**os.environ, "PYTHONHASHSEED": seed}, cwd=ROOT
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_users_names_and_ranges_do_not_reach_the_module():
    theirs = Basis("np, sin(math*np)", parameters={"math": (1, 2)})
    plain = Basis("x, sin(w*x)", parameters={"w": (3, 4)})
    assert (module_name(theirs), emit(theirs)) == (module_name(plain), emit(plain))
    assert module_name(Basis("x, 1")) != module_name(Basis("1, x"))


@pytest.mark.parametrize(("frequencies", "bases"), [([1, 2, 5], 1), (["1/2", 3, "pi", "2*pi"], 2)])
def test_one_sine_and_cosine_serve_each_base_frequency(frequencies, bases):
    source = emit(Basis.trigonometric(frequencies))
    assert source.count("= _sincos(") == bases


def test_a_coefficient_beyond_floating_point_is_refused():
    with pytest.raises(InputError, match="floating point cannot"):
        emit(Basis("(1e100*x)**2"))


def test_the_script_finds_and_replaces_stale_kernels(tmp_path):
    for folder in ("scripts", "generated", "mpt_symbolic"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=ignore)
    module = tmp_path / "generated" / f"{module_name(BUILT_IN['cubic'])}.py"
    outdated, source = module.with_name("kernels_0.py"), module.read_text()
    module.write_text(source.replace("x0 * x0", "x0 + x0"))
    outdated.write_text('"""Kernels of mpt-symbolic, generator version 0."""')

    def regenerate(*arguments):
        command = [sys.executable, tmp_path / "scripts/regenerate.py", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    check = regenerate("--check")
    assert check.returncode == 1
    assert "Stale kernels: cubic." in check.stderr and "-    x0_2 = x0 + x0" in check.stdout
    assert "cubic: wrote" in regenerate().stdout
    assert module.read_text() == source and not outdated.exists()
    example = ROOT / "docs/examples/my_basis.py"
    assert "my_basis.py: wrote generated" in regenerate(example).stdout
    assert regenerate(example, "--check").returncode == 0
