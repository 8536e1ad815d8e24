"""A folder of modules stays current, through `mpt generate` and through the script."""

import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from mpt_symbolic import Basis
from mpt_symbolic.codegen import naming, upkeep
from mpt_symbolic.codegen.store import write_module

ROOT = Path(__file__).parents[2]


def define(file, terms):
    file.write_text(f"from mpt_symbolic import Basis\nbasis = Basis({terms!r})")
    return file


def test_an_edited_basis_file_replaces_its_module(mpt, tmp_path):
    folder, file = tmp_path / "kernels", tmp_path / "well.py"
    others = {write_module(Basis(terms), folder)[0] for terms in ("x", "x^2")}
    mpt("generate", define(file, "x, x^3"), "--out", folder)
    (old,) = folder.glob("well_*.py")
    assert mpt("generate", define(file, "1, x"), "--out", folder, "--check").exit_code == 1
    assert f"Removed {old}" in mpt("generate", file, "--out", folder).stdout
    (new,) = set(folder.iterdir()) - others
    assert new != old and all(map(Path.exists, others))
    assert mpt("generate", "--out", folder, "--check").exit_code == 0

    new.write_text(new.read_text() + "# my notes\n")
    assert "is STALE" in mpt("generate", "--out", folder, "--check").stdout
    assert f"Left {new}" in mpt("generate", define(file, "x^5"), "--out", folder).stdout
    assert new.exists()


@pytest.mark.parametrize(
    ("damage", "repaired"),
    [
        (lambda text: text.replace("3*beta1**2", "4*beta1**2"), True),
        (lambda text: text[: len(text) // 2], True),
        (lambda text: text.replace('"x0**3"', '"x0**4"'), False),
        (lambda _: "", False),
    ],
    ids=["number", "truncated", "basis", "empty"],
)
def test_damage_is_found_and_repaired_where_the_basis_is_known(tmp_path, damage, repaired):
    file, _ = write_module(Basis("x, x^3"), tmp_path)
    source = file.read_text()
    file.write_text(damage(source))
    assert upkeep.check([], tmp_path, others=True)[file]
    list(upkeep.renew(tmp_path))
    assert list(tmp_path.iterdir()) == [file]
    assert file.read_text() == (source if repaired else damage(source))


def test_a_newer_generator_renews_a_module_without_its_basis_file(tmp_path, monkeypatch):
    basis = Basis("x/(K + x)", parameters={"K": (5, 9)}, diffusion="x")
    write_module(basis, tmp_path)
    monkeypatch.setattr(naming, "GENERATOR_VERSION", naming.GENERATOR_VERSION + 1)
    list(upkeep.renew(tmp_path))
    assert upkeep.check([basis], tmp_path, others=True) == {next(tmp_path.iterdir()): []}


@pytest.fixture
def checkout(tmp_path):
    for folder in ("scripts", "generated", "mpt_symbolic"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=ignore)
    return tmp_path


def regenerate(checkout, *arguments, python=sys.executable):
    command = [python, "scripts/regenerate.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=checkout)


def test_the_script_checks_and_repairs_a_users_module_too(checkout):
    file = define(checkout / "well.py", "x, x^3")
    assert "Wrote generated/well_" in regenerate(checkout, file).stdout
    assert "Wrote generated/terms_" in regenerate(checkout, file, "--diffusion", "x").stdout
    (module,) = checkout.glob("generated/well_*.py")
    source = module.read_text()
    module.write_text(source.replace("3*beta1**2", "4*beta1**2"))
    check = regenerate(checkout, "--check")
    assert check.returncode == 1 and f"Stale kernels: {module.name}." in check.stderr
    assert "-    b[2] = 4*beta1**2" in check.stdout
    assert regenerate(checkout).returncode == 0 and module.read_text() == source


def test_a_python_without_the_requirements_hands_over_to_the_bootstrap(checkout):
    venv.create(checkout / "bare")
    (checkout / "scripts/bootstrap.py").write_text("import sys; print(*sys.argv[1:]); sys.exit(7)")
    run = regenerate(checkout, "--check", python=checkout / "bare/bin/python")
    assert (run.returncode, run.stdout) == (7, f"python {checkout}/scripts/regenerate.py --check\n")
