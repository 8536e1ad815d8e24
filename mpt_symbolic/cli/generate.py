"""`mpt generate`: write the kernels of a basis."""

import shlex
import sys
from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command
from mpt_symbolic.cli.kernel_options import given_basis, kernel_options
from mpt_symbolic.codegen.parts import Part

LACKS = {
    Part.PATH_EQUATION: "serves raw data, but has no path equation",
    Part.JETS: "has no jets, which the filter for recordings needs",
}


@click.command("generate", cls=Command)
@kernel_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to write to. Default: your cache, where every command looks.",
)
@click.option(
    "--check",
    is_flag=True,
    help="Write nothing; exit 1 if the basis's module is stale or, without a basis, any in DIR.",
)
def command(out: Path | None, check: bool, **choice: Any) -> None:
    """Write the kernels of a basis.

    BASIS.py is run, and must define a Basis named `basis`. The kernels are a readable Python
    module with Θ, G, their derivatives and the terms' jets. It replaces that of the file's
    earlier version.
    """
    from mpt_symbolic.codegen import upkeep
    from mpt_symbolic.codegen.emission import missing_parts
    from mpt_symbolic.codegen.store import cache_folder, search_path

    basis, folder = given_basis(**choice), (out or cache_folder()).resolve()
    if check:
        named = any(choice.values())
        found = upkeep.check([basis] if named else [], folder, others=not named)
        click.echo("\n".join(upkeep.describe(found)) or f"{folder} holds no kernels.")
        if not found or any(found.values()):
            sys.exit("Generate each stale module from its basis, or delete it." if found else 1)
        return
    click.echo("\n".join(upkeep.update(basis, folder)))
    click.echo(f"The module holds the kernels of {basis!r}.")
    for part, reason in missing_parts(basis).items():
        click.echo(f"It {LACKS[part]}: {reason}")
    if folder not in map(Path.resolve, search_path()):
        click.echo(f"Set MPT_KERNELS={shlex.quote(str(folder))} to make commands look there.")
