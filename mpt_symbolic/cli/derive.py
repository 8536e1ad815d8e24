"""`mpt derive`: print a basis's path equation."""

from typing import Any

import click

from mpt_symbolic.cli.common import Command
from mpt_symbolic.cli.kernel_options import given_basis, kernel_options


@click.command("derive", cls=Command)
@kernel_options
@click.option("--jacobian", is_flag=True, help="Also print the derivatives of b in (β, ε²).")
@click.option("--latex", is_flag=True, help="Print LaTeX instead of text.")
def command(jacobian: bool, latex: bool, **choice: Any) -> None:
    """Print the path equation of a basis.

    Shows the drift, its Euler-Lagrange expansion and every coefficient b = G(β, ε).
    BASIS.py is run.
    """
    from mpt_symbolic.derivation.expansion import derive

    expansion = derive(given_basis(**choice))
    click.echo((expansion.to_latex if latex else expansion.to_text)(jacobian=jacobian))
