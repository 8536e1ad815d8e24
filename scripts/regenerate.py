"""Write kernels into generated/: those of the basis files named, or else all that belong there.

Those are the kernels of the built-in bases and every other module in the folder.
"""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "generated"
NEEDED = ("click", "mpmath", "numpy", "platformdirs", "sympy", "tqdm")

# A Python without the requirements hands over to the project's environment, made if need be.
if not all(map(find_spec, NEEDED)) and Path(sys.prefix).resolve() != (ROOT / ".venv").resolve():
    bootstrap = [sys.executable, str(ROOT / "scripts" / "bootstrap.py"), "python"]
    sys.exit(subprocess.call([*bootstrap, __file__, *sys.argv[1:]]))
sys.path.insert(0, str(ROOT))  # this checkout's generator, whatever else is installed

import click  # noqa: E402

from mpt_symbolic.basis.basis import Ranges  # noqa: E402
from mpt_symbolic.basis.library import BUILT_IN, resolve_basis  # noqa: E402
from mpt_symbolic.cli.common import Command, parameter_option  # noqa: E402
from mpt_symbolic.cli.kernel_options import diffusion_option  # noqa: E402
from mpt_symbolic.codegen import upkeep  # noqa: E402


@click.command(cls=Command, help=__doc__)
@click.argument("files", nargs=-1, metavar="[BASIS.py]...")
@parameter_option
@diffusion_option
@click.option("--check", is_flag=True, help="Write nothing; exit 1 if a module is stale.")
def main(files: tuple[str, ...], parameters: Ranges, diffusion: str | None, check: bool) -> None:
    everything = not (files or parameters or diffusion)
    names = BUILT_IN if everything else files or ["paper"]
    bases = [resolve_basis(name, parameters, diffusion=diffusion) for name in names]
    folder = FOLDER.relative_to(Path.cwd()) if FOLDER.is_relative_to(Path.cwd()) else FOLDER
    if check:
        found = upkeep.check(bases, folder, others=everything)
        click.echo("\n".join(upkeep.describe(found)))
        if stale := [file.name for file, faults in found.items() if faults]:
            sys.exit(f"Stale kernels: {', '.join(stale)}. Run this script without --check.")
        return
    for basis in bases:
        click.echo("\n".join(upkeep.update(basis, folder)))
    for line in upkeep.renew(folder) if everything else ():
        click.echo(line)


if __name__ == "__main__":
    main()
