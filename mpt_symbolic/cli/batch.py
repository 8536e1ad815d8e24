"""`mpt batch`: many files, each on its own."""

from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command, check_outputs, output_option
from mpt_symbolic.cli.earlier_output import is_batch_table
from mpt_symbolic.cli.fitting import fit_arguments, fitting_options, reader


@click.command("batch", cls=Command)
@fitting_options
@output_option("--output", "Write the table here, not to standard output.")
def command(files: tuple[str, ...], output: Path | None, **options: Any) -> None:
    """Fit each file on its own, and write one CSV table.

    A file that cannot be used gets the verdict 'error' and the others are still fitted; the exit
    status is then 2.
    """
    check_outputs([(output, is_batch_table)], [*files, options["basis"], options["diffusion"]])
    from mpt_symbolic.batching import identify_each
    from mpt_symbolic.errors import InputError
    from mpt_symbolic.results.record import csv_text

    table = identify_each(files, read=reader(options), **fit_arguments(options))
    outcomes = {(row[1], str(row[-1])) for row in table.rows}
    if len(outcomes) == 1 and table.rows[0][1] == "error":  # an option is at fault, not a file
        raise InputError(table.rows[0][-1])
    if output:
        table.write_csv(output)
    else:
        click.echo(csv_text(table), nl=False)
    if failed := [row for row in table.rows if row[1] == "error"]:
        raise InputError(f"{len(failed)} of {len(files)} files failed; the table says why.")
