"""`mpt verify`: hold a generated module against an independent oracle."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mpt_symbolic.basis.basis import Basis, Ranges, coordinates
from mpt_symbolic.basis.library import BUILT_IN, resolve_basis
from mpt_symbolic.cli.common import Command, basis_options, read_ranges
from mpt_symbolic.cli.kernel_options import diffusion_option, given_basis, inputs_option
from mpt_symbolic.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable

    from mpt_symbolic.verification.runner import Outcome
    from mpt_symbolic.verification.targets import Target


@click.command("verify", cls=Command)
@click.argument("file", required=False, metavar="[BASIS.py | MODULE.py | DIR]")
@basis_options
@diffusion_option
@inputs_option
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
@click.option("--hidden", is_flag=True, help="Check the kinds of hidden variable instead.")
def command(ranges: Ranges, examples: int, seed: int, hidden: bool, **choice: Any) -> None:
    """Check the generated kernels of a basis.

    A sweep visits every place where a term varies, and Hypothesis draws more states, coefficients
    and noise. The module on disk is compared with mpmath's derivatives of the drift itself. A
    failure prints a shrunk counterexample and exits 1.

    For a basis, every different module is checked that lies in generated/ of the checkout you are
    in, or where commands look. Or name a module, or a folder of them. BASIS.py and modules are run.
    """
    if hidden:
        from mpt_symbolic.verification.hidden_kinds import verify_kinds

        sys.exit(0 if _shown(verify_kinds(seed)) else 1)
    targets = _targets(**choice)
    limits = [_checked(ranges, target.basis) for target in targets]
    checks = zip(targets, limits, strict=True)
    wrong = [target.file for target, own in checks if not _holds(target, own, examples, seed)]
    for file in wrong:
        click.echo(f"{file} is wrong. Delete it, or replace it with mpt generate --out.")
    if wrong:
        sys.exit(1)
    click.echo("All properties hold.")


def _targets(
    file: str | None,
    basis: str | None,
    parameters: Ranges,
    diffusion: str | None,
    inputs: str | None,
) -> "list[Target]":
    from mpt_symbolic.verification import targets

    if file is None or file in BUILT_IN or not targets.holds_modules(file):
        return targets.everywhere(given_basis(file, basis, parameters, diffusion, inputs))
    if basis or diffusion:
        return targets.named(Path(file), given_basis(None, basis, parameters, diffusion, inputs))
    recorded = targets.named(Path(file), None)
    return [each._replace(basis=resolve_basis(each.basis, parameters)) for each in recorded]


def _holds(target: "Target", ranges: Ranges, examples: int, seed: int) -> bool:
    """Print each property's outcome, and say whether all hold."""
    from mpt_symbolic.codegen.naming import is_intact
    from mpt_symbolic.codegen.store import read_module
    from mpt_symbolic.verification.runner import verify

    click.echo(f"Verifying {target.file} on {examples} examples a property, seed {seed}.")
    if not is_intact(read_module(target.file)):
        click.echo("This module was edited, so other commands ignore it.")
    return _shown(verify(target.basis, target.file, examples, seed, ranges))


def _shown(outcomes: "Iterable[Outcome]") -> bool:
    holds = True
    for outcome in outcomes:
        click.echo(f"  {'FAILED' if outcome.failure else 'ok':6}  {outcome.title}")
        for line in outcome.failure:
            click.echo(f"{'':12}{line}")
        holds = holds and not outcome.failure
    return holds


def _checked(ranges: Ranges, basis: Basis) -> Ranges:
    """The ranges by the basis's own names: any single name stands for a single variable."""
    if len(ranges) == len(coordinates(basis)) == 1 and not ranges.keys() & basis.parameters.keys():
        ranges = dict(zip(basis.variables, ranges.values(), strict=True))
    for name, limits in ranges.items():
        if name not in coordinates(basis):
            known = ", ".join(coordinates(basis))
            raise InputError(f"--range names {name!r}, which is no variable. Use one of {known}.")
        if None in limits or not 0 < limits[1] - limits[0] < math.inf:
            raise InputError(f"cannot use the range of {name}. Give two numbers, the lower first.")
    return ranges
