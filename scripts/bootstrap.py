"""Run a command in the project's own environment, which is made first if need be.

    python3 scripts/bootstrap.py mpt demo
    python3 scripts/bootstrap.py pytest

This needs only Python 3.11 or later. The environment is the folder .venv of the checkout.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
EXTRAS = {"pytest": "[test]", "ruff": "[lint]", "mypy": "[lint]", "lint-imports": "[lint]"}
INTERRUPTED = 130


def is_stale() -> bool:
    """Whether the environment was made in another place, or from a Python that is gone."""
    settings = ENVIRONMENT / "pyvenv.cfg"  # which records the command that made it
    is_in_place = settings.exists() and f" {ENVIRONMENT}\n" in settings.read_text("utf-8")
    return not (is_in_place and shutil.which("python", path=PROGRAMS))


def install(extras: str) -> None:
    """Install the checkout with these extras, unless that was done for today's requirements."""
    stamp, wanted = ENVIRONMENT / f"installed{extras}", (ROOT / "pyproject.toml").read_bytes()
    if any(ENVIRONMENT.glob("installed*")) and is_stale():  # the stamps show that it is ours
        shutil.rmtree(ENVIRONMENT)
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}; later runs skip this.", file=sys.stderr)
    if not any(ENVIRONMENT.glob("installed*")):
        # A copy of the interpreter may not find its library. Windows seldom allows links.
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr):
        sys.exit("The installation failed. Correct what pip reports above, and run this again.")
    stamp.write_bytes(wanted)


def main(command: list[str]) -> int:
    if not command or sys.version_info < (3, 11):
        print(__doc__, file=sys.stderr)
        return 2
    install(EXTRAS.get(command[0], ""))
    try:
        return subprocess.call([str(PROGRAMS / command[0]), *command[1:]])
    except FileNotFoundError:
        print(f"There is no command {command[0]} in {PROGRAMS}. Try mpt.", file=sys.stderr)
        return 2


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
