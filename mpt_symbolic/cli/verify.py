"""`mpt verify`: hold a generated module against an independent oracle."""

import sys

import click

from mpt_symbolic.basis.basis import Ranges
from mpt_symbolic.cli.common import Command, basis_argument, chosen_basis


@click.command("verify", cls=Command)
@basis_argument
@click.option(
    "--examples",
    type=click.IntRange(min=10),  # Hypothesis starts with examples in which most numbers are zero
    default=100,
    show_default=True,
    metavar="N",
    help="Examples to draw for each property.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Chooses the examples.")
def command(
    file: str | None, basis: str | None, parameters: Ranges, examples: int, seed: int
) -> None:
    """Check the generated kernels of a basis.

    Hypothesis draws states, coefficients and noise, and compares the module on disk with mpmath's
    derivatives of the drift itself. A failure prints a shrunk counterexample and exits 1.
    BASIS.py is run.
    """
    from mpt_symbolic.basis.library import resolve_basis
    from mpt_symbolic.codegen.naming import is_intact
    from mpt_symbolic.codegen.store import read_module
    from mpt_symbolic.verification.runner import module_on_disk, verify

    resolved = resolve_basis(chosen_basis(file, basis), parameters)
    module = module_on_disk(resolved)
    click.echo(f"Verifying {module} on {examples} examples a property, seed {seed}.")
    if not is_intact(read_module(module)):
        click.echo("This module was edited, so other commands ignore it.")
    failed = False
    for outcome in verify(resolved, module, examples, seed):
        click.echo(f"  {'FAILED' if outcome.failure else 'ok':6}  {outcome.title}")
        for line in outcome.failure:
            click.echo(f"{'':12}{line}")
        failed = failed or bool(outcome.failure)
    if failed:
        click.echo("The module is wrong. Delete it, or replace it with mpt generate --out.")
        sys.exit(1)
    click.echo("All properties hold.")
