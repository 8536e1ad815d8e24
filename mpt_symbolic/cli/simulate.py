"""`mpt simulate`: random paths of an equation."""

from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli import forward_options
from mpt_symbolic.cli.common import check_outputs
from mpt_symbolic.cli.earlier_output import is_computed_paths


@click.command("simulate", cls=forward_options.DriftCommand)
@forward_options.equation_options
@click.option("--paths", default=1, show_default=True, help="How many paths to draw.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same paths.")
@click.option("--max-step", type=float, help="The longest inner step.  [default: from the drift]")
def command(drift: str | None, model: Path | None, output: Path | None, **options: Any) -> None:
    """Write random sample paths, as CSV by default.

    DRIFT is a formula such as 'x - x**3', with ';' between components.
    """
    from mpt_symbolic.cli.table_formats import check_format, write_paths
    from mpt_symbolic.forward.simulation import simulate

    check_format(output)
    check_outputs([(output, is_computed_paths)], [model])
    data = simulate(forward_options.chosen_drift(drift, model), **options)
    forward_options.show_warnings(data.notes)
    write_paths(data, output)
