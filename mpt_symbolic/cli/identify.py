"""`mpt identify`: from data to an equation."""

import json
from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command, check_outputs, output_option
from mpt_symbolic.cli.earlier_output import is_figure, is_grid, is_result
from mpt_symbolic.cli.fitting import fit_arguments, fitting_options, reader


@click.command("identify", cls=Command)
@fitting_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the report.")
@click.option(
    "--stratonovich", is_flag=True, help="Also print the equation in Stratonovich's sense."
)
@output_option("--output", "Save the whole result, for Result.load and --model.")
@output_option("--plot", "Save a figure: .png, .pdf or .svg.")
@output_option("--grid", "Save the published method's table as CSV.")
def command(
    files: tuple[str, ...],
    as_json: bool,
    stratonovich: bool,
    output: Path | None,
    plot: Path | None,
    grid: Path | None,
    **options: Any,
) -> None:
    """Find the drift and ε behind the data in the files.

    All files are fitted together; '-' is standard input. A table has a time column t, a column
    for each state variable, and optionally a column 'path' that tells paths apart.
    """
    outputs = (output, is_result), (plot, is_figure), (grid, is_grid)
    check_outputs(outputs, [*files, options["basis"], options["diffusion"]])
    if grid and options["method"] != "paper":
        raise click.UsageError("only the published method has a grid. Add --method paper.")
    if plot:
        from mpt_symbolic.reports.figure import picture_format

        picture_format(plot)
    from mpt_symbolic.identification import identify
    from mpt_symbolic.reports.text import describe

    result = identify(reader(options)(list(files)), **fit_arguments(options))
    # Files come first, so that a reader who closes the pipe early does not lose them.
    try:
        if output:
            result.save(output)
        if grid and result.grid:
            result.grid.write_csv(grid)
        if plot:
            result.plot(plot)
    finally:
        if as_json:
            click.echo(json.dumps(result.to_dict(), allow_nan=False))
        else:
            click.echo(describe(result, stratonovich))
