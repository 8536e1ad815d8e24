"""`mpt derive`: print a basis's path equation."""

import click

from mpt_symbolic.basis.basis import Ranges
from mpt_symbolic.cli.common import Command, basis_argument, chosen_basis


@click.command("derive", cls=Command)
@basis_argument
@click.option("--jacobian", is_flag=True, help="Also print the derivatives of b in (β, ε²).")
@click.option("--latex", is_flag=True, help="Print LaTeX instead of text.")
def command(
    file: str | None, basis: str | None, parameters: Ranges, jacobian: bool, latex: bool
) -> None:
    """Print the path equation of a basis.

    Shows the drift, its Euler-Lagrange expansion and every coefficient b = G(β, ε).
    BASIS.py is run.
    """
    from mpt_symbolic.derivation.expansion import derive

    expansion = derive(chosen_basis(file, basis), parameters)
    click.echo((expansion.to_latex if latex else expansion.to_text)(jacobian=jacobian))
