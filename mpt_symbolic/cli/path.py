"""`mpt path`: the most probable path of an equation."""

from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli import forward_options
from mpt_symbolic.cli.common import check_outputs
from mpt_symbolic.cli.earlier_output import is_computed_paths


@click.command("path", cls=forward_options.DriftCommand)
@forward_options.equation_options
@forward_options.state_option("--end", "The state at the last time.")
@click.option(
    "--method",
    type=click.Choice(["collocation", "shooting"]),
    default="collocation",
    show_default=True,
    help="Shooting is the paper's method, and suits short durations only.",
)
def command(drift: str | None, model: Path | None, output: Path | None, **options: Any) -> None:
    """Write the most probable path between two states, as CSV by default.

    DRIFT is a formula such as 'x - x**3', with ';' between components. With --epsilon 0 the path
    is Freidlin and Wentzell's. The action and any other solutions go to standard error.
    """
    from mpt_symbolic.cli.table_formats import check_format, write_paths
    from mpt_symbolic.data.dataset import Dataset, Series
    from mpt_symbolic.data.reading import read_data
    from mpt_symbolic.forward.most_probable import most_probable_path

    check_format(output)
    check_outputs([(output, is_computed_paths)], [model])
    path = most_probable_path(forward_options.chosen_drift(drift, model), **options)
    click.echo(f"Action: {path.action:.10g}", err=True)
    for other in path.others:
        kind = "a local minimum" if other.is_minimum else "a saddle"
        click.echo(f"Another solution: {kind} of action {other.action:.10g}", err=True)
    forward_options.show_warnings(path.warnings)
    data = Dataset((Series(path.t, path.x, "the path"),), path.variables)
    write_paths(read_data(data, inputs=path.inputs), output)
