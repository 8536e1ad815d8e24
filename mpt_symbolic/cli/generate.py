"""`mpt generate`: write the kernels of a basis."""

import shlex
from pathlib import Path

import click

from mpt_symbolic.basis.basis import Ranges
from mpt_symbolic.cli.common import Command, basis_argument, chosen_basis


@click.command("generate", cls=Command)
@basis_argument
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to write to. Default: your cache, where every command looks.",
)
def command(file: str | None, basis: str | None, parameters: Ranges, out: Path | None) -> None:
    """Write the kernels of a basis.

    BASIS.py is run, and must define a Basis named `basis`. The kernels are a readable Python
    module with Θ, G and their derivatives.
    """
    from mpt_symbolic.basis.library import resolve_basis
    from mpt_symbolic.codegen.store import cache_folder, search_path, write_module

    resolved = resolve_basis(chosen_basis(file, basis), parameters)
    folder = (out or cache_folder()).resolve()
    module, written = write_module(resolved, folder)
    click.echo(f"Wrote {module}" if written else f"Kept {module}, which is up to date")
    click.echo(f"It holds Θ, G and their derivatives for {resolved!r}.")
    if folder not in map(Path.resolve, search_path()):
        click.echo(f"Set MPT_KERNELS={shlex.quote(str(folder))} to make commands look there.")
