"""`mpt demo`."""

import click

from mpt_symbolic.cli.common import Command
from mpt_symbolic.progress import log


@click.command("demo", cls=Command)
def command() -> None:
    """Identify the paper's three equations from their paths.

    Computes each most probable path of Ren and Duan's experiments, identifies its equation among
    ten candidate terms, and prints the truth, the paper's estimate and ours side by side.
    """
    from mpt_symbolic.identification import identify
    from mpt_symbolic.published.cases import CASES, compare

    for case in CASES:
        log.info("Computing the path of case %s and identifying it.", case.name)
        click.echo(compare(case, {"mpt-symbolic": identify(case.path())}) + "\n")
