"""Write kernels into generated/: those of the built-in bases, or of the basis files named."""

import difflib
import sys
from itertools import islice
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))  # this checkout's generator, whatever else is installed

from mpt_symbolic.basis.basis import Basis  # noqa: E402
from mpt_symbolic.basis.library import BUILT_IN, resolve_basis  # noqa: E402
from mpt_symbolic.cli.common import Command  # noqa: E402
from mpt_symbolic.codegen.emission import emit  # noqa: E402
from mpt_symbolic.codegen.naming import generator, module_name  # noqa: E402
from mpt_symbolic.codegen.store import read_module, write_module  # noqa: E402

FOLDER = ROOT / "generated"
DIFF_LINES = 30  # enough to see what kind of change it is


def is_current(name: str, basis: Basis) -> bool:
    file = FOLDER / f"{module_name(basis)}.py"
    stored, fresh = read_module(file), emit(basis)
    click.echo(f"{name}: {file.relative_to(ROOT)} is {'current' if stored == fresh else 'STALE'}")
    changes = difflib.unified_diff(stored.splitlines(), fresh.splitlines(), lineterm="")
    for line in islice(changes, DIFF_LINES):
        click.echo(line)
    return stored == fresh


def remove_outdated() -> None:
    """Remove the modules of other generators, which nothing can load."""
    for file in sorted(FOLDER.glob("kernels_*.py")):
        if generator() not in read_module(file):
            file.unlink()
            click.echo(f"removed {file.relative_to(ROOT)}, which another generator wrote")


@click.command(cls=Command, help=__doc__)
@click.argument("files", nargs=-1, metavar="[BASIS.py]...")
@click.option("--check", is_flag=True, help="Write nothing; exit 1 if a module is stale.")
def main(files: tuple[str, ...], check: bool) -> None:
    bases = {file: resolve_basis(file) for file in files} or BUILT_IN
    if not check:
        for name, basis in bases.items():
            file, written = write_module(basis, FOLDER)
            click.echo(f"{name}: {'wrote' if written else 'kept'} {file.relative_to(ROOT)}")
        remove_outdated()
    elif stale := [name for name, basis in bases.items() if not is_current(name, basis)]:
        sys.exit(f"Stale kernels: {', '.join(stale)}. Run this script without --check.")


if __name__ == "__main__":
    main()
