"""mpt derive, generate and verify."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import mpt_symbolic
from tests.codegen.uncompiled import without_jit

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs/examples/my_basis.py"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPT_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("MPT_KERNELS", raising=False)


def test_derive_prints_the_papers_equations(mpt):
    text = mpt("derive").stdout
    assert "b_0 = beta_0*beta_1 + beta_2*epsilon**2" in text and "b_37*x**5*cos(2*x)" in text
    assert "Jacobian" not in text
    latex = mpt("derive", "--latex", "--jacobian").stdout
    assert r"\frac{\partial b_{9}}{\partial \beta_{5}} &= 10\,\beta_{5}" in latex


def test_generate_writes_to_the_cache_once(mpt, tmp_path):
    first, second = mpt("generate", EXAMPLE), mpt("generate", "--basis", EXAMPLE)
    (module,) = (tmp_path / "cache").iterdir()
    assert f"Wrote {module}" in first.stdout and f"Kept {module}" in second.stdout
    assert "exp(-x**2)" in first.stdout and "MPT_KERNELS" not in first.stdout


def test_verify_checks_the_edited_module_and_shrinks(mpt, tmp_path, monkeypatch):
    folder, basis = tmp_path / "mine", ("--basis", "x, x^3")
    assert f"MPT_KERNELS={folder}" in mpt("generate", *basis, "--out", "mine").stdout
    monkeypatch.setenv("MPT_KERNELS", str(folder))
    (module,) = folder.iterdir()
    module.write_text(module.read_text().replace("3*beta1**2", "4*beta1**2"))
    with without_jit():
        result, again = (mpt("verify", *basis, "--examples", 20, "--seed", 5) for _ in range(2))
    assert result.exit_code == 1 and result.stdout == again.stdout
    for part in (str(module), "was edited", "FAILED  Θ·G", "β = [0.0, "):
        assert part in result.stdout


@pytest.fixture
def written(mpt):
    """A checkout that is not the installed package, with a right module there and in the cache."""
    Path("scripts").mkdir()
    Path("scripts/regenerate.py").touch()
    Path("well.py").write_text("from mpt_symbolic import Basis\nbasis = Basis('x, x^3')\n")
    mpt("generate", "well.py")
    mpt("generate", "well.py", "--out", "generated")
    (module,) = Path("generated").iterdir()
    return module.resolve()


def verified(mpt, *arguments):
    with without_jit():
        return mpt("verify", *arguments, "--examples", 10)


@pytest.mark.parametrize("last_line", [None, -1], ids=["sealed", "without its seal"])
def test_verify_checks_what_was_written_into_the_checkout(mpt, written, monkeypatch, last_line):
    lines = written.read_text().replace("= 6*beta1", "= 7*beta1").splitlines()
    written.write_text("\n".join(lines[:last_line]))
    monkeypatch.chdir("scripts")
    result = verified(mpt, "../well.py")
    assert result.exit_code == 1 and f"{written} is wrong" in result.stdout
    assert result.stdout.count("Verifying") == 2 and result.stdout.count("is wrong") == 1


def test_verify_does_not_pass_a_fresh_module_for_a_superseded_one(mpt, written):
    Path("well.py").write_text("from mpt_symbolic import Basis\nbasis = Basis('x, x^5')\n")
    result = verified(mpt, "well.py")
    assert result.exit_code == 2 and f"{written} was written for other terms" in result.stderr


def test_verify_takes_a_folder_or_a_module_by_name(mpt, written):
    assert verified(mpt, "generated").exit_code == 0
    Path("copy.py").write_text(written.read_text().replace("= 6*beta1", "= 7*beta1"))
    assert "FAILED  The Jacobian" in verified(mpt, "copy.py").stdout
    assert "no module of this basis" in verified(mpt, "generated", "--basis", "x").stderr
    assert "holds no modules" in verified(mpt, "scripts").stderr
    written.write_text("")
    assert "is damaged" in verified(mpt, written).stderr


def test_verify_passes_compiled_kernels_and_leaves_nothing_behind(tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    command = [sys.executable, "-m", "mpt_symbolic", "verify", "--examples", "10"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    output = subprocess.check_output(command, cwd=work, env=environment, encoding="utf-8")
    assert output.count("  ok  ") == 9 and "(3.2) to (3.5)" in output
    assert not list(work.iterdir())


def test_verify_compiles_a_system_with_a_shape_parameter(mpt):
    terms = "erf(y), x/(K + y^2); sin(pi*x)"
    options = "--parameter", "K=1:3", "--range", "y=20:30", "--examples", 10
    result = mpt("verify", "--basis", terms, *options)
    assert result.exit_code == 0 and result.stdout.count("  ok  ") == 9


@pytest.mark.parametrize("command", ["derive", "generate", "verify"])
@pytest.mark.parametrize(
    ("basis", "cause"),
    [
        ("1, sin(x)^2, cos(x)^2", "dependent"),
        ("x**9**9**9", "holds a number"),
        ("missing.py", "does not exist"),
        ("x/(K + x)", "unknown symbol 'K'"),
    ],
)
def test_a_bad_basis_gets_one_line_and_status_2(mpt, command, basis, cause):
    result = mpt(command, "--basis", basis)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("generate", "cubic", "--out", "file/folder"), "cannot write"),
        (("generate", "cubic", "--out", "n" * 300), "cannot write"),
        (("generate", EXAMPLE, "--basis", "cubic"), "two bases"),
        (("verify", "--examples", 0), "--examples"),
        (("verify", "--range", "x=2:1"), "the lower first"),
        (("verify", "--range", "x=1:"), "two numbers"),
        (("verify", "cubic-2d", "--range", "z=1:2"), "no variable"),
        (("verify", "--basis", "log(x)", "--range", "count=-2:-1"), "inside the terms' domain"),
        (("derive", "--diffusion", "1, x"), "shape parameter"),
        (("derive", "--parameter", "K"), "NAME=LOW:HIGH"),
        (("derive", "--parameter", "K=1:"), "two numbers"),
        (("derive", "--parameter", "K=1:2", "--parameter", "K=2:3"), "once a name"),
    ],
)
def test_bad_options_get_status_2(mpt, arguments, cause):
    Path("file").touch()
    result = mpt(*arguments)
    assert result.exit_code == 2 and cause in result.stderr


def test_every_command_takes_the_diffusion(mpt):
    basis = "--basis", "x, x^3", "--diffusion", "c + x^2", "--parameter", "c=1:2"
    assert "x*x_dot**2/(c + x**2)" in mpt("derive", *basis).stdout
    assert "diffusion=['c + x**2']" in mpt("generate", *basis).stdout
    with without_jit():
        assert "All properties hold" in mpt("verify", *basis, "--examples", 10).stdout


def test_a_basis_without_a_path_equation_is_generated_and_verified(mpt, tmp_path):
    basis = "--basis", "x, x*abs(x)", "--diffusion", "1, x^2"
    assert "has no path equation" in mpt("generate", *basis).stdout
    result = verified(mpt, *basis)
    assert (
        result.exit_code == 0 and "ok      The jets" in result.stdout and "Θ" not in result.stdout
    )
    (module,) = (tmp_path / "cache").iterdir()
    module.write_text(module.read_text().replace("(2, 3, 2,", "(3, 3, 2,"))
    assert "the derivative of x**2 in x, x: the module gives 3.0" in verified(mpt, *basis).stdout


def test_a_basis_file_can_be_the_argument(mpt):
    assert mpt("derive", EXAMPLE).stdout == mpt("derive", "--basis", EXAMPLE).stdout != ""
    assert "two bases" in mpt("verify", EXAMPLE, "--basis", "cubic").stderr


def test_the_package_and_the_command_give_the_projects_version(mpt):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert mpt_symbolic.__version__ == version == mpt("--version").stdout.split()[-1]
