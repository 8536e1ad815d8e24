"""`mpt verify`: hold a generated module against an independent oracle."""

import math
import sys
from typing import Any

import click

from mpt_symbolic.basis.basis import Basis, Ranges
from mpt_symbolic.cli.common import Command, read_ranges
from mpt_symbolic.cli.kernel_options import given_basis, kernel_options
from mpt_symbolic.errors import InputError


@click.command("verify", cls=Command)
@kernel_options
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="NAME=LOW:HIGH",
    callback=read_ranges,
    help="Also draw a variable within these limits, such as those of your data. Repeatable.",
)
@click.option(
    "--examples",
    type=click.IntRange(min=10),  # Hypothesis starts with examples in which most numbers are zero
    default=100,
    show_default=True,
    metavar="N",
    help="Examples to draw for each property.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Chooses the examples.")
def command(ranges: Ranges, examples: int, seed: int, **choice: Any) -> None:
    """Check the generated kernels of a basis.

    A sweep visits every place where a term varies, and Hypothesis draws more states, coefficients
    and noise. The module on disk is compared with mpmath's derivatives of the drift itself. A
    failure prints a shrunk counterexample and exits 1. BASIS.py is run.
    """
    from mpt_symbolic.codegen.naming import is_intact
    from mpt_symbolic.codegen.store import read_module
    from mpt_symbolic.verification.runner import module_on_disk, verify

    resolved = given_basis(**choice)
    limits = _checked(ranges, resolved)
    module = module_on_disk(resolved)
    click.echo(f"Verifying {module} on {examples} examples a property, seed {seed}.")
    if not is_intact(read_module(module)):
        click.echo("This module was edited, so other commands ignore it.")
    failed = False
    for outcome in verify(resolved, module, examples, seed, limits):
        click.echo(f"  {'FAILED' if outcome.failure else 'ok':6}  {outcome.title}")
        for line in outcome.failure:
            click.echo(f"{'':12}{line}")
        failed = failed or bool(outcome.failure)
    if failed:
        click.echo("The module is wrong. Delete it, or replace it with mpt generate --out.")
        sys.exit(1)
    click.echo("All properties hold.")


def _checked(ranges: Ranges, basis: Basis) -> Ranges:
    """The ranges by the basis's own names: any single name stands for a single variable."""
    if len(ranges) == len(basis.variables) == 1 and not ranges.keys() & basis.parameters.keys():
        ranges = dict(zip(basis.variables, ranges.values(), strict=True))
    for name, limits in ranges.items():
        if name not in basis.variables:
            known = ", ".join(basis.variables)
            raise InputError(f"--range names {name!r}, which is no variable. Use one of {known}.")
        if None in limits or not 0 < limits[1] - limits[0] < math.inf:
            raise InputError(f"cannot use the range of {name}. Give two numbers, the lower first.")
    return ranges
